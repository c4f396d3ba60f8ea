// SPDX-License-Identifier: LGPL-2.1-or-later
// Lines 22 and 335: black, grey and white references, then a word that names the frame's sequence.
// Their form is our own; docs/compressed-components.md draws it.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>

#include "core/standards/standard.h"
#include "tdm/line_layout.h"

namespace atv {

inline constexpr std::array kReferenceLines{22, 335};

// Adds to a line of syncs on blanking level.
void draw_reference_line(const RasterFormat& format, const Sequence& sequence,
                         std::span<std::uint16_t> line);

// What the circuit has made of the signal. Levels are in codes above the line's back porch.
struct Calibration {
  double black = 0;
  double grey = 0;  // Where a colour difference is zero.
  double white = 0;
  double delay_samples = 0;

  double range() const { return white - black; }
};

Calibration nominal_calibration(const RasterFormat& format);

struct ReferenceReading {
  Sequence sequence;
  Calibration calibration;
  double noise_codes;  // The standard error of each level.
};

// Empty when the line is damaged or is something else. `shift` is how many columns late it is
// thought to be, at most 0.5 µs either way.
std::optional<ReferenceReading> read_reference_line(const RasterFormat& format,
                                                    std::span<const std::uint16_t> line,
                                                    double porch_codes, int shift) noexcept;

}  // namespace atv
