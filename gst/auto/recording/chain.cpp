// SPDX-License-Identifier: LGPL-2.1-or-later
#include "auto/recording/chain.h"

#include <gst/base/gstbasesrc.h>

#include "auto/recording/kind_follower.h"
#include "base/caps.h"
#include "base/sound_caps.h"
#include "core/files/names.h"

namespace atv::recording {
namespace {

std::string flag(bool value) { return value ? "true" : "false"; }

// Text is set as it is, so that a file's name is never parsed.
void set_property(GstElement* element, const char* name, const std::string& text) {
  const GParamSpec* spec = g_object_class_find_property(G_OBJECT_GET_CLASS(element), name);
  GValue value = G_VALUE_INIT;
  g_value_init(&value, spec->value_type);
  if (spec->value_type == G_TYPE_STRING) {
    g_value_set_string(&value, text.c_str());
  } else if (!gst_value_deserialize(&value, text.c_str())) {
    g_value_unset(&value);
    throw ElementError(
        GST_RESOURCE_ERROR_SETTINGS,
        {"", Cure("", name, "=" + text + " does not apply to this kind of recording")});
  }
  g_object_set_property(G_OBJECT(element), name, &value);
  g_value_unset(&value);
}

void link_if_it_fits(GstElement*, GstPad* pad, gpointer next) {
  const ObjectPtr<GstPad> sink(gst_element_get_static_pad(GST_ELEMENT(next), "sink"));
  if (!gst_pad_is_linked(sink.get())) gst_pad_link(pad, sink.get());
}

struct AwaitedSound {
  GstElement* next;
  int streams_before;
};

void link_if_it_is_next(GstElement* from, GstPad* pad, gpointer data) {
  auto& awaited = *static_cast<AwaitedSound*>(data);
  const CapsPtr caps(gst_pad_query_caps(pad, nullptr));
  const bool is_sound =
      gst_caps_get_size(caps.get()) > 0 &&
      g_str_has_prefix(gst_structure_get_name(gst_caps_get_structure(caps.get(), 0)), "audio/");
  if (is_sound && awaited.streams_before-- == 0) link_if_it_fits(from, pad, awaited.next);
}

// After a seek at its start, matroskademux 1.22 announces a gap before every frame. True ones show
// in the timestamps.
void drop_gaps(GstPad* pad) {
  const auto drop = [](GstPad*, GstPadProbeInfo* info, gpointer) noexcept {
    return GST_EVENT_TYPE(info->data) == GST_EVENT_GAP ? GST_PAD_PROBE_DROP : GST_PAD_PROBE_OK;
  };
  gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, drop, nullptr, nullptr);
}

// In 1.22 a queue never answers a serialized query that it holds when downstream has had enough.
// A change of standard brings such a query, and its sender can do without an answer.
GstPadProbeReturn refuse_serialized(GstPad*, GstPadProbeInfo* info, gpointer) noexcept {
  return GST_QUERY_IS_SERIALIZED(GST_PAD_PROBE_INFO_QUERY(info)) ? GST_PAD_PROBE_DROP
                                                                 : GST_PAD_PROBE_OK;
}

void refuse_late_queries(GstElement* queue) {
  const auto begin = [](GstPad* pad, GstPadProbeInfo*, gpointer) noexcept {
    gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_QUERY_DOWNSTREAM, refuse_serialized, nullptr,
                      nullptr);
    return GST_PAD_PROBE_REMOVE;
  };
  const ObjectPtr<GstPad> sink(gst_element_get_static_pad(queue, "sink"));
  gst_pad_add_probe(sink.get(), GST_PAD_PROBE_TYPE_BUFFER, begin, nullptr, nullptr);
}

void add_channel_mask(GstElement* element) {
  const auto add = [](GstPad*, GstPadProbeInfo* info, gpointer) noexcept {
    if (GST_EVENT_TYPE(info->data) != GST_EVENT_CAPS) return GST_PAD_PROBE_OK;
    const EventPtr old(GST_PAD_PROBE_INFO_EVENT(info));
    GstCaps* caps = nullptr;
    gst_event_parse_caps(old.get(), &caps);
    info->data = gst_event_new_caps(with_channel_mask(caps).get());
    return GST_PAD_PROBE_OK;
  };
  const ObjectPtr<GstPad> sink(gst_element_get_static_pad(element, "sink"));
  gst_pad_add_probe(sink.get(), GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, add, nullptr, nullptr);
}

