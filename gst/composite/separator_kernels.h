// SPDX-License-Identifier: LGPL-2.1-or-later
// The separator's inner loops. They work on lines cut into cells of eight composite samples, or
// four complex ones, stored so that a vector holds the same sample of consecutive cells. Filtering,
// changing rate and applying a cell's gates then need no shuffles.
#pragma once

#include <array>
#include <complex>
#include <cstdint>
#include <span>

#include "composite/separator_model.h"
#include "core/dsp/plane.h"

namespace atv::separator {

inline constexpr int kCellValues = 8;
inline constexpr int kCellMultiple = 2 * kMaxFloatLanes;  // Every count of cells is one of these.
inline constexpr int kMaxCells = 128;

// `kRuns` values for each cell, with zeros before the first cell and after the last.
template <int kRuns>
class alignas(kMaxFloatLanes * sizeof(float)) Cells {
 public:
  static constexpr int kStride = kMaxCells + kMaxFloatLanes;  // From one run to the next.

  // Value `index` of every cell. An index past either end reaches into the neighbouring cell.
  const float* run(int index = 0) const { return &values_[offset(index)]; }
  float* run(int index = 0) { return &values_[offset(index)]; }

 private:
  static constexpr int offset(int index) {
    const int place = index + kMaxFloatLanes * kRuns;
    return place % kRuns * kStride + place / kRuns;
  }

  std::array<float, kMaxFloatLanes + kRuns * kStride> values_{};
};

using CellRow = Cells<kCellValues>;  // Samples, or real and imaginary parts in turn.
using CellValues = Cells<1>;
using CellPhasors = Cells<2>;

// Half of a low-pass that is flat to 0.6 of the subcarrier frequency, with nulls on luminance DC
// and on the mixer's image. tools/fit/composite.py designs it.
inline constexpr std::array<float, 12> kDemodulationTaps{
    0.4066005F, 0.3017061F, 0.0848965F,  -0.0625699F, -0.0630566F, 0.0053915F,
    0.0367759F, 0.0119697F, -0.0152437F, -0.0125355F, 0.0033277F,  0.0060381F};

// Half of the filter that finds the value midway between two samples.
inline constexpr std::array<float, 4> kMidpointTaps{0.617196F, -0.158812F, 0.053229F, -0.011612F};

inline constexpr float kEnergyFloor = 0x1p-18F;

// turn(*first + second_turn(*second)), times a gate for each cell.
struct GatedTerm {
  const CellRow *first, *second;
  Turn second_turn, turn;
  const CellValues* gate;
};

enum class Activation { kLinear, kRectified, kZeroToOne };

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

// out = gain * code + offset. Each word of `code_pairs` holds two samples, the earlier one low.
void load_cells(int cells, const std::uint32_t* code_pairs, float gain, float offset,
                CellRow& out) noexcept;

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

// The energy of first + turn(second) in each cell's odd samples, plus a quarter of its neighbours'
// and the floor, as (log2 + 10) / 4 with the logarithm linear between powers of two.
void log_energy(int cells, const CellRow& first, const CellRow& second, Turn turn,
                CellValues& out) noexcept;

void apply_layer(int cells, const Layer& layer, std::span<const CellValues* const> inputs,
                 Activation activation, CellValues* outputs) noexcept;

// `out` may be `base`.
void add_terms(int cells, const CellRow& base, std::span<const GatedTerm> terms,
               CellRow& out) noexcept;

void lean_row(int cells, const QuietEstimate& quiet, CellRow& row) noexcept;

// Writes gain * (composite - the chrominance modulated again) + offset, as 8 samples a cell in
// order. `still` may be null.
void subtract_chroma(int cells, const CellRow& composite, const CellRow& chroma,
                     const CellPhasors& carrier, const QuietEstimate* still, float gain,
                     float offset, float* luma) noexcept;

// Writes the matrix times (real, imaginary), as 4 samples a cell in order.
void store_chroma(int cells, const CellRow& chroma, const ColourMatrix& matrix, float* first,
                  float* second) noexcept;

}  // namespace atv::separator
