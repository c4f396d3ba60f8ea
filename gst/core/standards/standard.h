// SPDX-License-Identifier: LGPL-2.1-or-later
// Television standards as data. A new standard is a new table, not a new branch in an engine.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>

namespace atv {

struct Rational {
  int num = 0;
  int den = 1;

  constexpr double value() const { return static_cast<double>(num) / den; }
  constexpr bool operator==(const Rational& other) const {
    return std::int64_t{num} * other.den == std::int64_t{other.num} * den;
  }
};

// ITU-R BT.601.
inline constexpr int kPictureWidth = 720;
inline constexpr double kPixelRateMhz = 13.5;

// Weights from colour differences in -0.5..0.5 to U and V (SMPTE 170M, ITU-R BT.1700).
inline constexpr double kUPerCb = 0.492111 * 1.772;
inline constexpr double kVPerCr = 0.877283 * 1.402;
inline constexpr double kIqRotationDegrees = 33.0;

// Of the nominal burst. A receiver's colour killer acts near this level.
inline constexpr double kWeakestBurst = 0.12;

inline constexpr int kMinRasterWidth = 768;
inline constexpr int kMaxRasterWidth = 4096;

enum class Pulse { kNone, kSync, kEqualising, kBroad };

// The pulses that start at 0H and at the half line. Lines count from 1 everywhere.
struct PulseRun {
  int first_line, last_line;
  Pulse at_start, at_half;
};

struct LineRange {
  int first, last;

  constexpr bool contains(int line) const { return first <= line && line <= last; }
};

// In 16-bit codes: those of SMPTE 244M and EBU Tech 3280, times 64.
struct Levels {
  int sync, blanking, black, white;

  // Above and below blanking.
  constexpr double white_codes() const { return white - blanking; }
  constexpr double sync_codes() const { return blanking - sync; }
  // Sync bottom to peak white is 1 V.
  constexpr double codes_per_mv() const { return (white - sync) / 1000.0; }
};

// What all signals with the same number of lines share.
struct Scan {
  int lines;
  Levels levels;
  double sync_us, equalising_us, serration_us;
  double sync_rise_us, blanking_rise_us;  // 10 to 90 %.
  double front_porch_us, blanking_end_us;
  std::span<const PulseRun> field_pulses;
  int second_field_line;  // The first line that starts in field 2.
  int picture_rows;
  std::array<int, 2> first_picture_lines;  // The lines of rows 0 and 1.
  int first_pixel;                         // BT.601 samples from 0H to pixel 0.
  bool half_lines;                         // The first and last rows are half blanked.
  Rational pixel_aspect;

  constexpr Rational wide_pixel_aspect() const {
    return {4 * pixel_aspect.num, 3 * pixel_aspect.den};
  }
  PulseRun pulses(int line) const;
  constexpr int line_of_row(int row) const { return first_picture_lines[row % 2] + row / 2; }
  constexpr double pixel_us(double x) const { return (first_pixel + x) / kPixelRateMhz; }
};

struct Colour {
  Rational cycles_per_line;  // Exact, so that phase cannot drift.
  bool alternates;           // PAL: V changes sign on every line.
  int sequence_frames;       // After which phase, V sign and burst blanking all repeat.
  double burst_start_us;
  int burst_cycles;
  double burst_degrees;  // From the U axis, on lines where V is positive.
  // Lines without burst, in even and in odd frames.
  std::array<std::array<LineRange, 3>, 2> burst_blanking;
};

enum class Signal { kNtsc, kPal, kPalM, kPalN, kMonochrome, kCompressed };

// A raster: one frame of the whole waveform, row r holding line r + 1.
struct RasterFormat {
  std::string_view name;
  Signal signal;
  const Scan* scan;
  const Colour* colour;  // Null when the signal has no subcarrier.
  int width;
  Rational frame_rate;
  double first_column_samples = 0.0;  // From 0H to column 0.

