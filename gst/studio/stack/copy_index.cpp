// SPDX-License-Identifier: LGPL-2.1-or-later
#include "studio/stack/copy_index.h"

#include <algorithm>

namespace atv::stack {

void CopyIndex::add(const KnownFrame& frame) {
  if (!empty() && frame.time_ns <= last_time_ns() + half_frame_ns(frame.format)) return;
  sightings_.push_back({frame.time_ns, frame.number, frame.signature});
  if (frame.number) furthest_number_ = frame.number;
  if (std::ssize(sightings_) > kMostFrames) sightings_.pop_front();
}

std::int64_t CopyIndex::frames_after(std::int64_t time_ns) const {
  return sightings_.end() - std::ranges::upper_bound(sightings_, time_ns, {}, &Sighting::time_ns);
}

const CopyIndex::Sighting* CopyIndex::find_picture(const Signature& picture,
                                                   std::int64_t used_until_ns) const {
  const Sighting* best = nullptr;
  double best_cost = HUGE_VAL;
  for (const Sighting& sighting : sightings_) {
    const double cost =
        distance_between(picture, sighting.signature) *
        (sighting.time_ns <= used_until_ns ? 1 / (kClearlyNearer * kClearlyNearer) : 1);
    if (cost >= kClearlyNearer * best_cost) continue;
    best = &sighting;
    best_cost = cost;
  }
  return best != nullptr && likeness_of(picture, best->signature).is_same() ? best : nullptr;
}

const CopyIndex::Sighting* CopyIndex::find_number(const FrameNumber& number) const {
  const auto found = std::find_if(sightings_.rbegin(), sightings_.rend(),
                                  [&](const Sighting& seen) { return seen.number == number; });
  return found == sightings_.rend() ? nullptr : &*found;
}

}  // namespace atv::stack
