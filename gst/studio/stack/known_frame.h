// SPDX-License-Identifier: LGPL-2.1-or-later
// A frame as it is lined up.
#pragma once

#include "core/pictures/signature.h"
#include "core/standards/frame_carrier.h"
#include "core/standards/frame_number.h"

namespace atv::stack {

// Whoever keeps its samples derives from this.
struct KnownFrame {
  RasterFormat format = kNtsc;
  std::int64_t time_ns = 0;
  bool has_signal = false, is_composite = true;
  Signature signature;
  std::optional<FrameNumber> number;
  std::optional<FrameCarrier> carrier;
};

}  // namespace atv::stack
