// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/compressed/line_layout.h"

#include <cmath>
#include <numeric>
#include <string>

#include "core/dsp/filter_design.h"
#include "core/dsp/kernels.h"
#include "core/error.h"

namespace atv {
namespace {

// The samples of a sine-squared step that lie between its two ends.
std::vector<float> ramp_of(int samples) {
  std::vector<float> ramp(samples);
  for (int x = 0; x < samples; ++x) ramp[x] = sine_squared_pulse(x - samples, samples + 1);
  return ramp;
}

// Joins the samples on either side of a gap.
void bridge(std::span<std::uint16_t> line, int first_column, std::span<const float> ramp) {
  const float from = line[first_column - 1];
  const float step = static_cast<float>(line[first_column + ramp.size()]) - from;
  for (std::size_t x = 0; x < ramp.size(); ++x) {
    line[first_column + x] = static_cast<std::uint16_t>(std::lrint(from + step * ramp[x]));
  }
}

}  // namespace

const LineLayout& line_layout_of(const RasterFormat& format) {
  for (const LineLayout& layout : kLineLayouts) {
    if (layout.format == format) return layout;
  }
  throw InvalidArgument(std::string(format.name) + " does not carry compressed components");
}

bool is_blanked(const LineLayout& layout, std::span<const std::uint16_t> line, double black_codes,
                double range_codes) noexcept {
  // Cb of -0.35 needs a luminance of 0.62 or more, and Cr one of 0.49.
  constexpr double kHighestShare = 0.15;
  const auto is_low = [&](int column, int samples) {
    return mean_level(line.subspan(column, samples)) < black_codes + kHighestShare * range_codes;
  };
  // A few samples rule out nearly every line, for less than a kernel's call costs.
  constexpr int kFirstSamples = 16;
  const auto first = line.subspan(layout.chroma_column + kOuterRampSamples, kFirstSamples);
  return std::reduce(first.begin(), first.end(), 0) <
             kFirstSamples * (black_codes + 2 * kHighestShare * range_codes) &&
         is_low(layout.chroma_column, layout.chroma_samples()) &&
         is_low(layout.luma_column, kCarriedPixels);
}

SegmentJoiner::SegmentJoiner(const LineLayout& layout)
    : layout_(layout),
      outer_ramp_(ramp_of(kOuterRampSamples)),
      inner_ramp_(ramp_of(layout.luma_column - layout.chroma_end())) {}

void SegmentJoiner::join(std::span<std::uint16_t> line) const noexcept {
  bridge(line, layout_.chroma_column - kOuterRampSamples, outer_ramp_);
  bridge(line, layout_.chroma_end(), inner_ramp_);
  bridge(line, layout_.luma_end(), outer_ramp_);
}

}  // namespace atv
