// SPDX-License-Identifier: LGPL-2.1-or-later
// The number that a frame bears.
#pragma once

#include "core/files/field_record.h"
#include "core/standards/disc_codes.h"

namespace atv {

struct FrameNumber {
  // A disc's time counts 25 or 30 frames a second.
  enum class Kind { kPicture, kDiscTime25, kDiscTime30, kTimeCode };

  Kind kind;
  std::int64_t value;

  bool operator==(const FrameNumber&) const = default;
};

DiscCodes disc_codes_in(const FieldRecord& field);
std::optional<FrameNumber> disc_number_in(const FrameRecords& records, Rational frame_rate);

}  // namespace atv
