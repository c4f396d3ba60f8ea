// SPDX-License-Identifier: LGPL-2.1-or-later
// Lines 22 and 335: black, grey and white references, a word that names the frame's sequence, and
// a mark of the ratio. Their form is our own; docs/compressed-components.md draws it.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>

#include "core/compressed/line_layout.h"
#include "core/dsp/plane.h"
#include "core/standards/standard.h"

namespace atv {

inline constexpr std::array kReferenceLines{22, 335};

// Ready-made reference lines, with their syncs.
class ReferenceLines {
 public:
  explicit ReferenceLines(const RasterFormat& format);

  std::span<const std::uint16_t> line(const Sequence& sequence) const {
    return lines_.view().row(sequence.index());
  }

 private:
  RasterImage lines_;
};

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
  // For each of kLineLayouts, about 1 if the line has its mark. Version 1 of the signal has none.
  std::array<double, kLineLayouts.size()> ratio_marks{};
};

// Empty when the line is damaged or is something else. `shift` is how many columns late it is
// thought to be, at most 0.5 µs either way.
std::optional<ReferenceReading> read_reference_line(const RasterFormat& format,
                                                    std::span<const std::uint16_t> line,
                                                    double porch_codes, int shift) noexcept;

}  // namespace atv
