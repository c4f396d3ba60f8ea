// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/fm/compander.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace atv {
namespace {

constexpr double kLineUpHz = 400;
constexpr CompanderLaw kNoCompander{.attack_s = 1, .hold_s = 0, .release_s = 1};

constexpr float kCxKnee = 0.2F;
// Smaller changes in level are followed slowly, so that the gain does not breathe.
constexpr float kCxThreshold = 0.26F * kCxKnee;
constexpr float kCxAttackThreshold = 0.52F;
// What the fast rectifier reads of a sine's peak, behind the high-pass at 1 kHz.
constexpr float kCxSineReading = 0.67F;

float share_per_sample(double seconds, double rate_hz) {
  return static_cast<float>(1 - std::exp(-1 / (seconds * rate_hz)));
}

const CompanderLaw& compander_of(const FmSoundLaw& law) {
  return law.compander != nullptr ? *law.compander : kNoCompander;
}

// The share of a sine's peak at which the detector charges as much as it leaks.
double sine_reading(const CompanderLaw& law) {
  if (law.hold_s > 0.5 / kLineUpHz) return 1;
  double low = 0, high = std::numbers::pi / 2;
  for (int step = 0; step < 30; ++step) {
    const double angle = (low + high) / 2;  // To each side of the crest, while it charges.
    const double charge = (std::sin(angle) - angle * std::cos(angle)) / law.attack_s;
    const double leak = (std::numbers::pi / 2 - angle) * std::cos(angle) / law.release_s;
    (charge > leak ? high : low) = angle;
  }
  return std::cos(low);
}

// What a full-scale tone comes to, before it is scaled to the full deviation.
float line_up_level(const FmSoundLaw& law) {
  if (law.compander == nullptr) return 1;
  const CompanderLaw& loop = *law.compander;
  const double square = loop.before.gain_at(kLineUpHz) * loop.inside.gain_at(kLineUpHz) /
                        (sine_reading(loop) * loop.weighting.gain_at(kLineUpHz));
  return static_cast<float>(std::sqrt(square) * law.emphasis.gain_at(kLineUpHz));
}

}  // namespace

double SoundShelf::gain_at(double hz) const {
  const double per_us = 2 * std::numbers::pi * hz / 1e6;
  return std::hypot(1, per_us * zero_us) / std::hypot(1, per_us * pole_us);
}

ShelfFilter::ShelfFilter(const SoundShelf& shelf, double rate_hz) {
  if (shelf.zero_us == shelf.pole_us) return;
  const double zero = 2e-6 * shelf.zero_us * rate_hz;
  const double pole = 2e-6 * shelf.pole_us * rate_hz;
  const double gain = (zero + 1) / (pole + 1);
  const double kept = (pole - 1) / (pole + 1);
  gain_ = static_cast<float>(gain);
  memory_weight_ = static_cast<float>(kept);
  input_weight_ = static_cast<float>((1 - zero) / (pole + 1) + kept * gain);
}

double ShelfFilter::warped_hz(double hz, double rate_hz) {
  return std::tan(std::numbers::pi * hz / rate_hz) * rate_hz / std::numbers::pi;
}

PeakDetector::PeakDetector(const CompanderLaw& law, double rate_hz)
    : weighting_(law.weighting, rate_hz),
      charge_(share_per_sample(law.attack_s, rate_hz)),
      keep_(1 - share_per_sample(law.release_s, rate_hz)),
      hold_(static_cast<int>(law.hold_s * rate_hz)) {}

Compressor::Compressor(const FmSoundLaw& law, double rate_hz)
    : before_(law.compander->before, rate_hz),
      inside_(law.compander->inside, rate_hz),
      after_(law.emphasis, rate_hz),
      undo_after_(law.emphasis.inverse(), rate_hz),
      detector_(*law.compander, rate_hz),
      scale_(1 / line_up_level(law)) {}

void Compressor::apply(std::span<float> samples) noexcept {
  for (float& sample : samples) {
    const float compressed = inside_.next(before_.next(sample) / detector_.peak());
    sample = std::clamp(scale_ * after_.next(compressed), -1.0F, 1.0F);
    // It hears what the limiter leaves, as the expander will. Otherwise the two would disagree for
    // long after a sudden sound.
    detector_.next(undo_after_.next(sample) / scale_);
  }
}

Expander::Expander(const FmSoundLaw& law, double rate_hz)
    : expands_(law.compander != nullptr),
      after_(law.emphasis.inverse(), rate_hz),
      inside_(compander_of(law).inside.inverse(), rate_hz),
      before_(compander_of(law).before.inverse(), rate_hz),
      detector_(compander_of(law), rate_hz),
      scale_(line_up_level(law)) {}

void Expander::apply(std::span<float> samples) noexcept {
  Expander own = *this;  // A copy stays in registers.
  if (expands_) {
    for (float& sample : samples) {
      const float compressed = own.after_.next(own.scale_ * sample);
      sample = own.before_.next(own.inside_.next(compressed) * own.detector_.peak());
      own.detector_.next(compressed);
    }
  } else {
    for (float& sample : samples) sample = own.after_.next(sample);
  }
  *this = own;
}

CxExpander::CxExpander(double rate_hz, float rated_level)
    : rated_level_(rated_level),
      bass_(share_per_sample(1 / (2 * std::numbers::pi * 500), rate_hz)),
      fast_attack_(share_per_sample(0.001, rate_hz)),
      fast_release_(share_per_sample(0.01, rate_hz)),
      slow_attack_(share_per_sample(0.03, rate_hz)),
      slow_release_(share_per_sample(0.2, rate_hz)),
      settling_(share_per_sample(2, rate_hz)) {}

float CxExpander::gain_for(const Stereo& sample) noexcept {
  float peak = kCxKnee;
  for (int side = 0; side < 2; ++side) {
    const float high = sample[side] - low_[side];
    low_[side] += bass_ * high + 1e-20F;
    peak = std::max(peak, std::abs(high) * (1 - bass_ / 2) / (rated_level_ * kCxSineReading));
  }
  fast_ += std::max(peak - fast_, 0.0F) * fast_attack_ - fast_ * fast_release_;
  fast_ = std::max(fast_, kCxKnee);
  slow_ = std::max(slow_, kCxKnee);
  const float rise = fast_ - slow_;
  slow_ += rise * settling_ + std::max(rise - kCxThreshold, 0.0F) * slow_attack_ +
           std::min(rise + kCxThreshold, 0.0F) * slow_release_;
  return slow_ + std::max(rise - kCxAttackThreshold, 0.0F);
}

}  // namespace atv
