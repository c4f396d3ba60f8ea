// SPDX-License-Identifier: LGPL-2.1-or-later
// What the vertical intervals of one frame carry, as it is sent.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "core/standards/disc_codes.h"
#include "core/standards/standard.h"

namespace atv::vbi {

using CaptionPair = std::array<std::uint8_t, 2>;  // With their parity bits.
inline constexpr CaptionPair kIdlePair{0x80, 0x80};

// Each byte has a digit of the time and its flags in the low half, and user bits in the high.
using VitcWord = std::array<std::uint8_t, 8>;

using Packet = std::array<std::uint8_t, 42>;  // Teletext, after the framing code.

struct PlacedPacket {
  int field;  // 0 or 1.
  int line;   // Of the field.
  Packet bytes;
};

inline constexpr int kFirstDiscLine = 16, kDiscWhiteFlagLine = 11;

struct FieldData {
  std::optional<CaptionPair> caption;
  int caption_line = 0;
  std::optional<VitcWord> vitc;
  // 14 bits of EN 300 294 or IEC 61880, the first that is sent in bit 0.
  std::optional<unsigned> aspect_word;
  DiscCodes disc_codes{};
  bool has_white_flag = false;  // An NTSC disc marks the first field of each picture so.
};

using Fields = std::array<FieldData, 2>;

constexpr bool is_625(const RasterFormat& format) { return format.lines() == kScan625.lines; }

// Line 21 of the second field is line 284 of a 525-line frame.
constexpr int frame_line(const RasterFormat& format, int field, int line) {
  return line + field * (format.lines() + 1) / 2;
}

// Lines of a field.
struct LinePlan {
  LineRange free;  // Between the field sync and the picture.
  int caption;
  std::array<int, 2> vitc;
  int aspect;
  int aspect_fields;
  int s334_origin;  // SMPTE 334 counts caption lines from this one.
};

inline constexpr LinePlan kLines525{{10, 22}, 21, {14, 16}, 20, 2, 9};
inline constexpr LinePlan kLines625{{6, 22}, 22, {19, 21}, 23, 1, 5};
// Compressed components have their references on line 22, and picture on all of line 23.
inline constexpr LinePlan kLinesCompressed{{6, 21}, 21, {17, 19}, 20, 1, 5};

constexpr const LinePlan& line_plan(const RasterFormat& format) {
  if (format.signal == Signal::kCompressed) return kLinesCompressed;
  return is_625(format) ? kLines625 : kLines525;
}

}  // namespace atv::vbi
