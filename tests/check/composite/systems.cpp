// SPDX-License-Identifier: LGPL-2.1-or-later
// PAL-60 and NTSC 4.43, Y/C rasters, and field-sequential colour.
#include <complex>

#include "base/caps.h"
#include "support/pipeline.h"
#include "support/recordings.h"
#include "support/suite.h"
#include "synthetic.h"

using namespace atv;
using namespace atv::test;

namespace {

RasterImage synthesise_yc(const RasterFormat& format, const Footage& footage,
                          const Faults& faults = {}) {
  return split_yc(synthesise(format, footage, 0, faults),
                  synthesise(format, footage, 0, {.burst_gain = 0, .chroma_gain = 0}));
}

std::array<double, 3> rgb_of(const Ycc& colour) {
  const double red = colour[0] + 1.402 * colour[2];
  const double blue = colour[0] + 1.772 * colour[1];
  return {red, (colour[0] - 0.299 * red - 0.114 * blue) / 0.587, blue};
}

// Each field shows the primary that `order` names for it. The flag is shorter and later than ours.
std::vector<RasterImage> apollo(const Footage& footage, std::string_view order,
                                double flag_us = 5.5) {
  std::vector<RasterImage> rasters;
  for (std::size_t first = 0; first < order.size(); first += 2) {
    const Footage primaries = [&](double x, int row, int frame) {
      return Ycc{
          rgb_of(footage(
              x, row, frame))[std::string_view("rgb").find(std::tolower(order[first + row % 2]))],
          0, 0};
    };
    RasterImage& raster = rasters.emplace_back(synthesise(kNtsc, primaries, 0, {.burst_gain = 0}));
    for (int field = 0; field < 2; ++field) {
      if (order[first + field] != 'G') continue;
      std::fill_n(&raster.view().line(field == 0 ? 18 : 281)[200], std::lround(flag_us * 14.318),
                  48000);
    }
  }
  return rasters;
}

std::vector<Picture> fscdec(std::span<const RasterImage> rasters,
                            const std::string& properties = "") {
  Harness harness("fscdec " + properties);
  harness.set_output_caps("video/x-raw,format=Y444_10LE");
  for (const RasterImage& raster : rasters) harness.push_raster(kNtsc, raster);
  harness.push_eos();
  CHECK_EQ(harness.waiting(), rasters.size());
  std::vector<Picture> pictures;
  while (harness.waiting() > 0) pictures.push_back(harness.pull_picture());
  return pictures;
}

bool is_grey(const Picture& picture) {
  return picture.at(500, 100)[1] == 0 && picture.at(500, 100)[2] == 0;
}

}  // namespace

ATV_TEST(ntscdec_follows_the_signal_through_both_hybrids) {
  const std::vector rasters{
      synthesise_hybrid(true, 0),
      synthesise_hybrid(true, 1),
      synthesise(kNtsc, soft_bars, 2),
      synthesise_hybrid(false, 3),
      synthesise_hybrid(true, 4, {.extra_cycles_per_line = 0.15, .noise_rms = 0.02}),
      synthesise_hybrid(false, 5, {.extra_cycles_per_line = -0.15, .jitter_degrees = 15})};
  // No comb suits NTSC 4.43, so the notch sets the mark.
  const Scene truth = frame_of(soft_bars, 0);
  const double notch_db = decode_one(kNtsc, rasters[2], "separation=notch").psnr_db(truth);
  for (const char* separation : {"separation=2d", "separation=3d"}) {
    int frame = 0;
    for (const Picture& picture : decode_run(kNtsc, rasters, separation)) {
      const Context context(separation + std::to_string(frame++));
      CHECK_AT_MOST(picture.bar_error_codes(), 1.5);
      if (frame < 5) CHECK_AT_LEAST(picture.psnr_db(truth), notch_db);
    }
  }
}

ATV_TEST(a_sound_carrier_is_not_taken_for_a_burst) {
  RasterImage raster = synthesise(kNtsc, soft_bars, 0, {.burst_gain = 0.4, .chroma_gain = 0.4});
  for (int n = 0; n < 910 * 525; ++n) {
    std::uint16_t& sample = raster.view().data[n];
    sample = std::max<long>(
        sample + std::lround(3500 * std::sin(2 * std::numbers::pi * n * 286 / 910)), 0);
  }
  CHECK(worst_codes(decode_one(kNtsc, raster), decode_one(kNtsc, raster, "colour=ntsc")) == 0);
}

