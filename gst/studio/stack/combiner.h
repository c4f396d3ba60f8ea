// SPDX-License-Identifier: LGPL-2.1-or-later
// Makes one raster from several captures of the same frame.
#pragma once

#include "core/standards/colour_identifier.h"
#include "core/threads/worker_pool.h"
#include "studio/stack/blender.h"
#include "studio/stack/line_matcher.h"

namespace atv::stack {

// Those of each field.
using Dropouts = std::array<std::vector<Dropout>, 2>;

struct Capture {
  const KnownFrame* frame;
  ConstRasterView raster;  // Composite or Y/C, whatever the others are.
  const Dropouts* dropouts;
};

class Combiner {
 public:
  Combiner(const RasterFormat& format, int threads);

  const RasterFormat& format() const { return format_; }

  // The first capture leads: `out` has its layout, levels, syncs and vertical interval. Gives those
  // of its dropouts that no other could fill.
  Dropouts combine(std::span<const Capture> captures, RasterView out);

 private:
  // The luminance or the whole composite signal, and a separate chrominance.
  static constexpr int kPlanes = 2;

  struct Member {
    Capture capture;
    FrameMatch match;
    std::array<float, kPlanes> noise{};  // Variances, in codes.
    std::vector<CellFlags> dropouts;     // For each row of the raster.
  };

  struct Scratch {
    Scratch(const RasterFormat& format, int samples);

    std::vector<SplitLine> lines;
    SplitLine split_lead;
    LineMatcher matcher;
    std::array<FloatRows, kPlanes> matched;
    FloatRows spare;
  };

  bool gives_yc() const { return !members_[0].capture.frame->is_composite; }
  int probed_line(int probe) const;
  void mark_dropouts(Member& member) const;
  double find_delay(const Member& copy);
  void match_colour(Member& copy);
  void measure_noise();
  // Fills the scratch's matched rows.
  void match_lines(int line, Scratch& scratch, bool retimes) const noexcept;
  void combine_line(int line, Scratch& scratch, RasterView out) const noexcept;
  Dropouts unfilled_dropouts() const;

  RasterFormat format_;
  Cells cells_;
  ColourIdentifier identifier_;
  WorkerPool pool_;
  std::vector<Scratch> scratch_;
  std::vector<Member> members_;
};

}  // namespace atv::stack
