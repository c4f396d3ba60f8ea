// SPDX-License-Identifier: LGPL-2.1-or-later
// Disc and tape formats as data. Levels are in units of sync to white.
#pragma once

#include <array>
#include <complex>
#include <numbers>
#include <optional>
#include <span>
#include <string_view>

#include "core/standards/media_names.h"
#include "core/standards/secam.h"
#include "core/standards/standard.h"
#include "media/sound/tape_sound_formats.h"

namespace atv::media {

enum class TapeSpeed { kSp, kLp, kEp };

constexpr const char* name_of(TapeSpeed speed) {
  return std::array{"SP", "LP", "EP"}[static_cast<std::size_t>(speed)];
}

// (1 + s zero) / (1 + s pole).
struct Shelf {
  double zero_us = 0, pole_us = 0;

  std::complex<double> at(double hz) const {
    const double per_us = 2 * std::numbers::pi * hz / 1e6;
    return std::complex(1.0, per_us * zero_us) / std::complex(1.0, per_us * pole_us);
  }
};

// Flat between the inner two, and nothing beyond the outer two.
struct Passband {
  double low_stop_hz, low_hz, high_hz, high_stop_hz;
};

// How the subcarrier is brought down. A mixer mirrors the spectrum, and a divider does not.
enum class ColourMethod { kMixed, kMixedSecam, kDividedSecam };

struct ColourUnder {
  double cycles_per_line = 0;          // Of SECAM, midway between its rest frequencies.
  std::array<int, 2> quarter_turns{};  // From each line to the next, under each head.
  double head_cycles = 0;  // The first head's carrier is this much lower, and the second's higher.
  double burst_gain = 1;
  Passband band{-0.62e6, -0.48e6, 0.48e6, 0.62e6};  // About the carrier.
  Shelf emphasis{};                                 // Of its sidebands.
  ColourMethod method = ColourMethod::kMixed;

  constexpr bool is_secam() const { return method != ColourMethod::kMixed; }
  constexpr double cycles_under(int head) const {
    return cycles_per_line + (head == 0 ? -head_cycles : head_cycles);
  }
  constexpr bool heads_are_alike() const {
    return quarter_turns[0] == quarter_turns[1] && head_cycles == 0;
  }
};

// A boost of small detail only, ahead of the main emphasis: the signal's high-passed part, limited
// softly, is added to it, and a shelf follows.
struct SubEmphasis {
  double gain, corner_hz, limit;
  Shelf shelf{};
  // Detail is taken against the low-passed output, instead of the low-passed input.
  bool is_fed_back = false;
};

struct DelayPoint {
  double mhz, ns;
};

struct RfFormat {
  std::string_view name;
  Medium medium;
  RasterFormat raster;
  double sync_hz, white_hz;
  Shelf emphasis{};
  Passband rf{};
  double video_hz = 0, video_stop_hz = 0;
  // The roll-off that its edges bear without being levelled. Wider swings and more emphasis bear
  // less.
  double borne_db_per_mhz = 5;

  // Tapes.
  double dark_clip = 0, white_clip = 0;
  ColourUnder colour{};
  std::optional<SubEmphasis> sub_emphasis{};  // At every speed.
  bool interleaves = false;        // One head's carrier is always half the line rate higher.
  double head_switch_lines = 6.5;  // Before the field sync.
  double pilot_clock_cycles_per_line = 0;  // From which tracking pilots are divided.
  bool has_pilot_burst = false;            // In the line sync.
  const TapeSoundFormat* sound = nullptr;  // If it lies in the picture's RF.

  // Discs.
  std::span<const DelayPoint> precorrection{};
  std::array<double, 2> sound_cycles_per_line{};
  bool has_pilot = false;

