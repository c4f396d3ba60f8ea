// SPDX-License-Identifier: LGPL-2.1-or-later
// Pictures of any format, size, colorimetry and siting reach the raster at the right level and
// place.
#include "base/caps.h"
#include "base/frame.h"
#include "support/bench.h"
#include "support/harness.h"
#include "support/suite.h"

using namespace atv;
using namespace atv::test;

namespace {

using Codes = std::array<int, 3>;  // Y'CbCr or R'G'B', in 16 bits.

// Packs a picture with GStreamer's own line packer for the format, which does no arithmetic.
BufferPtr pack_picture(const std::string& caps, const std::function<Codes(int x, int y)>& scene,
                       int padding = 0) {
  GstVideoInfo info = video_info_of(parse_caps(caps).get());
  GstVideoAlignment alignment{.padding_top = 2U * padding, .padding_left = 4U * padding};
  if (padding != 0) gst_video_info_align(&info, &alignment);

  BufferPtr buffer(gst_buffer_new_allocate(nullptr, info.size, nullptr));
  gst_buffer_memset(buffer.get(), 0, 0, info.size);
  gst_buffer_add_video_meta_full(buffer.get(), GST_VIDEO_FRAME_FLAG_NONE, info.finfo->format,
                                 info.width, info.height, info.finfo->n_planes, info.offset,
                                 info.stride);
  Frame frame(std::move(buffer), info, GST_MAP_WRITE);

  const bool wide = gst_video_format_get_info(info.finfo->unpack_format)->bits == 16;
  std::vector<std::uint16_t> words(4 * (info.width + 8), 0xffff);
  std::vector<std::uint8_t> bytes(words.size(), 0xff);
  for (int y = 0; y < info.height; ++y) {
    for (int x = 0; x < info.width; ++x) {
      const Codes codes = scene(x, y);
      for (int c = 0; c < 3; ++c) {
        words[4 * x + 1 + c] = codes[c];
        bytes[4 * x + 1 + c] = codes[c] >> 8;
      }
    }
    info.finfo->pack_func(info.finfo, GST_VIDEO_PACK_FLAG_NONE,
                          wide ? static_cast<void*>(words.data()) : bytes.data(), 0,
                          frame.video_frame()->data, info.stride, info.chroma_site, y, info.width);
  }
  return frame.release();
}

RasterImage encode(const std::string& fields, const std::function<Codes(int, int)>& scene,
                   int padding = 0) {
  const std::string caps = "video/x-raw,framerate=25/1," + fields;
  const Context context(caps);
  Harness harness("palenc");
  harness.set_input_caps(caps);
  CHECK_EQ(harness.push(at_frame(pack_picture(caps, scene, padding), 0, kRate625)), GST_FLOW_OK);
  return harness.pull_raster();
}

void check_colour(const RasterImage& raster, const Ycc& wanted, double tolerance_mv) {
  const Monitor monitor(kPal, raster);
  const std::complex<double> chroma(0.492111 * 1.772 * wanted[1], 0.877283 * 1.402 * wanted[2]);
  CHECK_NEAR(monitor.level_mv(161, 30, 40), 700 * wanted[0], tolerance_mv);
  CHECK_AT_MOST(std::abs(monitor.chroma_mv(161, 30, 40) - 700.0 * chroma), tolerance_mv);
}

Codes white(int, int) { return {235 << 8, 128 << 8, 128 << 8}; }

// The first and last picture rows that are at least half lit, in the middle of the line.
std::pair<int, int> lit_rows(const RasterImage& raster) {
  const Monitor monitor(kPal, raster);
  std::vector<int> rows;
  for (int row = 0; row < 576; ++row) {
    const double from_us = row == 575 ? 28 : 43.5;
    if (monitor.level_mv(line_of_row(kPal, row), from_us, from_us + 1) > 350) rows.push_back(row);
  }
  return {rows.front(), rows.back()};
}

}  // namespace