void put_in_front(GstPad* pad, BufferPtr start) {
  const auto prepend = [](GstPad*, GstPadProbeInfo* info, gpointer bytes) noexcept {
    info->data =
        gst_buffer_append(gst_buffer_ref(GST_BUFFER(bytes)), GST_PAD_PROBE_INFO_BUFFER(info));
    return GST_PAD_PROBE_REMOVE;
  };
  gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_BUFFER, prepend, start.release(),
                    [](gpointer bytes) { gst_buffer_unref(GST_BUFFER(bytes)); });
}

}  // namespace

GstElement* Chain::append(const char* factory, const Properties& properties) {
  GstElement* element = gst_element_factory_make(factory, nullptr);
  if (element == nullptr) {
    throw ElementError(GST_STREAM_ERROR_CODEC_NOT_FOUND, Problem::of_missing_element(factory));
  }
  gst_bin_add(bin_, element);
  for (const auto& [name, text] : properties) set_property(element, name, text);
  if (first_queue_pad_ == nullptr && std::string_view(factory) == "queue")
    first_queue_pad_ = GST_PAD(element->sinkpads->data);
  return link(element, factory);
}

GstElement* Chain::append_own(GstElement* element) {
  gst_bin_add(bin_, element);
  return link(element, GST_ELEMENT_NAME(element));
}

GstElement* Chain::link(GstElement* element, const char* name) {
  if (last_ != nullptr && !gst_element_link_pads(last_, last_pad_name_, element, "sink"))
    throw ElementError(GST_STREAM_ERROR_FORMAT, std::string(name) + " cannot take this recording");
  last_pad_name_ = "src";
  return last_ = element;
}

// After a demuxer, whose pads come later.
void Chain::append_when_ready(const char* factory, const Properties& properties) {
  GstElement* demuxer = std::exchange(last_, nullptr);
  g_signal_connect_object(demuxer, "pad-added", G_CALLBACK(link_if_it_fits),
                          append(factory, properties), GConnectFlags{});
}

void Chain::append_for_sound(int stream, const char* factory, const Properties& properties) {
  GstElement* demuxer = std::exchange(last_, nullptr);
  g_signal_connect_data(
      demuxer, "pad-added", G_CALLBACK(link_if_it_is_next),
      new AwaitedSound{append(factory, properties), stream},
      [](gpointer data, GClosure*) { delete static_cast<AwaitedSound*>(data); }, GConnectFlags{});
}

GstPad* Chain::last_pad() const {
  GstPad* pad = gst_element_get_static_pad(last_, "src");
  gst_object_unref(pad);  // The element keeps it.
  return pad;
}

void Chain::add_queue(int buffers) {
  append("queue", {{"max-size-buffers", std::to_string(buffers)},
                   {"max-size-bytes", "0"},
                   {"max-size-time", "0"}});
  refuse_late_queries(last_);
}

std::string Chain::threads() const { return std::to_string(settings_.threads); }

void Chain::read_samples(const Input& input, guint rate_hz) {
  append("capturesrc", {{"location", input.path()},
                        {"format", settings_.format},
                        {"channels", std::to_string(settings_.channels)},
                        {"sample-rate", std::to_string(rate_hz)},
                        {"n-threads", threads()}});
  seekable_.push_back(last_);
}

void Chain::read_bytes(const Input& input, bool whole) {
  if (whole && input.pipe()) {
    append("fdsrc", {{"fd", std::to_string(*input.pipe())}, {"blocksize", "262144"}});
    put_in_front(last_pad(), input.start(G_MAXINT));
  } else {
    append("filesrc", {{"location", input.path()}});
  }
}

