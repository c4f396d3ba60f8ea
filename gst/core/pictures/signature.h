// SPDX-License-Identifier: LGPL-2.1-or-later
// What tells one frame from another, whatever its noise and levels.
#pragma once

#include <array>

#include "core/dsp/plane.h"
#include "core/standards/standard.h"

namespace atv {

// The picture's luminance in blocks, in steps of 1/64 IRE above blanking.
struct Signature {
  static constexpr int kColumns = 16, kRows = 12, kBlocks = kColumns * kRows;
  static constexpr double kStepsPerIre = 64;
  using Blocks = std::array<std::int16_t, kBlocks>;

  Signature() = default;
  explicit Signature(const Blocks& levels);
  Signature(const RasterFormat& format, ConstRasterView luminance);

  // A plain picture is like too many others to show where it belongs.
  bool has_detail() const;

  Blocks blocks{};
  float mean = 0, variance = 0;
};

// In IRE squared, once the levels are matched. It has a floor, so that ratios mean something.
double distance_between(const Signature& lead, const Signature& copy);

struct Likeness {
  // The lead is gain * copy + offset_ire.
  double gain = 1, offset_ire = 0;
  int differing_blocks = Signature::kBlocks;

  bool is_same() const { return differing_blocks <= 1; }
  // As one frame is with and without damage, but also as neighbouring frames are.
  bool is_similar() const { return differing_blocks <= Signature::kBlocks * 2 / 5; }
};

Likeness likeness_of(const Signature& lead, const Signature& copy);

}  // namespace atv
