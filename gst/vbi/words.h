// SPDX-License-Identifier: LGPL-2.1-or-later
// What the bits of time code and wide-screen signalling mean.
#pragma once

#include <span>

#include "vbi/frame_data.h"

namespace atv::vbi {

struct TimeCode {
  int hours = 0, minutes = 0, seconds = 0, frames = 0;
  bool drop_frame = false;

  bool operator==(const TimeCode&) const = default;
};

int frames_a_second(const RasterFormat& format);
// Empty if the digits are no time of this standard.
std::optional<TimeCode> time_in(const VitcWord& word, const RasterFormat& format);
TimeCode next_frame(TimeCode time, const RasterFormat& format);
// Keeps the user bits and their flags from `word`.
VitcWord with_time(VitcWord word, const TimeCode& time, int field, const RasterFormat& format);
std::uint32_t user_bits(const VitcWord& word);
// The byte that follows the word (IEC 60461: x^8 + 1, over the sync bits too).
std::uint8_t vitc_crc(const VitcWord& word);

// In the order of EN 300 294's codes.
enum class Aspect {
  kFull4x3,
  kBox14x9,
  kTop14x9,
  kBox16x9,
  kTop16x9,
  kBoxWider,
  kProtected14x9,
  kAnamorphic16x9
};
inline constexpr std::array kAspectNames{"4:3",      "14:9-box",  "14:9-top",       "16:9-box",
                                         "16:9-top", "wider-box", "14:9-protected", "16:9"};
inline constexpr int kAspectWordBits = 14;
// The aspect ratio outlasts a dropout, but not the end of the programme that signalled it.
inline constexpr int kAspectHoldFrames = 50;

Aspect aspect_in(unsigned word, const RasterFormat& format);
// Keeps the other bits. IEC 61880 knows only one kind of letterbox.
unsigned with_aspect(unsigned word, Aspect aspect, const RasterFormat& format);
// The six bits that follow IEC 61880's word, the first in bit 0.
unsigned video_id_crc(unsigned word);

DiscPlace disc_place(const Fields& fields, const RasterFormat& format);

}  // namespace atv::vbi
