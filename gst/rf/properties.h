// SPDX-License-Identifier: LGPL-2.1-or-later
// The properties that tvmod and tvdemod share.
#pragma once

#include <optional>

#include "base/element_class.h"
#include "rf/systems.h"

namespace atv::rf {

// A vision-offset that no capture can hold stands for none.
inline constexpr double kNoOffsetHz = 1e9;

struct CommonSettings {
  System system = System::kAuto;
  double vision_offset_hz = kNoOffsetHz;
  double sound_offset_hz = 0;
  bool precorrection = false;
  guint rate_hz = 0;

  std::optional<double> stated_offset_hz() const {
    return vision_offset_hz == kNoOffsetHz ? std::nullopt : std::optional(vision_offset_hz);
  }
};

template <typename Derived>
void describe_common_properties(ElementClass<Derived>& element, int flags) {
  element.property({"system", "System", "The broadcast system, or an FM link", flags},
                   &CommonSettings::system, "GstTvSystem",
                   {{System::kAuto, "auto", "Chosen from the signal"},
                    {System::kM, "m", "M: 525 lines, sound at 4.5 MHz"},
                    {System::kN, "n", "N: 625 lines, sound at 4.5 MHz"},
                    {System::kBg, "bg", "B and G: sound at 5.5 MHz"},
                    {System::kI, "i", "I: sound at 6 MHz"},
                    {System::kDk, "dk", "D and K: sound at 6.5 MHz"},
                    {System::kL, "l", "L: positive modulation, AM sound at 6.5 MHz"},
                    {System::kFm, "fm", "FM video, with sound on a subcarrier"}});
  element.property({"vision-offset", "Vision offset",
                    "The vision carrier in Hz from the centre (1e9 = automatic)", flags},
                   &CommonSettings::vision_offset_hz, -kNoOffsetHz, kNoOffsetHz);
  element.property({"sound-offset", "Sound offset",
                    "An FM link's sound subcarrier in Hz (0 = automatic)", flags},
                   &CommonSettings::sound_offset_hz, 0, 10e6);
  element.property({"precorrection", "Precorrection",
                    "The signal has the group-delay precorrection of system M, N or B/G", flags},
                   &CommonSettings::precorrection);
  element.property({"sample-rate", "Sample rate",
                    "The true rate of the I/Q samples in Hz, whatever the caps say (0 = theirs, "
                    "read as kHz if below 1 MHz)"},
                   &CommonSettings::rate_hz, 0, 200'000'000);
}

}  // namespace atv::rf
