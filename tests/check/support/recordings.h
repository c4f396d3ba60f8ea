// SPDX-License-Identifier: LGPL-2.1-or-later
// The files in tests/data. Recordings that users have made must always open, so these are never
// remade.
#pragma once

#include <string>
#include <vector>

#include "core/dsp/plane.h"

namespace atv::test {

std::string data_path(const std::string& name);
// The contents of a file in gzip.
std::string unpack_recording(const std::string& name);
// The same, as rasters with no padding.
std::vector<RasterImage> recorded_rasters(const std::string& name, int width, int height);

}  // namespace atv::test
