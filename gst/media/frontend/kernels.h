// SPDX-License-Identifier: LGPL-2.1-or-later
// The inner loops of playback that core lacks. Any length, any alignment.
#pragma once

#include "core/dsp/iq.h"

namespace atv::media {

// out[n] = conj(in[-n]), with indices taken modulo the size.
void mirror_spectrum(ConstIqView in, IqView out) noexcept;

inline constexpr int kCellColumns = 8;
inline constexpr int kCellTaps = 6;

// Raises cells of colour to a subcarrier. With x = 8c + m, out[x] += gate[x] * the sum over k of
// (cells.i[c + k] * taps.i[8k + m] + cells.q[c + k] * taps.q[8k + m]). `out` holds whole cells.
void add_cells(ConstIqView cells, ConstIqView taps, const float* gate,
               std::span<float> out) noexcept;

}  // namespace atv::media
