// SPDX-License-Identifier: LGPL-2.1-or-later
// The kinds of FM sound on tape, as data.
#pragma once

#include <array>
#include <string_view>

#include "core/fm/compander.h"

namespace atv::media {

struct TapeSoundFormat {
  std::string_view name;
  // Left and right, or half their sum and half their difference.
  std::array<double, 2> carriers_hz;
  std::array<FmSoundLaw, 2> laws;
  bool is_sum_and_difference = false;
  double second_head_hz = 0;  // How much higher its carriers lie.
  // As they are recorded: of full scale, or in the picture's RF of its carrier.
  std::array<double, 2> levels{};
};

// SMPTE 32M, clause 5. It gives settling times, which these time constants meet.
inline constexpr CompanderLaw kVhsCompander{.inside = {240, 56},
                                            .weighting = {240, 24},
                                            .attack_s = 6.5e-3,
                                            .hold_s = 0,
                                            .release_s = 76e-3};
inline constexpr CompanderLaw k8mmCompander{.before = {75, 19},
                                            .inside = {75, 27},
                                            .weighting = {75, 27},
                                            .attack_s = 3e-3,
                                            .hold_s = 15e-3,
                                            .release_s = 40e-3};

// Beta's compander is not published, and is taken to be VHS's.
constexpr std::array<FmSoundLaw, 2> hifi_laws(double deviation_hz) {
  const FmSoundLaw law{deviation_hz, {56, 20}, &kVhsCompander};
  return {law, law};
}

constexpr TapeSoundFormat on_own_heads(std::string_view name, double left_hz, double right_hz) {
  return {.name = name,
          .carriers_hz = {left_hz, right_hz},
          .laws = hifi_laws(150e3),
          .levels = {0.35, 0.35}};
}

// These have heads of their own, and so a capture of their own. They share their laws.
enum class HifiKind { kVhsNtsc, kVhsPal, kBetaPal };
inline constexpr std::array kHifiFormats{on_own_heads("VHS hi-fi, NTSC", 1.3e6, 1.7e6),
                                         on_own_heads("VHS hi-fi, PAL", 1.4e6, 1.8e6),
                                         on_own_heads("Beta hi-fi, PAL", 1.44e6, 2.1e6)};

// These lie in the picture's RF, between its colour and its luminance.
// One broad band holds all their carriers, since the picture's short blocks could not part them.
inline constexpr double kTapeSoundCentreHz = 1.6e6;
inline constexpr double kTapeSoundHalfWidthHz = 0.42e6;
inline constexpr double kLeastTapeSoundRateHz = 1e6;
inline constexpr TapeSoundFormat k8mmSound{
    .name = "8 mm FM",
    .carriers_hz = {1.5e6, 1.7e6},
    .laws = {{{100e3, {}, &k8mmCompander}, {50e3, {}, &k8mmCompander}}},
    .is_sum_and_difference = true,
    .levels = {0.05, 0.04}};
inline constexpr TapeSoundFormat kBetaHifiSound{.name = "Beta hi-fi",
                                                .carriers_hz = {1.38e6, 1.68e6},
                                                .laws = hifi_laws(75e3),
                                                .second_head_hz = 150e3,
                                                .levels = {0.06, 0.06}};

}  // namespace atv::media
