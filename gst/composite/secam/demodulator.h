// SPDX-License-Identifier: LGPL-2.1-or-later
// One line of SECAM: its colour difference, and its subcarrier rebuilt to be taken out.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/dsp/line_filter.h"
#include "core/dsp/shelf_filter.h"
#include "core/standards/secam.h"

namespace atv {

// The band that is taken out of the luminance: a low-pass, to be moved up to this frequency. It is
// wide enough for every colour's, from 3.9 to 4.76 MHz.
inline constexpr double kSecamTrapMhz = 4.33;
Kernel secam_trap_band(double rate_mhz);

// It works on complex samples at half PAL's rate, about the middle of the bell. Levels are shares
// of blanking to white. One thread at a time.
class SecamDemodulator {
 public:
  // A line has this many samples: PAL's, and zeros for the filters to run out into.
  static constexpr int kLineSamples = 1168;
  // Where the colour differences lie, in PAL's columns.
  static constexpr Grid kOutputs{524, 81, 2};

  SecamDemodulator();

  // A subcarrier that is off tune needs the bell moved with it.
  void set_detuning(double hz) noexcept;

  // For a line with no subcarrier on its back porch, give the frequency that it would have had.
  void load(std::span<const float> line, std::optional<double> missing_rest_hz = {}) noexcept;
  // Fills kOutputs.count values of Cb or Cr, times `gain`.
  void demodulate(SecamKind kind, double rest_hz, double gain, std::span<float> out) noexcept;
  // Takes the loaded line's subcarrier out of `line`. Only load() may follow.
  void remove_subcarrier(std::span<float> line) noexcept;

 private:
  std::span<float> row(int index) noexcept;
  void fill_porch(double rest_hz) noexcept;
  void filter(int from, const std::vector<float>& taps, int to) noexcept;

  std::vector<float> real_taps_, imaginary_taps_, odd_taps_, mean_taps_, level_taps_, trap_taps_;
  ShelfFilter inverse_bell_, bell_, de_emphasis_;
  double centre_hz_ = 0;
  FloatRows rows_;
};

}  // namespace atv
