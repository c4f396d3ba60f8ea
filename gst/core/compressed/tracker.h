// SPDX-License-Identifier: LGPL-2.1-or-later
// Follows the sequence and the calibration from frame to frame, through noise and damage.
#pragma once

#include <array>
#include <cstdint>
#include <optional>

#include "core/compressed/reference_line.h"

namespace atv {

// Of a frame's two reference lines.
using ReferenceReadings = std::array<std::optional<ReferenceReading>, 2>;

class ReferenceTracker {
 public:
  // `frame` need only be right against the numbers of earlier frames.
  void update(const ReferenceReadings& readings, std::int64_t frame) noexcept;

  // Until a reference line has been read, that of a continuous signal which began with frame 0.
  const Sequence& sequence() const { return sequence_; }
  // Empty until then.
  const std::optional<Calibration>& calibration() const { return calibration_; }

 private:
  ReferenceReading combine(const ReferenceReading& first, const ReferenceReading& second) const;
  void follow(const ReferenceReading& reading);

  Sequence sequence_;
  std::int64_t frame_ = 0;
  std::optional<Calibration> calibration_;
  int frames_averaged_ = 0;
};

}  // namespace atv
