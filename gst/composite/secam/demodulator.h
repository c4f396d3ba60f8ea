// SPDX-License-Identifier: LGPL-2.1-or-later
// Eight lines of SECAM: their colour differences, and their subcarrier rebuilt to be taken out.
#pragma once

#include <complex>

#include "composite/secam/line_group.h"
#include "core/standards/secam_identification.h"

namespace atv {

// The band that is taken out of the luminance: a low-pass, to be moved up to this frequency. It is
// wide enough for every colour's, from 3.9 to 4.76 MHz.
inline constexpr double kSecamTrapMhz = 4.33;
Kernel secam_trap_band(double rate_mhz);

// It works on complex samples at half PAL's rate, about the middle of the bell. Levels are shares
// of blanking to white. One thread at a time.
class SecamDemodulator {
 public:
  // Where the colour differences lie, in PAL's columns.
  static constexpr Grid kOutputs{524, 81, 2};

  // Half of each symmetrical filter, from its middle outwards.
  struct Filters {
    std::array<float, 7> real,
        imaginary;             // From the even and the odd columns to the analytic signal.
    std::array<float, 4> odd;  // From its imaginary part back to the odd columns.
    std::array<float, 3> mean;
    std::array<float, 10> trap;
  };

  SecamDemodulator();

  // `lines` start with line number `first_line`. Gives each one's Cb or Cr, times `gain`.
  const LineGroup& demodulate(const LineGroup& lines, const SecamField& field, int first_line,
                              double gain) noexcept;
  // Once after demodulate(), on the same lines.
  void remove_subcarrier(LineGroup& lines) noexcept;

 private:
  void set_detuning(double hz) noexcept;
  void fill_porch(const SecamField& field, int first_line) noexcept;
  void blank() noexcept;

  Filters filters_;
  double centre_hz_ = 0;
  std::vector<std::complex<float>> turns_;  // Of the centre frequency, for each sample.
  LineGroup i_, q_, first_, second_, differences_;
};

}  // namespace atv
