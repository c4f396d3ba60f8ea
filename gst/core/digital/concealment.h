// SPDX-License-Identifier: LGPL-2.1-or-later
// What a player does to digital sound after its error correction.
#pragma once

#include <array>
#include <span>

#include "core/files/field_record.h"

namespace atv {

struct FlaggedSample {
  PcmSample levels{};
  std::array<bool, 2> is_bad{};
};

inline constexpr int kConcealmentReach = 48;

// A stand-in for one side of the middle sample, from the good ones among kConcealmentReach to each
// side. A short gap is interpolated, and a long one fades out and in.
std::int16_t concealed(std::span<const FlaggedSample, 2 * kConcealmentReach + 1> around, int side);

// Undoes the 50/15 us emphasis of IEC 60908 at 44.1 kHz, within 0.1 dB up to 20 kHz.
class DigitalDeemphasis {
 public:
  PcmSample next(const PcmSample& sample) noexcept;
  // For a sample that has no emphasis, so that the filter can take over without a step.
  void pass(const PcmSample& sample) noexcept;

 private:
  std::array<float, 2> last_in_{}, last_out_{};
};

}  // namespace atv
