// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/digital/circ.h"

#include <utility>

namespace atv {
namespace {

constexpr ByteMask kInvertedBytes = 0xf000f000;
constexpr int kDelayStepFrames = 4;

using FrameBytes = std::array<std::uint8_t, kEfmFrameBytes>;

// Also turns the check bytes over, as they are on the disc.
FrameBytes interleaved(const FrameBytes& even, const FrameBytes& odd) {
  FrameBytes bytes;
  for (int n = 0; n < kEfmFrameBytes; ++n)
    bytes[n] = (n % 2 == 0 ? even : odd)[n] ^ (kInvertedBytes >> n & 1) * 0xff;
  return bytes;
}

}  // namespace

const ReedSolomon& circ_code() {
  static const ReedSolomon kCode(0x11d, 0);
  return kCode;
}

InnerWord InnerWord::of(const EfmFrame& last_frame, const EfmFrame& frame) {
  return {interleaved(frame.bytes, last_frame.bytes),
          joined(frame.unreadable, last_frame.unreadable)};
}

EfmFrame InnerWord::frame_with(const InnerWord& next) const {
  return {.bytes = interleaved(bytes, next.bytes),
          .unreadable = joined(unreadable, next.unreadable)};
}

CircDecoder::CircDecoder() {
  for (auto& frame : trust_) frame.fill(Trust::kLost);
}

bool CircDecoder::correct_c1(const EfmFrame& frame, ByteMask in_dropout) {
  const auto [bytes, unreadable] = InnerWord::of(last_frame_, frame);
  auto& word = bytes_[count_ % kKeptFrames] = bytes;
  const ByteMask marked = InnerWord::joined(in_dropout, last_in_dropout_);
  last_frame_ = frame;
  last_in_dropout_ = in_dropout;
  auto& trust = trust_[count_ % kKeptFrames];
  const bool had_errors = correct_inner(circ_code(), word, unreadable, marked, trust);
  // Within a burst, a correction without margin is more often chance than not.
  const auto had_failed = [&](unsigned back) {
    return trust_[(count_ - back) % kKeptFrames][0] >= Trust::kDoubtful;
  };
  if (trust[0] == Trust::kLikely && had_failed(1) && had_failed(2)) trust.fill(Trust::kDoubtful);
  return had_errors;
}

CircDecoder::Word CircDecoder::correct_c2() const {
  Word word;
  std::array<Trust, kOuterBytes> trust{};
  for (int n = 0; n < kOuterBytes; ++n) {
    const unsigned frame = (count_ - kDelayStepFrames * (kOuterBytes - 1 - n)) % kKeptFrames;
    word.bytes[n] = bytes_[frame][n];
    trust[n] = trust_[frame][n];
  }
  word.verdict = correct_outer(circ_code(), word.bytes, trust);
  return word;
}

CircOutput CircDecoder::decode(const EfmFrame& frame, ByteMask in_dropout) {
  CircOutput out{.had_errors = correct_c1(frame, in_dropout)};
  const Word now = correct_c2();
  const Word earlier = std::exchange(last_words_[count_++ % 2], now);
  out.is_contradictory = now.verdict.is_contradictory;

  // A word holds L0 L2 L4 R0 R2 R4, four check bytes, and the odd samples of two frames later.
  for (int n = 0; n < kEfmFrameSamples; ++n) {
    const Word& word = n % 2 == 0 ? now : earlier;
    for (int side = 0; side < 2; ++side) {
      const int at = n % 2 * 16 + side * 6 + n / 2 * 2;
      out.samples[n][side] = static_cast<std::int16_t>(word.bytes[at] << 8 | word.bytes[at + 1]);
      out.bad |= unsigned{(word.verdict.bad >> at & 3) != 0} << (2 * n + side);
      out.unchecked |= unsigned{!word.verdict.is_checked} << (2 * n + side);
    }
  }
  return out;
}

}  // namespace atv
