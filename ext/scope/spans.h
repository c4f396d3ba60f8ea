// SPDX-License-Identifier: LGPL-2.1-or-later
// Turns the steps of a waveform into vertical spans on a plot.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace atv {

struct SpanShape {
  int columns, rows;
  float step_dwell;  // The time that each step takes.
};

// A span is at least a row tall, and is cut off at the plot's top and bottom.
struct Spans {
  explicit Spans(int count = 0)
      : dwell(count), top_cell(count), top_later(count), foot_cell(count), foot_later(count) {}

  std::vector<std::int32_t> dwell;  // In each row.
  // An end lies in cell row * columns + column. `later` is dwell times how far down that row it is.
  std::vector<std::int32_t> top_cell, top_later, foot_cell, foot_later;
};

// Step n goes from heights[n] to heights[n + 1], at columns[n], for all of `columns`.
void make_spans(std::span<const float> heights, std::span<const float> columns, SpanShape shape,
                Spans& spans) noexcept;

}  // namespace atv
