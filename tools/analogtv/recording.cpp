// SPDX-License-Identifier: LGPL-2.1-or-later
#include "analogtv/recording.h"

#include "analogtv/failure.h"
#include "analogtv/job.h"
#include "analogtv/live/live_input.h"
#include "analogtv/live/tuner.h"
#include "analogtv/picture_settings.h"
#include "base/problems.h"
#include "base/structures.h"
#include "base/timing.h"
#include "core/standards/colour_system.h"
#include "core/standards/media_names.h"

namespace atv::command {
namespace {

std::string colour_nicks() {
  std::string nicks;
  for (const ColourSystem& system : kColourSystems)
    nicks += (nicks.empty() ? "" : "|") + std::string(system.nick);
  return nicks;
}

}  // namespace

std::string tape_nicks() {
  std::string nicks;
  for (const TapeName& tape : kTapeNames)
    nicks += (nicks.empty() ? "" : "|") + std::string(tape.nick);
  return nicks;
}

Options recording_options() {
  return Options{
             {"kind", "composite|y-c|iq|disc|tape|tbc|waveform", "What IN holds"},
             {"format", "NAME", "Its samples: u8, s16, f32, lds, cu8, cs16 and so on"},
             {"rate", "HZ", "Its sample rate, such as 40M"},
             {"channels", "1|2", "2 for I/Q or S-Video"},
             {"standard", "ntsc|pal|pal-m|pal-n|rs170", "The raster to lock a capture to"},
             {"colour", colour_nicks(), "The colour system"},
             {"tape", "auto|" + tape_nicks(), "A tape's format (auto)"},
             {"speed", "auto|sp|lp|ep", "A VHS tape's speed (auto)"},
             {"aspect", "4:3|16:9", "The picture's shape"},
             {"setup", "on|off", "On 525 lines, whether black is above blanking; off for Japan"}} +
         radio_options();
}

Options range_options() {
  return {{"start", "TIME", "Begin here, in seconds or as 1:02:03"},
          {"duration", "TIME", "Read this much"},
          {"start-frame", "N", "Begin at this frame, from 0"},
          {"frames", "N", "Read this many"}};
}

Recording::Recording(const Arguments& arguments) {
  require_element("analogtvsrc");
  element_.reset(GST_ELEMENT(gst_object_ref_sink(gst_element_factory_make("analogtvsrc", "in"))));
  set("location", arguments.files().front());
  for (const char* name : {"kind", "format", "channels", "standard", "colour", "tape", "speed",
                           "aspect", "setup", "quality", "cx"}) {
    if (arguments.has(name)) set(name, arguments.text(name));
  }
  for (const auto& [name, value] : given_picture_settings(arguments)) set(name, value);
  if (const auto threads = arguments.threads()) set("n-threads", std::to_string(*threads));
  if (const auto hz = arguments.hertz("rate")) set("sample-rate", std::to_string(*hz));
  if (arguments.has("sound") && arguments.has("no-sound"))
    throw Misuse("--sound and --no-sound do not go together");
  if (arguments.has("no-sound")) set("sound", "none");
  if (arguments.has("sound")) set_files("sound-locations", arguments.texts("sound"));
  copies_ = arguments.texts("copy");
  if (!copies_.empty()) set_files("copy-locations", copies_);
  if (arguments.has("film")) set("film", "true");
  if (arguments.has("as-played")) set("order-disc", "false");
  if (const auto offset = arguments.signed_nanoseconds("sound-offset"))
    set("sound-offset", std::to_string(*offset));
  set_range(arguments);
  open_live_input(arguments);
  identify();

  guint64 start = 0, duration = 0;
  gint64 start_frame = 0, frames = 0;
  g_object_get(element(), "start-time", &start, "duration", &duration, "start-frame", &start_frame,
               "frames", &frames, nullptr);
  start += time_of(start_frame, findings_.frame_rate);
  duration += time_of(frames, findings_.frame_rate);
  if (GST_CLOCK_TIME_IS_VALID(findings_.duration))
    length_ = findings_.duration - std::min(findings_.duration, start);
  if (duration != 0) length_ = std::min(length_, duration);
}

void Recording::set_files(const char* property, const std::vector<std::string>& paths) {
  GValue list = G_VALUE_INIT;
  append_texts(g_value_init(&list, GST_TYPE_ARRAY), paths);
  g_object_set_property(G_OBJECT(element()), property, &list);
  words_.push_back(quoted_property(property, take_string(gst_value_serialize(&list))));
  g_value_unset(&list);
}

void Recording::open_live_input(const Arguments& arguments) {
  live_ = LiveInput::open(arguments);
  if (!live_) return;
  set("location", live_->path());
  set("format", live_->device().format().name());
  set("sample-rate", std::to_string(live_->device().format().rate_hz));
  live_->device().guide(element());
  live_rate_from_ = arguments.has("rate") ? "property" : "driver";
}

int Recording::end_with(int status) const { return live_ && !live_->finish() ? kFailed : status; }

void Recording::set_range(const Arguments& arguments) {
  if (arguments.nanoseconds("duration") == 0) throw Misuse("--duration must be more than 0");
  for (const auto& [property, value] :
       {std::pair("start-time", arguments.nanoseconds("start")),
        std::pair("duration", arguments.nanoseconds("duration")),
        std::pair("start-frame", arguments.count("start-frame", 0, G_MAXINT)),
        std::pair("frames", arguments.count("frames", 1, G_MAXINT))}) {
    if (value) set(property, std::to_string(*value));
  }
}

void Recording::set(const std::string& property, const std::string& value) {
  const bool is_text =
      g_object_class_find_property(G_OBJECT_GET_CLASS(element()), property.c_str())->value_type ==
      G_TYPE_STRING;
  if (is_text) {
    g_object_set(element(), property.c_str(), value.c_str(), nullptr);
  } else {
    gst_util_set_object_arg(G_OBJECT(element()), property.c_str(), value.c_str());
  }
  words_.push_back(is_text ? quoted_property(property, value) : property + "=" + value);
}

void Recording::identify() {
  const ObjectPtr<GstBus> bus(gst_bus_new());
  gst_element_set_bus(element(), bus.get());
  GstStructure* findings = nullptr;
  g_signal_emit_by_name(element(), "identify", &findings);
  gst_element_set_bus(element(), nullptr);
  if (const StructurePtr owner(findings); owner) {
    findings_ = read_findings(findings);
    if (!live_) return;
    findings_.rate_from = live_rate_from_;
    live_->found_signal();
    return;
  }
  const Problem problem =
      problem_in(MessagePtr(gst_bus_pop_filtered(bus.get(), GST_MESSAGE_ERROR)).get());
  if (!problem.missing_element.empty()) require_element(problem.missing_element);
  throw Failure(live_ ? live_->explain(in_options(problem)) : in_options(problem));
}

std::vector<std::string> Recording::files() const {
  return copies_ + findings_.sound_files + findings_.files;
}

std::string without_head_switch(const FoundTrack& track) {
  if (track.head_switch_channel < 0) return "";
  std::string rows;
  for (int kept = 0; kept < track.channels; ++kept) {
    if (kept == track.head_switch_channel) continue;
    rows += rows.empty() ? "<" : ",<";
    for (int channel = 0; channel < track.channels; ++channel)
      rows += std::string(channel == 0 ? "" : ",") + (channel == kept ? "(float)1" : "(float)0");
    rows += ">";
  }
  return "! audioconvert dithering=none " + quoted_property("mix-matrix", "<" + rows + ">") +
         " ! audio/x-raw,channels=" + std::to_string(track.channels - 1) + " ";
}

std::string square_pixels(const Recording& recording) {
  return "videocrop left=8 right=8 ! videoscale method=lanczos add-borders=false ! "
         "video/x-raw,pixel-aspect-ratio=1/1,width=[2,2048,2],height=" +
         std::to_string(recording.findings().height);
}

std::string beside_scopes(const Recording& recording, const Arguments& arguments) {
  const std::string half = std::to_string(recording.findings().height / 2);
  const std::string scope = " ! video/x-raw,width=480,height=" + half + " ! queue ! all. ";
  std::string settings;
  for (const auto& [name, value] : given_picture_settings(arguments))
    settings.append(" ").append(name).append("=").append(value);
  return "tee name=rasters ! queue ! cvbsscope" + scope +
         "rasters. ! queue ! cvbsscope mode=vector" + scope +
         "rasters. ! queue ! cvbsdec colour=" + arguments.text("colour", "auto") + settings +
         " ! video/x-raw,format=UYVY ! deinterlace method=linearblend fields=top ! " +
         square_pixels(recording) +
         " ! queue ! compositor name=all background=black sink_0::xpos=0 sink_1::ypos=" + half +
         " sink_2::xpos=480 ! videoconvert";
}

}  // namespace atv::command
