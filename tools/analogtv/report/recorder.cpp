// SPDX-License-Identifier: LGPL-2.1-or-later
#include "analogtv/report/recorder.h"

#include "analogtv/description.h"
#include "analogtv/probe.h"
#include "base/pool.h"
#include "base/timing.h"

namespace atv::command {
namespace {

// With these the page stays under 10 MB, however long and however noisy the recording is.
constexpr std::size_t kMostThumbnails = 200;
constexpr int kThumbnailWidth = 192, kWorstFrameWidth = 640;
// Recordings often begin with black.
constexpr GstClockTime kThumbnailDelay = 2 * GST_SECOND;
constexpr double kSoundStepSeconds = 0.05, kQuietestSoundDb = -90;

double as_it_is(double value) { return value; }
double sound_decibels(double power) { return std::max(decibels_of(power), kQuietestSoundDb); }

Chart spectrum_chart(const std::vector<double>& levels_db, const Findings& found) {
  const double rate_mhz = found.rate_hz / 1e6;
  Curve curve{"mean", "mean", found.kind == "iq" ? -rate_mhz / 2 : 0,
              rate_mhz / ConverterMeter::kRunSamples};
  for (const double level : levels_db) curve.values.push_back(rounded(level, 1));
  return {"spectrum", "Spectrum", "dB of full scale", {curve}, true};
}

}  // namespace

ReportRecorder::ReportRecorder(const Recording& recording, Job& job)
    : recording_(recording),
      pad_(job.pad("video", "sink")),
      health_(recording),
      noise_tap_(recording),
      frame_seconds_(1 / recording.findings().frame_rate.value()),
      snr_db_(frame_seconds_),
      dropouts_(frame_seconds_),
      unlocked_percent_(frame_seconds_),
      rf_powers_{Series(frame_seconds_), Series(frame_seconds_)} {
  for (const FoundTrack& track : recording.findings().sound_tracks) {
    if (!job.element(track.pad.c_str())) continue;
    sounds_.push_back({track.name.empty() ? track.pad : track.name, Series(kSoundStepSeconds),
                       Series(kSoundStepSeconds)});
    add_probe(job.pad(track.pad.c_str(), "sink"), GST_PAD_PROBE_TYPE_BUFFER,
              [&levels = sounds_.back()](GstPad* pad, GstPadProbeInfo* info) {
                levels.see(pad, GST_PAD_PROBE_INFO_BUFFER(info));
                return GST_PAD_PROBE_OK;
              });
  }
}

void ReportRecorder::SoundLevels::see(GstPad* pad, GstBuffer* sound) {
  const auto stream = samples_at(pad);
  const EventPtr event(gst_pad_get_sticky_event(pad, GST_EVENT_SEGMENT, 0));
  // A track that waits for its sound gives silence with this flag.
  if (!stream || !event || GST_BUFFER_FLAG_IS_SET(sound, GST_BUFFER_FLAG_GAP)) return;
  const GstSegment* segment = nullptr;
  gst_event_parse_segment(event.get(), &segment);
  const auto start_ns = running_start(*segment, GST_BUFFER_PTS(sound), GST_BUFFER_DURATION(sound));
  if (!start_ns) return;

  const MappedBytes bytes(sound, GST_MAP_READ);
  samples.resize(bytes.get().size() / stream->format.bytes);
  unpack_samples(stream->format, bytes.get().data(), samples);
  const double values_a_second = 1.0 * stream->labelled_rate * stream->channels;
  const auto piece = static_cast<std::size_t>(values_a_second * kSoundStepSeconds / 2) + 1;
  for (std::size_t first = 0; first < samples.size(); first += piece) {
    const auto values = std::span(samples).subspan(first, std::min(piece, samples.size() - first));
    double peak = 0, sum = 0;
    for (const double value : values) {
      peak = std::max(peak, value * value);
      sum += value * value;
    }
    const double seconds =
        static_cast<double>(*start_ns) / GST_SECOND + static_cast<double>(first) / values_a_second;
    if (seconds < 0) continue;
    peaks.add(seconds, peak);
    powers.add(seconds, sum / static_cast<double>(values.size()));
  }
}

// A frame counts at its middle, so that jitter cannot move it into another step.
double ReportRecorder::seconds_at(GstClockTime time) const {
  return static_cast<double>(time) / GST_SECOND + frame_seconds_ / 2;
}

void ReportRecorder::see_frame(GstBuffer* frame, GstClockTime time) {
  const FrameHealth seen = health_.see_frame(pad_, frame, time);
  last_ = {sample_of(pad_, frame), time, seen.has_signal};
  follow_parts();
  if (const auto snr_db = NoiseTap::snr_db_of_frame(frame); snr_db && seen.has_signal)
    see_noise(*snr_db);

  const double seconds = seconds_at(time);
  unlocked_percent_.add(seconds, seen.has_signal ? 0 : 100);
  if (seen.has_signal) dropouts_.add(seconds, seen.dropouts);
  if (seen.has_signal && seen.dropouts > 0)
    most_dropouts_.offer(seen.dropouts, time, last_.frame.get());
  for (int head = 0; head < 2 && !seen.rf_powers.empty(); ++head)
    rf_powers_.at(head).add(seconds, head_power(seen.rf_powers, head));
}

void ReportRecorder::see_noise(double snr_db) {
  snr_db_.add(seconds_at(last_.time), snr_db);
  noisiest_.offer(-snr_db, last_.time, last_.frame.get());
  noise_sum_ += std::pow(10, -snr_db / 10);
  ++noise_frames_;
}

void ReportRecorder::follow_parts() {
  const std::vector<Part>& parts = health_.parts();
  if (parts.size() > part_addresses_.size() + 1) end_part();
  if (last_.has_signal && parts.size() <= kMostThumbnails &&
      last_.time <= parts.back().start + kThumbnailDelay)
    part_frame_.reset(gst_sample_ref(last_.frame.get()));
}

void ReportRecorder::end_part() {
  part_addresses_.push_back(part_frame_ ? jpeg_address(part_frame_.get(), kThumbnailWidth) : "");
  part_frame_.reset();
}

std::vector<Chart> ReportRecorder::charts() const {
  using Summary = Series::Summary;
  const auto curve = [&](const char* key, const char* name, const Series& series, Summary summary,
                         double (*scale)(double) = as_it_is) {
    Curve made{key, name, seconds_in(health_.origin()), series.step_seconds(),
               series.values(summary)};
    for (auto& value : made.values) {
      if (value) value = rounded(scale(*value), 2);
    }
    return made;
  };
  std::vector<Chart> all{{"noise",
                          "Noise",
                          "dB below white, so higher is better",
                          {curve("mean", "mean", snr_db_, Summary::kMean),
                           curve("worst", "worst frame", snr_db_, Summary::kLeast)}}};
  if (health_.knows_dropouts()) {
    all.push_back({"dropouts",
                   "Dropouts",
                   "in a frame",
                   {curve("mean", "mean", dropouts_, Summary::kMean),
                    curve("worst", "worst frame", dropouts_, Summary::kMost)},
                   false,
                   true});
  }
  if (health_.knows_lock()) {
    all.push_back({"lock",
                   "Lock",
                   "% of frames without it",
                   {curve("mean", "mean", unlocked_percent_, Summary::kMean)},
                   false,
                   true});
  }
  all.push_back(
      {"rf",
       "RF level",
       "dB of full scale",
       {curve("first_field", "first field", rf_powers_[0], Summary::kMean, decibels_of),
        curve("second_field", "second field", rf_powers_[1], Summary::kMean, decibels_of)}});
  int number = 0;
  for (const SoundLevels& sound : sounds_) {
    all.push_back({"sound_" + std::to_string(++number),
                   "Sound: " + sound.name,
                   "dB of full scale",
                   {curve("rms", "rms", sound.powers, Summary::kMean, sound_decibels),
                    curve("peak", "peak", sound.peaks, Summary::kMost, sound_decibels)}});
  }
  if (const ConverterMeter* meter = health_.converter())
    all.push_back(spectrum_chart(meter->spectrum_db(), recording_.findings()));
  std::erase_if(all, [](const Chart& chart) { return chart.curves.front().values.empty(); });
  return all;
}

std::vector<Still> ReportRecorder::worst_stills() const {
  std::vector<Still> stills;
  const auto add = [&](const WorstFrames::Entry& entry, const std::string& fault) {
    stills.push_back({seconds_in(health_.origin() + entry.time), fault, "",
                      jpeg_address(entry.frame.get(), kWorstFrameWidth)});
  };
  for (const auto& entry : most_dropouts_.entries())
    add(entry, decimal(entry.score, 0) + (entry.score == 1 ? " dropout" : " dropouts"));
  for (const auto& entry : noisiest_.entries())
    add(entry, "noise " + decimal(-entry.score, 1) + " dB below white");
  return stills;
}

ReportContents ReportRecorder::finish(const std::string& input) {
  end_part();
  if (noise_frames_ > 0) health_.set_snr_db(-decibels_of(noise_sum_ / noise_frames_));
  ReportContents contents{.input = input,
                          .facts = health_.facts(input),
                          .verdicts = health_.verdicts(),
                          .worst_frames = worst_stills(),
                          .charts = charts()};
  for (const Part& part : health_.parts()) {
    contents.parts.push_back({seconds_in(health_.origin() + part.start), title_of(part),
                              "lasts " + clock_text(part.end - part.start, 2),
                              part_addresses_.at(contents.parts.size())});
  }
  return contents;
}

}  // namespace atv::command
