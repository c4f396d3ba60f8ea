// SPDX-License-Identifier: LGPL-2.1-or-later
// Frames of EFM back to runs, so that what has been stacked can be stored and decoded like any
// disc.
#pragma once

#include <deque>

#include "core/digital/efm_framer.h"

namespace atv::stack {

class EfmModulator {
 public:
  // The first frame starts after so many bits.
  explicit EfmModulator(int lead_in_bits);

  // An unreadable byte becomes a word that is no byte's, and so stays unreadable.
  void write(const EfmFrame& frame);
  // Gives runs until only so many of the bits that were written are left.
  std::vector<std::uint8_t> take_all_but(std::int64_t bits);

 private:
  // The places of a word's edges.
  struct Shape {
    std::vector<std::uint8_t> runs;  // Between them.
    int bits_before, bits_from_last;
  };

  static Shape shape_of(std::uint32_t word, int bits);
  void merge(const Shape& next);
  void add_run(int run);

  std::deque<std::uint8_t> runs_;
  std::int64_t bits_ = 0;  // In those.
  int last_run_ = 0;
  std::optional<int> open_bits_;  // From the last edge on. Empty before the first frame.
};

}  // namespace atv::stack