  constexpr bool is_disc() const { return medium == Medium::kDisc; }
  // These have speeds that differ on the tape, and that we can tell apart.
  constexpr bool has_speeds() const {
    return medium == Medium::kVhs || medium == Medium::kSuperVhs || colour.is_secam();
  }
  constexpr double swing_hz() const { return white_hz - sync_hz; }
  constexpr double sync_share() const {
    return raster.levels().sync_codes() / (raster.levels().white - raster.levels().sync);
  }
  constexpr double blanking_hz() const { return sync_hz + sync_share() * swing_hz(); }
  constexpr double colour_hz() const { return colour.cycles_per_line * raster.line_rate_hz(); }
  // The lowest rate that holds the carrier at white, with room for a sideband.
  constexpr double least_rate_hz() const { return 2 * white_hz + 1e6; }
};

// IEC 60857 and 60856.
inline constexpr std::array<DelayPoint, 6> kDiscDelay525{
    {{0.5, 0}, {2, -15}, {3, -45}, {3.58, -80}, {4, -135}, {4.2, -200}}};
inline constexpr std::array<DelayPoint, 6> kDiscDelay625{
    {{0.5, 0}, {2, -10}, {3, -35}, {4, -85}, {4.43, -135}, {4.8, -200}}};

inline constexpr RfFormat kDisc525{.name = "LaserDisc",
                                   .medium = Medium::kDisc,
                                   .raster = kNtsc,
                                   .sync_hz = 7.6143e6,
                                   .white_hz = 9.3143e6,
                                   .emphasis = {0.32, 0.12},
                                   .rf = {3.1e6, 3.7e6, 13.2e6, 14.2e6},
                                   .video_hz = 4.2e6,
                                   .video_stop_hz = 4.9e6,
                                   .precorrection = kDiscDelay525,
                                   .sound_cycles_per_line = {146.25, 178.75}};
inline constexpr RfFormat kDisc625{.name = "LaserDisc",
                                   .medium = Medium::kDisc,
                                   .raster = kPal,
                                   .sync_hz = 6.7571e6,
                                   .white_hz = 7.9e6,
                                   .emphasis = {0.4, 0.1},
                                   .rf = {1.8e6, 2.4e6, 12.8e6, 13.8e6},
                                   .video_hz = 5e6,
                                   .video_stop_hz = 5.8e6,
                                   .precorrection = kDiscDelay625,
                                   .sound_cycles_per_line = {43.75, 68.25},
                                   .has_pilot = true};

// In megahertz. All but the first two are our own choice.
struct TapeBands {
  double sync_mhz, white_mhz;
  double lowest_mhz;                // Of the lower sideband, clear of the colour and any sound.
  double video_mhz;                 // Of the luminance.
  double upper_sideband_mhz = 1.6;  // Beyond white.
};

constexpr RfFormat tape_row(Medium medium, const RasterFormat& raster, const TapeBands& bands,
                            const ColourUnder& colour) {
  const double high_hz = 1e6 * (bands.white_mhz + bands.upper_sideband_mhz);
  return {.name = tape_name(medium).name,
          .medium = medium,
          .raster = raster,
          .sync_hz = 1e6 * bands.sync_mhz,
          .white_hz = 1e6 * bands.white_mhz,
          .rf = {1e6 * bands.lowest_mhz, 1e6 * bands.lowest_mhz + 0.45e6, high_hz, high_hz + 1.6e6},
          .video_hz = 1e6 * bands.video_mhz,
          .video_stop_hz = 1e6 * bands.video_mhz + 1e6,
          .colour = colour};
}

// VHS and S-VHS: SMPTE 32M and IEC 60774.
inline constexpr ColourUnder kUnderNtsc{40, {1, -1}, 0, 2};
inline constexpr ColourUnder kUnderPal{40.125, {0, -1}};

inline constexpr double kSecamMiddleHz = (kSecamLines[0].rest_hz + kSecamLines[1].rest_hz) / 2;
inline constexpr int kSecamDivisor = 4;
// PAL's mixer, with its oscillator at the PAL subcarrier plus the colour-under frequency.
inline constexpr ColourUnder kUnderMeSecam{.cycles_per_line = kColourPal.cycles_per_line.value() +
                                                              kUnderPal.cycles_per_line -
                                                              kSecamMiddleHz / kPal.line_rate_hz(),
                                           .band = {-0.66e6, -0.52e6, 0.5e6, 0.62e6},
                                           .method = ColourMethod::kMixedSecam};
inline constexpr ColourUnder kUnderSecam{
    .cycles_per_line = kSecamMiddleHz / kSecamDivisor / kPal.line_rate_hz(),
    .band = {-0.7e6, -0.45e6, 0.35e6, 0.55e6},
    .method = ColourMethod::kDividedSecam};

constexpr RfFormat vhs(Medium medium, const RasterFormat& raster, const TapeBands& bands,
                       const ColourUnder& colour) {
  RfFormat row = tape_row(medium, raster, bands, colour);
  row.emphasis = {1.3, 0.26};
  row.dark_clip = -0.4;
  row.white_clip = 1.8;
  row.borne_db_per_mhz = 4;
  return row;
}

constexpr RfFormat super_vhs(const RasterFormat& raster, const ColourUnder& colour) {
  RfFormat row = vhs(Medium::kSuperVhs, raster, {5.4, 7, 1.15, 4.2, 3}, colour);
  row.rf.high_stop_hz = 12e6;
  row.dark_clip = -0.7;
  row.white_clip = 2.1;
  row.borne_db_per_mhz = 1.8;
  row.sub_emphasis = {3.093, 1.273e6, 0.03, {1.384, 1.768}};  // Fitted to table 7.
  return row;
}

// No standard was seen for the rest. The manual says where each figure comes from.
constexpr RfFormat eight_mm(Medium medium, const RasterFormat& raster) {
  const bool is_hi8 = medium == Medium::kHi8;
  const bool is_ntsc = raster == kNtsc;
  ColourUnder colour = is_ntsc ? ColourUnder{47.25, {0, 2}} : ColourUnder{46.875, {0, -1}};
  colour.burst_gain = 2;
  colour.band = {-0.52e6, -0.42e6, 0.48e6, 0.62e6};  // Above the tracking pilots.
  colour.emphasis = {1.83, 1.24};
  RfFormat row = tape_row(
      medium, raster, is_hi8 ? TapeBands{5.7, 7.7, 1.85, 4.4, 2.4} : TapeBands{4.2, 5.4, 1.85, 2.8},
      colour);
  row.emphasis = is_hi8 ? Shelf{0.47, 0.124} : Shelf{1.13, 0.298};
  row.dark_clip = -0.9;
  row.white_clip = 2.2;
  row.sub_emphasis = {3.6, 0.26e6, 0.068, {}, true};
  row.interleaves = true;
  row.head_switch_lines = 6;
  row.borne_db_per_mhz = 0.8;
  row.sound = &k8mmSound;
  row.pilot_clock_cycles_per_line = is_ntsc ? 378 : 375;
  return row;
}

constexpr RfFormat beta(Medium medium, const RasterFormat& raster, const TapeBands& bands) {
  const bool is_ntsc = raster == kNtsc;
  RfFormat row = tape_row(medium, raster, bands,
                          is_ntsc ? ColourUnder{43.75, {2, 0}, 0, 2} : ColourUnder{44, {}, 0.125});
  row.emphasis = is_ntsc ? Shelf{2.52, 1} : Shelf{0.99, 0.235};
  row.dark_clip = -0.8;
  row.white_clip = 2.2;
  row.sub_emphasis = is_ntsc ? SubEmphasis{3.9, 0.325e6, 0.027, {}, true}
                             : SubEmphasis{1.67, 0.662e6, 0.036, {}, true};
  row.interleaves = true;
  row.head_switch_lines = 7;
  row.borne_db_per_mhz = 1.2;
  row.has_pilot_burst = !is_ntsc;
  // Some hi-fi decks raise the luminance so little that their tapes pass for plain ones.
  if (is_ntsc) row.sound = &kBetaHifiSound;
  return row;
}

constexpr RfFormat u_matic(Medium medium, const RasterFormat& raster, const TapeBands& bands,
                           double colour_cycles_per_line) {
  RfFormat row = tape_row(medium, raster, bands, {colour_cycles_per_line});
  row.emphasis = {0.6, 0.173};
  row.dark_clip = -1;
  row.white_clip = 2.5;
  row.borne_db_per_mhz = 2;
  return row;
}

inline constexpr auto kRfFormats = std::to_array<RfFormat>({
    kDisc525,
    kDisc625,
    vhs(Medium::kVhs, kNtsc, {3.4, 4.4, 1.15, 2.6}, kUnderNtsc),
    vhs(Medium::kVhs, kPal, {3.8, 4.8, 1.15, 2.6}, kUnderPal),
    vhs(Medium::kVhs, kPalM, {3.4, 4.4, 1.15, 2.6}, kUnderPal),
    vhs(Medium::kVhsSecam, kPal, {3.8, 4.8, 1.5, 2.6}, kUnderSecam),
    vhs(Medium::kVhsMeSecam, kPal, {3.8, 4.8, 1.3, 2.6}, kUnderMeSecam),
    super_vhs(kNtsc, kUnderNtsc),
    super_vhs(kPal, kUnderPal),
    super_vhs(kPalM, kUnderPal),
    eight_mm(Medium::kVideo8, kNtsc),
    eight_mm(Medium::kVideo8, kPal),
    eight_mm(Medium::kHi8, kNtsc),
    eight_mm(Medium::kHi8, kPal),
    beta(Medium::kBetamax, kNtsc, {3.6, 4.8, 1.2, 2.6}),
    beta(Medium::kBetamax, kPal, {3.8, 5.2, 1.2, 2.8}),
    beta(Medium::kBetamaxHifi, kNtsc, {4, 5.2, 2, 2.6}),
    beta(Medium::kSuperBeta, kNtsc, {4.4, 5.6, 2, 3}),
    beta(Medium::kSuperBeta, kNtsc, {4.8, 6, 2, 3.4}),  // Super Hi-Band, which is only played.
    beta(Medium::kSuperBeta, kPal, {4.3, 5.7, 1.2, 3.2}),
    u_matic(Medium::kUmatic, kNtsc, {3.8, 5.4, 1.2, 2.8, 2.4}, 43.75),
    u_matic(Medium::kUmatic, kPal, {3.8, 5.4, 1.2, 2.8, 2.4}, 43.875),
    u_matic(Medium::kUmaticHigh, kPal, {4.8, 6.4, 1.5, 3.2, 2.4}, 59.125),
    u_matic(Medium::kUmaticSp, kNtsc, {5, 6.6, 1.2, 3.6, 2.4}, 43.75),
    u_matic(Medium::kUmaticSp, kPal, {5.6, 7.2, 1.5, 3.6, 2.4}, 59.125),
});

// Null if that medium never had the standard.
constexpr const RfFormat* find_rf_format(Medium medium, const RasterFormat& raster) {
  for (const RfFormat& row : kRfFormats) {
    if (row.medium == medium && row.raster == raster) return &row;
  }
  return nullptr;
}

// Those of VHS's slower speeds are fitted to table 4 of SMPTE 32M.
constexpr std::optional<SubEmphasis> sub_emphasis_of(const RfFormat& rf_format, TapeSpeed speed) {
  if (rf_format.sub_emphasis || !rf_format.has_speeds() || speed == TapeSpeed::kSp)
    return rf_format.sub_emphasis;
  if (speed == TapeSpeed::kLp) return {{4.911, 2.279e6, 0.024, {1.675, 1.768}}};
  return {{2.209, 0.554e6, 0.068, {0.008, 0.039}}};
}

// VHS's long play records every burst at its ordinary size.
constexpr double burst_emphasis(const RfFormat& rf_format, TapeSpeed speed) {
  return rf_format.has_speeds() && speed == TapeSpeed::kLp ? 1 : rf_format.colour.burst_gain;
}

// Where the heads change over, in lines from the start of the frame.
constexpr std::array<double, 2> head_switches(const RfFormat& rf_format) {
  const int lines = rf_format.raster.lines();
  const double field_sync = lines == kScan525.lines ? 3 : 0;
  const double second = lines + field_sync - rf_format.head_switch_lines;
  return {second - lines / 2.0, second};
}

}  // namespace atv::media
