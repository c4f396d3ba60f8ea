// SPDX-License-Identifier: LGPL-2.1-or-later
// Lines averaged to quieten their noise, and the cursors that read them.
#pragma once

#include <complex>
#include <vector>

#include "core/dsp/plane.h"
#include "core/standards/noise_meter.h"
#include "core/standards/standard.h"

namespace atv {

// One line, which repeats at both ends. Levels run from 0 at its own blanking to 1 at nominal
// white, and times are in microseconds after the nominal 0H. What cannot be found is NaN.
class Trace {
 public:
  Trace(const RasterFormat& format, std::vector<double> samples)
      : format_(format), samples_(std::move(samples)) {}

  const RasterFormat& format() const { return format_; }
  double sample(int column) const;
  // Calls visit(time_us, level) for each sample between two times.
  void for_each(double from_us, double to_us, const auto& visit) const {
    for (int x = std::ceil(format_.column_at(from_us)); format_.time_us(x) < to_us; ++x) {
      visit(format_.time_us(x), sample(x));
    }
  }

  // The band-limited waveform.
  double at(double time_us) const;
  // Weighted towards the middle.
  double mean(double from_us, double to_us) const;
  // The first time that a level is crossed, searching from one time towards another.
  double crossing(double level, double from_us, double to_us) const;
  // The 10 to 90 % time of the edge between two levels that is half way at `middle_us`.
  double rise_us(double middle_us, double before, double after) const;
  // The highest value of sign * the waveform, times sign.
  double extreme(double from_us, double to_us, int sign) const;

  // Averaged under a sine-squared pulse of this half-amplitude duration, which removes a tone of
  // that period and its harmonics.
  Trace smoothed(double duration_us) const;

 private:
  RasterFormat format_;
  std::vector<double> samples_;
};

// A line taken apart. The chrominance is a peak amplitude, against the phases given to add().
struct SplitLine {
  Trace whole, luma, u, v;

  std::complex<double> chroma(double from_us, double to_us) const {
    return {u.mean(from_us, to_us), v.mean(from_us, to_us)};
  }
};

// Adds lines so that both their luminance and their chrominance survive.
class LineAverage {
 public:
  explicit LineAverage(const RasterFormat& format);

  // `phase` is that of the subcarrier at 0H, in radians.
  void add(std::span<const std::uint16_t> line, double blanking, double phase = 0) noexcept;
  // The same, but starts again when the line is plainly not another of the same signal.
  void add_or_restart(std::span<const std::uint16_t> line, double blanking, double phase) noexcept;
  void clear() noexcept;

  int count() const { return count_; }
  // These need a count above 0.
  Trace whole() const;
  SplitLine split() const;

 private:
  static constexpr int kOutlineParts = 16;

  RasterFormat format_;
  int count_ = 0;
  std::vector<double> sum_, cosine_sum_, sine_sum_;
  std::array<double, kOutlineParts> outline_{};
};

// The least-squares line through points.
class LineFit {
 public:
  void add(double x, double y) {
    count_ += 1;
    x_ += x;
    y_ += y;
    xx_ += x * x;
    xy_ += x * y;
  }
  double slope() const { return (count_ * xy_ - x_ * y_) / (count_ * xx_ - x_ * x_); }

 private:
  double count_ = 0, x_ = 0, y_ = 0, xx_ = 0, xy_ = 0;
};

// Nominal blanking to white.
inline double white_mv(const RasterFormat& format) {
  return format.levels().white_codes() / format.levels().codes_per_mv();
}

}  // namespace atv
