// SPDX-License-Identifier: LGPL-2.1-or-later
// Time-compressed components to pictures.
#pragma once

#include <cstdint>
#include <vector>

#include "core/dsp/line_filter.h"
#include "core/pictures/picture_writer.h"
#include "core/standards/levels.h"
#include "tdm/line_layout.h"
#include "tdm/tracker.h"

namespace atv {

// Vertical: makes the lines of each colour difference that were not sent.
enum class PostFilter { kSevenLine, kLinear, kRepeat };

// What one frame showed of the circuit.
struct ExpanderReport {
  int damaged_references = 0;  // Of two.
  Alternation alternation = Alternation::kContinuous;
  double gain = 1;
  double offset_mv = 0;  // Of black, at the first reference line.
  double delay_ns = 0;
};

// Takes any samples at all. No delay, no allocation after construction; one thread at a time.
class Expander {
 public:
  // Throws std::invalid_argument.
  Expander(const RasterFormat& format, const PictureStorage& storage);

  // `frame` counts frames from any origin. It carries the sequence over damaged reference lines.
  ExpanderReport decode(ConstRasterView raster, std::int64_t frame, PostFilter post_filter,
                        ReferenceTracker& tracker, const PicturePlanes& picture) noexcept;

 private:
  static constexpr int kRows = LineFilter::kRowGroup;
  static constexpr int kReach = 4;  // Field lines that are made up above and below the picture.
  static constexpr int kDelaySteps = 32;
  static constexpr int kDelayReach = 5;

  // Takes the delay and the gain out of a stretch of a line.
  struct Sampler {
    int first_tap_column;
    int taps;
    std::array<float, 2 * kDelayReach + 1> weights;
    double gain;

    void read(std::span<const std::uint16_t> line, int column, double zero_codes,
              std::span<float> out) const noexcept;
  };

  void measure_porches(ConstRasterView raster, int field, int shift);
  Sampler sampler_for(const Calibration& calibration) const;
  void decode_luma(ConstRasterView raster, int field, const Calibration& calibration,
                   const PicturePlanes& picture);
  void read_chroma(ConstRasterView raster, int field, const Calibration& calibration);
  void write_chroma(int field, const Sequence& sequence, PostFilter post_filter,
                    const PicturePlanes& picture);

  LineLayout layout_;
  PictureWriter writer_;
  std::array<std::vector<double>, kDelaySteps> delay_taps_;
  std::vector<double> raw_porches_, porches_;  // By line number.

  LineFilter chroma_filter_;
  FloatRows luma_pixels_, chroma_samples_;
  FloatRows chroma_pixels_;  // One field as it was sent, with kReach more rows at each end.
  FloatRows missing_pixels_;
};

}  // namespace atv
