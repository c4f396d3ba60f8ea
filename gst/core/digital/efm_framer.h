// SPDX-License-Identifier: LGPL-2.1-or-later
// Finds the frames in a disc's runs, and reads their words.
#pragma once

#include <deque>
#include <optional>
#include <span>
#include <vector>

#include "core/digital/efm_code.h"
#include "core/digital/reed_solomon.h"

namespace atv {

struct EfmFrame {
  std::int64_t first_bit = 0;
  std::uint16_t control_word = 0;
  std::array<std::uint8_t, kEfmFrameBytes> bytes{};
  ByteMask unreadable = 0;
  bool follows_jump = false;  // Its sync lay far from where it was due.
};

// Whether it is a byte, or opens a section.
bool is_efm_control_word(std::uint16_t word);

// It gives a frame for every 588 bits, whether or not their syncs can be read.
class EfmFramer {
 public:
  // From a frame's start to that of its byte.
  static constexpr int first_bit_of(int byte) { return 44 + 17 * byte; }

  // Any values will do.
  void push(std::span<const std::uint8_t> runs);
  // Empty until there are bits enough to see where the frame ends.
  std::optional<EfmFrame> next();
  std::int64_t bits() const { return bits_; }

 private:
  std::uint16_t word_at(std::int64_t bit) const;
  std::optional<std::int64_t> sync_near(std::int64_t bit, int reach) const;
  std::int64_t next_start() const;

  std::vector<std::uint32_t> packed_;  // The first bit highest.
  std::int64_t first_packed_bit_ = 0, bits_ = 0;
  std::deque<std::int64_t> syncs_;
  int last_run_ = 0;
  std::int64_t start_ = 0;
  bool has_jumped_ = false;
};

}  // namespace atv
