// SPDX-License-Identifier: LGPL-2.1-or-later
// A stretch of signal, transformed once so that the survey can try many bands of it.
#pragma once

#include <vector>

#include "core/dsp/filter_bank.h"

namespace atv::rf {

struct Narrowband {
  IqBuffer samples;
  double rate_hz;
};

class Spectra {
 public:
  // The signal must fill a block or more. It may have no Q.
  Spectra(ConstIqView signal, double rate_hz, Complex dc);

  const BlockGrid& grid() const { return grid_; }
  // Whether a band lies within the capture.
  bool holds(double centre_hz, double half_width_hz) const {
    return std::abs(centre_hz) + half_width_hz < grid_.rate_hz / 2;
  }

  Narrowband band(double centre_hz, const Response& response, double least_rate_hz) const;

  struct Peak {
    double hz, power;  // The power is a steady carrier's.
    double floor = 0;  // The median power around it.
  };
  // Between two frequencies, the strongest first. Each is the highest for 150 kHz around.
  std::vector<Peak> peaks(double low_hz, double high_hz) const;
  double power_at(double hz) const;

 private:
  double power_in_bin(long bin) const { return power_[bin & (grid_.size - 1)]; }

  BlockGrid grid_;
  std::vector<IqBuffer> blocks_;
  std::vector<float> power_;
};

// The mean through a window, which keeps out a carrier that is near 0 Hz.
Complex windowed_mean(ConstIqView signal);

// The power of a sound carrier within 30 kHz of this frequency, or 0. Colour subcarriers and other
// channels' vision carriers are told from it by their amplitude, which follows the lines.
double sound_carrier_power(const Spectra& spectra, double hz, double line_rate_hz);

// The typical power of the line harmonics 1.5 to 2.7 MHz to one side (1 or -1) of a vision
// carrier. It is 0 when they are lost in noise, or lie outside the capture.
double sideband_power(const Spectra& spectra, double carrier_hz, int side, double line_rate_hz);

}  // namespace atv::rf
