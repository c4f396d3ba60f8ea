// SPDX-License-Identifier: LGPL-2.1-or-later
// cvbslock finds compressed components and their ratio by itself.
#include "link/reception.h"
#include "support/recordings.h"

using namespace atv;
using namespace atv::test;

namespace {

using Rasters = std::vector<RasterImage>;

constexpr std::array kRatios{kCompressed32, kCompressed43, kCompressed54};

// As version 1 of the signal, which has no mark in cells 49, 50, 68 and 69 of 72.
Rasters unmarked(Rasters rasters) {
  for (RasterImage& raster : rasters) {
    const int cell = raster.view().width / 72;
    for (const int line : {22, 335}) {
      for (const int first : {49 * cell, 68 * cell})
        std::fill_n(&raster.view().line(line)[first - 5], 2 * cell + 10, 16384);
    }
  }
  return rasters;
}

Ycc hills(int x, int row) {
  return ycc_from_rgb(0.45 + 0.3 * std::sin(x / 70.0 + row / 90.0), 0.5 + 0.25 * std::cos(x / 45.0),
                      0.4 + 0.3 * std::sin(row / 50.0 - x / 130.0));
}

Locked lock_through(const RasterFormat& format, const Rasters& rasters, double snr_db,
                    const std::string& circuit = "") {
  return lock_onto(capture_through(format, rasters, circuit, snr_db, 0.9),
                   sample_caps(kCaptureRate));
}

// Every change of raster brings a message.
std::string standards_of(const Locked& locked) {
  std::string names;
  for (const StructurePtr& message : locked.messages) {
    guint64 frames = 0;
    gst_structure_get_uint64(message.get(), "frames", &frames);
    names += gst_structure_get_string(message.get(), "standard") +
             ("@" + std::to_string(frames - 1)) + " ";
  }
  return names;
}

void check_is_only(const Locked& locked, const RasterFormat& format) {
  const Context context(standards_of(locked));
  CHECK(standards_of(locked) == std::string(format.name) + "@0 ");
}

Picture expanded(const RasterFormat& format, const RasterImage& raster) {
  Harness expander("tdmexpand");
  expander.push_raster(format, raster);
  return expander.pull_picture();
}

}  // namespace

ATV_TEST(each_ratio_is_found_down_to_the_noise_at_which_pal_locks) {
  for (const RasterFormat& format : kRatios) {
    // On mid-grey the picture shows no ratio at all.
    const Rasters grey = encode_scene("tdmcompress", format, flat({0.5, 0, 0}), 5);
    check_is_only(lock_through(format, grey, 5), format);
    check_is_only(
        lock_through(format, grey, 30, "bandwidth=1500000 wow=2000 echo-level=0.2 echo-delay=700"),
        format);
  }
}

// The front porch is short, and the back porch lies between the pulses and the colour like a sync.
ATV_TEST(sound_in_the_syncs_of_a_bright_picture_is_locked_to_at_the_start_and_after_a_splice) {
  for (const RasterFormat& format : kRatios) {
    const Context context(std::string(format.name));
    Samples volts =
        volts_of(format, encode_scene("tdmcompress ! sisenc", format, flat({1, 0, 0}), 5));
    const auto splice = volts.begin() + std::lround(2.2 * 625 * format.width);
    volts.erase(splice, splice + format.width * 3 / 10);
    const Locked locked = lock_onto(digitise(format, volts, 20e6), sample_caps(20e6));
    check_is_only(locked, format);
    CHECK_AT_MOST(locked.figure("missed-line-syncs"), 4);
    CHECK_EQ(locked.figure("missed-vertical-syncs"), 0);
    for (const int frame : {0, 3})
      CHECK_NEAR(expanded(format, locked.rasters.at(frame)).mean(8, 8, 700, 560)[0], 1, 0.005);
  }
}

ATV_TEST(without_a_mark_the_picture_shows_the_ratio) {
  const std::vector<Scene> scenes{colour_bars, hills, flat({0, 0, 0}), flat({0.4, 0.25, 0.25})};
  for (const RasterFormat& format : kRatios) {
    for (std::size_t n = 0; n < scenes.size(); ++n) {
      const Context context("scene " + std::to_string(n));
      const Rasters rasters = unmarked(encode_scene("tdmcompress", format, scenes[n], 3));
      check_is_only(lock_through(format, rasters, n == 0 ? 5 : 20, "bandwidth=3500000"), format);
    }
  }
}

