// SPDX-License-Identifier: LGPL-2.1-or-later
#include "studio/stack/efm_modulator.h"

#include <algorithm>

namespace atv::stack {
namespace {

constexpr int kWordBits = 14, kMergingBits = 3;
// ECMA-130, clause 19.2.
constexpr std::uint32_t kFrameSync = 0b100000000001000000000010;
constexpr int kFrameSyncBits = 24;

}  // namespace

EfmModulator::Shape EfmModulator::shape_of(std::uint32_t word, int bits) {
  Shape shape{{}, -1, 0};
  for (int bit = 0; bit < bits; ++bit, ++shape.bits_from_last) {
    if ((word >> (bits - 1 - bit) & 1) == 0) continue;
    if (shape.bits_before < 0) {
      shape.bits_before = bit;
    } else {
      shape.runs.push_back(shape.bits_from_last);
    }
    shape.bits_from_last = 0;
  }
  return shape;
}

EfmModulator::EfmModulator(int lead_in_bits) {
  for (; lead_in_bits >= 2 * kShortestRun; lead_in_bits -= kShortestRun) add_run(kShortestRun);
  if (lead_in_bits >= kShortestRun) add_run(lead_in_bits);
}

void EfmModulator::add_run(int run) {
  runs_.push_back(last_run_ = run);
  bits_ += run;
}

// The merging bits keep each run legal, and make no false sync. They need not balance the signal,
// since it will never be recorded.
void EfmModulator::merge(const Shape& next) {
  const auto is_legal = [](int run) { return run >= kShortestRun && run <= kLongestRun; };
  const auto makes_sync = [](int a, int b) { return a == kLongestRun && b == kLongestRun; };
  const int following = next.runs.empty() ? 0 : next.runs.front();
  const int gap = *open_bits_ + kMergingBits + next.bits_before;
  for (int edge = 0; edge < kMergingBits; ++edge) {
    const int first = *open_bits_ + edge, second = gap - first;
    if (!is_legal(first) || !is_legal(second) || makes_sync(last_run_, first) ||
        makes_sync(first, second) || makes_sync(second, following))
      continue;
    add_run(first);
    add_run(second);
    return;
  }
  add_run(gap);
}

void EfmModulator::write(const EfmFrame& frame) {
  static const Shape kSync = shape_of(kFrameSync, kFrameSyncBits);
  static const auto kByteShapes = [] {
    std::array<Shape, kEfmWords.size()> shapes;
    std::ranges::transform(kEfmWords, shapes.begin(),
                           [](std::uint16_t word) { return shape_of(word, kWordBits); });
    return shapes;
  }();
  static const Shape kNoByte = shape_of(kSectionSyncs[0], kWordBits);
  const auto add = [&](const Shape& shape) {
    if (open_bits_) merge(shape);
    for (const int run : shape.runs) add_run(run);
    open_bits_ = shape.bits_from_last;
  };

  add(kSync);
  add(shape_of(is_efm_control_word(frame.control_word) ? frame.control_word : kEfmWords[0],
               kWordBits));
  for (int n = 0; n < kEfmFrameBytes; ++n)
    add((frame.unreadable >> n & 1) != 0 ? kNoByte : kByteShapes[frame.bytes[n]]);
}

std::vector<std::uint8_t> EfmModulator::take_all_but(std::int64_t bits) {
  std::vector<std::uint8_t> taken;
  for (; !runs_.empty() && bits_ + open_bits_.value_or(0) + kMergingBits > bits;
       runs_.pop_front()) {
    taken.push_back(runs_.front());
    bits_ -= runs_.front();
  }
  return taken;
}

}  // namespace atv::stack
