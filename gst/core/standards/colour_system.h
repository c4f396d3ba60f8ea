// SPDX-License-Identifier: LGPL-2.1-or-later
// The ways in which a raster carries colour. Several share a raster, so only the signal can tell
// them apart. A new one is a row here, and an engine if its modulation is new.
#pragma once

#include "core/standards/standard.h"

namespace atv {

enum class Modulation { kNone, kQuadrature, kSecam, kFieldSequential, kTimeCompressed };

struct ColourSystem {
  const char* name;
  const char* nick;
  Modulation modulation;
  // Its raster, with its own subcarrier if it is in quadrature. Of those that take many widths, the
  // usual one.
  const RasterFormat* format;
  const char* decoder;  // The element. Null if every decoder will do.

  bool fits(const RasterFormat& raster) const;
  // Whether it is in a raster that is named after another system.
  bool is_guest() const;
  // `raster` with the subcarrier of this system's bursts, or with none.
  RasterFormat as_sent_in(const RasterFormat& raster) const;

  // Not by address: each plugin has its own copy of the table.
  bool operator==(const ColourSystem& other) const { return std::string_view(nick) == other.nick; }
};

// Players and consoles make these two with PAL's crystal, whose 4 433 618.75 Hz is not tied to 525
// lines. No standard describes them.
inline constexpr Rational kCycles443On525{101441197, 360000};

inline constexpr Colour kColourPal60{.cycles_per_line = kCycles443On525,
                                     .alternates = true,
                                     .sequence_frames = 2,
                                     .burst_start_us = kColourPal.burst_start_us,
                                     .burst_cycles = kColourPal.burst_cycles,
                                     .burst_degrees = kColourPal.burst_degrees,
                                     .burst_blanking = kColourNtsc.burst_blanking};

inline constexpr Colour kColourNtsc443{.cycles_per_line = kCycles443On525,
                                       .alternates = false,
                                       .sequence_frames = 2,
                                       .burst_start_us = kColourNtsc.burst_start_us,
                                       .burst_cycles = 11,  // As long as NTSC's nine.
                                       .burst_degrees = kColourNtsc.burst_degrees,
                                       .burst_blanking = kColourNtsc.burst_blanking};

constexpr RasterFormat with_colour(RasterFormat format, std::string_view name,
                                   const Colour* colour) {
  format.name = name;
  format.colour = colour;
  return format;
}

inline constexpr RasterFormat kPal60 = with_colour(kNtsc, "PAL-60", &kColourPal60);
inline constexpr RasterFormat kNtsc443 = with_colour(kNtsc, "NTSC 4.43", &kColourNtsc443);

// Whether the subcarrier's phase comes round again with the rest of the colour sequence.
constexpr bool is_tied_to_frames(const RasterFormat& format) {
  const auto [cycles, lines] = format.colour->cycles_per_line;
  return std::int64_t{cycles} * format.lines() * format.colour->sequence_frames % lines == 0;
}

// A row's place is its number in the elements' `colour` property, so add new ones at the end.
inline constexpr auto kColourSystems = std::to_array<ColourSystem>({
    {"monochrome", "monochrome", Modulation::kNone, &kRs170, nullptr},
    {"NTSC", "ntsc", Modulation::kQuadrature, &kNtsc, "ntscdec"},
    {"PAL", "pal", Modulation::kQuadrature, &kPal, "paldec"},
    {"PAL-M", "pal-m", Modulation::kQuadrature, &kPalM, "paldec"},
    {"PAL-N", "pal-n", Modulation::kQuadrature, &kPalN, "paldec"},
    {"SECAM", "secam", Modulation::kSecam, &kPal, "secamdec"},
    {"PAL-60", "pal-60", Modulation::kQuadrature, &kPal60, "ntscdec"},
    {"NTSC 4.43", "ntsc-443", Modulation::kQuadrature, &kNtsc443, "ntscdec"},
    {"field-sequential colour", "field-sequential", Modulation::kFieldSequential, &kNtsc, "fscdec"},
    {"compressed components", "compressed", Modulation::kTimeCompressed, &kCompressed32,
     "tdmexpand"},
});

constexpr const ColourSystem& colour_system(std::string_view nick) {
  return *std::ranges::find(kColourSystems, nick, &ColourSystem::nick);
}

inline constexpr const ColourSystem& kNoColour = kColourSystems[0];

// The system that a raster is named after. A monochrome raster gives the usual one for its lines.
const ColourSystem& usual_system(const RasterFormat& raster);

// A `colour` property's value: automatic, or 1 more than a row of the table.
enum class ColourChoice { kAuto };

// Null if it is automatic.
constexpr const ColourSystem* chosen_system(ColourChoice choice) {
  return choice == ColourChoice::kAuto ? nullptr : &kColourSystems[static_cast<int>(choice) - 1];
}
// The same, but throws InvalidArgument if the raster cannot carry the system.
const ColourSystem* chosen_system(ColourChoice choice, const RasterFormat& raster);

}  // namespace atv