// With a rate of 0, it takes that of its caps.
GstElement* Chain::append_decoder(Kind kind, guint rate_hz) {
  Properties properties{{"n-threads", threads()},
                        {"standard", row_of(kStandards, settings_.standard).nick},
                        {"sample-rate", std::to_string(rate_hz)}};
  if (kind != Kind::kDisc && kind != Kind::kTape) return append("cvbslock", properties);
  properties.emplace_back("conceal-dropouts", flag(settings_.conceal_dropouts));
  if (kind == Kind::kDisc) {
    properties.emplace_back("cx", row_of(kCxChoices, settings_.cx).nick);
    return append("discdec", properties);
  }
  if (const auto tape = medium_of(settings_.tape))
    properties.emplace_back("format", tape_name(*tape).nick);
  properties.emplace_back("speed", row_of(kSpeeds, settings_.speed).nick);
  return append("tapedec", properties);
}

void Chain::follow_changes_of_kind(const Plan& plan) const {
  if (!plan.may_change_kind) return;
  follow_kinds(decoder_, plan.kind, plan.rate_hz,
               [bin = bin_, settings = settings_, rate_hz = plan.rate_hz](Kind kind) {
                 return Chain(bin, settings).append_decoder(kind, rate_hz);
               });
}

void Chain::lock(const Plan& plan) {
  if (plan.kind == Kind::kIq) {
    sound_ = append("tvdemod",
                    {{"sample-rate", std::to_string(plan.rate_hz)}, {"n-threads", threads()}});
    add_queue(16);
  }
  decoder_ = append_decoder(plan.kind, plan.kind == Kind::kIq ? 0 : plan.rate_hz);
  if (plan.kind == Kind::kDisc || plan.kind == Kind::kTape) {
    sound_ = decoder_;
    return;
  }

  // The lock cannot tell these from monochrome if their reference lines have been blanked.
  const ColourSystem* colour = chosen_system(settings_.colour);
  if (colour != nullptr && colour->modulation == Modulation::kTimeCompressed) {
    append("capsfilter",
           {{"caps", caps_text(raster_caps({kCompressed32, kCompressed43, kCompressed54}).get())}});
  }
}

void Chain::read_rasters(const Input& input, const Plan& plan, bool whole) {
  const bool from_pipe = whole && input.pipe();
  if (plan.kind == Kind::kTbc) {
    sound_ = append("tbcsrc", {{"location", input.path()},
                               {"conceal-dropouts", flag(settings_.conceal_dropouts)}});
    seekable_.push_back(last_);
  } else if (plan.kind == Kind::kWaveform) {
    read_bytes(input, whole);
    append("matroskademux");
    demuxer_ = last_;
    if (!from_pipe) seekable_.push_back(last_);
    append_when_ready("avdec_ffv1");
    drop_gaps(last_pad());
  } else if (!from_pipe) {
    read_samples(input, plan.rate_hz);
    add_queue(16);
    lock(plan);
  } else {
    read_bytes(input, true);
    if (plan.bare_format.empty()) {
      append("decodebin");
      append_when_ready("identity");
    } else {
      append("rawaudioparse", {{"pcm-format", lower_case(plan.bare_format)},
                               {"num-channels", std::to_string(plan.channels)},
                               {"sample-rate", std::to_string(plan.rate_hz)}});
    }
    // Enough for a converter that cannot wait.
    append("queue", {{"max-size-buffers", "0"},
                     {"max-size-bytes", std::to_string(32 << 20)},
                     {"max-size-time", "0"}});
    lock(plan);
  }

  add_queue(3);
  if (plan.has_sound_in_syncs) syncs_ = append("sisdec");
  data_ = append("vbidec");
}

void Chain::decode() {
  constexpr std::array kSeparations{"notch", "2d", "motion", "3d"};
  const ColourSystem* colour = chosen_system(settings_.colour);
  append("cvbsdec", {{"colour", colour != nullptr ? colour->nick : "auto"},
                     {"separation", kSeparations.at(static_cast<std::size_t>(settings_.quality))},
                     {"n-threads", threads()}});
  pass_on_adjustments(settings_, last_);
}

void Chain::branch_from(GstElement* element, const char* pad_name) {
  last_ = element;
  last_pad_name_ = pad_name;
}

