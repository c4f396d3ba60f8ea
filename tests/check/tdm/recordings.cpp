// SPDX-License-Identifier: LGPL-2.1-or-later
// Recordings that users have made must always decode, so these files are never remade. Each is two
// rasters of colour bars, frames 1 and 2 of a stream, in gzip.
#include <gio/gio.h>

#include "support/harness.h"
#include "support/suite.h"

using namespace atv;
using namespace atv::test;

namespace {

void check_recording(const std::string& name, const RasterFormat& format) {
  g_autoptr(GFile) file = g_file_new_for_path((TEST_DATA_FOLDER "/" + name).c_str());
  g_autoptr(GFileInputStream) packed = g_file_read(file, nullptr, nullptr);
  CHECK(packed != nullptr);
  g_autoptr(GZlibDecompressor) gunzip = g_zlib_decompressor_new(G_ZLIB_COMPRESSOR_FORMAT_GZIP);
  g_autoptr(GInputStream) stream =
      g_converter_input_stream_new(G_INPUT_STREAM(packed), G_CONVERTER(gunzip));

  Harness harness("tdmexpand");
  for (int frame = 0; frame < 2; ++frame) {
    RasterImage raster(format.width, 625);
    const gsize bytes = gsize{2} * format.width * 625;
    gsize found = 0;
    g_input_stream_read_all(stream, raster.view().data, bytes, &found, nullptr, nullptr);
    CHECK_EQ(found, bytes);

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

ATV_TEST(a_5_to_4_recording_decodes) { check_recording("tdm-5to4.raster.gz", kCompressed54); }
