// SPDX-License-Identifier: LGPL-2.1-or-later
// Broadcast systems and FM links as data. Frequencies count from the vision carrier.
#pragma once

#include <array>
#include <complex>
#include <span>
#include <string>
#include <string_view>

#include "core/standards/standard.h"

namespace atv::rf {

enum class System { kAuto, kM, kN, kBg, kI, kDk, kL, kFm };

struct SoundCarrier {
  double offset_hz;
  double deviation_hz;  // For full scale. 0 for amplitude modulation.
  double emphasis_us;
  double level_db;  // Against peak vision, or in an FM link against 1 V of video.

  constexpr bool is_am() const { return deviation_hz == 0; }
};

// ETSI EN 300 163. The offset is 0 where a system has none.
struct NicamCarrier {
  double offset_hz = 0;
  double roll_off = 0;
  double level_db = -20;

  static constexpr double kSymbolRateHz = 364000;
  constexpr double half_width_hz() const { return kSymbolRateHz / 2 * (1 + roll_off); }
};

// A2's second FM carrier (ITU-R BS.707). The spacing is 0 where a system has none.
struct SecondCarrier {
  double spacing_hz = 0;  // Above the first.
  double pilot_hz = 0;
  double stereo_tone_hz = 0, dual_tone_hz = 0;  // On the pilot.
  bool carries_difference = false;              // (L - R) / 2, and not R.

  static constexpr double kLevelDb = -20;
  static constexpr double kPilotDeviationHz = 2500;
  static constexpr double kToneDepth = 0.5;
};

struct DelayPoint {
  double mhz, ns;
};

struct BroadcastSystem {
  System id;
  std::string_view name;
  int lines;  // 0 for either.
  double channel_hz, vision_band_hz, vestige_hz;
  double sync, white;  // Carrier amplitudes.
  SoundCarrier sound;
  NicamCarrier nicam;
  SecondCarrier second;
  std::span<const DelayPoint> precorrection;  // Joined by straight lines.

  constexpr bool is_positive() const { return white > sync; }
};

inline constexpr double kLowerEdgeHz = -1.25e6;
// From the end of the vestige to where the lower sideband is gone.
inline constexpr double kVestigeRollOffHz = 0.45e6;
// Where NICAM lies below the sound carrier, the vision band ends here.
inline constexpr double kVisionBandBelowNicamHz = 5.1e6;

// 47 CFR 73.687(a)(3), and curve A of ITU-R BT.470 figure 3a.
inline constexpr std::array<DelayPoint, 3> kDelayM{{{0, 0}, {3, 0}, {4.18, -346}}};
inline constexpr std::array<DelayPoint, 7> kDelayBg{
    {{0, 0}, {1, 30}, {2, 60}, {3, 60}, {3.75, 0}, {4.43, -170}, {4.8, -260}}};

inline constexpr NicamCarrier kNicamBg{5.85e6, 0.4};
inline constexpr SecondCarrier kA2Bg{242187.5, 54687.5, 117.5, 274.1};
inline constexpr SecondCarrier kA2Korea{224213, 55069.9, 149.9, 276.0, true};

// ITU-R BT.470-6 table 3. The FM link's sound is the main subcarrier of the Astra satellites.
inline constexpr std::array<BroadcastSystem, 7> kSystems{{
    {System::kM,
     "m",
     525,
     6e6,
     4.2e6,
     0.75e6,
     1,
     0.125,
     {4.5e6, 25e3, 75, -10},
     {},
     kA2Korea,
     kDelayM},
    {System::kN, "n", 625, 6e6, 4.2e6, 0.75e6, 1, 0.125, {4.5e6, 25e3, 75, -10}, {}, {}, kDelayM},
    {System::kBg,
     "bg",
     625,
     8e6,
     5e6,
     0.75e6,
     1,
     0.11,
     {5.5e6, 50e3, 50, -13},
     kNicamBg,
     kA2Bg,
     kDelayBg},
    {System::kI, "i", 625, 8e6, 5.5e6, 1.25e6, 1, 0.2, {5.9996e6, 50e3, 50, -10}, {6.552e6, 1}},
    {System::kDk, "dk", 625, 8e6, 6e6, 0.75e6, 1, 0.125, {6.5e6, 50e3, 50, -10}, kNicamBg, kA2Bg},
    {System::kL, "l", 625, 8e6, 6e6, 1.25e6, 0.025, 1, {6.5e6, 0, 0, -13}, kNicamBg},
    {System::kFm, "fm", 0, 0, 6e6, 0, -0.5, 0.5, {6.5e6, 85e3, 50, -22}},
}};

// Not for kAuto.
constexpr const BroadcastSystem& system_row(System id) {
  return *std::ranges::find(kSystems, id, &BroadcastSystem::id);
}

// Where the video must end, so as to leave the sound carriers clear.
struct VideoBand {
  double flat_hz, stop_hz;
};
// `sound_offset_hz` is 0 when there is no sound.
VideoBand video_band(const BroadcastSystem& system, double sound_offset_hz, bool has_nicam);

// For an FM link, where 0 is automatic. Throws InvalidArgument if it lies within the video.
void check_sound_offset(double hz);

// The all-pass response whose group delay is the system's precorrection, on both sidebands.
std::complex<double> precorrection(const BroadcastSystem& system, double hz);

// The pre-emphasis of CCIR 405 (ITU-R F.405).
std::complex<double> video_emphasis(int lines, double hz);

// For messages: "5.5" from 5500000.
std::string in_millions(double value);

}  // namespace atv::rf