void Chain::convert_sound(int stream) {
  append_for_sound(stream, "audioconvert", {{"dithering", "none"}});
  add_channel_mask(last_);
  append("capsfilter", {{"caps", "audio/x-raw,layout=interleaved"}});
}

void Chain::read_sound_file(const std::string& path, int stream) {
  last_ = nullptr;
  append("filesrc", {{"location", path}});
  append("decodebin", {{"caps", "audio/x-raw"}, {"expose-all-streams", "false"}});
  convert_sound(stream);
}

void Chain::start_at(GstClockTime from) const {
  if (from > 0)
    gst_element_seek_simple(last_, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH, static_cast<gint64>(from));
}

void Chain::read_plain_sound(const std::string& path, GstClockTime from) {
  last_ = nullptr;
  append("capturesrc", {{"location", path}, {"kilohertz", "false"}});
  start_at(from);
  append("audioconvert", {{"dithering", "none"}});
}

void Chain::make_sound_float() {
  append("capsfilter", {{"caps", "audio/x-raw,format=" GST_AUDIO_NE(F32)}});
}

void Chain::read_rf(const std::string& path, const HifiRf& rf) {
  last_ = nullptr;
  append("capturesrc",
         {{"location", path}, {"format", rf.format}, {"sample-rate", std::to_string(rf.rate_hz)}});
}

void Chain::read_hifi(const std::string& path, const HifiRf& rf, GstClockTime from) {
  read_rf(path, rf);
  start_at(from);
  append("hifidec");
  append("capsfilter", {{"caps", "audio/x-raw,channels=2,rate=48000,format=" GST_AUDIO_NE(F32)}});
}

// A file's track has a reader of its own, so that one which ends early cannot hold the pictures up.
void Chain::follow_waveform_track(const Input& input, int stream) {
  last_ = input.pipe() ? demuxer_ : nullptr;
  if (last_ == nullptr) {
    read_bytes(input, true);
    seekable_.push_back(append("matroskademux"));
  }
  append_for_sound(stream, "identity");
  drop_gaps(last_pad());
  append("decodebin");
  convert_sound(0);
}

void Chain::read_only(GstClockTime start, GstClockTime stop) const {
  const auto flags = static_cast<GstSeekFlags>(GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_ACCURATE);
  for (GstElement* reader : seekable_) {
    // A Matroska file that was cut off has no index, and can only be read from its start.
    if (start == 0 && (!GST_CLOCK_TIME_IS_VALID(stop) || !GST_IS_BASE_SRC(reader))) continue;
    gst_element_send_event(reader, gst_event_new_seek(1, GST_FORMAT_TIME, flags, GST_SEEK_TYPE_SET,
                                                      start, GST_SEEK_TYPE_SET, stop));
  }
}

void pass_on_adjustments(const Settings& settings, GstElement* element) {
  const std::string_view factory = factory_name_of(element);
  if (factory == "discdec") set_property(element, "cx", row_of(kCxChoices, settings.cx).nick);
  if (factory != "cvbsdec") return;
  g_object_set(element, "hue", settings.hue_degrees, "tint", settings.tint_degrees, "saturation",
               settings.saturation, "contrast", settings.contrast, "brightness",
               settings.brightness, "sharpness", settings.sharpness, nullptr);
}

void add_stats_of(GstBin* bin, GstStructure* all) {
  GstIterator* children = gst_bin_iterate_elements(bin);
  const auto add = [](const GValue* item, gpointer to) {
    auto* child = static_cast<GstElement*>(g_value_get_object(item));
    GstPluginFeature* factory = GST_PLUGIN_FEATURE(gst_element_get_factory(child));
    if (factory == nullptr ||
        !g_str_has_prefix(gst_plugin_feature_get_plugin_name(factory), "analogtv") ||
        g_object_class_find_property(G_OBJECT_GET_CLASS(child), "stats") == nullptr) {
      return;
    }
    GValue stats = G_VALUE_INIT;
    g_object_get_property(G_OBJECT(child), "stats", &stats);
    gst_structure_take_value(GST_STRUCTURE(to), GST_OBJECT_NAME(factory), &stats);
  };
  gst_iterator_foreach(children, add, all);
  gst_iterator_free(children);
}

}  // namespace atv::recording
