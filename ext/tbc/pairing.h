// SPDX-License-Identifier: LGPL-2.1-or-later
// Which stored fields make which frame. Only breaks in their alternation take memory.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "core/dsp/plane.h"
#include "core/standards/standard.h"

namespace atv {

// Which fields are first fields. Those that nobody lists alternate.
class FieldParities {
 public:
  // More than this is no recording's real order.
  static constexpr std::size_t kMaxBreaks = 65536;

  // From `field` on, first fields have indices of this parity.
  struct Run {
    std::int64_t field;
    int first_parity;
  };

  // In rising order of `field`.
  void add(std::int64_t field, bool is_first);
  void invert();

  // Empty if none were listed, or too many broke the alternation.
  std::span<const Run> runs() const { return too_broken_ ? std::span<const Run>() : runs_; }

 private:
  std::vector<Run> runs_;
  bool too_broken_ = false;
};

// A field without a partner is left out. To keep time, every second such field inside the file
// repeats the frame before it.
class FrameIndex {
 public:
  FrameIndex() = default;
  FrameIndex(const FieldParities& parities, std::int64_t fields);

  std::int64_t frames() const { return frames_; }
  // Not counting one at either end of the file.
  std::int64_t lone_fields() const { return lone_fields_; }
  // The frame's second field is the next.
  std::int64_t first_field_of(std::int64_t frame) const;

 private:
  struct Stretch {
    std::int64_t frame, field;
  };

  std::vector<Stretch> stretches_;
  std::int64_t frames_ = 0;
  std::int64_t lone_fields_ = 0;
};

// Whether a stored field's vertical sync is that of a first field. Empty if it fits neither kind.
std::optional<bool> starts_like_first_field(const RasterFormat& format, ConstRasterView field);

}  // namespace atv
