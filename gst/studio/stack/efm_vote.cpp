// SPDX-License-Identifier: LGPL-2.1-or-later
#include "studio/stack/efm_vote.h"

#include <algorithm>
#include <bit>
#include <utility>

namespace atv::stack {
namespace {

// A dropout in the picture's carrier may spare the sound.
constexpr int kWeightInDropout = 1, kFullWeight = 4;
// Chance passes one word in 2^32, so 2^8 tries are safe.
constexpr int kMostDisputesTried = 8;

struct Ballot {
  InnerWord word;
  std::array<std::uint8_t, kEfmFrameBytes> rivals{};
  ByteMask disputed = 0;  // The rival has over half as much weight as the winner.
};

Ballot count_votes(std::span<const WordReading> readings) {
  Ballot ballot;
  for (int n = 0; n < kEfmFrameBytes; ++n) {
    const auto weight_for = [&](std::uint8_t value) {
      int weight = 0;
      for (const WordReading& reading : readings) {
        if (reading.as_read.bytes[n] != value || (reading.as_read.unreadable >> n & 1) != 0)
          continue;
        weight += (reading.in_dropout >> n & 1) != 0 ? kWeightInDropout : kFullWeight;
      }
      return weight;
    };
    std::pair<int, std::uint8_t> best, second;
    for (const WordReading& reading : readings) {
      const std::pair own(weight_for(reading.as_read.bytes[n]), reading.as_read.bytes[n]);
      if (own.first > best.first) {
        second = std::exchange(best, own);
      } else if (own.first > second.first && own.second != best.second) {
        second = own;
      }
    }
    ballot.word.bytes[n] = best.second;
    ballot.rivals[n] = second.second;
    ballot.word.unreadable |= ByteMask{best.first == 0} << n;
    ballot.disputed |= ByteMask{2 * second.first > best.first} << n;
  }
  return ballot;
}

// Looks for the one choice among the disputed bytes that makes a whole word.
std::optional<InnerWord> settle_disputes(const Ballot& ballot) {
  if (std::popcount(ballot.disputed) > kMostDisputesTried || ballot.word.unreadable != 0)
    return std::nullopt;
  for (ByteMask swapped = ballot.disputed; swapped != 0;
       swapped = (swapped - 1) & ballot.disputed) {
    InnerWord word = ballot.word;
    for (ByteMask rest = swapped; rest != 0; rest &= rest - 1)
      word.bytes[std::countr_zero(rest)] = ballot.rivals[std::countr_zero(rest)];
    if (circ_code().is_whole(word.bytes)) return word;
  }
  return std::nullopt;
}

}  // namespace

WordReading::WordReading(const InnerWord& word, ByteMask bytes_in_dropout)
    : as_read(word), corrected{word.bytes}, in_dropout(bytes_in_dropout) {
  std::array<Trust, kEfmFrameBytes> trusts{};
  correct_inner(circ_code(), corrected.bytes, word.unreadable, in_dropout, trusts);
  trust = trusts[0];
}

InnerWord vote(std::span<const WordReading> readings) {
  Ballot ballot = count_votes(readings);
  if (const WordReading voted(ballot.word, ballot.disputed); voted.is_sure())
    return voted.corrected;
  if (const auto settled = settle_disputes(ballot)) return *settled;
  // The decoder will make that correction again, and know how far to trust it.
  const auto likely = std::ranges::find(readings, Trust::kLikely, &WordReading::trust);
  if (likely != readings.end() && std::popcount(ballot.disputed) >= ReedSolomon::kCheckBytes)
    return likely->as_read;
  ballot.word.unreadable |= ballot.disputed;
  return ballot.word;
}

}  // namespace atv::stack
