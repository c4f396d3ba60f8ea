// SPDX-License-Identifier: LGPL-2.1-or-later
// cvbslock on colour: telling the systems apart, the hybrids, and Y/C on two channels.
#include "composite/synthetic.h"
#include "link/converter.h"

using namespace atv;
using namespace atv::test;

ATV_TEST(a_burst_means_colour_whatever_the_line_rate) {
  const double fast = kNtsc.sample_rate_hz() * 1.001;
  CHECK(lock_onto(bars(kNtsc, 2), sample_caps(fast)).format == kNtsc);
  // And 625 lines stay so at the line rate of 525.
  CHECK(lock_onto(bars(kPal, 2), sample_caps(kPal.sample_rate_hz() * 1.007)).format == kPal);
}

ATV_TEST(colour_systems_that_borrow_a_raster_are_named) {
  // A tone from 5.6 µs after each 0H until `end_us`, on every line that has a picture.
  const auto colour = [](const RasterFormat& format, double end_us, std::array<double, 2> mhz) {
    Samples signal = volts_of(format, encode_scene("rs170sync", format, flat({0.5, 0, 0}), 3));
    for (int line = 0; line < 3 * format.lines(); ++line) {
      if (line % format.lines() % (format.lines() / 2) < 22) continue;
      for (int x = format.first_column_from(5.6); format.time_us(x) < end_us; ++x) {
        signal[line * format.width + x] +=
            0.09 * std::sin(2 * std::numbers::pi * mhz[line % 2] *
                            (line * format.line_us() + format.time_us(x)));
      }
    }
    Samples samples = digitise(format, signal, 20e6);
    add_noise(samples, 0.02);
    const Locked locked = lock_onto(samples, sample_caps(20e6));
    CHECK_AT_LEAST(locked.frames(), 2);
    const char* nick = gst_structure_get_string(locked.stats.get(), "colour");
    return std::string(nick != nullptr ? nick : "");
  };

  CHECK_CONTAINS(colour(kPal, 62, {4.25, 4.40625}), "secam");
  CHECK_CONTAINS(colour(kRs170, 7.85, {4.43361875, 4.43361875}), "ntsc-443");
  CHECK(colour(kPal, 10, {4.43361875, 4.43361875}).empty());
}

ATV_TEST(the_hybrids_keep_their_colour_through_wow_and_noise) {
  for (const bool is_pal : {true, false}) {
    const Samples signal = volts_of(
        kNtsc,
        {synthesise_hybrid(is_pal, 0), synthesise_hybrid(is_pal, 1), synthesise_hybrid(is_pal, 2)});
    Samples samples =
        digitise(kNtsc, signal, 20e6, [](double line) { return std::sin(line / 80); });
    add_noise(samples, 0.01);
    const Locked locked = lock_onto(samples, sample_caps(20e6));
    CHECK_CONTAINS(gst_structure_get_string(locked.stats.get(), "colour"),
                   is_pal ? "pal-60" : "ntsc-443");
    CHECK(locked.warning.empty());
    check_bars(locked, 2);
  }
}

ATV_TEST(two_channels_are_y_and_c_for_a_peer_that_asks) {
  const auto rasters = encode_scene("ntscenc", kNtsc, colour_bars, 2);
  const Samples whole = digitise(kNtsc, volts_of(kNtsc, rasters), 20e6);
  const Samples luma =
      digitise(kNtsc, volts_of(kNtsc, encode_scene("rs170sync", kNtsc, colour_bars, 2)), 20e6);
  // Each channel is so much of the luminance and so much of the chrominance, with an offset of its
  // own.
  const auto lock_pair = [&](std::array<float, 4> shares, const std::string& output_caps) {
    Samples pairs;
    for (std::size_t n = 0; n < whole.size(); ++n) {
      pairs.push_back(shares[0] * luma[n] + shares[1] * (whole[n] - luma[n]) - 0.2F);
      pairs.push_back(shares[2] * luma[n] + shares[3] * (whole[n] - luma[n]) + 0.35F);
    }
    return lock_onto(quantise<std::int16_t>(pairs, 20000, 0),
                     "audio/x-raw,channels=2,layout=interleaved,format=S16LE,rate=20000000",
                     "n-threads=2", output_caps);
  };
  const std::string either = yc_caps_text(kNtsc) + ";" + raster_caps_text(kNtsc);

  const RasterImage yc = lock_pair({1, 0, 0, 1}, either).rasters.at(0);
  CHECK_EQ(yc.view().height, 1050);
  CHECK_AT_MOST(std::abs(Monitor(kNtsc, yc).chroma_mv(100, 17.5, 20.5)), 0.5);
  CHECK_NEAR(yc.view().line(525 + 100)[30], 32768, 30);
  CHECK_AT_MOST(decode(kNtsc, yc).bar_error_codes(), 0.6);

  // A peer that takes anything; the channels changed over; composite video on both, and on one.
  for (const Locked& locked : {lock_pair({1, 0, 0, 1}, ""), lock_pair({0, 1, 1, 0}, either),
                               lock_pair({1, 1, 1, 1}, either), lock_pair({1, 1, 0, 0}, either)}) {
    CHECK_EQ(locked.rasters.at(0).view().height, 525);
    check_bars(locked, 0.6);
  }
  CHECK_CONTAINS(lock_onto(whole, sample_caps(20e6), "", yc_caps_text(kNtsc)).error,
                 "the signal is composite");
}
