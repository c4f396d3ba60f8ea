// SPDX-License-Identifier: LGPL-2.1-or-later
#include "auto/recording/copies.h"

#include "auto/recording/recording_bin.h"
#include "base/problems.h"
#include "core/files/names.h"

namespace atv::recording {
namespace {

constexpr std::size_t kMostCopies = 15;
// A copy is read from this long before a range, since it may have begun later than the recording.
constexpr GstClockTime kCopyLeadIn = 30 * GST_SECOND;

struct CopyVoice {
  GstElement* bin;
  std::string path;
};

// What a copy finds would be taken for the recording's own, so only its troubles are passed on.
GstBusSyncReply pass_on_troubles(GstBus*, GstMessage* message, gpointer data) noexcept {
  const MessagePtr owner(message);
  const auto& voice = *static_cast<CopyVoice*>(data);
  const GstMessageType type = GST_MESSAGE_TYPE(message);
  if (type != GST_MESSAGE_ERROR && type != GST_MESSAGE_WARNING) return GST_BUS_DROP;
  g_autoptr(GError) error = nullptr;
  gchar* debug = nullptr;
  (type == GST_MESSAGE_ERROR ? gst_message_parse_error : gst_message_parse_warning)(message, &error,
                                                                                    &debug);
  // The first line of the debug text is the place, which the new message gets anew.
  const std::string details = take_string(debug);
  const auto last_line = details.rfind('\n');
  debug = last_line != std::string::npos ? g_strdup(details.c_str() + last_line + 1) : nullptr;
  const std::string cause = problem_in(message).cause;
  const std::string text =
      "the copy " + (cause.starts_with(voice.path) ? "" : voice.path + ": ") + cause;
  gst_element_message_full(voice.bin, type, error->domain, error->code, g_strdup(text.c_str()),
                           debug, __FILE__, GST_FUNCTION, __LINE__);
  return GST_BUS_DROP;
}

void inherit(GstBin* from, GstElement* to, std::initializer_list<const char*> names) {
  for (const char* name : names) {
    GValue value = G_VALUE_INIT;
    g_object_get_property(G_OBJECT(from), name, &value);
    g_object_set_property(G_OBJECT(to), name, &value);
    g_value_unset(&value);
  }
}

Findings identify_copy(GstElement* copy) {
  GstStructure* fields = nullptr;
  g_signal_emit_by_name(copy, "identify", &fields);
  if (fields == nullptr) throw FlowStop{GST_FLOW_ERROR};
  return read_findings(StructurePtr(fields).get());
}

void link_pictures(GstElement*, GstPad* pad, gpointer sink) {
  if (g_str_equal(GST_PAD_NAME(pad), "video")) gst_pad_link(pad, GST_PAD(sink));
}

}  // namespace

const SoundSource* fm_among(const std::vector<SoundSource>& sources) {
  const SoundSource* awaited = nullptr;
  for (const SoundSource& source : sources) {
    constexpr std::array kOrigins{SoundOrigin::kHifi, SoundOrigin::kTape, SoundOrigin::kDisc,
                                  SoundOrigin::kPcm, SoundOrigin::kCarrier};
    if (std::ranges::count(kOrigins, source.origin) == 0) continue;
    if (!source.is_awaited) return &source;
    if (awaited == nullptr) awaited = &source;
  }
  return awaited;
}

bool is_stacked_digital(const SoundSource& source) {
  return source.origin == SoundOrigin::kDigital || source.origin == SoundOrigin::kRecorded ||
         (source.origin == SoundOrigin::kAc3 && source.path.empty());
}

StackedSound stacked_sound_of(const std::vector<SoundSource>& sources) {
  StackedSound sound{fm_among(sources) != nullptr};
  for (const SoundSource& source : sources) {
    if (is_stacked_digital(source))
      (source.origin == SoundOrigin::kAc3 ? sound.has_ac3 : sound.has_digital) = true;
  }
  return sound;
}

std::vector<std::string> keep_sound_for_lead(std::vector<SoundSource>& chosen,
                                             const std::vector<SoundSource>& found,
                                             const StackedSound& lead) {
  const SoundSource* fm = lead.has_fm ? fm_among(found) : nullptr;
  std::vector<std::string> unused;
  for (const SoundSource& source : chosen) {
    const bool is_used =
        is_stacked_digital(source)
            ? (source.origin == SoundOrigin::kAc3 ? lead.has_ac3 : lead.has_digital)
            : fm != nullptr && source.origin == fm->origin && source.path == fm->path;
    if (!is_used && !source.is_awaited) unused.push_back(source.format.name);
  }
  chosen.clear();
  if (fm != nullptr && fm->origin != SoundOrigin::kDisc && fm->origin != SoundOrigin::kPcm)
    chosen.push_back(*fm);
  return unused;
}

void stack_copies(Chain& chain, GstBin* bin, const Settings& settings, const Findings& findings,
                  const StackedSound& sound) {
  const GstClockTime start = findings.start;
  if (settings.copy_paths.size() > kMostCopies) {
    throw ElementError(GST_RESOURCE_ERROR_SETTINGS,
                       "at most " + std::to_string(kMostCopies) + " copies can be stacked with it");
  }
  GstElement* rasters = chain.last();
  chain.start_branch();
  GstElement* stack = chain.append(
      "cvbsstack", {{"n-threads", std::to_string(settings.threads)}, {"fill-skips", "true"}});
  gst_element_link_pads(rasters, "src", stack, "sink_0");

  for (const std::string& path : settings.copy_paths) {
    GstElement* copy =
        Chain(bin, settings)
            .append("analogtvsrc",
                    {{"location", path},
                     {"output", "rasters"},
                     {"sound", settings.sound == SoundChoice::kNone ? "none" : "not-syncs"}});
    Element::of<RecordingBin>(copy).serve_as_copy(sound);
    inherit(bin, copy, {"standard", "colour", "conceal-dropouts", "n-threads"});
    if (extension_of(path) == extension_of(settings.path))
      inherit(bin, copy, {"kind", "format", "sample-rate", "channels", "tape", "speed"});
    const ObjectPtr<GstBus> bus(gst_bus_new());
    gst_bus_set_sync_handler(bus.get(), pass_on_troubles, new CopyVoice{GST_ELEMENT(bin), path},
                             [](gpointer voice) { delete static_cast<CopyVoice*>(voice); });
    gst_element_set_bus(copy, bus.get());

    const Findings found = identify_copy(copy);
    if (found.frame_rate != findings.frame_rate) {
      throw ElementError(GST_STREAM_ERROR_FORMAT,
                         "the copy " + path + " is of another standard: it has " +
                             std::to_string(found.lines()) + " lines, in " + found.colour);
    }
    if (start > kCopyLeadIn && start < found.duration)
      g_object_set(copy, "start-time", guint64{start - kCopyLeadIn}, nullptr);
    const ObjectPtr<GstPad> sink(gst_element_request_pad_simple(stack, "sink_%u"));
    g_signal_connect_object(copy, "pad-added", G_CALLBACK(link_pictures), sink.get(),
                            GConnectFlags{});
  }
}

}  // namespace atv::recording
