// SPDX-License-Identifier: LGPL-2.1-or-later
// Puts what a recording is into words.
#pragma once

#include "analogtv/facts.h"
#include "analogtv/part_list.h"

namespace atv::command {

void describe(const Findings& found, const std::string& path, Facts& facts);
// `origin` is the recording's time at the first frame that was read.
void describe(const std::vector<Part>& parts, GstClockTime origin, Facts& facts);
// Such as "S-VHS LP, 525 lines, 4:3".
std::string title_of(const Part& part);
// To the millisecond.
double seconds_in(GstClockTime time);

}  // namespace atv::command
