// SPDX-License-Identifier: LGPL-2.1-or-later
// Time-compressed components to pictures.
#pragma once

#include <cstdint>
#include <vector>

#include "core/compressed/line_layout.h"
#include "core/compressed/tracker.h"
#include "core/dsp/int16_filter.h"
#include "core/pictures/picture_writer.h"
#include "core/standards/levels.h"
#include "tdm/line_kernels.h"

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
    std::span<const int> weights;  // None for a delay of whole samples.
    Int16Gain gain;
  };

  void measure_porches(ConstRasterView raster, int field, int shift);
  Sampler sampler_for(const Calibration& calibration, Component component) const;
  void sample(const Sampler& sampler, const std::uint16_t* start, double zero_codes,
              std::span<std::int16_t> out);
  void store(const std::int16_t* pixels, Component component, int row,
             const PicturePlanes& picture) const;
  void decode_luma(ConstRasterView raster, int field, const Calibration& calibration,
                   const PicturePlanes& picture);
  void read_chroma(ConstRasterView raster, int field, const Calibration& calibration);
  void write_chroma(int field, const Sequence& sequence, PostFilter post_filter,
                    const PicturePlanes& picture);

  LineLayout layout_;
  PictureStorage storage_;
  std::array<std::vector<int>, kDelaySteps> delay_weights_;
  std::vector<double> raw_porches_, porches_;  // By line number.

  Int16Filter chroma_filter_;
  Int16Rows delayed_samples_, chroma_samples_;
  Int16Rows luma_pixels_;    // From mid-grey, which leaves as much room above as below.
  Int16Rows chroma_pixels_;  // One field as it was sent, with kReach more rows at each end.
  Int16Rows missing_pixels_, merged_pixels_;
};

}  // namespace atv
