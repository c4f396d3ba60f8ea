// SPDX-License-Identifier: LGPL-2.1-or-later
// Composite signals straight from the standards' formula, with faults that no encoder of ours
// makes.
#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <functional>
#include <numbers>
#include <random>
#include <string>
#include <vector>

#include "core/dsp/filter_design.h"
#include "core/standards/sync.h"
#include "support/bench.h"
#include "support/harness.h"

namespace atv::test {

// A picture at any position along its rows.
using Footage = std::function<Ycc(double x, int row, int frame)>;

struct Faults {
  double extra_cycles_per_line = 0;
  double burst_gain = 1, chroma_gain = 1;
  double chroma_degrees = 0;  // From where the burst says that it is.
  double jitter_degrees = 0;  // The most by which a line's subcarrier is off.
  bool jitter_slides = false;
  double noise_rms = 0;  // Of blanking to white.
  bool setup = true;
};

inline Ycc soft_bars(double x, int, int) {
  const int left = std::clamp(static_cast<int>((x - 45) / 90), 0, 6);
  const double share = edge(x - 90 * (left + 1), 4);
  if (share == 0 || share == 1) return bar_colour(left + static_cast<int>(share));

  Ycc colour;
  for (int n = 0; n < 3; ++n)
    colour[n] = std::lerp(bar_colour(left)[n], bar_colour(left + 1)[n], share);
  return colour;
}

// Rings of luminance that reach past the subcarrier, over patches of colour.
inline Ycc rings(double x, int row, int) {
  const double radius_squared = std::pow(x - 360, 2) + 0.6 * std::pow(row - 240, 2);
  return {0.5 + 0.15 * std::cos(radius_squared / 300), 0.15 * std::sin(x / 9 + row / 14.0),
          0.15 * std::cos(x / 13 - row / 11.0)};
}

inline Scene frame_of(const Footage& footage, int frame) {
  return [=](int x, int row) { return footage(x, row, frame); };
}

inline RasterImage synthesise(const RasterFormat& format, const Footage& footage, int frame,
                              const Faults& faults = {}) {
  constexpr double kDegree = std::numbers::pi / 180;
  const bool is_pal = format.signal != Signal::kNtsc;
  const double cycles = format.width / 4.0 + (format.lines() == 625 ? 1 / 625.0 : 0);
  const Levels& levels = format.levels();
  const double black = faults.setup ? levels.black : levels.blanking;
  const double burst = faults.burst_gain * (levels.blanking - levels.sync) / 2;
  const double burst_us = format.colour->burst_cycles * format.line_us() / cycles;

  std::mt19937 random(frame + 1);
  std::vector<double> jitter(format.lines() + 2);
  for (double& angle : jitter) {
    angle = std::uniform_real_distribution(-1.0, 1.0)(random) * faults.jitter_degrees * kDegree;
  }
  std::normal_distribution<double> noise;

  RasterImage raster(format.width, format.lines());
  const SyncLines syncs(format);
  for (int line = 1; line <= format.lines(); ++line) {
    std::ranges::copy(syncs.line(line), raster.view().line(line).begin());
  }
  for (int row = 0; row < format.scan->picture_rows; ++row) {
    const int line = line_of_row(format, row);
    const int count = frame * format.lines() + line - 1;
    const int v_sign = is_pal && count % 2 == 1 ? -1 : 1;
    const double sent_cycles = cycles + faults.extra_cycles_per_line;
    const double slide = faults.jitter_slides ? jitter[line + 1] - jitter[line] : 0;
    const auto phase_at = [&](int column) {
      const double along = format.time_us(column) / format.line_us();
      return 360 * kDegree * sent_cycles * (count + along) + jitter[line] + slide * (along - 0.1);
    };
    const auto step = std::polar(1.0, phase_at(1) - phase_at(0));
    const auto burst_vector = std::polar(burst, (is_pal ? v_sign * 135 : 180) * kDegree);
    const auto chroma_error = std::polar(faults.chroma_gain, faults.chroma_degrees * kDegree);

    auto carrier = std::polar(1.0, phase_at(0));
    for (int column = 0; column < format.width; ++column, carrier *= step) {
      const double us = format.time_us(column);
      double level = faults.noise_rms * (levels.white - levels.blanking);
      if (level > 0) level *= noise(random);
      if (us < format.scan->blanking_end_us) {
        const double start = format.colour->burst_start_us;
        level += gate(us, start, start + burst_us, 0.3) * (burst_vector * carrier).imag();
      } else if (us < format.line_us() - 1.5) {
        const auto [y, cb, cr] = footage((us - pixel_us(format, 0)) * 13.5, row, frame);
        const std::complex<double> u_and_v(0.87202 * cb, v_sign * 1.22995 * cr);
        const double chroma = (u_and_v * chroma_error * carrier).imag();
        level += black - levels.blanking + (levels.white - black) * (y + chroma);
      }
      std::uint16_t& sample = raster.view().line(line)[column];
      sample = std::clamp<long>(std::lround(sample + level), 0, 65535);
    }
  }
  return raster;
}

inline std::vector<RasterImage> synthesise_run(const RasterFormat& format, const Footage& footage,
                                               int frames, const Faults& faults = {}) {
  std::vector<RasterImage> rasters;
  rasters.reserve(frames);
  for (int frame = 0; frame < frames; ++frame) {
    rasters.push_back(synthesise(format, footage, frame, faults));
  }
  return rasters;
}

// With 4.43 MHz, which is 281.78 cycles a line, in NTSC's raster.
inline RasterImage synthesise_hybrid(bool is_pal, int frame, Faults faults = {}) {
  RasterFormat format = kNtsc;
  if (is_pal) format.signal = Signal::kPal;
  faults.extra_cycles_per_line += 4433618.75 / format.line_rate_hz() - 227.5;
  return synthesise(format, soft_bars, frame, faults);
}

// The luminance, and below it what the composite signal has beyond that.
inline RasterImage split_yc(const RasterImage& composite, const RasterImage& luminance) {
  const ConstRasterView whole = composite.view();
  RasterImage yc(whole.width, 2 * whole.height);
  copy_raster(luminance.view(), yc.view());
  for (int y = 0; y < whole.height; ++y) {
    std::ranges::transform(whole.row(y), luminance.view().row(y),
                           yc.view().row(whole.height + y).begin(),
                           [](int sum, int luma) { return 32768 + sum - luma; });
  }
  return yc;
}

inline std::string decoder_for(const RasterFormat& format) {
  return format.lines() == 525 && format.signal != Signal::kPalM ? "ntscdec " : "paldec ";
}

inline std::vector<Picture> decode_run(const RasterFormat& format,
                                       std::span<const RasterImage> rasters,
                                       const std::string& properties = "") {
  Harness harness(decoder_for(format) + properties);
  harness.set_output_caps("video/x-raw,format=Y444_10LE");
  for (const RasterImage& raster : rasters) harness.push_raster(format, raster);
  harness.push_eos();

  std::vector<Picture> pictures;
  while (harness.waiting() > 0) pictures.push_back(harness.pull_picture());
  return pictures;
}

inline Picture decode_one(const RasterFormat& format, const RasterImage& raster,
                          const std::string& properties = "") {
  return decode_run(format, {&raster, 1}, properties).at(0);
}

// The worst error among the bars, in 8-bit codes, against what SECAM can carry of them. Its limiter
// clips the emphasised edges, and de-emphasis draws the loss out over half a bar.
inline double secam_bar_error_codes(const Picture& picture) {
  constexpr int kSteps = 8, kFirstPixel = 50, kPixels = 20;
  // The limits of BT.1700, in D'B and D'R, as Cb and Cr.
  constexpr Ycc kLowest{0, -1.522 / 1.505 / 1.772, -1.25 / 1.902 / 1.402};
  constexpr Ycc kHighest{1, 2.2 / 1.505 / 1.772, 1.807 / 1.902 / 1.402};
  const double share = 2 * std::numbers::pi * 0.085 / 13.5 / kSteps;

  std::array<Ycc, 8> wanted{};
  Ycc sent_slow{}, received_slow{};
  for (int step = 0; step < 720 * kSteps; ++step) {
    Ycc colour = soft_bars(static_cast<double>(step) / kSteps, 0, 0);
    for (const int c : {1, 2}) {
      const double limited = std::clamp(3 * colour[c] - 2 * sent_slow[c], kLowest[c], kHighest[c]);
      sent_slow[c] += 3 * share * (colour[c] - sent_slow[c]);
      colour[c] = (limited + 2 * received_slow[c]) / 3;
      received_slow[c] += share * (limited - received_slow[c]);
    }
    const int x = step / kSteps;
    if (x % 90 < kFirstPixel || x % 90 >= kFirstPixel + kPixels) continue;
    for (int c = 0; c < 3; ++c) wanted[x / 90][c] += colour[c] / (kPixels * kSteps);
  }

  double worst = 0;
  for (int bar = 0; bar < 8; ++bar) {
    const Ycc found = picture.mean(90 * bar + kFirstPixel, 60, kPixels, 456);
    for (int c = 0; c < 3; ++c) worst = std::max(worst, 224 * std::abs(found[c] - wanted[bar][c]));
  }
  return worst;
}

// The largest difference of any sample, in 10-bit codes.
inline double worst_codes(const Picture& picture, const Picture& other) {
  double worst = 0;
  for (int row = 0; row < picture.height(); ++row) {
    for (int x = 0; x < picture.width(); ++x) {
      for (int n = 0; n < 3; ++n) {
        worst = std::max(
            worst, std::abs(picture.at(x, row)[n] - other.at(x, row)[n]) * (n == 0 ? 876 : 896));
      }
    }
  }
  return std::round(worst);
}

}  // namespace atv::test
