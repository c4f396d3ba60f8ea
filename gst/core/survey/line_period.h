// SPDX-License-Identifier: LGPL-2.1-or-later
// The steps that every survey shares: finding how long a line is, and laying lines on each other.
// A cell is the mean of a few samples.
#pragma once

#include <optional>
#include <span>
#include <vector>

namespace atv {

// The shortest distance between those two at which the signal repeats about as well as at any.
std::optional<double> find_line_period(std::span<const float> cells, int shortest, int longest);

// The median of so many lines, cell by cell. It begins one period in, and may be longer than one.
std::vector<double> typical_line(std::span<const float> cells, double period, int length,
                                 int lines);

}  // namespace atv
