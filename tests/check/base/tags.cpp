// SPDX-License-Identifier: LGPL-2.1-or-later
// Black level and picture shape travel as tags.
#include "base/tags.h"

#include "base/caps.h"
#include "support/harness.h"
#include "support/suite.h"

using namespace atv;
using namespace atv::test;

namespace {

void push_tag(Harness& harness, const char* tag, gboolean value) {
  CHECK(gst_harness_push_event(harness.get(),
                               gst_event_new_tag(gst_tag_list_new(tag, value, nullptr))));
}

}  // namespace

ATV_TEST(a_decoder_follows_the_encoders_black_level) {
  Harness harness("ntscenc setup=false ! ntscdec");
  harness.push_picture(kNtsc, colour_bars);
  CHECK_AT_MOST(harness.pull_picture().bar_error_codes(), 1);
}

ATV_TEST(an_encoder_corrects_a_tag_from_an_earlier_decoding) {
  Harness harness("ntscenc ! ntscdec");
  harness.set_input_caps(picture_caps(kNtsc));
  push_tag(harness, setup_tag(), FALSE);
  harness.push_picture(kNtsc, colour_bars);
  CHECK_AT_MOST(harness.pull_picture().bar_error_codes(), 1);
}

ATV_TEST(widescreen_rasters_decode_to_wide_pixels) {
  const std::tuple<const char*, RasterFormat, Rational, Rational> cases[] = {
      {"ntscdec", kNtsc, {10, 11}, {40, 33}}, {"paldec", kPal, {12, 11}, {16, 11}}};
  for (const auto& [decoder, format, narrow, wide] : cases) {
    Harness harness(decoder);
    harness.set_input_caps(raster_caps_text(format));
    for (const bool widescreen : {false, true, false}) {
      push_tag(harness, widescreen_tag(), widescreen);
      harness.push_raster(format, RasterImage(format.width, format.lines(), 16000));
      const GstVideoInfo info = video_info_of(harness.output_caps().get());
      CHECK(Rational{info.par_n, info.par_d} == (widescreen ? wide : narrow));
    }
  }
}
