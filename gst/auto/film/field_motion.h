// SPDX-License-Identifier: LGPL-2.1-or-later
// What the pictures say of how a field stands to its neighbours.
#pragma once

#include <deque>
#include <optional>
#include <vector>

#include "core/dsp/plane.h"

namespace atv::film {

struct FieldEvidence {
  // From -1, if it shows the moment of the field before, to 1 for the field after. Video gives 0.
  double lean = 0;
  // How much its two neighbours differ, in 8-bit codes squared, where they differ most.
  double motion = 0;
  // From 0, if noise would explain that, to 1.
  double confidence = 0;
};

class MotionMeter {
 public:
  // For each field in turn: the rows of this parity in a frame's luminance, whose width is in
  // samples of 1 or 2 bytes. Gives the evidence on the field before, if there was one.
  std::optional<FieldEvidence> add(Plane<const std::uint8_t> luminance, int bits, int parity);
  void reset() { small_.clear(); }

 private:
  std::deque<FloatRows> small_;  // The last three fields, shrunk onto one grid.
  std::vector<float> row_;
};

}  // namespace atv::film
