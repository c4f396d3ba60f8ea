// SPDX-License-Identifier: LGPL-2.1-or-later
#include "auto/recording/sound_sources.h"

#include <gst/audio/audio.h>
#include <unistd.h>

#include "core/files/file.h"
#include "core/files/names.h"

namespace atv::recording {
namespace {

constexpr GstClockTime kLongestOpening = 60 * GST_SECOND;
constexpr int kCvbsSoundFiles = 8;

void append(std::vector<SoundSource>& to, const std::vector<SoundSource>& more) {
  to.insert(to.end(), more.begin(), more.end());
}

std::vector<SoundSource> required_streams_in(const std::string& path) {
  if (access(path.c_str(), R_OK) != 0)
    throw FileError({errno, std::generic_category()}, "cannot open " + path);
  std::vector<SoundSource> streams = sound_streams_in(path, SoundOrigin::kFile);
  if (streams.empty()) throw BadFile(path, "it is not a file with sound that can be read");
  return streams;
}

void announce_streams(GstElement* decoder, gpointer) noexcept {
  gst_element_post_message(
      decoder, gst_message_new_application(nullptr, gst_structure_new_empty("streams")));
}

gboolean note_stream(GstElement*, GstPad* pad, gpointer list) noexcept {
  const CapsPtr caps(gst_pad_get_current_caps(pad));
  GstAudioInfo info;
  if (!caps || !gst_audio_info_from_caps(&info, caps.get())) return TRUE;
  gint64 duration = -1;
  gst_pad_query_duration(pad, GST_FORMAT_TIME, &duration);
  static_cast<std::vector<SoundSource>*>(list)->push_back(
      {.format = {info.rate, info.channels, static_cast<int>(GST_AUDIO_INFO_DEPTH(&info))},
       .duration = static_cast<GstClockTime>(duration)});
  return TRUE;
}

}  // namespace

const char* word_for(SoundOrigin origin) {
  constexpr std::array kWords{"file", "track", "syncs", "disc", "carrier", "pcm"};
  return kWords.at(static_cast<std::size_t>(origin));
}

std::vector<SoundSource> sound_streams_in(const std::string& path, SoundOrigin origin) {
  const ObjectPtr<GstElement> pipeline(GST_ELEMENT(gst_object_ref_sink(gst_pipeline_new("sound"))));
  const Settings usual;
  GstElement* decoder = Chain(GST_BIN(pipeline.get()), usual).open_sound_file(path);
  g_signal_connect(decoder, "no-more-pads", G_CALLBACK(announce_streams), nullptr);
  if (gst_element_set_state(pipeline.get(), GST_STATE_PAUSED) != GST_STATE_CHANGE_FAILURE) {
    const ObjectPtr<GstBus> bus(gst_element_get_bus(pipeline.get()));
    const auto endings = static_cast<GstMessageType>(GST_MESSAGE_APPLICATION | GST_MESSAGE_ERROR);
    const MessagePtr ending(gst_bus_timed_pop_filtered(bus.get(), kLongestOpening, endings));
  }
  std::vector<SoundSource> streams;
  gst_element_foreach_src_pad(decoder, note_stream, &streams);
  gst_element_set_state(pipeline.get(), GST_STATE_NULL);

  for (int n = 0; n < std::ssize(streams); ++n) {
    SoundSource& stream = streams[n];
    stream.origin = origin;
    stream.path = path;
    stream.stream = n;
    // The recording's own tracks bring their names.
    if (origin == SoundOrigin::kTrack) continue;
    stream.format.name = take_string(g_filename_display_basename(path.c_str())) +
                         (streams.size() > 1 ? ", track " + std::to_string(n + 1) : "");
  }
  return streams;
}

std::vector<SoundSource> sound_files_beside(const std::string& path, Kind kind) {
  std::vector<SoundSource> found;
  const auto add = [&](const std::string& owner, const std::string& wanted) {
    const auto file = find_companion(owner, wanted);
    if (file) append(found, required_streams_in(*file));
    return file.has_value();
  };
  for (const std::string& name : names_through_links(path)) {
    // The first track has no file if the signal holds all of it.
    for (int track = 1; add(name, sound_path_beside(name, track)) || track == 1;) ++track;
    for (int pair = 0; kind == Kind::kTbc && pair < kCvbsSoundFiles; ++pair)
      add(name, stem_of(name) + "_audio_" + std::to_string(pair) + ".wav");
    if (!found.empty()) break;
  }
  return found;
}

std::vector<SoundSource> choose_sound(const std::vector<SoundSource>& found,
                                      const Settings& settings) {
  std::vector<SoundSource> chosen;
  if (!settings.sound_path.empty()) chosen = required_streams_in(settings.sound_path);
  for (const std::string& path : settings.more_sound_paths)
    append(chosen, required_streams_in(path));
  if (settings.sound == SoundChoice::kInSyncs)
    chosen.push_back({SoundOrigin::kSyncs, {.name = kSyncsSoundName}});

  const std::vector<SoundSource> named = chosen;
  for (const SoundSource& source : found) {
    const bool is_named = std::ranges::any_of(
        named, [&](const SoundSource& other) { return is_same_file(other.path, source.path); });
    // To look for sound in rasters would take it out of them.
    const bool leaves_syncs = settings.sound != SoundChoice::kAuto ||
                              (source.is_awaited && settings.output == OutputKind::kRasters);
    if (settings.sound != SoundChoice::kNone && !is_named &&
        !(source.origin == SoundOrigin::kSyncs && leaves_syncs))
      chosen.push_back(source);
  }
  int number = 0;
  for (SoundSource& source : chosen) {
    if (source.is_awaited) number = std::max(number, 1);
    source.pad = number == 0 ? "audio" : "audio_" + std::to_string(number);
    ++number;
  }
  return chosen;
}

void describe_sound(const std::vector<SoundSource>& sources, GstStructure* findings) {
  GValue tracks = G_VALUE_INIT;
  g_value_init(&tracks, GST_TYPE_ARRAY);
  for (const SoundSource& source : sources) {
    GstStructure* track = gst_structure_new("track", "pad", G_TYPE_STRING, source.pad.c_str(),
                                            "from", G_TYPE_STRING, word_for(source.origin), "name",
                                            G_TYPE_STRING, source.format.name.c_str(), "awaited",
                                            G_TYPE_BOOLEAN, gboolean{source.is_awaited}, nullptr);
    if (!source.path.empty()) {
      gst_structure_set(track, "file", G_TYPE_STRING, source.path.c_str(), "channels", G_TYPE_INT,
                        source.format.channels, "rate", G_TYPE_INT, source.format.rate_hz, "bits",
                        G_TYPE_INT, source.format.bits, nullptr);
    }
    if (GST_CLOCK_TIME_IS_VALID(source.duration))
      gst_structure_set(track, "duration", G_TYPE_UINT64, source.duration, nullptr);
    GValue item = G_VALUE_INIT;
    g_value_take_boxed(g_value_init(&item, GST_TYPE_STRUCTURE), track);
    gst_value_array_append_and_take_value(&tracks, &item);
  }
  gst_structure_take_value(findings, "sound-tracks", &tracks);
}

}  // namespace atv::recording
