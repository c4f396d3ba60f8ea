// SPDX-License-Identifier: LGPL-2.1-or-later
// Where time-compressed components lie in a raster. The ratios are those of the Mir "Kulik" system;
// the columns are our own.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "core/dsp/line_filter.h"
#include "core/pictures/picture_reader.h"
#include "core/standards/standard.h"

namespace atv {

// Both signals start on this pixel.
inline constexpr int kFirstCarriedPixel = 6;
inline constexpr int kCarriedPixels = 708;
// Lines 23 to 310, and 336 to 622: line 623 has no room for its luminance.
inline constexpr std::array kCarriedRows{288, 287};
inline constexpr int kOuterRampSamples = 4;

constexpr LineRange carried_lines(int field) {
  return {kScan625.line_of_row(field), kScan625.line_of_row(field) + kCarriedRows[field] - 1};
}

// One colour difference, then the luminance at one sample a pixel.
struct LineLayout {
  RasterFormat format;
  int chroma_column;
  int pixels_per_chroma_sample;
  int luma_column;

  constexpr int chroma_samples() const { return kCarriedPixels / pixels_per_chroma_sample; }
  constexpr int chroma_end() const { return chroma_column + chroma_samples(); }
  constexpr int luma_end() const { return luma_column + kCarriedPixels; }
  // The middle of the step from the colour difference to the luminance, after 0H.
  constexpr double boundary_us() const {
    return format.time_us((chroma_end() - 1 + luma_column) / 2.0);
  }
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

// Whether both segments lie near black, as on a line that was blanked in an outage. No picture
// gives that, since only bright colours have a colour difference so far below zero.
bool is_blanked(const LineLayout& layout, std::span<const std::uint16_t> line, double black_codes,
                double range_codes) noexcept;

// Draws smooth steps between blanking and the two segments, so that a narrow circuit does not ring
// into the picture's edges.
class SegmentJoiner {
 public:
  explicit SegmentJoiner(const LineLayout& layout);

  void join(std::span<std::uint16_t> line) const noexcept;

 private:
  LineLayout layout_;
  std::vector<float> outer_ramp_, inner_ramp_;
};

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
  constexpr int index() const {
    return 2 * static_cast<int>(alternation) + (cb_on_odd_lines ? 1 : 0);
  }
  bool operator==(const Sequence&) const = default;
};

// In the order of their index().
inline constexpr std::array<Sequence, 4> kSequences{{{Alternation::kContinuous, false},
                                                     {Alternation::kContinuous, true},
                                                     {Alternation::kReset, false},
                                                     {Alternation::kReset, true}}};

}  // namespace atv
