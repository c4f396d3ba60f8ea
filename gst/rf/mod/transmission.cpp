// SPDX-License-Identifier: LGPL-2.1-or-later
#include "rf/mod/transmission.h"

#include <cmath>

#include "core/error.h"

namespace atv::rf {
namespace {

// Holds a subcarrier with BTSC or a link's wide deviation on it.
constexpr double kSoundHalfWidthHz = 0.13e6;
constexpr double kLeastFmRateHz = 10e6;
// Emphasis and colour overshoot the swing from sync to white.
constexpr double kFmHeadroom = 1.5;

System usual_system(const RasterFormat& raster) {
  if (raster.lines() == kScan525.lines) return System::kM;
  return raster.signal == Signal::kPalN ? System::kN : System::kBg;
}

void check(const BroadcastSystem& system, const RasterFormat& raster,
           const ModulatorOptions& options) {
  const std::string name = "system " + std::string(system.name);
  if (system.lines != 0 && system.lines != raster.lines()) {
    throw InvalidArgument(name + " has " + std::to_string(system.lines) +
                          " lines, and this raster has " + std::to_string(raster.lines()));
  }
  if (options.stereo == StereoSystem::kNicam && system.nicam.offset_hz == 0) {
    throw InvalidArgument(name + " has no NICAM: it goes with bg, i, dk and l");
  }
  if (options.stereo == StereoSystem::kA2 && system.second.spacing_hz == 0) {
    throw InvalidArgument(name + " has no A2 stereo: it goes with bg, dk and m");
  }
  if (options.precorrection && system.precorrection.empty()) {
    throw InvalidArgument(name + " has no precorrection: it goes with m, n and bg");
  }
  if (options.sound_offset_hz != 0 && system.id != System::kFm) {
    throw InvalidArgument(name + " has its own sound offset: sound-offset is for system=fm");
  }
  check_sound_offset(options.sound_offset_hz);
}

}  // namespace

Transmission::Transmission(const RasterFormat& raster, const ModulatorOptions& wanted)
    : options(wanted),
      system(system_row(wanted.system == System::kAuto ? usual_system(raster) : wanted.system)) {
  check(system, raster, options);
  if (options.stereo != StereoSystem::kNicam) system.nicam = {};
  if (options.stereo != StereoSystem::kA2) system.second = {};
  if (!options.precorrection) system.precorrection = {};
  if (options.sound_offset_hz != 0) system.sound.offset_hz = options.sound_offset_hz;
  if (is_fm() && !options.has_sound) system.sound.offset_hz = 0;

  const double centred_hz = is_fm() ? 0 : -(kLowerEdgeHz + system.channel_hz / 2);
  vision_offset_hz = options.vision_offset_hz.value_or(centred_hz);
  band = video_band(system, system.sound.offset_hz, system.nicam.offset_hz != 0);

  if (system.sound.offset_hz == 0) return;
  sound_low_hz = system.sound.offset_hz - kSoundHalfWidthHz;
  sound_high_hz = system.sound.offset_hz + system.second.spacing_hz + kSoundHalfWidthHz;
  if (const NicamCarrier& nicam = system.nicam; nicam.offset_hz != 0) {
    sound_low_hz = std::min(sound_low_hz, nicam.offset_hz - nicam.half_width_hz());
    sound_high_hz = std::max(sound_high_hz, nicam.offset_hz + nicam.half_width_hz());
  }
}

double Transmission::least_rate_hz() const {
  const double swing_hz = kFmHeadroom * options.deviation_hz + 2 * std::abs(vision_offset_hz);
  const double top_hz = std::max(kLowerEdgeHz + system.channel_hz, sound_high_hz);
  const double exact_hz =
      is_fm() ? std::max({kLeastFmRateHz, swing_hz, 2 * (sound_high_hz + kSoundHalfWidthHz)})
              : 2 * std::max(-(vision_offset_hz + kLowerEdgeHz), vision_offset_hz + top_hz);
  return std::ceil(exact_hz / 1000 - 1e-6) * 1000;
}

}  // namespace atv::rf
