// SPDX-License-Identifier: LGPL-2.1-or-later
// Draws a chart as SVG, for the page's style sheet to colour.
#pragma once

#include "analogtv/report/contents.h"

namespace atv::command {

// It holds no user's text.
std::string svg_of(const Chart& chart);
// Such as 1:02:03.
std::string clock_of(double seconds, int decimals);

}  // namespace atv::command
