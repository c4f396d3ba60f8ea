// SPDX-License-Identifier: LGPL-2.1-or-later
#include "sis/encoder.h"

#include <cmath>
#include <string>

#include "core/error.h"
#include "sis/nicam.h"

namespace atv::sis {
namespace {

// Flat to 14 kHz, and clear of the band around line frequency that the pilot needs.
constexpr double kMonoCutoff = 0.4655;
// Samples that settle the emphasis before the first frame. Even, to keep whole lines.
constexpr int kRunUp = 200;

Band band_for(const RasterFormat& format, System system) {
  if (system == System::kMono) return {word_rate(format).value(), kMonoCutoff};
  if (can_carry_dual(format)) return {kNicamRateHz};
  throw InvalidArgument("dual-channel sound-in-syncs needs 625 lines, and this raster has " +
                        std::to_string(format.lines()) + ": use system=mono");
}

}  // namespace

Encoder::Encoder(const RasterFormat& format, const EncoderOptions& options)
    : format_(format),
      options_(options),
      band_(band_for(format, options.system)),
      samples_per_frame_(static_cast<int>(std::lround(band_.rate_hz / format.frame_rate.value()))),
      emphasis_{Emphasis(band_.rate_hz, Emphasis::Direction::kPre),
                Emphasis(band_.rate_hz, Emphasis::Direction::kPre)},
      groups_(format.lines()),
      survey_(format),
      writer_(format) {}

bool Encoder::has_pilot() const {
  return options_.system == System::kMono && options_.compandor == Compandor::kPilot;
}

std::int64_t Encoder::lookahead_ns(double track_rate_hz) const {
  // With room for a frame period that is stretched to follow a drift.
  const double compressor_seconds = has_pilot() ? 1.1 * PilotCompressor::kDelay / band_.rate_hz : 0;
  return SoundTrack::reach_ns(track_rate_hz, band_) +
         std::llround(compressor_seconds * kNsPerSecond);
}

// `first` counts from the frame's start.
void Encoder::read_samples(SoundTrack& track, const FrameTime& time, int first, int count) {
  const double step_ns = static_cast<double>(time.end_ns - time.start_ns) / samples_per_frame_;
  const bool mono = options_.system == System::kMono;
  for (int n = 0; n < (mono ? 1 : 2); ++n) {
    const Channel side = n == 0 ? Channel::kLeft : Channel::kRight;
    samples_[n].assign(count, 0.0F);
    track.add_to(samples_[n], {time.start_ns, first * step_ns, step_ns}, band_,
                 mono ? Channel::kMix : side);
    if (!options_.emphasis) continue;
    for (float& sample : samples_[n]) sample = emphasis_[n].next(sample);
  }
  if (has_pilot()) compressor_.process(samples_[0]);
}

void Encoder::take_sound(SoundTrack& track, const FrameTime& time) {
  // A mono line carries what was sampled during the line before it.
  const int lag = options_.system == System::kMono ? kWordsPerLine : 0;
  const int lead = has_pilot() ? PilotCompressor::kDelay : 0;
  if (!started_ || !time.continues) {
    for (Emphasis& emphasis : emphasis_) emphasis.reset();
    compressor_.reset();
    read_samples(track, time, -lag - kRunUp, kRunUp + lead);
    const double seconds = static_cast<double>(time.start_ns) / kNsPerSecond;
    raster_number_ = std::llround(seconds * format_.frame_rate.value());
    started_ = true;
  }
  read_samples(track, time, lead - lag, samples_per_frame_);

  if (options_.system == System::kDual) {
    write_nicam(samples_[0], samples_[1], raster_number_++, groups_);
    return;
  }
  const auto word = options_.compandor == Compandor::kALaw ? a_law_word : linear_word;
  for (int row = 0; row < format_.lines(); ++row) {
    groups_[row] = interleave({word(samples_[0][2 * row]), word(samples_[0][2 * row + 1])});
  }
}

void Encoder::insert(RasterView raster) noexcept {
  survey_.measure(raster);
  writer_.insert(survey_, layout_of(options_.system),
                 options_.pulse_level == PulseLevel::kHalf ? 0.5 : 1, groups_, raster);
}

}  // namespace atv::sis
