// SPDX-License-Identifier: LGPL-2.1-or-later
// The insertion test signals of ITU-T J.63.
#pragma once

#include <utility>
#include <vector>

#include "studio/testsrc/test_line.h"

namespace atv {

// Each with its line number: 17 and 280, or 17, 18, 330 and 331.
std::vector<std::pair<int, TestLine>> insertion_lines(const RasterFormat& format);

// The reference bar, pedestal and packets of line 280 or line 18.
TestLine multiburst_line(const RasterFormat& format, const Multiburst& packets);

// The direction of the chrominance on staircases and modulated pulses, as a unit vector.
std::complex<double> test_chroma_direction(const RasterFormat& format);

// The top of a modulated staircase.
double staircase_top(const RasterFormat& format);

}  // namespace atv