  constexpr int lines() const { return scan->lines; }
  constexpr const Levels& levels() const { return scan->levels; }
  constexpr double line_rate_hz() const { return frame_rate.value() * lines(); }
  constexpr double line_us() const { return 1e6 / line_rate_hz(); }
  constexpr double sample_rate_hz() const { return line_rate_hz() * width; }
  constexpr double samples_per_us() const { return sample_rate_hz() / 1e6; }
  constexpr double subcarrier_hz() const {
    return line_rate_hz() * colour->cycles_per_line.value();
  }

  // Between columns and times after 0H.
  constexpr double time_us(double column) const {
    return (column + first_column_samples) / samples_per_us();
  }
  constexpr double column_at(double us) const {
    return us * samples_per_us() - first_column_samples;
  }
  // The first column at or after a time, kept within 0..width.
  int first_column_from(double us) const;

  double pulse_us(Pulse pulse) const;

  constexpr bool operator==(const RasterFormat& other) const {
    // Not by address: each plugin has its own copy of the tables.
    return lines() == other.lines() && width == other.width && frame_rate == other.frame_rate;
  }
};

inline constexpr std::array<PulseRun, 10> kFieldPulses525{{
    {1, 3, Pulse::kEqualising, Pulse::kEqualising},
    {4, 6, Pulse::kBroad, Pulse::kBroad},
    {7, 9, Pulse::kEqualising, Pulse::kEqualising},
    {263, 263, Pulse::kSync, Pulse::kEqualising},
    {264, 265, Pulse::kEqualising, Pulse::kEqualising},
    {266, 266, Pulse::kEqualising, Pulse::kBroad},
    {267, 268, Pulse::kBroad, Pulse::kBroad},
    {269, 269, Pulse::kBroad, Pulse::kEqualising},
    {270, 271, Pulse::kEqualising, Pulse::kEqualising},
    {272, 272, Pulse::kEqualising, Pulse::kNone},
}};

inline constexpr std::array<PulseRun, 10> kFieldPulses625{{
    {1, 2, Pulse::kBroad, Pulse::kBroad},
    {3, 3, Pulse::kBroad, Pulse::kEqualising},
    {4, 5, Pulse::kEqualising, Pulse::kEqualising},
    {311, 312, Pulse::kEqualising, Pulse::kEqualising},
    {313, 313, Pulse::kEqualising, Pulse::kBroad},
    {314, 315, Pulse::kBroad, Pulse::kBroad},
    {316, 317, Pulse::kEqualising, Pulse::kEqualising},
    {318, 318, Pulse::kEqualising, Pulse::kNone},
    {623, 623, Pulse::kSync, Pulse::kEqualising},
    {624, 625, Pulse::kEqualising, Pulse::kEqualising},
}};

// SMPTE 170M. RS-170 takes the same pulse widths at its own line rate (our choice).
inline constexpr Scan kScan525{
    .lines = 525,
    .levels = {.sync = 1024, .blanking = 15360, .black = 18048, .white = 51200},
    .sync_us = 4.7,
    .equalising_us = 2.3,
    .serration_us = 4.7,
    .sync_rise_us = 0.14,
    .blanking_rise_us = 0.14,
    .front_porch_us = 1.5,
    .blanking_end_us = 9.2,
    .field_pulses = kFieldPulses525,
    .second_field_line = 264,
    .picture_rows = 480,
    .first_picture_lines = {23, 286},
    .first_pixel = 122,
    .half_lines = false,
    .pixel_aspect = {10, 11}};

// ITU-R BT.1700, part B.
inline constexpr Scan kScan625{
    .lines = 625,
    .levels = {.sync = 256, .blanking = 16384, .black = 16384, .white = 54016},
    .sync_us = 4.7,
    .equalising_us = 2.35,
    .serration_us = 4.7,
    .sync_rise_us = 0.2,
    .blanking_rise_us = 0.3,
    .front_porch_us = 1.5,
    .blanking_end_us = 10.5,
    .field_pulses = kFieldPulses625,
    .second_field_line = 314,
    .picture_rows = 576,
    .first_picture_lines = {23, 336},
    .first_pixel = 132,
    .half_lines = true,
    .pixel_aspect = {12, 11}};

inline constexpr Colour kColourNtsc{
    .cycles_per_line = {455, 2},
    .alternates = false,
    .sequence_frames = 2,
    .burst_start_us = 19 * 88 / 315.0,  // 19 cycles.
    .burst_cycles = 9,
    .burst_degrees = 180,
    .burst_blanking = {{{{{1, 9}, {264, 272}, {0, 0}}}, {{{1, 9}, {264, 272}, {0, 0}}}}}};

inline constexpr Colour kColourPal{
    .cycles_per_line = {709379, 2500},  // 1135/4 + 1/625.
    .alternates = true,
    .sequence_frames = 4,
    .burst_start_us = 5.6,
    .burst_cycles = 10,
    .burst_degrees = 135,
    .burst_blanking = {{{{{1, 6}, {310, 318}, {622, 625}}}, {{{1, 5}, {311, 319}, {623, 625}}}}}};

// Eleven lines a field, placed as in 625-line PAL so that each field's first and last bursts have
// V positive.
inline constexpr Colour kColourPalM{
    .cycles_per_line = {909, 4},
    .alternates = true,
    .sequence_frames = 4,
    .burst_start_us = 5.8,
    .burst_cycles = 9,
    .burst_degrees = 135,
    .burst_blanking = {{{{{1, 10}, {262, 272}, {0, 0}}}, {{{1, 11}, {263, 273}, {525, 525}}}}}};

inline constexpr Colour kColourPalN{.cycles_per_line = {573129, 2500},  // 917/4 + 1/625.
                                    .alternates = true,
                                    .sequence_frames = 4,
                                    .burst_start_us = 5.6,
                                    .burst_cycles = 9,
                                    .burst_degrees = 135,
                                    .burst_blanking = kColourPal.burst_blanking};

inline constexpr Rational kRateNtsc{30000, 1001};
inline constexpr Rational kRateRs170{30, 1};
inline constexpr Rational kRate625{25, 1};

// At 910 samples a line they lie on the I and Q axes (SMPTE 244M).
inline constexpr RasterFormat kNtsc{"NTSC", Signal::kNtsc, &kScan525, &kColourNtsc,
                                    910,    kRateNtsc,     57 / 90.0};
inline constexpr RasterFormat kRs170{"RS-170", Signal::kMonochrome, &kScan525, nullptr,
                                     910,      kRateRs170,          57 / 90.0};
inline constexpr RasterFormat kPal{"PAL", Signal::kPal, &kScan625, &kColourPal, 1135, kRate625};
inline constexpr RasterFormat kPalM{"PAL-M",      Signal::kPalM, &kScan525,
                                    &kColourPalM, 909,           kRateNtsc};
inline constexpr RasterFormat kPalN{"PAL-N", Signal::kPalN, &kScan625, &kColourPalN, 917, kRate625};
inline constexpr RasterFormat kCompressed32{
    "compressed components 3:2", Signal::kCompressed, &kScan625, nullptr, 1296, kRate625};
inline constexpr RasterFormat kCompressed43{
    "compressed components 4:3", Signal::kCompressed, &kScan625, nullptr, 1152, kRate625};
inline constexpr RasterFormat kCompressed54{
    "compressed components 5:4", Signal::kCompressed, &kScan625, nullptr, 1080, kRate625};

inline constexpr std::array kNamedRasters{kNtsc, kRs170,        kPal,          kPalM,
                                          kPalN, kCompressed32, kCompressed43, kCompressed54};

// Itself, or without colour the usual standard for its lines, whose subcarrier stands in.
constexpr const RasterFormat& colour_format_for(const RasterFormat& format) {
  if (format.colour != nullptr) return format;
  return format.lines() == kNtsc.lines() ? kNtsc : kPal;
}

// Geometry and rate alone identify a raster. A width that no table names is monochrome.
std::optional<RasterFormat> find_raster_format(int width, int lines, Rational frame_rate);

}  // namespace atv
