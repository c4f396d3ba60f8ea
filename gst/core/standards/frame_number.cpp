// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/standards/frame_number.h"

namespace atv {

DiscCodes disc_codes_in(const FieldRecord& field) {
  DiscCodes codes{};
  for (std::size_t line = 0; line < codes.size(); ++line) {
    const double value = field.values[field_item("vbi0") + line].value_or(0);
    codes[line] = value > 0 && value < 1 << 24 ? std::lround(value) : 0;
  }
  return codes;
}

std::optional<FrameNumber> disc_number_in(const FrameRecords& records, Rational frame_rate) {
  using Kind = FrameNumber::Kind;
  const int rate = frame_rate == kRate625 ? 25 : 30;
  const DiscPlace place =
      disc_place({disc_codes_in(records.fields[0]), disc_codes_in(records.fields[1])}, rate);
  if (place.picture) return FrameNumber{Kind::kPicture, *place.picture};
  if (!place.minutes || !place.frames) return std::nullopt;
  return FrameNumber{rate == 25 ? Kind::kDiscTime25 : Kind::kDiscTime30,
                     *place.minutes * 60 * rate + *place.frames};
}

}  // namespace atv
