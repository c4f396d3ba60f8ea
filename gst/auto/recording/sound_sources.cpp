// SPDX-License-Identifier: LGPL-2.1-or-later
#include "auto/recording/sound_sources.h"

#include <cmath>
#include <utility>

#include "auto/recording/sound_files.h"
#include "base/sound_streams.h"
#include "base/structures.h"
#include "core/files/file.h"
#include "core/files/names.h"

namespace atv::recording {
namespace {

constexpr int kCvbsSoundFiles = 8;

void append(std::vector<SoundSource>& to, const std::vector<SoundSource>& more) {
  to.insert(to.end(), more.begin(), more.end());
}

std::vector<SoundSource> required_streams_in(const std::string& path, const Findings& recording) {
  std::vector<SoundSource> streams = examine_sound_file(path, recording);
  for (SoundSource& stream : streams) {
    if (stream.is_awaited)
      throw BadFile(path, "it is not a file with sound, and as RF it has no hi-fi carriers");
    stream.is_named = true;
  }
  return streams;
}

// A tape's linear track is the poorest, whoever named it.
int place_among_tracks(const SoundSource& source) {
  const bool is_second_best =
      source.is_companion && !source.is_named && source.origin == SoundOrigin::kFile;
  return source.is_awaited ? 3 : source.is_linear ? 2 : is_second_best ? 1 : 0;
}

}  // namespace

SoundSource own_sound(SoundOrigin origin) {
  constexpr std::array kNames{
      "",           "",          "Sound-in-syncs", "Disc, analogue",
      "Broadcast",  ".pcm file", "Disc, digital",  "Disc, digital, with its emphasis",
      "Disc, AC-3", "Hi-fi",     "Tape, FM"};
  SoundSource source;
  source.origin = origin;
  source.format.name = kNames.at(static_cast<std::size_t>(origin));
  return source;
}

const char* word_for(SoundOrigin origin) {
  constexpr std::array kWords{"file",    "track",    "syncs", "disc", "carrier", "pcm",
                              "digital", "recorded", "ac3",   "hifi", "tape"};
  return kWords.at(static_cast<std::size_t>(origin));
}

void add_digital_sound(const GstStructure* stats, std::vector<SoundSource>& own) {
  const std::string content = field_text(stats, "digital-content");
  if (content.empty()) return;
  const std::string standard = field_text(stats, "standard");
  // PAL's digital sound takes the place of the analogue carriers.
  if (content != "none" && standard == "PAL")
    std::erase_if(own,
                  [](const SoundSource& source) { return source.origin == SoundOrigin::kDisc; });

  SoundSource ac3 = own_sound(SoundOrigin::kAc3);
  ac3.is_awaited = !field_flag(stats, "ac3");
  if (!ac3.is_awaited) own.insert(own.begin(), ac3);
  SoundSource digital = own_sound(SoundOrigin::kDigital);
  digital.is_awaited = content == "none" || content == "data";
  if (content == "DTS") digital.format = {.name = "Disc, DTS", .coding = SoundCoding::kDts};
  // A player that takes DTS for samples gives loud noise, so it must not be the first track.
  own.insert(content == "PCM" ? own.begin() : own.end(), digital);
  if (field_flag(stats, "digital-emphasis")) own.push_back(own_sound(SoundOrigin::kRecorded));
  if (ac3.is_awaited && standard == "NTSC" && gst_structure_has_field(stats, "ac3"))
    own.push_back(ac3);
}

std::vector<SoundSource> sound_sources_in(const std::string& path, SoundOrigin origin) {
  const std::vector<SoundStream> found = sound_streams_in(path);
  std::vector<SoundSource> streams;
  for (int n = 0; n < std::ssize(found); ++n) {
    SoundSource& stream = streams.emplace_back(own_sound(origin));
    stream.format = found[n].format;
    stream.path = path;
    stream.stream = n;
    stream.duration = found[n].duration;
    // The recording's own tracks bring their names.
    if (origin == SoundOrigin::kTrack) continue;
    stream.format.name = take_string(g_filename_display_basename(path.c_str())) +
                         (found.size() > 1 ? ", track " + std::to_string(n + 1) : "");
  }
  return streams;
}

std::vector<SoundSource> sound_files_beside(const std::string& path, Kind kind) {
  std::vector<SoundSource> found;
  const auto add = [&](const std::string& owner, const std::string& wanted) {
    const auto file = find_companion(owner, wanted);
    if (!file) return false;
    const std::vector<SoundSource> streams = sound_sources_in(*file, SoundOrigin::kFile);
    append(found, streams);
    // One that cannot be read is an error only if its sound is wanted.
    if (streams.empty()) found.emplace_back().path = *file;
    return true;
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
                                      const Settings& settings, const Findings& recording) {
  std::vector<SoundSource> chosen;
  if (!settings.sound_path.empty()) chosen = required_streams_in(settings.sound_path, recording);
  for (const std::string& path : settings.more_sound_paths)
    append(chosen, required_streams_in(path, recording));
  if (settings.sound == SoundChoice::kInSyncs) chosen.push_back(own_sound(SoundOrigin::kSyncs));

  const std::vector<SoundSource> named = chosen;
  for (const SoundSource& source : found) {
    for (SoundSource& same : chosen)
      same.is_companion |= source.is_companion && is_same_file(same.path, source.path);
    // Files beside rasters are made at the start.
    const bool may_never_come = source.is_awaited && (source.origin == SoundOrigin::kTape ||
                                                      source.origin == SoundOrigin::kHifi);
    if (may_never_come && settings.output == OutputKind::kRasters) continue;
    const bool is_named = std::ranges::any_of(
        named, [&](const SoundSource& other) { return is_same_file(other.path, source.path); });
    // To look for sound in rasters would take it out of them.
    const bool leaves_syncs = settings.sound != SoundChoice::kAuto ||
                              (source.is_awaited && settings.output == OutputKind::kRasters);
    if (settings.sound != SoundChoice::kNone && !is_named &&
        !(source.origin == SoundOrigin::kSyncs && leaves_syncs))
      chosen.push_back(source);
  }
  for (SoundSource& source : std::exchange(chosen, {})) {
    const auto place =
        std::ranges::upper_bound(chosen, place_among_tracks(source), {}, place_among_tracks);
    chosen.insert(place, std::move(source));
  }
  int number = 0;
  for (SoundSource& source : chosen) {
    if (source.origin != SoundOrigin::kAc3 && !source.path.empty() && source.format.channels == 0)
      refuse_sound_file(source.path);
    if (source.is_awaited || source.format.coding == SoundCoding::kDts)
      number = std::max(number, 1);
    source.pad = number == 0 ? "audio" : "audio_" + std::to_string(number);
    ++number;
  }
  return chosen;
}

std::vector<FoundTrack> tracks_of(const std::vector<SoundSource>& sources) {
  std::vector<FoundTrack> tracks;
  tracks.reserve(sources.size());
  for (const SoundSource& source : sources) {
    const SoundFormat& format = source.format;
    tracks.push_back({source.pad, word_for(source.origin), format.name, source.is_awaited,
                      source.path, format.channels, format.rate_hz, format.bits, source.duration});
    if (!source.is_named && !source.is_companion && source.aligned_by.empty()) continue;
    const auto time_ns = [&](double file_s) {
      return std::llround(source.map.recording_time(file_s) * GST_SECOND);
    };
    tracks.back().placing = {
        source.aligned_by, time_ns(0),
        time_ns(
            static_cast<double>(GST_CLOCK_TIME_IS_VALID(source.duration) ? source.duration : 0) /
            GST_SECOND),
        1e6 * source.map.drift()};
    tracks.back().head_switch_channel = source.head_switch_channel;
  }
  return tracks;
}

}  // namespace atv::recording
