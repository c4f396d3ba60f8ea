// SPDX-License-Identifier: LGPL-2.1-or-later
// The choices that the disc and tape elements share.
#pragma once

#include "base/element_class.h"
#include "base/tape_property.h"
#include "media/formats/formats.h"

namespace atv::media {

// The speeds have the numbers of TapeSpeed.
enum class SpeedChoice { kSp, kLp, kEp, kAuto };

constexpr std::optional<TapeSpeed> speed_of(SpeedChoice choice) {
  if (choice == SpeedChoice::kAuto) return std::nullopt;
  return static_cast<TapeSpeed>(choice);
}

struct TapeChoice {
  TapeFormat format = TapeFormat::kAuto;
  SpeedChoice speed = SpeedChoice::kAuto;
};

template <typename Tape>
void describe_tape(ElementClass<Tape>& element) {
  element.property({"format", "Format", "The kind of tape"}, &TapeChoice::format,
                   "GstAnalogTvTapeFormat",
                   tape_choices("Found from the signal, or VHS for recording"));
  element.property(
      {"speed", "Speed", "A VHS tape's speed, which sets the emphasis of detail and burst"},
      &TapeChoice::speed, "GstAnalogTvTapeSpeed",
      {{SpeedChoice::kSp, "sp", "Standard play"},
       {SpeedChoice::kLp, "lp", "Long play"},
       {SpeedChoice::kEp, "ep", "Extended play"},
       {SpeedChoice::kAuto, "auto", "Found from the signal, or standard play for recording"}});
}

}  // namespace atv::media
