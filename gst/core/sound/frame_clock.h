// SPDX-License-Identifier: LGPL-2.1-or-later
// From timestamps, which containers round and captures let drift, to times that sound can use.
#pragma once

#include <cstdint>
#include <optional>

#include "core/standards/standard.h"

namespace atv {

struct FrameTime {
  std::int64_t start_ns, end_ns;
  bool continues;  // It starts where the frame before it ended.
};

// Times rasters by counting them, for as long as their timestamps agree to within rounding. When
// they drift, as those of a tape that runs fast do, the frame period follows them smoothly.
class FrameClock {
 public:
  explicit FrameClock(Rational frame_rate = kRate625) : rate_(frame_rate) {}

  FrameTime place(std::optional<std::int64_t> timestamp_ns) noexcept;
  void reset() noexcept { *this = FrameClock(rate_); }

 private:
  std::int64_t grid_ns(std::int64_t frame) const;
  std::int64_t next_start_ns() const;
  void restart_at(std::int64_t timestamp_ns);

  Rational rate_;
  std::optional<std::int64_t> next_frame_;
  std::int64_t offset_ns_ = 0;  // From the frame grid.
  bool drifting_ = false;
  double drift_ns_per_frame_ = 0;
};

}  // namespace atv
