// SPDX-License-Identifier: LGPL-2.1-or-later
// Adds the beam's moves to tables of integers, and reads the tables out as dwell.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/dsp/plane.h"

namespace atv {

// The most that a run or a step may take. Times are whole numbers, so they should not be far less.
inline constexpr double kLongestMoveTime = 1 << 21;

// A waveform's plot. It holds how the dwell changes from one half row to the next, so that a tall
// line costs no more than a dot. What a line adds at its top is exactly taken away at its foot.
class WaveformPlot {
 public:
  // A run is two steps of a waveform that go into one column. Its curve is read from this many
  // heights before it and after it.
  static constexpr int kHeightsBefore = 2, kHeightsAfter = 2;

  WaveformPlot(int columns, int rows);

  // A height lies zero_row + rows_per_unit * height from the plot's top, within 2^17 rows of it.
  struct Strokes {
    Plane<const std::int16_t> heights;  // A row of Int16Rows for each stroke.
    float zero_row, rows_per_unit;
    std::span<const float> first_x;  // Of each stroke.
  };

  // Run r of a stroke starts at height kHeightsBefore + 2 * r, lies at first_x + run_x[r], and
  // takes `run_time`. `run_x` must go on to a whole number of kMaxFloatLanes runs.
  void trace(const Strokes& strokes, std::span<const float> run_x, float run_time) noexcept;
  // Writes gain times the time spent in each pixel, and empties the plot. No column may have taken
  // more than 2^29.
  void read_out(float gain, Plane<float> dwell) noexcept;

  // Columns lie in strips as wide as a vector, each of which fits the first cache.
  struct Table {
    std::uint32_t* changes;
    int columns, rows;
  };

 private:
  Table table() { return {changes_.data(), columns_, rows_}; }

  int columns_, rows_;
  AlignedVector<std::uint32_t> changes_;
};

// A vectorscope's screen. Each dot goes whole to one of the four pixels around it, the nearer the
// more often, so that many dots share their light as if each were spread.
class DotPlot {
 public:
  struct Path {
    // Step n goes from point n to point n + 1. Pixel centres are at whole numbers. Both must be
    // finite to a whole number of kMaxFloatLanes steps.
    const float* x = nullptr;
    const float* y = nullptr;
    int steps = 0;
    float step_time = 0;
    // A step gets at least `least_dots + dots_per_pixel * its length`, rounded down, up to a limit.
    float least_dots = 1, dots_per_pixel = 0, most_dots = 1;
    float stagger = 0;  // From 0 to 1: where each dot lies in its share of a step.
  };

  DotPlot(int columns, int rows);

  void trace(const Path& path) noexcept;
  // Writes gain times the time spent in each pixel, and empties the plot. No pixel may have taken
  // 2^31.
  void read_out(float gain, Plane<float> dwell) noexcept;

  struct Table {
    std::uint32_t* times;  // With a border of one pixel, for all that is off the screen.
    int columns, rows;
    std::uint32_t* dots_drawn;
  };

 private:
  Table table() { return {times_.data(), columns_, rows_, &dots_drawn_}; }

  int columns_, rows_;
  std::vector<std::uint32_t> times_;
  std::uint32_t dots_drawn_ = 0;
};

}  // namespace atv
