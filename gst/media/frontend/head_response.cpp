// SPDX-License-Identifier: LGPL-2.1-or-later
#include "media/frontend/head_response.h"

#include <algorithm>
#include <cmath>

namespace atv::media {
namespace {

constexpr double kLeastRollOff = -5, kMostRollOff = 12;  // dB a MHz.

double limited_roll_off(const SlopeSums& sums) {
  return std::clamp(sums.roll_off_db_per_mhz(), kLeastRollOff, kMostRollOff);
}

}  // namespace

int HeadResponse::part_of(std::int64_t block) const {
  const double frames = static_cast<double>(block) / blocks_in_frame_;
  return static_cast<int>((frames - std::floor(frames)) * kParts) % kParts;
}

void HeadResponse::add(std::int64_t block, const SlopeSums& sums) {
  SlopeSums& part = added_[part_of(block)];
  part.frequency_squares += sums.frequency_squares;
  part.products += sums.products;
}

void HeadResponse::follow(double share) {
  SlopeSums all;
  for (int n = 0; n < kParts; ++n) {
    const SlopeSums& added = added_[n];
    all = {all.frequency_squares + added.frequency_squares, all.products + added.products};
    parts_[n] = {std::lerp(parts_[n].frequency_squares, added.frequency_squares, share),
                 std::lerp(parts_[n].products, added.products, share)};
  }
  added_ = {};
  if (all.frequency_squares > 0) mean_ = std::lerp(mean_, limited_roll_off(all), share);
}

// The second steepest of five parts. That ignores one stray part, and near a change of heads it
// takes the worse one's, since too little lift costs far more than too much.
int HeadResponse::steps_at(std::int64_t block) const {
  const auto is_known = [](const SlopeSums& part) { return part.frequency_squares > 1e-9; };
  // A part may have had no steady carrier because it needs more lift than it was given.
  double steepest = mean_;
  for (const SlopeSums& part : parts_)
    steepest = std::max(steepest, is_known(part) ? limited_roll_off(part) : mean_);
  std::array<double, 5> near{};
  for (int n = 0; n < std::ssize(near); ++n) {
    const SlopeSums& part = parts_[(part_of(block) + n + kParts - 2) % kParts];
    near[n] = is_known(part) ? limited_roll_off(part) : steepest;
  }
  std::ranges::sort(near);
  return static_cast<int>(std::lround((near[3] - mean_) / kStepDbPerMhz));
}

}  // namespace atv::media
