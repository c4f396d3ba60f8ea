// SPDX-License-Identifier: LGPL-2.1-or-later
// Finds what a frame's subcarrier keeps time with, and makes use of it.
//
// A broadcast's or a disc's is tied to the lines, so its bursts show where they start more exactly
// than their syncs do. A video recorder's or a console's comes from a crystal, and each raster line
// then holds its own number of cycles. The phases of the bursts give only the fraction of that
// number. So each such line gets a new burst, free of noise, whose frequency a decoder can measure.
#pragma once

#include <complex>
#include <vector>

#include "core/lock/line_place.h"
#include "core/standards/standard.h"

namespace atv {

enum class SubcarrierClock { kNone, kLines, kCrystal, kUnsteady };

class Subcarrier {
 public:
  explicit Subcarrier(double capture_rate_hz);

  // `edge_noise` is the rms error of the syncs' times, in samples.
  SubcarrierClock find_clock(const MeasuredLines& lines, const RasterFormat& format,
                             double edge_noise, bool interlaced) noexcept;

  // These three are for the lines last given to find_clock(), whose lengths may have changed.
  // Whether jitter stretches lines of even length, or only shifts them. Larger steps do not count.
  bool lines_are_stretched(const MeasuredLines& lines, double step_samples) noexcept;
  // Moves the start of each line to where its burst says that it is.
  void align_lines(const MeasuredLines& lines) noexcept;
  // Fills in each place's new burst.
  void renew_bursts(const MeasuredLines& lines) noexcept;

 private:
  using Phasor = std::complex<float>;

  struct Fit {
    double radians_per_line;  // Beyond the clock's.
    double scatter;           // Of the change in phase over two lines, in radians.
    double coherence;         // 1 if those changes are all the same.
    double persistence;       // 1 if phase keeps as well over many lines as over two.
  };

  template <typename Cycles>
  void demodulate(const MeasuredLines& lines, const Cycles& cycles_at_burst) noexcept;
  void demodulate_against_lines(const MeasuredLines& lines) noexcept;
  void demodulate_against_crystal(const MeasuredLines& lines) noexcept;
  Phasor correlation(int lag) const noexcept;
  Phasor correlation_beyond(double radians_per_line, int lag) const noexcept;
  Fit fit() noexcept;
  void average(int reach) noexcept;
  void restore_stripes() noexcept;
  double share_to_follow() noexcept;

  double capture_rate_hz_;
  Colour colour_{};
  double cycles_per_sample_ = 0;  // The crystal's.
  int count_ = 0;
  std::vector<Phasor> phasors_;  // Of nominal amplitude; 0 where a line has no burst.
  std::vector<Phasor> means_;    // Of every second line around each, which swing alike in PAL.
  std::vector<Phasor> sums_;
  std::vector<int> counts_;
  std::vector<double> values_;
};

}  // namespace atv
