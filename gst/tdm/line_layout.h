// SPDX-License-Identifier: LGPL-2.1-or-later
// Where time-compressed components lie in a raster. The ratios are those of the Mir "Kulik" system;
// the columns are our own.
#pragma once

#include <array>
#include <cstdint>

#include "core/dsp/line_filter.h"
#include "core/pictures/picture_reader.h"
#include "core/standards/standard.h"

namespace atv {

// Both signals start on this pixel.
inline constexpr int kFirstCarriedPixel = 6;
inline constexpr int kCarriedPixels = 708;
// Lines 23 to 310, and 336 to 622: line 623 has no room for its luminance.
inline constexpr std::array kCarriedRows{288, 287};

// One colour difference, then the luminance at one sample a pixel.
struct LineLayout {
  RasterFormat format;
  int chroma_column;
  int pixels_per_chroma_sample;
  int luma_column;

  constexpr int chroma_samples() const { return kCarriedPixels / pixels_per_chroma_sample; }
  // In pixels.
  constexpr Grid chroma_grid() const {
    return {chroma_samples(), kFirstCarriedPixel, static_cast<double>(pixels_per_chroma_sample)};
  }
};

inline constexpr std::array<LineLayout, 3> kLineLayouts{{
    {kCompressed32, 204, 2, 564},
    {kCompressed43, 181, 3, 423},
    {kCompressed54, 170, 4, 352},
}};

// Resamples a colour difference along the line, either way, with 0.3 % of ripple.
inline Kernel chroma_kernel(double step) { return resampling_kernel(step, 4, 5.0); }

// Throws std::invalid_argument for any other raster.
const LineLayout& line_layout_of(const RasterFormat& format);

// On the five-point scale, after a channel that is this wide.
double picture_grade(const LineLayout& layout, double bandwidth_hz);

// Best grade first. A bandwidth of 0 stands for a wide channel.
std::array<LineLayout, 3> layouts_by_grade(double bandwidth_hz);

enum class Alternation { kContinuous, kReset };

// Which colour difference each line of one frame carries.
struct Sequence {
  Alternation alternation = Alternation::kContinuous;
  bool cb_on_odd_lines = true;

  constexpr Component component_on(int line) const {
    return (line % 2 == 1) == cb_on_odd_lines ? kCb : kCr;
  }
  // A frame has an odd number of lines, so unbroken alternation swaps their parts in the next.
  constexpr Sequence after(std::int64_t frames) const {
    const bool swapped = alternation == Alternation::kContinuous && frames % 2 != 0;
    return {alternation, cb_on_odd_lines != swapped};
  }
  bool operator==(const Sequence&) const = default;
};

}  // namespace atv
