// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/digital/efm_framer.h"

#include <algorithm>
#include <cstdlib>
#include <numeric>
#include <utility>

namespace atv {
namespace {

constexpr int kEfmWordBits = 14;
constexpr int kControlWordBit = 27;
// A sync counts by itself this near to where it is due. Further off it needs another, a frame
// later.
constexpr int kSyncWindowBits = 12;
// A clock that runs free through a dropout slips by less.
constexpr int kJumpBits = 60;
constexpr int kFramerLookAheadBits = 5 * kEfmFrameBits / 2 + 2 * kLongestRun + kSyncWindowBits;

// Less than 0 for a word that is not in the table.
int byte_of(std::uint16_t word) {
  static const auto kBytes = [] {
    std::array<std::int16_t, 1 << kEfmWordBits> bytes{};
    bytes.fill(-1);
    for (int byte = 0; byte < 256; ++byte) bytes[kEfmWords[byte]] = byte;
    return bytes;
  }();
  return kBytes[word];
}

}  // namespace

bool is_efm_control_word(std::uint16_t word) {
  return byte_of(word) >= 0 || word == kSectionSyncs[0] || word == kSectionSyncs[1];
}

void EfmFramer::push(std::span<const std::uint8_t> runs) {
  const std::int64_t spent_words = (start_ - first_packed_bit_) / 32;
  packed_.erase(packed_.begin(), packed_.begin() + spent_words);
  first_packed_bit_ += 32 * spent_words;

  auto bit = static_cast<std::size_t>(bits_ - first_packed_bit_);
  packed_.resize(std::accumulate(runs.begin(), runs.end(), bit) / 32 + 2);
  std::uint32_t* const words = packed_.data();
  int last_run = last_run_;
  for (const int run : runs) {
    words[bit / 32] |= 0x80000000U >> bit % 32;
    if ((run << 8 | last_run) == (kLongestRun << 8 | kLongestRun))
      syncs_.push_back(first_packed_bit_ + static_cast<std::int64_t>(bit) - kLongestRun);
    bit += run;
    last_run = run;
  }
  last_run_ = last_run;
  bits_ = first_packed_bit_ + static_cast<std::int64_t>(bit);
}

std::uint16_t EfmFramer::word_at(std::int64_t bit) const {
  const auto place = static_cast<std::size_t>(std::max<std::int64_t>(bit - first_packed_bit_, 0));
  const std::uint64_t both = std::uint64_t{packed_[place / 32]} << 32 | packed_[place / 32 + 1];
  return both << place % 32 >> (64 - kEfmWordBits);
}

std::optional<std::int64_t> EfmFramer::sync_near(std::int64_t bit, int reach) const {
  std::optional<std::int64_t> best;
  for (auto sync = syncs_.begin(); sync != syncs_.end() && *sync <= bit + reach; ++sync) {
    if (std::abs(*sync - bit) <= (best ? std::abs(*best - bit) : reach)) best = *sync;
  }
  return best;
}

std::int64_t EfmFramer::next_start() const {
  const std::int64_t due = start_ + kEfmFrameBits;
  const auto near = sync_near(due, kSyncWindowBits);
  if (near == due) return due;
  // A damaged run next to a sync can move it, while the frames stay where they were.
  if (sync_near(due + kEfmFrameBits, 0)) return due;
  if (near) return *near;
  for (const std::int64_t sync : syncs_) {
    if (sync > due + kEfmFrameBits / 2) break;
    if (sync > due - kEfmFrameBits / 2 && sync_near(sync + kEfmFrameBits, 1)) return sync;
  }
  return due;
}

std::optional<EfmFrame> EfmFramer::next() {
  if (bits_ < start_ + kFramerLookAheadBits) return std::nullopt;
  while (!syncs_.empty() && syncs_.front() <= start_) syncs_.pop_front();
  const std::int64_t end = next_start();
  EfmFrame frame{.first_bit = start_, .control_word = word_at(start_ + kControlWordBit)};
  frame.follows_jump =
      std::exchange(has_jumped_, std::abs(end - start_ - kEfmFrameBits) > kJumpBits);
  for (int n = 0; n < kEfmFrameBytes; ++n) {
    const int byte = byte_of(word_at(start_ + first_bit_of(n)));
    frame.bytes[n] = std::max(byte, 0);
    frame.unreadable |= ByteMask{byte < 0} << n;
  }
  start_ = end;
  return frame;
}

}  // namespace atv
