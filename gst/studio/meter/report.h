// SPDX-License-Identifier: LGPL-2.1-or-later
// The meter's readings as a page of text, with a verdict on each one that has a limit.
#pragma once

#include <cstdint>
#include <string>

#include "studio/meter/readings.h"

namespace atv {

std::string write_report(const RasterFormat& format, std::int64_t frames, const Readings& readings);

}  // namespace atv