ATV_TEST(every_raw_format_gives_its_colour) {
  const CapsPtr all = any_picture_caps();
  const GValue* formats = gst_structure_get_value(gst_caps_get_structure(all.get(), 0), "format");
  CHECK_AT_LEAST(gst_value_list_get_size(formats), 100);

  for (guint index = 0; index < gst_value_list_get_size(formats); ++index) {
    const std::string name = g_value_get_string(gst_value_list_get_value(formats, index));
    const GstVideoFormatInfo* format =
        gst_video_format_get_info(gst_video_format_from_string(name.c_str()));
    if (GST_VIDEO_FORMAT_INFO_HAS_PALETTE(format)) continue;  // The packer leaves the palette out.

    const Context context(name);
    const std::string fields = "width=192,height=128,format=" + name;
    if (GST_VIDEO_FORMAT_INFO_IS_RGB(format)) {
      check_colour(encode(fields,
                          [](int, int) {
                            return Codes{65535, 0, 65535};
                          }),
                   ycc_from_rgb(1, 0, 1), 0.2);
    } else if (GST_VIDEO_FORMAT_INFO_IS_GRAY(format)) {
      check_colour(encode(fields, [](int, int) { return Codes{65535, 0, 0}; }), {1, 0, 0}, 0.2);
    } else {
      check_colour(encode(fields,
                          [](int, int) {
                            return Codes{180 << 8, 72 << 8, 156 << 8};
                          }),
                   {164 / 219.0, -0.25, 0.125}, 0.2);
    }
  }
}

ATV_TEST(tightly_packed_formats_may_have_rows_of_odd_length) {
  for (const std::string name : {"NV12_10LE40", "NV12_10BE_8L128"}) {
    const Context context(name);
    const auto colour = [](int, int) { return Codes{180 << 8, 72 << 8, 156 << 8}; };
    check_colour(encode("width=324,height=240,format=" + name, colour), {164 / 219.0, -0.25, 0.125},
                 0.2);
  }
}

ATV_TEST(other_colorimetries_become_bt601) {
  // 75 % magenta in each, to 10 bits.
  const std::pair<const char*, Codes> cases[] = {{"bt601", {335, 735, 793}},
                                                 {"bt709", {251, 771, 817}},
                                                 {"bt2020", {276, 754, 821}},
                                                 {"1:4:0:0", {317, 766, 833}}};
  for (const auto& [colorimetry, codes] : cases) {
    const Codes wide{codes[0] << 6, codes[1] << 6, codes[2] << 6};
    for (const char* size : {"width=720,height=576", "width=320,height=180"}) {
      check_colour(
          encode(std::string("format=I420_10LE,") + size + ",colorimetry=(string)" + colorimetry,
                 [&](int, int) { return wide; }),
          bar_colour(4), 0.7);
    }
  }
}

ATV_TEST(other_shapes_are_fitted_into_four_by_three) {
  const RasterImage wide = encode("format=I420,width=320,height=180", white);
  CHECK(lit_rows(wide) == std::pair(72, 503));
  CHECK_NEAR(Monitor(kPal, wide).level_mv(30, 15, 60), 0, 0.01);

  // A square is 3/4 of the 704 pixels that make 4:3.
  const RasterImage square = encode("format=RGB,width=101,height=101", [](int, int) {
    return Codes{65535, 65535, 65535};
  });
  CHECK(lit_rows(square) == std::pair(0, 575));
  for (const double x : {95.5, 623.5}) {
    CHECK_NEAR(Monitor(kPal, square).crossing_us(100, pixel_us(kPal, x), 350), pixel_us(kPal, x),
               0.005);
  }

  CHECK(lit_rows(encode("format=I420,width=240,height=180,pixel-aspect-ratio=4/3", white)) ==
        std::pair(72, 503));
}

ATV_TEST(bt601_sizes_fill_the_frame_whatever_their_aspect) {
  for (const char* height : {"480", "486", "576"}) {
    const RasterImage raster =
        encode(std::string("format=I420,width=720,pixel-aspect-ratio=2/1,height=") + height, white);
    CHECK(lit_rows(raster) == std::pair(0, 575));
    CHECK_NEAR(Monitor(kPal, raster).crossing_us(100, 10.5, 350), 10.5, 0.005);
  }
}

ATV_TEST(the_smallest_and_most_lopsided_pictures_work) {
  for (const char* size : {"width=1,height=1", "width=2,height=1,interlace-mode=interleaved",
                           "width=3,height=3,interlace-mode=interleaved"}) {
    check_colour(encode(std::string("format=Y444,pixel-aspect-ratio=1/1,") + size, white),
                 {1, 0, 0}, 0.1);
  }
  for (const char* size : {"width=8192,height=2", "width=2,height=8192"}) {
    const RasterImage raster = encode(std::string("format=I420,") + size, white);
    CHECK_EQ(Monitor(kPal, raster).lines_with_wrong_pulses(), 0);
    CHECK_AT_LEAST(Monitor(kPal, raster).mv_at(line_of_row(kPal, 286), pixel_us(kPal, 359.5)), 600);
  }
}

