// SPDX-License-Identifier: LGPL-2.1-or-later
// The emphasis and noise reduction of FM sound: a tape's 2:1 companders, and a disc's CX.
#pragma once

#include <algorithm>
#include <cmath>
#include <span>

#include "core/sound/sound_kernels.h"

namespace atv {

// (1 + s zero) / (1 + s pole).
struct SoundShelf {
  double zero_us = 0, pole_us = 0;

  constexpr SoundShelf inverse() const { return {pole_us, zero_us}; }
  double gain_at(double hz) const;
};

// A shelf by the bilinear transform. It needs a pole, unless it is flat.
class ShelfFilter {
 public:
  ShelfFilter(const SoundShelf& shelf, double rate_hz);

  // The frequency at which the shelf has the gain that this filter has at `hz`.
  static double warped_hz(double hz, double rate_hz);

  float next(float in) noexcept {
    const float out = gain_ * in + memory_;
    // The constant keeps silence from decaying into subnormal numbers, which are slow.
    memory_ = (input_weight_ * in + 1e-18F) + memory_weight_ * memory_;
    return out;
  }

 private:
  float gain_ = 1, input_weight_ = 0, memory_weight_ = 0;
  float memory_ = 0;
};

// A compressor divides by the weighted peak of its own output. That halves levels in decibels, and
// lets an expander find the same peak.
struct CompanderLaw {
  SoundShelf before, inside;  // Emphasis ahead of the divider, and between it and the detector.
  SoundShelf weighting;
  double attack_s, hold_s, release_s;  // The first and last are time constants.
};

// How sound becomes deviation. A full-scale tone of 400 Hz has the full deviation if there is a
// compander, and otherwise one too low for the emphasis to lift has.
struct FmSoundLaw {
  double deviation_hz;
  SoundShelf emphasis;  // Just ahead of the modulator.
  const CompanderLaw* compander = nullptr;
};

class PeakDetector {
 public:
  PeakDetector(const CompanderLaw& law, double rate_hz);

  float peak() const { return peak_; }
  void next(float sample) noexcept {
    const float size = std::abs(weighting_.next(sample));
    const bool rises = size > peak_;
    age_ = rises ? 0 : std::min(age_ + 1, hold_ + 1);
    peak_ = rises ? peak_ + charge_ * (size - peak_)
                  : std::max(age_ > hold_ ? keep_ * peak_ : peak_, kLeastPeak);
  }

 private:
  static constexpr float kLeastPeak = 1e-3F;  // The compressor gains no more than 60 dB.

  ShelfFilter weighting_;
  float charge_, keep_;
  int hold_, age_ = 0;
  float peak_ = kLeastPeak;
};

// Sound to deviation, in shares of the full one and limited to it. The law has a compander.
class Compressor {
 public:
  Compressor(const FmSoundLaw& law, double rate_hz);

  void apply(std::span<float> samples) noexcept;

 private:
  ShelfFilter before_, inside_, after_, undo_after_;
  PeakDetector detector_;
  float scale_;
};

// The reverse. Without a compander it only undoes the emphasis.
class Expander {
 public:
  Expander(const FmSoundLaw& law, double rate_hz);

  void apply(std::span<float> samples) noexcept;

 private:
  bool expands_;
  ShelfFilter after_, inside_, before_;
  PeakDetector detector_;
  float scale_;
};

// Undoes CX-14: 2 to 1 about the rated level, and a fixed gain from 14 dB below that.
class CxExpander {
 public:
  // `rated_level` is the peak of a tone that keeps its size.
  CxExpander(double rate_hz, float rated_level);

  // For the next sample. Both channels share it.
  float gain_for(const Stereo& sample) noexcept;

 private:
  float rated_level_;
  float bass_, fast_attack_, fast_release_, slow_attack_, slow_release_, settling_;
  Stereo low_{};
  float fast_ = 0, slow_ = 0;
};

}  // namespace atv
