// SPDX-License-Identifier: LGPL-2.1-or-later
// Pictures of 486 rows, and of every line.
#include "support/suite.h"
#include "synthetic.h"

using namespace atv;
using namespace atv::test;

namespace {

// Bars on every line that SMPTE 125M counts as picture.
RasterImage with_full_bars(RasterImage raster) {
  const auto copy = [view = raster.view()](int from, int to, int columns) {
    std::ranges::copy(view.line(from).subspan(120, columns), view.line(to).begin() + 120);
  };
  for (const int line : {22, 21, 285, 284, 283}) copy(line + 4, line, 780);
  copy(259, 263, 310);
  return raster;
}

Picture decode_rows(const std::string& decoder, const RasterFormat& format,
                    const RasterImage& raster, int rows, const std::string& order) {
  Harness harness(decoder);
  harness.set_output_caps("video/x-raw,format=Y444_10LE,height=" + std::to_string(rows));
  harness.push_raster(format, raster);
  harness.push_eos();
  CHECK(order == gst_structure_get_string(gst_caps_get_structure(harness.output_caps().get(), 0),
                                          "field-order"));
  return harness.pull_picture();
}

}  // namespace

ATV_TEST(the_six_further_rows_are_decoded_in_colour) {
  for (const auto& [decoder, format] :
       {std::pair("ntscdec", kNtsc), {"ntscdec separation=motion", kNtsc}, {"paldec", kPalM}}) {
    const Context context(decoder);
    const RasterImage raster = with_full_bars(synthesise(format, soft_bars, 0));
    const Picture picture = decode_rows(decoder, format, raster, 486, "bottom-field-first");
    for (const int row : {0, 1, 2, 3, 4, 5, 240, 484, 485}) {
      const Context inner("row " + std::to_string(row));
      for (int n = 0; n < 3; ++n)
        CHECK_NEAR(picture.mean(215, row, 20, 1)[n], bar_colour(2)[n], 3 / 219.0);
    }
  }
}

ATV_TEST(taller_pictures_hold_the_usual_one_in_its_place) {
  const Footage stripes = [](double x, int row, int) {
    return Ycc{0.3 + 0.001 * row, 0.1, x / 7200};
  };
  for (const auto& [decoder, format, rows, first, order] :
       {std::tuple("ntscdec", kNtsc, 486, 5, "bottom-field-first"),
        {"ntscdec", kNtsc, 526, 44, "top-field-first"},
        {"fscdec", kNtsc, 486, 5, "bottom-field-first"},
        {"paldec", kPal, 626, 44, "top-field-first"},
        {"secamdec", kPal, 626, 44, "top-field-first"}}) {
    const Context context(decoder + std::to_string(rows));
    const RasterImage raster = synthesise(format, stripes, 0);
    const Picture usual =
        decode_rows(decoder, format, raster, format.scan->picture_rows, "top-field-first");
    const Picture tall = decode_rows(decoder, format, raster, rows, order);
    for (const int row : {20, 21, 300, 451}) {
      for (int n = 0; n < 3; ++n)
        CHECK_NEAR(tall.mean(200, first + row, 300, 1)[n], usual.mean(200, row, 300, 1)[n], 0.0004);
    }
  }
}
