// SPDX-License-Identifier: LGPL-2.1-or-later
// Evens out the colour's quick changes of level. The bursts show the level once a line, and through
// noise, but the video carrier shows it at every instant.
#pragma once

#include "media/tape/colour_cells.h"
#include "media/tape/head_passes.h"

namespace atv::media {

class TrackLevel {
 public:
  explicit TrackLevel(const RasterFormat& format) : format_(format) {}

  // Of Batch::levels.
  void append(std::span<const float> nepers);
  // Scales the pass's cells and bursts, as far as its bursts are seen to follow the carrier. They
  // may follow it wholly, or hardly at all, since a gap under the head costs short waves more.
  void even_out(const HeadPass& pass, std::span<const RowPlace> rows, double burst_us,
                std::span<Complex> bursts, ColourCells& cells) const;

 private:
  std::vector<float> changes_at(double us, std::span<const RowPlace> rows) const;

  RasterFormat format_;
  std::vector<float> held_;
  std::int64_t dropped_ = 0;  // Levels before those held.
};

}  // namespace atv::media