ATV_TEST(the_colour_property_overrules_the_signal) {
  const RasterImage raster = synthesise_hybrid(false, 0);
  Harness harness("ntscdec colour=monochrome");
  harness.push_raster(kNtsc, raster);
  CHECK(is_grey(harness.pull_picture()));
  harness.set("colour", "ntsc-443");
  harness.push_raster(kNtsc, raster);
  CHECK_AT_MOST(harness.pull_picture().bar_error_codes(), 1);

  Harness wrong("paldec colour=pal-m");
  const RasterImage pal = synthesise(kPal, soft_bars, 0);
  for (const std::string warning :
       {"colour is set to PAL-M, which is not sent in a raster of PAL: going by the signal\n",
        ""}) {
    wrong.push_raster(kPal, pal);
    CHECK_AT_MOST(wrong.pull_picture().bar_error_codes(), 1);
    CHECK(wrong.pop_warnings() == warning);
  }
}

ATV_TEST(the_halves_of_an_encoders_y_c_raster_add_up_to_its_composite) {
  for (const auto& [encoder, format] :
       {std::pair{"ntscenc", kNtsc}, {"palenc", kPal}, {"palenc standard=pal-m", kPalM}}) {
    const RasterImage yc = encode_scene(encoder, format, colour_bars, 2, true)[1];
    const RasterImage composite = encode_scene(encoder, format, colour_bars, 2)[1];
    const RasterImage luminance = encode_scene("rs170sync", format, colour_bars, 1)[0];
    CHECK_AT_MOST(worst_difference(yc, split_yc(composite, luminance)), 1);
  }
}

ATV_TEST(an_encoder_gives_y_c_only_to_a_peer_that_takes_nothing_else) {
  for (const auto& [between, height] :
       {std::pair{"queue", "525"}, {"video/x-raw,height=1050", "1050"}}) {
    Pipeline pipeline(std::string("videotestsrc num-buffers=1 ! ntscenc name=enc ! ") + between +
                      " ! ntscdec ! fakesink");
    CHECK(pipeline.run().empty());
    const ObjectPtr<GstPad> pad(gst_element_get_static_pad(pipeline.element("enc").get(), "src"));
    CHECK_CONTAINS(caps_text(CapsPtr(gst_pad_get_current_caps(pad.get())).get()),
                   std::string("height=(int)") + height);
  }
}

ATV_TEST(y_c_is_decoded_without_separation) {
  for (const RasterFormat& format : {kNtsc, kPal, kPalM, kPalN}) {
    const Context context(std::string(format.name));
    const RasterImage raster = synthesise_yc(format, rings);
    const Picture picture = decode_one(format, raster);
    CHECK_AT_LEAST(picture.psnr_db(frame_of(rings, 0)), 50);
    CHECK_EQ(worst_codes(decode_one(format, raster, "separation=3d n-threads=3"), picture), 0);
  }
  const RasterImage luminance =
      synthesise(kNtsc, soft_bars, 0, {.burst_gain = 0, .chroma_gain = 0});
  CHECK_AT_MOST(
      decode_one(kNtsc, split_yc(synthesise_hybrid(true, 0), luminance)).bar_error_codes(), 1);
  CHECK(is_grey(decode_one(kNtsc, split_yc(luminance, luminance))));
}

ATV_TEST(a_phase_error_in_y_c_pal_leaves_no_hanover_bars) {
  const Picture picture = decode_one(kPal, synthesise_yc(kPal, soft_bars, {.chroma_degrees = 20}));
  CHECK_AT_LEAST(picture.psnr_db(frame_of(soft_bars, 0)), 48);
}

ATV_TEST(noisy_y_c_colour_is_no_noisier_than_composite) {
  for (const RasterFormat& format : {kNtsc, kPal}) {
    const Faults noisy{.noise_rms = 0.02};
    const auto colour_noise = [&](const RasterImage& raster) {
      const Picture picture = decode_one(format, raster);
      double energy = 0;
      for (int row = 20; row < 460; ++row) {
        for (int x = 480; x < 510; ++x)
          energy += std::pow(picture.at(x, row)[1] - bar_colour(5)[1], 2);
      }
      return 10 * std::log10(energy);
    };
    CHECK_AT_MOST(colour_noise(synthesise_yc(format, soft_bars, noisy)),
                  colour_noise(synthesise(format, soft_bars, 0, noisy)) + 1);
  }
}

ATV_TEST(a_stream_may_change_between_composite_and_y_c) {
  const std::vector rasters{synthesise(kNtsc, soft_bars, 1), synthesise_yc(kNtsc, soft_bars),
                            synthesise(kNtsc, soft_bars, 1)};
  const auto pictures = decode_run(kNtsc, rasters, "separation=3d");
  CHECK_EQ(pictures.size(), 3);
  for (const Picture& picture : pictures) CHECK_AT_MOST(picture.bar_error_codes(), 0.6);
}

