// SPDX-License-Identifier: LGPL-2.1-or-later
// The adaptive filter ahead of the EFM slicer. Players, amplifiers and discs all bend the band.
#pragma once

#include <array>

#include "core/dsp/equations.h"
#include "media/digital/bit_clock.h"

namespace atv::media {

// It is fitted by least squares, to pass steeply through 0 at each edge and near 1 or -1 between
// them.
class Equaliser {
 public:
  static constexpr int kSideTaps = 13;
  static constexpr int kTaps = 2 * kSideTaps + 1;
  static constexpr int kReach = 2 * kSideTaps;  // In samples.

  // A guess to start from: it turns every frequency by an angle, and tilts the band by so many
  // decibels a megahertz.
  Equaliser(double rate_hz, double turn_degrees, double tilt_db_per_mhz);

  // Both read kReach samples beyond each end, and work about this level of the input.
  void apply(const float* in, float level, std::span<float> out) const noexcept;
  // The edges are those of `count` samples of output.
  void learn(const float* in, int count, float level, std::span<const IdealEdge> edges,
             double bits_per_sample);
  // Takes the best taps for what it has learnt, and then keeps this share of that.
  void refit(double kept_share);

 private:
  int spacing_;  // From one tap to the next, in samples.
  std::array<float, kTaps> taps_{};
  Equations<kTaps> learnt_;
  std::vector<float> columns_;
};

}  // namespace atv::media
