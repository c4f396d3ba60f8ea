// SPDX-License-Identifier: LGPL-2.1-or-later
// Recordings that users have made must always decode, so these files are never remade. Each is two
// rasters of colour bars, frames 1 and 2 of a stream, in gzip.
#include "support/recordings.h"

#include "support/harness.h"
#include "support/suite.h"

using namespace atv;
using namespace atv::test;

namespace {

void check_recording(const std::string& name, const RasterFormat& format) {
  const auto rasters = recorded_rasters(name, format.width, 625);
  CHECK_EQ(rasters.size(), 2);
  Harness harness("tdmexpand");
  for (const RasterImage& raster : rasters) {
    harness.push_raster(format, raster);
    const Picture picture = harness.pull_picture();
    CHECK_AT_MOST(picture.bar_error_codes(), 0.25);
    CHECK_NEAR(picture.at(359, 100)[0], bar_colour(3)[0], 0.002);
    CHECK_NEAR(picture.at(360, 100)[0], bar_colour(4)[0], 0.002);
  }
}

}  // namespace

ATV_TEST(a_3_to_2_recording_decodes) { check_recording("tdm-3to2.raster.gz", kCompressed32); }

ATV_TEST(a_4_to_3_recording_with_reset_alternation_decodes) {
  check_recording("tdm-4to3.raster.gz", kCompressed43);
}

ATV_TEST(a_recording_with_the_ratio_marked_decodes) {
  check_recording("tdm-4to3-marked.raster.gz", kCompressed43);
}

ATV_TEST(a_5_to_4_recording_decodes) { check_recording("tdm-5to4.raster.gz", kCompressed54); }
