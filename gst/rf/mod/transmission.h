// SPDX-License-Identifier: LGPL-2.1-or-later
// What is to be sent, checked against the raster and the sample rate.
#pragma once

#include <optional>

#include "rf/systems.h"

namespace atv::rf {

enum class StereoSystem { kNone, kNicam, kA2 };

struct ModulatorOptions {
  System system = System::kAuto;
  std::optional<double> vision_offset_hz;  // Without it, the channel is centred.
  StereoSystem stereo = StereoSystem::kNone;
  bool precorrection = false;
  double sound_offset_hz = 0;  // 0 for the system's own.

  // FM links only.
  double deviation_hz = 8e6;
  bool emphasis = true;
  bool has_sound = true;

  bool operator==(const ModulatorOptions&) const = default;
};

struct Transmission {
  // Throws InvalidArgument, with words for the user, if the options do not go together.
  Transmission(const RasterFormat& raster, const ModulatorOptions& wanted);

  bool is_fm() const { return system.id == System::kFm; }
  double least_rate_hz() const;

  ModulatorOptions options;
  BroadcastSystem system;  // Without the carriers that are not sent.
  double vision_offset_hz;
  VideoBand band;
  double sound_low_hz = 0, sound_high_hz = 0;  // Around all the sound carriers.
};

}  // namespace atv::rf
