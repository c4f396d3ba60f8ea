// SPDX-License-Identifier: LGPL-2.1-or-later
// What the tests of tapeenc and tapedec share.
#pragma once

#include "media/rig.h"

namespace atv::test {

// Into a bar. A recorder clips the emphasis of a large step, which then takes some microseconds.
inline constexpr int kSettledPixels = 50;

inline void check_tape(const Played& played, const RasterFormat& format, int frames, double codes) {
  const Context context(played.error + played.warning);
  CHECK(played.error.empty() && played.warning.empty());
  CHECK_EQ(played.frames(), frames);
  CHECK(played.format == format);
  for (int frame = 0; frame < frames; ++frame)
    CHECK_AT_MOST(played.picture(frame).bar_error_codes(kSettledPixels), codes);
}

// The rms error of the colour in the middle of the bars, in 8-bit codes.
inline double colour_noise(const Picture& picture) {
  double squares = 0;
  for (int row = 40; row < 440; ++row) {
    for (int bar = 0; bar < 8; ++bar) {
      const Ycc& seen = picture.at(90 * bar + 45, row);
      squares += std::norm(Phasor(seen[1] - bar_colour(bar)[1], seen[2] - bar_colour(bar)[2]));
    }
  }
  return 224 * std::sqrt(squares / (400 * 8));
}

inline Samples record(const RasterFormat& format, const std::vector<RasterImage>& rasters,
                      const std::string& options, double rate_hz = kRfRate) {
  Harness recorder("tapeenc " + options);
  recorder.set_output_caps(sample_caps(rate_hz));
  Samples rf;
  for (const RasterImage& raster : rasters) {
    recorder.push_raster(format, raster);
    const BufferPtr buffer = recorder.pull();
    const std::size_t before = rf.size();
    rf.resize(before + gst_buffer_get_size(buffer.get()) / sizeof(float));
    gst_buffer_extract(buffer.get(), 0, &rf[before], (rf.size() - before) * sizeof(float));
  }
  return rf;
}

inline std::string encoder_of(const RasterFormat& format) {
  return format == kNtsc ? "ntscenc" : format == kPal ? "palenc" : "palenc standard=pal-m";
}

inline Trace part_of_line(const Samples& rf, const RasterFormat& format, int line, double from_us,
                          double to_us) {
  const double start_us = (line - 1) * format.line_us() - format.time_us(0);
  const auto at = [&](double us) { return std::lround((start_us + us) * kRfRate / 1e6); };
  return {kRfRate, {rf.begin() + at(from_us), rf.begin() + at(to_us)}, at(from_us) / kRfRate};
}

inline double carrier_hz(const Trace& rf) {
  std::pair<double, double> best;
  for (int khz = 3000; khz < 8000; khz += 4)
    best = std::max(best, {std::abs(rf.tone(1e3 * khz)), 1e3 * khz});
  return best.second;
}

}  // namespace atv::test
