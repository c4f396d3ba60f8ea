// SPDX-License-Identifier: LGPL-2.1-or-later
// A test card sent through a poor circuit, and a viewer who judges what cvbslock and a decoder make
// of it.
#pragma once

#include <complex>
#include <map>

#include "link/converter.h"

namespace atv::test {

inline constexpr double kCaptureRate = 16e6;
inline constexpr int kCardFrames = 3;

// Every row is the same, and lit to both ends.
inline Ycc card_colour() { return ycc_from_rgb(0.7, 0.35, 0.2); }
inline constexpr int kBarStart = 480;
inline constexpr int kBarWidth = 60;
inline Ycc card(int x, int /*row*/) {
  if (x >= 150 && x < 330) return {x < 240 ? 0.8 : 0, 0, 0};
  if (x >= 420 && x < 600) return {x >= kBarStart && x < kBarStart + kBarWidth ? 0.9 : 0.1, 0, 0};
  return card_colour();
}

inline std::string encoder_for(const RasterFormat& format) {
  if (format == kPalN) return "palenc standard=pal-n";
  return format == kNtsc ? "ntscenc" : "palenc";
}

inline Samples clean_card(const RasterFormat& format, int frames = kCardFrames) {
  return volts_of(format, encode_scene(encoder_for(format), format, card, frames));
}

inline Samples card_luminance(const RasterFormat& format, int frames = kCardFrames) {
  const Scene grey = [](int x, int row) { return Ycc{card(x, row)[0], 0, 0}; };
  return volts_of(format, encode_scene("rs170sync", format, grey, frames));
}

// Rasters after cvbschannel, at a quarter of their size so that no noise is clipped. The capture
// runs from part way through the first to just inside the last.
inline Samples capture_through(const RasterFormat& format, const std::vector<RasterImage>& rasters,
                               const std::string& circuit, double snr_db, double start_frames) {
  Harness channel("cvbschannel gain=-12 offset=250 bandwidth=5500000 snr=" +
                  std::to_string(snr_db + 12) + " " + circuit);
  std::vector<RasterImage> received;
  for (const RasterImage& raster : rasters) {
    channel.push_raster(format, raster);
    received.push_back(channel.pull_raster());
  }
  const Samples volts = volts_of(format, received);
  const auto at = [&](double frames) {
    return volts.begin() + std::lround(frames * format.width * format.lines());
  };
  return digitise(format, {at(start_frames), at(static_cast<double>(rasters.size()) - 0.9)},
                  kCaptureRate);
}

// Three whole frames of the card.
inline Samples card_through(const RasterFormat& format, const std::string& circuit,
                            double snr_db = 50, double start_frames = 0.9) {
  static std::map<int, std::vector<RasterImage>> encoded;
  auto& rasters = encoded[format.width];
  if (rasters.empty()) rasters = encode_scene(encoder_for(format), format, card, kCardFrames + 2);
  return capture_through(format, rasters, circuit, snr_db, start_frames);
}

// A video recorder's output: the lines run fast, and the subcarrier does not.
inline Samples card_off_speed(const RasterFormat& format, double speed) {
  const Samples luminance = card_luminance(format, kCardFrames + 1);
  Samples samples = digitise(format, luminance, kCaptureRate / speed);
  const bool is_pal = format.lines() == 625;
  const double line_us = is_pal ? 64 : 286 / 4.5;
  const double subcarrier_mhz = is_pal ? 4.43361875 : 315.0 / 88;
  const double volts = is_pal ? 0.7 : 0.925 / 1.4;
  const std::complex<double> colour(0.872 * volts * card_colour()[1],
                                    1.23 * volts * card_colour()[2]);
  const std::complex<double> burst = is_pal ? std::polar(0.15, 0.75 * std::numbers::pi) : -1 / 7.0;
  const double burst_us = is_pal ? 5.6 : 5.3;
  const double first_pixel_us = pixel_us(format, 0);

  for (std::size_t n = 0; n < samples.size(); ++n) {
    const double time_us = 1e6 * static_cast<double>(n) / kCaptureRate;
    const auto lines = static_cast<int>(time_us * speed / line_us);
    const double us = time_us * speed - lines * line_us;
    const int half_lines = 2 * lines % format.lines();
    if (half_lines < 18 || half_lines > format.lines() - 8) continue;

    const auto x = static_cast<int>((us - first_pixel_us) * 13.5);
    std::complex<double> chroma = us > burst_us && us < burst_us + 2.4 ? burst : 0;
    if (half_lines > 40 && x > 12 && x < 708 && card(x, 0)[1] != 0) chroma = colour;
    if (chroma == 0.0) continue;
    if (is_pal && lines % 2 == 1) chroma = std::conj(chroma);
    samples[n] +=
        (chroma * std::polar(1.0, 2 * std::numbers::pi * subcarrier_mhz * time_us)).imag();
  }
  samples.resize(samples.size() - samples.size() / 5);
  return samples;
}

// Calls edit(line from 1, frame, samples from one time to another) for every line.
template <typename Edit>
void edit_lines(const RasterFormat& format, Samples& volts, double from_us, double to_us,
                const Edit& edit) {
  const auto first = static_cast<std::ptrdiff_t>(std::lround(from_us * format.samples_per_us()));
  const auto count = static_cast<std::ptrdiff_t>((to_us - from_us) * format.samples_per_us());
  for (int line = 1; (line + 1) * format.width <= std::ssize(volts); ++line) {
    edit(line % format.lines() + 1, line / format.lines(),
         std::span(volts).subspan(line * format.width + first, count));
  }
}

inline bool has_line_sync(const RasterFormat& format, int line) {
  const int half_lines = 2 * (line - 1) % format.lines();
  return half_lines > 18 && half_lines < format.lines() - 8;
}

inline void shorten_line_syncs(const RasterFormat& format, Samples& volts, float share,
                               int only_frame = -1) {
  edit_lines(format, volts, -0.5, 5.1, [&](int line, int frame, std::span<float> sync) {
    if (!has_line_sync(format, line) || (only_frame >= 0 && frame != only_frame)) return;
    for (float& level : sync) level *= share;
  });
}

struct Reception {
  int frames = 0;
  int misplaced_rows = 0;       // Whose white bar is lost or has moved.
  int rows_at_wrong_level = 0;  // Whose 80 % white is 12 codes off.
  double hue_degrees = 0;       // The rms error, at the worst of left, middle and right.
  double saturation = 0;        // Of the truth.
  double white_codes = 0, black_codes = 0;  // 191 and 16 when right.
  std::string warning;
};

struct Viewer {
  int tolerance_pixels = 2;
  int rows_for_hue = 1;  // Of one field, which are averaged.
  std::string decoder_options;
};

// Where the white bar fits a row best, if it stands out at all.
inline std::optional<int> bar_start(const Picture& picture, int row) {
  constexpr int kSide = 20;
  std::array<double, 721> sums{};
  for (int x = 400; x < 640; ++x) sums[x + 1] = sums[x] + picture.at(x, row)[0];
  const auto mean = [&](int first, int count) {
    return (sums[first + count] - sums[first]) / count;
  };
  std::optional<int> best;
  double most = 0.3;
  for (int x = kBarStart - 30; x <= kBarStart + 30; ++x) {
    const double contrast =
        mean(x, kBarWidth) - (mean(x - kSide, kSide) + mean(x + kBarWidth, kSide)) / 2;
    if (contrast > most) best = x;
    most = std::max(contrast, most);
  }
  return best;
}

inline Reception judge(const Locked& locked, const Viewer& viewer = {}) {
  constexpr int kHiddenRows = 12;  // At the top and the bottom, as on any set.
  constexpr std::array kColourColumns{90, 362, 650};
  const std::complex<double> truth(0.872 * card_colour()[1], 1.23 * card_colour()[2]);
  Reception seen{.frames = locked.frames(), .warning = locked.warning};
  std::array<double, 3> squares{};
  int rows = 0;
  for (const RasterImage& raster : locked.rasters) {
    const Picture picture = decode(locked.format, raster, viewer.decoder_options);
    for (int row = kHiddenRows; row < picture.height() - 2 * kHiddenRows; ++row, ++rows) {
      const auto start = bar_start(picture, row);
      seen.misplaced_rows += !start || std::abs(*start - kBarStart) > viewer.tolerance_pixels;
      const double white = 16 + 219 * picture.mean(165, row, 60, 1)[0];
      seen.rows_at_wrong_level += std::abs(white - 191) > 12;
      seen.white_codes += white;
      seen.black_codes += 16 + 219 * picture.mean(270, row, 45, 1)[0];

      for (std::size_t place = 0; place < squares.size(); ++place) {
        std::complex<double> colour;
        for (int n = 0; n < viewer.rows_for_hue; ++n) {
          const Ycc mean = picture.mean(kColourColumns[place], row + 2 * n, 42, 1);
          colour += std::complex(0.872 * mean[1], 1.23 * mean[2]) / truth;
        }
        squares[place] += colour == 0.0 ? 180 * 180 : std::pow(degrees(colour), 2);
        seen.saturation += std::abs(colour) / viewer.rows_for_hue / 3;
      }
    }
  }
  rows = std::max(rows, 1);
  seen.hue_degrees = std::sqrt(std::ranges::max(squares) / rows);
  for (double* sum : {&seen.white_codes, &seen.black_codes, &seen.saturation}) *sum /= rows;
  return seen;
}

inline Reception receive(const Samples& samples, const Viewer& viewer = {},
                         const std::string& lock_options = "") {
  return judge(lock_onto(samples, sample_caps(kCaptureRate), lock_options), viewer);
}

}  // namespace atv::test
