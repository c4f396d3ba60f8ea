// SPDX-License-Identifier: LGPL-2.1-or-later
// One field's neighbours in the frames before and after: separated, and with its motion to each.
#pragma once

#include <array>
#include <optional>

#include "composite/comb/separator.h"
#include "composite/motion/kernels.h"
#include "composite/motion/search.h"

namespace atv::motion {

// Never allocates once built. The steps of each kind may run at once.
class FieldMotion {
 public:
  static constexpr int kFields = 3;  // Before, after and now.
  static constexpr int kNow = 2;

  struct Neighbour {
    Neighbour(const FieldPlane& shape, int picture_width);

    const FieldSubcarrier* subcarrier = nullptr;  // Null if there is no such field.
    Pyramid luma;
    std::array<FieldPlane, kPlanes> planes;
    MotionSearch search;
  };

  FieldMotion(const RasterFormat& format, int columns);

  // First, for each of the kFields: `job` is for that field alone, and has no subcarrier if it is
  // missing.
  void take_in(int index, const separator::Job& job, separator::Separator& separator) noexcept;
  // Then for each side.
  void find_motion(int side) noexcept;

  const FieldPlane& coarse_luma() const { return luma_.levels[0]; }
  const Neighbour& neighbour(int side) const { return neighbours_[side]; }

 private:
  int cells_;
  Pyramid luma_;
  std::array<Neighbour, 2> neighbours_;
};

}  // namespace atv::motion
