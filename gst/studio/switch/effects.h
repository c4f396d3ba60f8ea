// SPDX-License-Identifier: LGPL-2.1-or-later
// The effects bank of MIL-STD-188-318, appendix D. As in an analogue mixer, a pattern signal is
// sliced into a key, which switches between waveforms that are in step.
#pragma once

#include <vector>

#include "core/compressed/line_layout.h"
#include "core/dsp/plane.h"

namespace atv {

enum class WipePattern {
  kHorizontal,
  kVertical,
  kDiagonal,
  kCorner,
  kHorizontalSplit,
  kVerticalSplit,
  kBox,
  kDiamond,
  kCircle,
  kCross
};

// Lengths are in picture heights.
struct EffectOptions {
  WipePattern pattern = WipePattern::kHorizontal;
  bool reverse = false;
  double border_width = 0;
  unsigned border_rgb = 0xFFFFFF;
  double softness = 0;
  double modulation_depth = 0;
  double modulation_cycles = 6;           // In a field.
  double position_x = 0, position_y = 0;  // From -1 at the left or top to 1.
  double spotlight_radius = 0;
  double spotlight_surround = 0.5;
};

// The rows of a frame that an effect is for.
struct EffectTarget {
  RasterView raster;
  std::int64_t frame_number;
  int first_row, row_step;
  bool colour, setup, widescreen;
  Sequence sequence;  // Of compressed components.
};

// Only the picture changes: syncs, burst and blanking stay the target's. One thread at a time.
class Effects {
 public:
  explicit Effects(const RasterFormat& format);

  // At a `lever` of 0 the picture is all the outgoing one, and at 1 all the incoming.
  void wipe(const EffectOptions& options, double lever, ConstRasterView other,
            bool other_is_incoming, const EffectTarget& target);
  void spotlight(const EffectOptions& options, const EffectTarget& target);
  ConstRasterView black(const EffectTarget& target) { return frame_of(black_, 0, target); }

 private:
  // The other picture shows where `side` times the pattern signal is below that of `level`.
  struct Slice {
    double level, side, depth;
    ConstRasterView other, matte;
  };

  // A stretch of each line that spans the picture's width. Compressed components have two.
  struct Segment {
    int first_column, end_column;
    double middle_column, pixels_a_column;
    double least_softness;
  };

  struct Matte {
    unsigned rgb = 0;
    bool colour = false, setup = false;
    std::vector<RasterImage> frames;
  };

  static std::vector<Segment> segments_of(const RasterFormat& format);

  void measure_columns(bool widescreen);
  ConstRasterView frame_of(Matte& matte, unsigned rgb, const EffectTarget& target) const;
  void key(const EffectOptions& options, const Slice& slice, const EffectTarget& target);
  void key_segment(const Segment& segment, const EffectOptions& options, const Slice& slice,
                   const EffectTarget& target);

  RasterFormat format_;
  std::vector<Segment> segments_;  // Any colour difference, and then the luminance.
  double heights_a_pixel_ = 0, half_width_ = 0;
  std::vector<float> across_;  // Each column's distance from the middle of the picture.
  std::vector<float> signal_;
  std::array<std::vector<std::uint16_t>, 2> keys_;
  Matte border_, black_;
};

}  // namespace atv