ATV_TEST(stored_recordings_are_found_with_their_alternation) {
  for (const auto& [name, format] : {std::pair("tdm-3to2.raster.gz", kCompressed32),
                                     std::pair("tdm-4to3.raster.gz", kCompressed43),
                                     std::pair("tdm-5to4.raster.gz", kCompressed54),
                                     std::pair("tdm-4to3-marked.raster.gz", kCompressed43)}) {
    const Samples volts = volts_of(format, recorded_rasters(name, format.width, 625));
    const Locked locked = lock_onto(digitise(format, volts, 20e6), sample_caps(20e6));
    check_is_only(locked, format);
    for (const RasterImage& raster : locked.rasters)
      CHECK_AT_MOST(expanded(format, raster).bar_error_codes(), 1);
  }
}

ATV_TEST(monochrome_is_never_taken_for_them) {
  // The picture is what a monochrome monitor shows of the signal.
  const Scene lookalike = [](int x, int row) {
    return Ycc{x < 240 ? (row / 2 % 2 == 0 ? 0.3 : 0.7) : 0.9, 0, 0};
  };
  const Rasters rasters = encode_scene("rs170sync", kPal, lookalike, 6);
  for (const double snr_db : {5, 8, 50}) check_is_only(lock_through(kPal, rasters, snr_db), kPal);
}

ATV_TEST(a_change_of_signal_or_ratio_costs_no_frame) {
  Samples samples;
  for (const auto& [encoder, format] :
       {std::pair("palenc", kPal), std::pair("tdmcompress", kCompressed43),
        std::pair("tdmcompress", kCompressed54), std::pair("rs170sync", kPal),
        std::pair("tdmcompress", kCompressed32), std::pair("palenc", kPal)}) {
    const Samples part =
        digitise(format, volts_of(format, encode_scene(encoder, format, hills, 2)), kCaptureRate);
    samples.insert(samples.end(), part.begin(), part.end());
  }
  Harness lock("cvbslock");
  lock.set_input_caps(sample_caps(kCaptureRate));
  lock.push(sample_buffer<float>(samples, 0));
  while (lock.waiting() > 0) lock.pull();
  CHECK_CONTAINS(standards_of(finish(lock)),
                 "PAL@0 compressed components 4:3@2 compressed components 5:4@4 PAL@6 "
                 "compressed components 3:2@8 PAL@10 ");
}

ATV_TEST(an_outage_and_spoilt_reference_lines_keep_the_raster) {
  Rasters rasters = encode_scene("tdmcompress", kCompressed43, colour_bars, 7);
  for (const int line : {22, 335}) std::fill_n(&rasters[1].view().line(line)[100], 1000, 30000);
  Samples volts = volts_of(kCompressed43, rasters);
  std::fill(volts.begin() + volts.size() * 5 / 14, volts.begin() + volts.size() * 5 / 7, 0);
  const Locked locked = lock_onto(volts, sample_caps(kCompressed43.sample_rate_hz()));
  CHECK(standards_of(locked).find("PAL") == std::string::npos);
  for (const int frame : {3, 4}) {
    for (const double level :
         expanded(kCompressed43, locked.rasters.at(frame)).mean(0, 0, 720, 576))
      CHECK_NEAR(level, 0, 0.002);
  }
  CHECK_AT_MOST(expanded(kCompressed43, locked.rasters.at(6)).bar_error_codes(), 1);
}

ATV_TEST(a_raster_that_is_forced_on_them_brings_a_warning) {
  const Samples volts =
      volts_of(kCompressed43, encode_scene("tdmcompress", kCompressed43, colour_bars, 2));
  const std::string caps = sample_caps(kCompressed43.sample_rate_hz());
  CHECK_CONTAINS(lock_onto(volts, caps, "standard=pal").warning, "is compressed components 4:3");
  CHECK_CONTAINS(lock_onto(volts, caps, "", raster_caps_text(kCompressed32)).warning,
                 "is compressed components 4:3");
  CHECK(lock_onto(volts, caps).warning.empty());
}
