// SPDX-License-Identifier: LGPL-2.1-or-later
// Finds a slow service's timing and levels on one line, and reads its bits.
#pragma once

#include <algorithm>
#include <span>

#include "vbi/line_code.h"

namespace atv::vbi {

// A line's running sum, which gives the mean over any stretch in two steps. Levels are above
// blanking with white at 1, and column x covers the places from x to x + 1.
class LineSums {
 public:
  explicit LineSums(const RasterFormat& format);

  void load(std::span<const std::uint16_t> line, double blanking_codes) noexcept;
  // Whether anything rises above the rest by as much as the weakest data.
  bool is_active() const noexcept;

  float until(float place) const noexcept {
    const float inside = std::clamp(place, 0.0F, last_place_);
    const int column = static_cast<int>(inside);
    return sums_[column] + (inside - column) * (sums_[column + 1] - sums_[column]);
  }
  float mean(float from, float to) const noexcept {
    return (until(to) - until(from)) / (to - from);
  }
  const float* data() const { return sums_.data(); }

 private:
  RasterFormat format_;
  std::vector<float> sums_;  // Goes on at blanking level past the line's end.
  float last_place_;
};

struct Slice {
  Bits bits;
  std::array<float, kMostBits> margins;  // From the threshold: 1 is a perfect bit.
  float eye;                             // Height over rms misfit.

  // The least sure of the bits first, first + 1... of which `counts` is true.
  int weakest(int first, int end, auto&& counts) const {
    int found = -1;
    for (int n = first; n < end; ++n) {
      if (counts(n) && (found < 0 || margins[n] < margins[found])) found = n;
    }
    return found;
  }
  float least_margin(int count) const {
    return *std::min_element(margins.begin(), margins.begin() + count);
  }
};

class Slicer {
 public:
  Slicer(const RasterFormat& format, LineCode code);

  // `known` says that the line has lately carried this service.
  std::optional<Slice> read(const LineSums& line, bool known) noexcept;

 private:
  // Boundary n of the cells lies at start + pace * bounds_[n].
  struct Timing {
    float start, pace;
  };
  // The correlation with the fixed cells is a weighted sum of the line's running sum.
  struct Probe {
    float pace;
    std::vector<std::pair<int, float>> terms;
  };

  Probe make_probe(float pace) const;
  std::optional<Timing> search(const LineSums& line) noexcept;
  void measure(const LineSums& line, Timing timing) noexcept;
  void decide(Slice& slice) noexcept;
  void fit_levels(std::span<const int> cells) noexcept;
  float misfit(std::span<const int> cells) const noexcept;
  Timing retime(const LineSums& line, Timing timing) const noexcept;

  LineCode code_;
  std::vector<float> bounds_;  // In samples.
  std::vector<int> all_cells_, fixed_cells_;
  std::vector<Probe> probes_;
  int first_start_;
  float half_window_;  // Of the timing detector, in samples.

  // Of the line in hand.
  std::vector<float> scores_, means_, ideal_;
  float low_ = 0, height_ = 0;
};

}  // namespace atv::vbi
