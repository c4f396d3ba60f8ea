// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/standards/disc_codes.h"

namespace atv {
namespace {

// Two lines that give one number must agree, since the codes have no checksum.
class Agreement {
 public:
  void add(std::optional<int> value) {
    disputed_ |= value && value_ && value != value_;
    if (!value_) value_ = value;
  }
  std::optional<int> value() const { return disputed_ ? std::nullopt : value_; }

 private:
  std::optional<int> value_;
  bool disputed_ = false;
};

bool is_clv_time(std::uint32_t code) { return (code & 0xF0FF00) == 0xF0DD00; }

// On early NTSC discs the top bit says whether to stop.
std::optional<int> picture_number(std::uint32_t code, int frames_a_second) {
  return from_bcd(code & (frames_a_second == 25 ? 0xFFFFF : 0x7FFFF));
}

std::optional<int> clv_minutes(std::uint32_t code) {
  const auto hours = from_bcd(code >> 16 & 15);
  const auto minutes = from_bcd(code & 0xFF);
  if (!hours || !minutes || *minutes > 59) return std::nullopt;
  return 60 * *hours + *minutes;
}

std::optional<int> clv_frames(std::uint32_t code, int rate) {
  const int tens = static_cast<int>(code >> 16 & 15) - 0xA;
  const auto units = from_bcd(code >> 8 & 15);
  const auto picture = from_bcd(code & 0xFF);
  if (tens < 0 || !units || !picture || *picture >= rate) return std::nullopt;
  return (10 * tens + *units) * rate + *picture;
}

}  // namespace

std::optional<int> from_bcd(std::uint32_t bcd) {
  int value = 0;
  for (int weight = 1; bcd != 0; bcd >>= 4, weight *= 10) {
    if ((bcd & 15) > 9) return std::nullopt;
    value += weight * static_cast<int>(bcd & 15);
  }
  return value;
}

bool is_disc_code(std::uint32_t code, int frames_a_second) {
  if (code >> 20 == 0xF)
    return (is_clv_time(code) ? clv_minutes(code) : picture_number(code, frames_a_second))
        .has_value();
  // Each kind has a letter for its third digit, or DDD at its end.
  return code >> 20 == 0x8 && ((code >> 12 & 15) >= 0xA || (code & 0xFFF) == 0xDDD);
}

DiscPlace disc_place(const std::array<DiscCodes, 2>& fields, int frames_a_second) {
  DiscPlace place;
  for (const DiscCodes& codes : fields) {
    Agreement picture, chapter, minutes, frames;
    for (const std::uint32_t code : codes) {
      place.lead_in |= code == 0x88FFFF;
      place.lead_out |= code == 0x80EEEE;
      if (is_clv_time(code)) {
        minutes.add(clv_minutes(code));
      } else if (code >> 20 == 0xF) {
        picture.add(picture_number(code, frames_a_second));
      } else if ((code & 0xF00FFF) == 0x800DDD) {
        chapter.add(from_bcd(code >> 12 & 0x7F));
      } else if ((code & 0xF0F000) == 0x80E000) {
        frames.add(clv_frames(code, frames_a_second));
      }
    }
    if (!place.picture) place.picture = picture.value();
    if (!place.chapter) place.chapter = chapter.value();
    if (!place.minutes) place.minutes = minutes.value();
    if (!place.frames) place.frames = frames.value();
  }
  return place;
}

}  // namespace atv
