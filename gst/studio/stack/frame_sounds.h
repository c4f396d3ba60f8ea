// SPDX-License-Identifier: LGPL-2.1-or-later
// The sound that goes with one frame of one capture.
#pragma once

#include "core/files/field_record.h"

namespace atv::stack {

// A frame with its neighbours in the same capture. Any may be null.
template <typename Frame>
struct Around {
  const Frame *before = nullptr, *now = nullptr, *after = nullptr;
};

// One channel. The samples of neighbouring frames follow each other without a break.
struct FmPiece {
  std::vector<float> samples;
  double samples_a_frame = 0;
  std::vector<FrameShare> dropouts;  // Of the picture.
};

struct EfmPiece {
  std::array<std::vector<std::uint8_t>, 2> runs;  // Of each field.
  std::vector<FrameShare> dropouts;
};

inline bool any_overlaps(const std::vector<FrameShare>& stretches, FrameShare with) {
  return std::ranges::any_of(stretches, [&](const FrameShare& own) {
    return own.first < with.end && own.end > with.first;
  });
}

}  // namespace atv::stack
