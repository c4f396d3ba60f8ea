// SPDX-License-Identifier: LGPL-2.1-or-later
#include "auto/recording/sound_files.h"

#include <cmath>

#include "auto/recording/alignment/excerpts.h"
#include "auto/recording/capture_survey.h"
#include "auto/recording/companion_names.h"
#include "base/sound_caps.h"
#include "base/sound_streams.h"
#include "base/structures.h"
#include "core/files/file.h"
#include "core/files/names.h"

namespace atv::recording {
namespace {

constexpr std::array<guint, 7> kHifiRatesHz{10'000'000, 40'000'000, 8'000'000, 20'000'000,
                                            28'636'364, 5'000'000,  35'795'455};
constexpr std::array kExtensionsWithHeaders{"flac", "ldf", "oga", "wav",
                                            "w64",  "mp3", "m4a", "ogg"};
constexpr int kHifiSoundRateHz = 48000;
constexpr int kLeastHifiLabelHz = 4000, kMostHifiLabelHz = 64000;
constexpr GstClockTime kListenedTime = 50 * GST_MSECOND;
constexpr guint64 kMostPlacesListened = 128;

struct RfFile {
  HifiRf rf;
  gint64 samples = 0;
  int channels = 0;
};

std::optional<RfFile> open_as_rf(const std::string& path, const HifiRf& rf) {
  const Settings settings;
  Trial trial(settings);
  trial.chain().read_rf(path, rf);
  trial.run([](GstBuffer*, const GstCaps*) { return false; });
  if (trial.error()) return std::nullopt;
  RfFile file{rf};
  int rate_hz = 0;
  gst_structure_get(trial.stats_of("capturesrc"), "sample-rate", G_TYPE_INT, &rate_hz, "channels",
                    G_TYPE_INT, &file.channels, "samples", G_TYPE_INT64, &file.samples, nullptr);
  file.rf.rate_hz = rate_hz;
  return file;
}

// Each way that it might be read, the likeliest first. Without a stated rate, that is the one at
// which it is as long as the capture.
std::vector<RfFile> readings_of(const std::string& path, const Findings& capture) {
  for (const std::string& format : {std::string(), capture.sample_format}) {
    // A file with a header says how it is stored, or is broken.
    if (!format.empty() && std::ranges::count(kExtensionsWithHeaders, extension_of(path)) > 0)
      break;
    if (const auto stated = open_as_rf(path, {format, 0})) return {*stated};
    const auto unstated = open_as_rf(path, {format, kHifiRatesHz[0]});
    if (!unstated) continue;
    std::vector<RfFile> readings(kHifiRatesHz.size(), *unstated);
    for (std::size_t n = 0; n < readings.size(); ++n) readings[n].rf.rate_hz = kHifiRatesHz[n];
    if (capture.is_capture())
      readings.push_back({{format, capture.rate_hz}, unstated->samples, unstated->channels});
    if (!GST_CLOCK_TIME_IS_VALID(capture.duration)) return readings;
    std::ranges::sort(readings, {}, [&](const RfFile& file) {
      return std::abs(std::log(static_cast<double>(file.samples) / file.rf.rate_hz * GST_SECOND /
                               static_cast<double>(capture.duration)));
    });
    return readings;
  }
  return {};
}

struct Heard {
  std::string format;
  int carriers = 0;
};

// At places all through the file, each midway between two earlier ones.
Heard listen_for_carriers(const std::string& path, const RfFile& file, GstClockTime duration) {
  const Settings settings;
  Trial trial(settings);
  trial.chain().read_hifi(path, file.rf);
  const guint64 places = std::clamp<guint64>(duration / kListenedTime, 1, kMostPlacesListened);
  for (guint64 stride = kMostPlacesListened; stride > 0; stride /= 2) {
    for (guint64 place = stride == kMostPlacesListened ? 0 : stride; place < places;
         place += 2 * stride) {
      const GstClockTime from = gst_util_uint64_scale(duration, place, places);
      if (!trial.play(from, from + kListenedTime, [](GstBuffer*, const GstCaps*) { return true; }))
        return {};
      const GstStructure* stats = trial.stats_of("hifidec");
      double left_hz = 0, right_hz = 0;
      gst_structure_get(stats, "left-carrier", G_TYPE_DOUBLE, &left_hz, "right-carrier",
                        G_TYPE_DOUBLE, &right_hz, nullptr);
      if (left_hz > 0 || right_hz > 0)
        return {field_text(stats, "format"), left_hz > 0 && right_hz > 0 ? 2 : 1};
    }
  }
  return {};
}

bool holds_a_picture(const std::string& path, const RfFile& file) {
  const Input input(path);
  Settings settings;
  settings.format = file.rf.format;
  const std::vector<float> values = read_values(input, settings, file.samples / 2, 1 << 18);
  return std::ranges::any_of(std::array{Carriage::kBaseband, Carriage::kFrequency},
                             [&](Carriage carriage) {
                               const auto lines = find_lines(values, file.channels, carriage);
                               return lines && fits_rate(*lines, file.rf.rate_hz);
                             });
}

SoundSource hifi_source(const std::string& path, const RfFile& file) {
  SoundSource source = own_sound(SoundOrigin::kHifi);
  source.format = {kHifiSoundRateHz, 2, 32, source.format.name};
  source.path = path;
  source.rf = file.rf;
  source.duration = gst_util_uint64_scale(file.samples, GST_SECOND, file.rf.rate_hz);
  source.is_awaited = true;
  return source;
}

// A wrong rate may put one carrier where the other should be, but not both.
SoundSource find_hifi(const std::string& path, const std::vector<RfFile>& readings,
                      int least_carriers) {
  SoundSource best = hifi_source(path, readings.front());
  for (const RfFile& file : readings) {
    SoundSource source = hifi_source(path, file);
    const Heard heard = listen_for_carriers(path, file, source.duration);
    if (heard.carriers < least_carriers) continue;
    best = std::move(source);
    best.format.name = heard.format.substr(0, heard.format.find(','));
    best.is_awaited = false;
    least_carriers = heard.carriers + 1;
    if (heard.carriers == 2) break;
  }
  return best;
}

// Capture programs write through a pipe, which leaves the length unset, and at odd rates.
void try_as_plain(SoundSource& source) {
  const Settings settings;
  Trial trial(settings);
  trial.chain().read_plain_sound(source.path);
  trial.run([](GstBuffer*, const GstCaps*) { return false; });
  const std::string container = lower_case(field_text(trial.stats_of("capturesrc"), "container"));
  source.is_plain =
      !trial.error() && container != "raw" && GST_CLOCK_TIME_IS_VALID(trial.duration());
  if (source.is_plain) source.duration = trial.duration();
}

std::vector<SoundSource> as_ordinary(std::vector<SoundSource> streams, const NameWords& words) {
  const Settings settings;
  for (SoundSource& stream : streams) {
    if (streams.size() == 1) try_as_plain(stream);
    FileExcerpts file(stream, settings);
    stream.head_switch_channel = find_head_switch_channel(file);
    stream.is_linear = words.says_linear || stream.head_switch_channel >= 0;
  }
  return streams;
}

}  // namespace

std::vector<SoundSource> examine_sound_file(const std::string& path, const Findings& capture) {
  const NameWords words(path);
  const std::vector<SoundSource> streams = sound_sources_in(path, SoundOrigin::kFile);
  const int label_hz = streams.empty() ? 0 : streams.front().format.rate_hz;
  const bool is_mono = streams.size() == 1 && streams.front().format.channels == 1;
  const bool may_be_label = is_mono && label_hz >= kLeastHifiLabelHz &&
                            label_hz <= kMostHifiLabelHz && label_hz != 44100 &&
                            label_hz != kHifiSoundRateHz;
  const bool is_rf =
      streams.empty() || label_hz > kMaxSoundRate ||
      (may_be_label && (words.says_rf || seems_to_be_rf({streams[0].format, streams[0].duration},
                                                        capture.duration)));
  if (!is_rf && !may_be_label) return as_ordinary(streams, words);

  const std::vector<RfFile> readings = readings_of(path, capture);
  if (readings.empty() || readings.front().samples == 0) {
    if (is_rf) refuse_sound_file(path);
    return as_ordinary(streams, words);
  }
  const RfFile& likeliest = readings.front();
  if (is_rf && holds_a_picture(path, likeliest))
    throw BadFile(path, "it is a capture of a picture, and not sound or hi-fi RF");
  if (is_rf && (likeliest.channels != 1 || likeliest.rf.rate_hz < 1000 * kLeastHifiLabelHz ||
                likeliest.rf.rate_hz > 1000 * kMostHifiLabelHz))
    throw BadFile(path, "it is RF, but hi-fi RF has one channel of 4 to 64 MS/s");
  // What might be either must show both carriers, since a plain tone could pass for one.
  const SoundSource hifi = find_hifi(path, readings, is_rf ? 1 : 2);
  return is_rf || !hifi.is_awaited ? std::vector{hifi} : as_ordinary(streams, words);
}

}  // namespace atv::recording
