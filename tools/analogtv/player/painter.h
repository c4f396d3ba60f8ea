// SPDX-License-Identifier: LGPL-2.1-or-later
// Draws what the player's window shows.
#pragma once

#include <cairo.h>

#include <array>
#include <vector>

#include "analogtv/side_pipeline.h"

namespace atv::command {

struct Scene {
  SharedSample picture, raster;
  std::optional<int> field;  // 0 or 1, to show the rows of that one alone.
  bool has_scopes = false, marks_dropouts = false;
  std::vector<std::string> lines;  // Beneath the picture. The first is the brightest.
};

// One thread at a time. Throws a Failure.
class Painter {
 public:
  SharedSample paint(const Scene& scene);
  // The picture alone, with square pixels, as the bytes of a PNG file.
  static std::string still_of(const Scene& scene);

 private:
  struct Scope {
    std::optional<SidePipeline> pipeline;
    SharedSample raster, trace;
    int height = 0;
    GstClockTime time = 0;
  };

  GstSample* trace_of(int scope, const SharedSample& raster, int height);

  std::array<Scope, 2> scopes_;
};

}  // namespace atv::command
