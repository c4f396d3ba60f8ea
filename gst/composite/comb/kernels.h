// SPDX-License-Identifier: LGPL-2.1-or-later
// The separator's filters along a line: from codes to bands of chrominance, and back to rows.
#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "composite/comb/cells.h"

namespace atv::separator {

// Half of a low-pass that is flat to 0.6 of the subcarrier frequency, with nulls on luminance DC
// and on the mixer's image. tools/fit/composite.py designs it.
inline constexpr std::array<float, 12> kDemodulationTaps{
    0.4066005F, 0.3017061F, 0.0848965F,  -0.0625699F, -0.0630566F, 0.0053915F,
    0.0367759F, 0.0119697F, -0.0152437F, -0.0125355F, 0.0033277F,  0.0060381F};

// Half of the filter that finds the value midway between two samples.
inline constexpr std::array<float, 4> kMidpointTaps{0.617196F, -0.158812F, 0.053229F, -0.011612F};

// An estimate that has less noise but is not right everywhere. A cell takes all of it when the
// energy of the difference is under `noise_energy`, and (noise_energy / energy)^2 of it otherwise.
struct QuietEstimate {
  const CellRow* samples;
  float noise_energy;  // Positive.
  // For subtract_chroma(). Beside a cut, a mean of three frames holds subcarrier, which noise hides
  // from that test. So its subcarrier counts only where the combs with both neighbours are trusted.
  std::array<const CellValues*, 2> comb_gates{};
};

inline constexpr float kTrustedGate = 0.0625F;

// Rows of a 2 by 2 matrix.
using ColourMatrix = std::array<std::array<float, 2>, 2>;

// A composite row: (code - zero_code) / unit_codes, where the unit is over kFixedOne. Cells
// beyond the codes are 0.
void load_cells(int cells, std::span<const std::uint16_t> codes, std::uint16_t zero_code,
                double unit_codes, CellRow& out) noexcept;

// The phasor at `first_phase + cell * phase_step`, in radians.
void fill_carrier(int cells, double first_phase, double phase_step, CellPhasors& out) noexcept;

// `carrier` is the subcarrier's phasor at each cell's first sample; it turns a right angle a
// sample.
void demodulate(int cells, const CellRow& composite, const CellPhasors& carrier,
                CellRow& out) noexcept;

// The filter 1, 2, 2, 2, 1, which has a null at the subcarrier.
void trap_subcarrier(int cells, const CellRow& composite, CellRow& out) noexcept;

// The filter 1, 2, 1 on complex samples `step` apart (1, 2 or 4), and the sidebands that it takes
// away, of which either may be null.
void halve_band(int cells, const CellRow& in, int step, CellRow& low, CellRow* below,
                CellRow* above) noexcept;

void lean_row(int cells, const QuietEstimate& quiet, CellRow& row) noexcept;

// Writes the composite less the chrominance modulated again, as 8 samples a cell in order. `still`
// may be null.
void subtract_chroma(int cells, const CellRow& composite, const CellRow& chroma,
                     const CellPhasors& carrier, const QuietEstimate* still,
                     std::int16_t* luma) noexcept;

// Writes the matrix times (real, imaginary), as 4 samples a cell in order.
void store_chroma(int cells, const CellRow& chroma, const ColourMatrix& matrix, std::int16_t* first,
                  std::int16_t* second) noexcept;

}  // namespace atv::separator
