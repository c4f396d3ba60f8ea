// SPDX-License-Identifier: LGPL-2.1-or-later
// What is remembered of the frames that a copy has shown, so that one can be sought again.
#pragma once

#include <deque>

#include "studio/stack/known_frame.h"

namespace atv::stack {

// Noise alone moves the distances of a still picture by less than this factor.
inline constexpr double kClearlyNearer = 0.6;

inline std::int64_t half_frame_ns(const RasterFormat& format) {
  return std::llround(0.5e9 / format.frame_rate.value());
}

class CopyIndex {
 public:
  static constexpr std::int64_t kMostFrames = 54000;

  struct Sighting {
    std::int64_t time_ns;
    std::optional<FrameNumber> number;
    Signature signature;
  };

  // One that is not later than the last is passed over.
  void add(const KnownFrame& frame);

  bool empty() const { return sightings_.empty(); }
  std::int64_t last_time_ns() const { return sightings_.back().time_ns; }
  std::int64_t frames_after(std::int64_t time_ns) const;
  const std::optional<FrameNumber>& furthest_number() const { return furthest_number_; }

  // A picture that comes twice is more likely the one after `used_until_ns`.
  const Sighting* find_picture(const Signature& picture, std::int64_t used_until_ns) const;
  const Sighting* find_number(const FrameNumber& number) const;

 private:
  std::deque<Sighting> sightings_;  // In order of time.
  std::optional<FrameNumber> furthest_number_;
};

}  // namespace atv::stack
