// SPDX-License-Identifier: LGPL-2.1-or-later
// Disc and tape formats as data. Levels are in units of sync to white.
#pragma once

#include <array>
#include <complex>
#include <numbers>
#include <optional>
#include <span>
#include <string_view>

#include "core/standards/standard.h"

namespace atv::media {

// kOther is a tape that can be named, but not yet played.
enum class Medium { kDisc, kVhs, kSuperVhs, kOther };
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

struct ColourUnder {
  double cycles_per_line = 0;
  std::array<int, 2> quarter_turns{};  // From each line to the next, under each head.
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

  // Tapes.
  double dark_clip = 0, white_clip = 0;
  ColourUnder colour{};

  // Discs.
  std::span<const DelayPoint> precorrection{};
  std::array<double, 2> sound_cycles_per_line{};
  bool has_pilot = false;

  constexpr bool is_disc() const { return medium == Medium::kDisc; }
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

// SMPTE 32M and IEC 60774. The bands are ours.
inline constexpr Shelf kVhsEmphasis{1.3, 0.26};
inline constexpr ColourUnder kUnderNtsc{40, {1, -1}};
inline constexpr ColourUnder kUnderPal{40.125, {0, -1}};
inline constexpr double kColourHz = 0.48e6;
inline constexpr double kColourStopHz = 0.62e6;
inline constexpr double kHeadSwitchLines = 6.5;  // Before the field sync.

constexpr RfFormat vhs(const RasterFormat& raster, double sync_hz, const ColourUnder& colour) {
  return {"VHS",
          Medium::kVhs,
          raster,
          sync_hz,
          sync_hz + 1e6,
          kVhsEmphasis,
          {1.15e6, 1.6e6, sync_hz + 2.6e6, sync_hz + 4.2e6},
          2.6e6,
          3.6e6,
          -0.4,
          1.8,
          colour};
}

constexpr RfFormat super_vhs(const RasterFormat& raster, const ColourUnder& colour) {
  return {"S-VHS",
          Medium::kSuperVhs,
          raster,
          5.4e6,
          7e6,
          kVhsEmphasis,
          {1.15e6, 1.6e6, 10e6, 12e6},
          4.2e6,
          5.2e6,
          -0.7,
          2.1,
          colour};
}

// A row with only enough to recognise the tape.
constexpr RfFormat named_tape(std::string_view name, const RasterFormat& raster, double sync_hz,
                              double white_hz, double colour_cycles_per_line) {
  RfFormat row{name, Medium::kOther, raster, sync_hz, white_hz};
  row.colour.cycles_per_line = colour_cycles_per_line;
  return row;
}

inline constexpr auto kRfFormats = std::to_array<RfFormat>({
    kDisc525,
    kDisc625,
    vhs(kNtsc, 3.4e6, kUnderNtsc),
    vhs(kPal, 3.8e6, kUnderPal),
    vhs(kPalM, 3.4e6, kUnderPal),
    super_vhs(kNtsc, kUnderNtsc),
    super_vhs(kPal, kUnderPal),
    super_vhs(kPalM, kUnderPal),
    named_tape("Video8", kNtsc, 4.2e6, 5.4e6, 47.25),
    named_tape("Video8", kPal, 4.2e6, 5.4e6, 46.875),
    named_tape("Hi8", kNtsc, 5.7e6, 7.7e6, 47.25),
    named_tape("Hi8", kPal, 5.7e6, 7.7e6, 46.875),
    named_tape("Betamax", kNtsc, 3.6e6, 4.8e6, 43.75),
    named_tape("Betamax", kPal, 3.8e6, 5.2e6, 44),
    named_tape("U-matic", kNtsc, 3.8e6, 5.4e6, 43.75),
    named_tape("U-matic", kPal, 3.8e6, 5.4e6, 43.875),
    named_tape("high-band U-matic", kPal, 4.8e6, 6.4e6, 59.125),
});

// A boost of small detail only, ahead of the main emphasis: the signal's high-passed part, limited
// softly, is added to it, and a shelf follows. Fitted to tables 4 and 7 of SMPTE 32M.
struct SubEmphasis {
  double gain, corner_hz, limit;
  Shelf shelf;
};

constexpr std::optional<SubEmphasis> sub_emphasis_of(const RfFormat& rf_format, TapeSpeed speed) {
  if (rf_format.medium == Medium::kSuperVhs) return {{3.093, 1.273e6, 0.03, {1.384, 1.768}}};
  if (rf_format.is_disc() || speed == TapeSpeed::kSp) return std::nullopt;
  if (speed == TapeSpeed::kLp) return {{4.911, 2.279e6, 0.024, {1.675, 1.768}}};
  return {{2.209, 0.554e6, 0.068, {0.008, 0.039}}};
}

// NTSC's burst is recorded 6 dB up, except in long play.
constexpr double burst_emphasis(const RfFormat& rf_format, TapeSpeed speed) {
  return rf_format.raster.signal == Signal::kNtsc && speed != TapeSpeed::kLp ? 2 : 1;
}

// Where the heads change over, in lines from the start of the frame.
constexpr std::array<double, 2> head_switches(const RasterFormat& raster) {
  const double field_sync = raster.lines() == kScan525.lines ? 3 : 0;
  const double second = raster.lines() + field_sync - kHeadSwitchLines;
  return {second - raster.lines() / 2.0, second};
}

}  // namespace atv::media
