// SPDX-License-Identifier: LGPL-2.1-or-later
// Prints vbidec's processor time for a frame, beside the colour decoders' on the same rasters.
//
//   ninja -C build tests/check/vbi/vbi-cost && GST_PLUGIN_PATH=build build/tests/check/vbi/vbi-cost
#include <cstdio>
#include <ctime>

#include "support/harness.h"
#include "support/pipeline.h"
#include "vbi/signals.h"

using namespace atv;
using namespace atv::test;

namespace {

constexpr int kDifferentFrames = 8, kFrames = 200, kRounds = 5;

// Every service of the standard, and teletext on all the lines that are left.
void fill_interval(const RasterFormat& format, RasterImage& raster, int frame,
                   std::mt19937& random) {
  const bool is_625 = format.lines() == 625;
  for (const int field : {0, is_625 ? 313 : 263}) {
    draw_caption(format, raster, field + (is_625 ? 22 : 21), with_parity("Ab"));
    for (const int line : {12, 14})
      draw_vitc(format, raster, field + line, vitc_elements(vitc_word(0x10203000 + frame)));
    for (const int line : {16, 17, 18})
      draw_disc_code(format, raster, field + line, 0xF12340 + frame);
    if (!is_625) draw_video_id(format, raster, field + 20, video_id_bits("00000000000000"));
    for (const int line : {7, 8, 9, 10, 11, 13, 15, 19, 20, 21}) {
      if (is_625) draw_teletext(format, raster, field + line, random_row(random));
    }
  }
  if (is_625) draw_wss(format, raster, 23, 8);
}

void fill_with_a_page(const RasterFormat& format, RasterImage& raster, int, std::mt19937&) {
  for (int n = 0; n < 32; ++n) {
    std::mt19937 text(n % 25);
    draw_teletext(format, raster, 7 + n % 16 + n / 16 * 313, random_row(text, 1 + n % 25));
  }
}

// The least of several rounds, since other processes only add to it.
double frame_us(const std::string& element, const RasterFormat& format,
                const std::vector<BufferPtr>& rasters) {
  Harness harness(element);
  harness.set_input_caps(raster_caps_text(format));
  gst_harness_set_drop_buffers(harness.get(), TRUE);
  double least = HUGE_VAL;
  for (int round = 0; round < kRounds; ++round) {
    const std::clock_t start = std::clock();
    for (int n = round * kFrames; n < (round + 1) * kFrames; ++n)
      harness.push(at_frame(BufferPtr(gst_buffer_copy(rasters[n % rasters.size()].get())), n,
                            format.frame_rate));
    least = std::min(least, 1e6 * (std::clock() - start) / CLOCKS_PER_SEC / kFrames);
  }
  return least;
}

std::vector<BufferPtr> make_rasters(const RasterFormat& format, const Circuit& circuit,
                                    decltype(fill_interval)* fill) {
  std::mt19937 random(1);
  Pipeline source("videotestsrc pattern=ball num-buffers=" + std::to_string(kDifferentFrames) +
                  (format.lines() == 625 ? " ! palenc" : " ! ntscenc") + " ! fakesink name=sink");
  const auto& made = source.record("sink");
  source.run();
  std::vector<BufferPtr> rasters;
  for (int frame = 0; frame < kDifferentFrames; ++frame) {
    RasterImage raster = read_raster(made.at(frame).buffer.get(), made.at(frame).caps.get());
    if (fill != nullptr) fill(format, raster, frame, random);
    pass_through(circuit, format, raster, random);
    rasters.push_back(make_raster_buffer(raster));
  }
  return rasters;
}

}  // namespace

int main() {
  gst_init(nullptr, nullptr);
  const double ntscdec_us =
      frame_us("ntscdec n-threads=1", kNtsc, make_rasters(kNtsc, {.snr_db = 40}, nullptr));
  const double paldec_us =
      frame_us("paldec n-threads=1", kPal, make_rasters(kPal, {.snr_db = 40}, nullptr));
  std::printf("ntscdec %.0f µs, paldec %.0f µs\n", ntscdec_us, paldec_us);

  const auto print = [&](const char* name, const RasterFormat& format, const Circuit& circuit,
                         decltype(fill_interval)* fill) {
    const double us = frame_us("vbidec", format, make_rasters(format, circuit, fill));
    std::printf("| %s | %.0f | %.1f %% |\n", name, us, 100 * us / ntscdec_us);
  };
  print("525 lines, no data", kNtsc, {.snr_db = 40}, nullptr);
  print("525 lines, every service", kNtsc, {.snr_db = 40}, fill_interval);
  print("525 lines, every service, 20 dB SNR", kNtsc, {.snr_db = 20}, fill_interval);
  print("625 lines, no data, 20 dB SNR", kPal, {.snr_db = 20}, nullptr);
  print("625 lines, every service", kPal, {.snr_db = 40}, fill_interval);
  print("625 lines, 32 of teletext", kPal, {.snr_db = 40}, fill_with_a_page);
  print("The same from tape: 2 MHz, clipped, 28 dB SNR", kPal, {2, 28, true}, fill_with_a_page);
  print("The same at 20 dB SNR", kPal, {2, 20, true}, fill_with_a_page);
}
