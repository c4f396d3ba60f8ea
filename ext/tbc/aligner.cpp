// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tbc/aligner.h"

#include <algorithm>
#include <cmath>

#include "core/dsp/line_filter.h"
#include "core/standards/yc.h"

namespace atv {
namespace {

// SMPTE 244M: blanking starts at sample 768, and 785 is the first after 0H.
constexpr double kNtscFirstColumn = 785 - 768;
// EBU Tech 3280: blanking starts at sample 948, and 0H of line 1 lies at 957.5.
constexpr double kPalFirstColumn = 957.5 - 948;
// The two grids part by 0.6 degrees of subcarrier along a line, so each piece has its own phase.
constexpr int kPiecesPerLine = 4;
// How far past its frame the last line is read. The padding line has room for it.
constexpr int kOverrunSamples = 32;

}  // namespace

Aligner::Aligner(const VideoParameters& video, bool is_chrominance)
    : format_(video.format), line_samples_(format_.width), line_(format_.width, 1) {
  const Levels& levels = format_.levels();
  const double white = std::round(video.white);
  const double blanking = std::round(video.blanking);
  const double gain = levels.white_codes() / (white - blanking);
  levels_.gain = static_cast<float>(gain);
  levels_.offset =
      static_cast<float>(is_chrominance ? kYcZero * (1 - gain) : levels.blanking - gain * blanking);

  if (video.sampling == Sampling::kFromSync) return;
  first_column_ = format_ == kPal ? kPalFirstColumn : kNtscFirstColumn;
  if (format_ != kPal) return;

  line_samples_ = 4 * format_.colour->cycles_per_line.value();
  const Kernel kernel = resampling_kernel(1, kReach - 0.5, 7);
  for (int phase = 0; phase < kPhases; ++phase) {
    const double position = kReach + static_cast<double>(phase) / kPhases;
    const Taps taps = taps_at(position, 2 * kTaps, kernel);
    taps_.resize((phase + 1) * kTaps);
    std::ranges::copy(taps.weights, &taps_[phase * kTaps + taps.first]);
  }
}

void Aligner::resample_line(std::span<const std::uint16_t> stored, int row) {
  const double drift = line_samples_ / format_.width - 1;
  for (int piece = 0; piece < kPiecesPerLine; ++piece) {
    const int start = piece * format_.width / kPiecesPerLine;
    const int end = (piece + 1) * format_.width / kPiecesPerLine;
    const double position = first_column_ + row * line_samples_ + start + drift * (start + end) / 2;
    const std::int64_t steps = std::llround(position * kPhases);

    filter_row(&stored[steps / kPhases - kReach],
               std::span(taps_).subspan(steps % kPhases * kTaps, kTaps), 0,
               line_.row(0).subspan(start, end - start));
  }
}

void Aligner::align(std::span<std::uint16_t> stored, RasterView raster) noexcept {
  // The last line ends in the next frame, whose first samples are the same as this one's.
  std::ranges::copy(stored.first(kOverrunSamples),
                    &stored[std::lround(line_samples_ * format_.lines())]);

  const bool same_levels = levels_.gain == 1 && levels_.offset == 0;
  for (int row = 0; row < format_.lines(); ++row) {
    if (!taps_.empty()) {
      resample_line(stored, row);
      to_codes(line_.row(0), levels_, raster.row(row));
      continue;
    }

    const auto line =
        stored.subspan(static_cast<int>(first_column_) + row * format_.width, format_.width);
    if (same_levels) {
      std::ranges::copy(line, raster.row(row).begin());
    } else {
      to_floats(line, 1, 0, line_.row(0));
      to_codes(line_.row(0), levels_, raster.row(row));
    }
  }
}

}  // namespace atv
