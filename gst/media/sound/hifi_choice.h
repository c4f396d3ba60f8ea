// SPDX-License-Identifier: LGPL-2.1-or-later
// The `format` property of hifidec and hifienc.
#pragma once

#include <optional>

#include "base/element_class.h"
#include "media/sound/tape_sound_formats.h"

namespace atv::media {

// Those before kAuto have the numbers of HifiKind.
enum class HifiFormat { kVhsNtsc, kVhsPal, kBetaPal, kAuto };

struct HifiChoice {
  HifiFormat format = HifiFormat::kAuto;
  guint rate_hz = 0;

  std::optional<HifiKind> kind() const {
    if (format == HifiFormat::kAuto) return std::nullopt;
    return static_cast<HifiKind>(format);
  }
};

template <typename Hifi>
void describe_hifi(ElementClass<Hifi>& element) {
  element.property(
      {"format", "Format", "Where the carriers lie"}, &HifiChoice::format, "GstAnalogTvHifiFormat",
      {{HifiFormat::kVhsNtsc, "vhs-ntsc", "VHS on 525 lines: 1.3 and 1.7 MHz"},
       {HifiFormat::kVhsPal, "vhs-pal", "VHS on 625 lines: 1.4 and 1.8 MHz"},
       {HifiFormat::kBetaPal, "beta-pal", "Beta on 625 lines: 1.44 and 2.1 MHz"},
       {HifiFormat::kAuto, "auto", "Found from the carriers, or vhs-ntsc for recording"}});
  element.property({"sample-rate", "Sample rate",
                    "The RF's true rate in Hz, from 4 to 64 million, whatever the caps say (0 = "
                    "theirs, read as kHz if below 1 MHz)"},
                   &HifiChoice::rate_hz, 0, G_MAXINT);
}

}  // namespace atv::media
