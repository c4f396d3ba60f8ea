// SPDX-License-Identifier: LGPL-2.1-or-later
// Caps cannot tell a raster from a grey picture of its size, and videoconvert and videoscale make
// one of any picture. Only the missing syncs show the mistake.
#pragma once

#include <optional>

#include "base/frame.h"
#include "core/problem.h"
#include "core/standards/standard.h"

namespace atv {

class SyncWatch {
 public:
  // It looks only at the first few frames.
  bool is_watching() const { return !is_settled_; }
  void see(const RasterFormat& format, const Frame& frame) noexcept;
  // Gives it once, when those frames have passed or the stream `has_ended`, if none had syncs.
  std::optional<Problem> take_problem(bool has_ended);

 private:
  int frames_without_syncs_ = 0;
  int lines_ = 0;
  bool is_settled_ = false;
};

}  // namespace atv