ATV_TEST(chroma_siting_is_honoured) {
  // The step lies between two colour samples: pixels 358 and 360, or half a pixel later.
  for (const auto& [site, edge] : {std::pair{"mpeg2", 359.0}, {"jpeg", 359.5}}) {
    for (const char* format : {"I420", "NV12", "UYVY"}) {
      const Context context(std::string(format) + " " + site);
      const RasterImage raster =
          encode(std::string("width=720,height=576,format=") + format + ",chroma-site=" + site,
                 [](int x, int) {
                   return Codes{128 << 8, (x < 360 ? 128 : 200) << 8, 128 << 8};
                 });
      // Two lines apart the subcarrier is inverted, which cancels the step's other sideband.
      const Monitor monitor(kPal, raster);
      const double edge_us = pixel_us(kPal, edge);
      double half_way = 0;
      for (const int line : {101, 102})
        half_way += monitor.chroma_mv(line, edge_us - 1, edge_us + 1).real() / 2;
      CHECK_NEAR(half_way / monitor.chroma_mv(101, 45, 55).real(), 0.5,
                 0.006);  // A tenth of a pixel.
    }
  }
}

ATV_TEST(vertical_colour_lies_where_420_puts_it) {
  // Cb rises by a code for each of its rows; those lie between picture rows 2n and 2n + 1.
  const RasterImage raster =
      encode("format=I420,width=720,height=576,chroma-site=mpeg2", [](int, int y) {
        return Codes{128 << 8, std::clamp(128 + y / 2 - 100, 16, 240) << 8, 128 << 8};
      });
  for (const int row : {200, 201, 202, 203}) {
    const double u_mv = Monitor(kPal, raster).chroma_mv(line_of_row(kPal, row), 30, 40).real();
    CHECK_NEAR(u_mv / 700 / 0.492111 / 1.772 * 224, (row - 200.5) / 2, 0.02);
  }
}

ATV_TEST(padded_strides_change_nothing) {
  const auto scene = [](int x, int y) { return Codes{(x * 7 + y) % 200 * 256, x * 80, y * 100}; };
  for (const char* fields :
       {"format=I420,width=720,height=576", "format=YUY2,width=322,height=241"}) {
    CHECK(encode(fields, scene, 3) == encode(fields, scene));
  }
}

ATV_TEST(a_short_buffer_is_an_error_that_gives_the_sizes) {
  Harness harness("ntscenc");
  harness.set_input_caps("video/x-raw,format=I420,width=720,height=480,framerate=30/1");
  CHECK_EQ(harness.push(BufferPtr(gst_buffer_new_allocate(nullptr, 4096, nullptr))),
           GST_FLOW_ERROR);
  CHECK_CONTAINS(harness.pop_error(), "4096 bytes of 518400");
}

ATV_TEST(a_video_meta_that_overruns_its_buffer_is_an_error) {
  Harness harness("rs170sync");
  harness.set_input_caps(raster_caps_text(kNtsc));
  BufferPtr buffer = make_raster_buffer(RasterImage(910, 525), 10);
  gst_buffer_set_size(buffer.get(), 910 * 525 * 2);
  CHECK_EQ(harness.push(std::move(buffer)), GST_FLOW_ERROR);
  CHECK_CONTAINS(harness.pop_error(), "rows pass the end");
}

ATV_TEST(what_cannot_be_taken_fails_negotiation) {
  Harness harness("ntscenc");
  const auto accepts = [&](const char* caps) {
    return gst_pad_peer_query_accept_caps(harness.get()->srcpad, parse_caps(caps).get());
  };
  CHECK(accepts("video/x-raw,format=I420,width=8192,height=8192,framerate=0/1"));
  CHECK(!accepts("video/x-raw,format=I420,width=8193,height=480,framerate=30/1"));
  harness.set_output_caps(raster_caps_text(kPal));
  CHECK(!accepts("video/x-raw,format=I420,width=720,height=480,framerate=30/1"));
}

ATV_TEST(an_encoder_prefers_its_own_size_and_rate) {
  for (const auto& [encoder, format] : {std::pair{"ntscenc", kNtsc},
                                        {"palenc", kPal},
                                        {"rs170sync", kRs170},
                                        {"rs170sync", kPal}}) {
    Harness harness(encoder);
    harness.set_output_caps(raster_caps_text(format));
    const CapsPtr wish(gst_caps_fixate(gst_pad_peer_query_caps(harness.get()->srcpad, nullptr)));
    const GstVideoInfo info = video_info_of(wish.get());
    CHECK_EQ(info.width, 720);
    CHECK_EQ(info.height, format.scan->picture_rows);
    CHECK(Rational{info.fps_n, info.fps_d} == format.frame_rate);
  }
}
