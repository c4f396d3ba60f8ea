// SPDX-License-Identifier: LGPL-2.1-or-later
// How fast a head or pickup falls off with frequency. FM has a steady envelope, so whatever the
// envelope does in step with the frequency, the head did.
#pragma once

#include <array>
#include <cstdint>

namespace atv::media {

inline constexpr double kDbPerNeper = 8.686;

// For the slope of the log of the envelope against frequency in MHz.
struct SlopeSums {
  double frequency_squares = 0, products = 0;

  double roll_off_db_per_mhz() const { return -kDbPerNeper * products / frequency_squares; }
};

// Two heads differ, and each may lie closer to the tape at one end of its track. Both come round
// with each frame, so the slope is kept for each part of a frame's time.
class HeadResponse {
 public:
  // Parts are told apart in steps of this much.
  static constexpr double kStepDbPerMhz = 1.5;

  explicit HeadResponse(double blocks_in_frame) : blocks_in_frame_(blocks_in_frame) {}

  void add(std::int64_t block, const SlopeSums& sums);
  // Moves by this share toward what was added since the last call.
  void follow(double share);

  double mean_db_per_mhz() const { return mean_; }
  // How many steps the roll-off is above that mean.
  int steps_at(std::int64_t block) const;

 private:
  static constexpr int kParts = 32;

  int part_of(std::int64_t block) const;

  double blocks_in_frame_;
  double mean_ = 0;
  std::array<SlopeSums, kParts> added_{}, parts_{};
};

}  // namespace atv::media
