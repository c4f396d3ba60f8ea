// SPDX-License-Identifier: LGPL-2.1-or-later
// The choices that the disc and tape elements share.
#pragma once

#include "base/element_class.h"
#include "media/formats.h"

namespace atv::media {

enum class TapeFormat { kAuto, kVhs, kSuperVhs };

constexpr std::optional<Medium> medium_of(TapeFormat format) {
  if (format == TapeFormat::kAuto) return std::nullopt;
  return format == TapeFormat::kVhs ? Medium::kVhs : Medium::kSuperVhs;
}

struct TapeChoice {
  TapeFormat format = TapeFormat::kAuto;
  TapeSpeed speed = TapeSpeed::kSp;
};

template <typename Tape>
void describe_tape(ElementClass<Tape>& element) {
  element.property({"format", "Format", "The kind of tape"}, &TapeChoice::format,
                   "GstAnalogTvTapeFormat",
                   {{TapeFormat::kAuto, "auto", "Found from the carrier, or VHS for recording"},
                    {TapeFormat::kVhs, "vhs", "VHS"},
                    {TapeFormat::kSuperVhs, "s-vhs", "S-VHS"}});
  element.property(
      {"speed", "Speed", "The tape's speed, which sets the emphasis of detail and burst"},
      &TapeChoice::speed, "GstAnalogTvTapeSpeed",
      {{TapeSpeed::kSp, "sp", "Standard play"},
       {TapeSpeed::kLp, "lp", "Long play"},
       {TapeSpeed::kEp, "ep", "Extended play"}});
}

}  // namespace atv::media
