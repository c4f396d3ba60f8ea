// SPDX-License-Identifier: LGPL-2.1-or-later
// How values are stored, and the names that people give to that. A sample is one value, or one for
// each channel: I and Q are two.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "core/dsp/sample_format.h"

namespace atv {

// Of unsigned 10-bit values, which come out as signed 16-bit ones.
enum class Packing {
  kNone,
  kFourInFiveBytes,  // .lds: the highest bit first.
  kThreeInAWord,     // .r30: the lowest bits first.
};

struct Encoding {
  SampleFormat format;
  bool is_complex = false;
  Packing packing = Packing::kNone;
};

// In either letter case: u8, s16le, f32be; cu8, cs16; SigMF's ci16_le and ru8; extensions such as
// r16, sc16, cfile and lds.
std::optional<Encoding> encoding_named(std::string_view name);

// Some of them, for messages.
inline constexpr std::string_view kEncodingNames =
    "u8, s8, u16, s16, s32, f32, lds or r30; or, for I/Q, cu8, cs8, cs16 or cf32";

}  // namespace atv
