// SPDX-License-Identifier: LGPL-2.1-or-later
// The inner loops that carry a line to planes that can be shifted, and compare it with lines that
// were. docs/combs.md names the quantities.
#pragma once

#include <array>
#include <cstdint>

#include "composite/comb/cells.h"

namespace atv::motion {

using separator::CellPhasors;
using separator::CellRow;
using separator::CellValues;

// Half of the low-pass for coarse luminance, which has a null at the subcarrier.
inline constexpr std::array<float, 8> kCoarseTaps{0.2266F, 0.2012F,  0.1367F,  0.0645F,
                                                  0.0117F, -0.0098F, -0.0117F, -0.0059F};

// The planes of a separated field. The detail is luminance in the band of the chrominance, as a
// complex signal about a quarter of the sample rate.
enum PlaneIndex { kU, kV, kDetailReal, kDetailImaginary, kPlanes };
using PlaneRows = std::array<std::int16_t*, kPlanes>;

// A line as a separator leaves it.
struct SeparatedLine {
  const CellRow &wide, &shown, &subtracted;
  const CellPhasors& carrier;
  int v_sign;
};

inline constexpr int kMatrixBits = 12;
using CellMatrices = separator::Cells<4>;  // Real 2 by 2 matrices, row after row.

// How the cells of a line relate to their matches in one other frame.
struct Relation {
  CellValues followed;          // All ones, or zero to ignore the other frame.
  CellPhasors shift_turn;       // What the shift turns the detail by.
  CellPhasors error_turn;       // R.
  CellValues v_signs;           // T: 1, or -1 to conjugate.
  CellMatrices forward;         // T - R, from an error to its residual.
  CellMatrices alone, jointly;  // From the residual back to the error.
};

// What one other frame says of a line.
struct Evidence {
  CellRow colour_change, detail_change;
  CellRow error;        // By this frame alone.
  CellRow unexplained;  // Of its residual, by the joint error.
};

// Writes 4 samples a cell in order.
void store_coarse_luma(int cells, const CellRow& composite, std::int16_t* out) noexcept;
void store_planes(int cells, const SeparatedLine& line, const PlaneRows& out) noexcept;

// The difference of two rows of coarse luminance, with its pairs as each cell's odd samples.
void load_mismatch(int cells, const std::int16_t* first, const std::int16_t* second,
                   CellRow& out) noexcept;

void weigh_frames(int cells, const SeparatedLine& line, const std::array<PlaneRows, 2>& shifted,
                  const std::array<Relation, 2>& relations, std::array<Evidence, 2>& evidence,
                  CellRow& joint_error) noexcept;

}  // namespace atv::motion
