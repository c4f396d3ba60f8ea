// SPDX-License-Identifier: LGPL-2.1-or-later
#include "vbi/words.h"

#include <bit>

namespace atv::vbi {
namespace {

constexpr std::array<unsigned, 4> kTensMasks{3, 7, 7, 3};  // Frames, seconds, minutes, hours.
constexpr unsigned kDropFrameFlag = 4;                     // In the tens of frames.
constexpr unsigned kFieldFlag = 8;

int field_flag_byte(const RasterFormat& format) { return is_625(format) ? 7 : 3; }

bool is_dropped(const TimeCode& time) {
  return time.drop_frame && time.minutes % 10 != 0 && time.seconds == 0 && time.frames < 2;
}

}  // namespace

int frames_a_second(const RasterFormat& format) { return is_625(format) ? 25 : 30; }

std::optional<TimeCode> time_in(const VitcWord& word, const RasterFormat& format) {
  std::array<int, 4> parts{};
  for (int n = 0; n < 4; ++n) {
    const auto part = from_bcd((word[2 * n + 1] & kTensMasks[n]) << 4 | (word[2 * n] & 15));
    if (!part) return std::nullopt;
    parts[n] = *part;
  }
  const TimeCode time{parts[3], parts[2], parts[1], parts[0],
                      format.frame_rate == kRateNtsc && (word[1] & kDropFrameFlag) != 0};
  const bool valid = time.hours < 24 && time.minutes < 60 && time.seconds < 60 &&
                     time.frames < frames_a_second(format) && !is_dropped(time);
  return valid ? std::optional(time) : std::nullopt;
}

TimeCode next_frame(TimeCode time, const RasterFormat& format) {
  const auto carries = [](int& part, int limit) {
    part = (part + 1) % limit;
    return part == 0;
  };
  if (carries(time.frames, frames_a_second(format)) && carries(time.seconds, 60) &&
      carries(time.minutes, 60)) {
    carries(time.hours, 24);
  }
  if (is_dropped(time)) time.frames = 2;
  return time;
}

VitcWord with_time(VitcWord word, const TimeCode& time, int field, const RasterFormat& format) {
  const std::array parts{time.frames, time.seconds, time.minutes, time.hours};
  const auto put = [&](int byte, unsigned mask, unsigned bits) {
    word[byte] = (word[byte] & ~mask) | (bits & mask);
  };
  for (int n = 0; n < 4; ++n) {
    put(2 * n, 15, parts[n] % 10);
    put(2 * n + 1, kTensMasks[n], parts[n] / 10);
  }
  put(1, kDropFrameFlag, time.drop_frame ? kDropFrameFlag : 0);
  put(field_flag_byte(format), kFieldFlag, field * kFieldFlag);
  return word;
}

std::uint32_t user_bits(const VitcWord& word) {
  std::uint32_t bits = 0;
  for (int n = 0; n < 8; ++n) bits |= static_cast<std::uint32_t>(word[n] >> 4) << 4 * n;
  return bits;
}

std::uint8_t vitc_crc(const VitcWord& word) {
  // Bits that lie 8 apart on the line sum to 0. Group n starts at bit 10 n with a 1 and a 0.
  std::uint8_t columns = 0;
  for (int group = 0; group < 9; ++group) {
    columns ^= 1 << 10 * group % 8;
    if (group < 8) columns ^= std::rotl(word[group], 10 * group + 2);
  }
  return std::rotr(columns, 82);
}

Aspect aspect_in(unsigned word, const RasterFormat& format) {
  if (is_625(format)) return static_cast<Aspect>(word & 7);
  if ((word & 1) != 0) return Aspect::kAnamorphic16x9;
  return (word & 2) != 0 ? Aspect::kBox16x9 : Aspect::kFull4x3;
}

unsigned with_aspect(unsigned word, Aspect aspect, const RasterFormat& format) {
  const auto code = static_cast<unsigned>(aspect);
  if (is_625(format)) return (word & ~15U) | code | (std::popcount(code) % 2 == 0 ? 8 : 0);
  const bool full = aspect == Aspect::kFull4x3 || aspect == Aspect::kProtected14x9;
  return (word & ~3U) | (aspect == Aspect::kAnamorphic16x9 ? 1 : full ? 0 : 2);
}

unsigned video_id_crc(unsigned word) {
  // x^6 + x + 1 from all ones, with the highest power in bit 0.
  unsigned crc = 0x3F;
  for (int n = 0; n < kAspectWordBits; ++n) crc = crc >> 1 ^ ((crc ^ word >> n) & 1) * 0x30;
  return crc;
}

DiscPlace disc_place(const Fields& fields, const RasterFormat& format) {
  return atv::disc_place({fields[0].disc_codes, fields[1].disc_codes}, frames_a_second(format));
}

}  // namespace atv::vbi
