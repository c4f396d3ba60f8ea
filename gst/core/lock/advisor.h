// SPDX-License-Identifier: LGPL-2.1-or-later
// Puts into words what the lock cannot put right: the cause, and the property to try.
#pragma once

#include <array>
#include <optional>

#include "core/lock/locked_frame.h"
#include "core/lock/renderer.h"
#include "core/problem.h"

namespace atv {

// For colour that starts late, on a raster that cannot carry it.
Problem late_colour_advice(const RasterFormat& signal, const RasterFormat& raster);

class Advisor {
 public:
  // Advice on a fault that has lasted a few frames, once for each kind of fault.
  std::optional<Problem> review(const LockedFrame& frame, const RenderOptions& options);

 private:
  static constexpr int kKinds = 9;

  std::array<int, kKinds> frames_with_{};
  std::array<bool, kKinds> given_{};
};

}  // namespace atv