ATV_TEST(a_y_c_recording_decodes) {
  CHECK_AT_MOST(
      decode_one(kNtsc, recorded_rasters("ntsc-yc.raster.gz", 910, 1050)[0]).bar_error_codes(),
      0.5);
}

ATV_TEST(fscenc_sends_one_primary_a_field_and_flags_the_green) {
  const std::array rgb{0.2, 0.5, 0.9};
  Harness harness("fscenc");
  for (const auto& [order, fields] : {std::pair{"bgr", "102102"}, {"brg", "120120"}}) {
    harness.set("order", order);
    for (int frame = 0; frame < 3; ++frame) {
      harness.push_picture(kNtsc, flat(ycc_from_rgb(rgb[0], rgb[1], rgb[2])));
      const RasterImage raster = harness.pull_raster();
      const Monitor monitor(kNtsc, raster);
      CHECK_EQ(monitor.lines_with_wrong_pulses(), 0);
      CHECK_AT_MOST(std::abs(monitor.chroma_mv(100, 5.5, 7.5)), 0.1);
      for (int field = 0; field < 2; ++field) {
        const int primary = fields[2 * frame + field] - '0';
        const int flag_line = field == 0 ? 18 : 281;
        CHECK_NEAR(monitor.level_mv(flag_line + 80, 20, 40) / kMvPerIre, 7.5 + 92.5 * rgb[primary],
                   0.3);
        CHECK_NEAR(monitor.level_mv(flag_line, 16, 33) / kMvPerIre, primary == 1 ? 100 : 0, 0.1);
        CHECK_NEAR(monitor.level_mv(flag_line, 36, 60), 0, 0.1);
      }
    }
  }
}

ATV_TEST(fscenc_keeps_an_impossible_colour_out_of_the_syncs) {
  const RasterImage raster = encode_scene("fscenc", kNtsc, flat({0, 0.5, 0.5}), 1)[0];
  CHECK_NEAR(Monitor(kNtsc, raster).level_mv(100, 20, 40) / kMvPerIre, 7.5, 0.1);
}

ATV_TEST(fscdec_starts_on_any_field_in_either_order_with_any_flag) {
  const auto rasters = apollo(soft_bars, "GrbGrbGr");
  for (int first = 0; first < 3; ++first) {
    for (const Picture& picture : fscdec(std::span(rasters).subspan(first, 2)))
      CHECK_AT_MOST(picture.bar_error_codes(), 0.3);
  }
  CHECK_AT_MOST(fscdec(apollo(soft_bars, "rGbr", 45), "order=brg")[0].bar_error_codes(), 0.3);
}

ATV_TEST(fscdec_puts_each_primary_on_its_own_rows) {
  const Footage waves = [](double x, int row, int) {
    return ycc_from_rgb(0.5 + 0.4 * std::sin(row / 6.0), 0.5 + 0.4 * std::sin(x / 3),
                        0.5 + 0.4 * std::cos(row / 5.0));
  };
  for (const Picture& picture : fscdec(apollo(waves, "GrbGrb")))
    CHECK_AT_LEAST(picture.psnr_db(frame_of(waves, 0)), 50);
}

ATV_TEST(fscdec_counts_through_lost_flags_and_recovers_from_a_cut) {
  for (const Picture& picture : fscdec(apollo(soft_bars, "Grbgrbgrbgrb")))
    CHECK_AT_MOST(picture.bar_error_codes(), 0.3);
  const auto cut = fscdec(apollo(soft_bars,
                                 "GrbG"
                                 "GrbGrb"));
  CHECK(is_grey(cut[1]) && is_grey(cut[2]));
  CHECK_AT_MOST(cut[3].bar_error_codes(), 0.3);
}

ATV_TEST(fscdec_gives_grey_without_three_fields_or_a_rhythm_of_flags) {
  CHECK(is_grey(fscdec(apollo(soft_bars, "Gr"))[0]));
  for (const Picture& picture : fscdec(apollo(soft_bars, "GrGrGr"))) CHECK(is_grey(picture));
}

ATV_TEST(ntscdec_and_fscdec_name_each_others_signals) {
  Harness ntsc("ntscdec");
  for (const RasterImage& raster : apollo(soft_bars, "GrbG")) ntsc.push_raster(kNtsc, raster);
  CHECK_CONTAINS(ntsc.pop_warnings(), "the signal is field-sequential colour");
  Harness sequential("fscdec");
  sequential.push_raster(kNtsc, synthesise_hybrid(true, 0));
  sequential.push_eos();
  CHECK_CONTAINS(sequential.pop_warnings(), "the signal is PAL-60");
}

ATV_TEST(a_field_sequential_recording_decodes) {
  CHECK_AT_MOST(fscdec(recorded_rasters("fsc.raster.gz", 910, 525))[1].bar_error_codes(), 0.5);
}
