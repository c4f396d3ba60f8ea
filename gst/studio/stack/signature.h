// SPDX-License-Identifier: LGPL-2.1-or-later
// What tells one frame from another, whatever its noise and levels.
#pragma once

#include <array>
#include <optional>

#include "core/files/field_record.h"
#include "core/standards/frame_carrier.h"

namespace atv::stack {

// The picture's luminance in blocks, in steps of 1/64 IRE above blanking.
struct Signature {
  static constexpr int kColumns = 16, kRows = 12, kBlocks = kColumns * kRows;

  Signature() = default;
  Signature(const RasterFormat& format, ConstRasterView luminance);

  // A plain picture is like too many others to show where it belongs.
  bool has_detail() const;

  std::array<std::int16_t, kBlocks> blocks{};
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

// Rises through a programme, though not always in steps of one.
struct FrameNumber {
  enum class Kind { kPicture, kDiscTime, kTimeCode };

  Kind kind;
  std::int64_t value;

  bool operator==(const FrameNumber&) const = default;
};

std::optional<FrameNumber> disc_number_in(const FrameRecords& records);

// A frame as it is lined up. Whoever keeps its samples derives from this.
struct KnownFrame {
  RasterFormat format = kNtsc;
  std::int64_t time_ns = 0;
  bool has_signal = false, is_composite = true;
  Signature signature;
  std::optional<FrameNumber> number;
  std::optional<FrameCarrier> carrier;
};

}  // namespace atv::stack
