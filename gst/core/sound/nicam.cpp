// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/sound/nicam.h"

#include <algorithm>
#include <bit>
#include <cmath>

namespace atv {
namespace {

constexpr int kFirstSoundBit = 24;  // After 5 control bits and 11 spare ones.
constexpr int kFrameWords = 2 * kNicamFrameSamples;
constexpr int kWordBits = 10;
constexpr int kWordMax = (1 << kWordBits) - 1;
constexpr int kWordZero = 1 << (kWordBits - 1);
constexpr int kCodedWordBits = kWordBits + 1;
constexpr int kSignallingWords = 54;
constexpr int kVotes = 9;
constexpr int kFineFullScale = 1 << 13;  // Samples have 14 bits before companding.
constexpr int kMostParityErrors = 8;     // Past this, a frame's scale factors are in doubt too.

// x^9 + x^4 + 1 from all ones, after the alignment word.
constexpr NicamBits kScrambling = [] {
  NicamBits bits{};
  unsigned state = 0x1FF;
  for (int n = kNicamAlignmentBits; n < kNicamFrameBits; ++n) {
    bits[n] = (state ^ state >> 4) & 1;
    state = state >> 1 | bits[n] << 8;
  }
  return bits;
}();

// Where each bit of the 64 words is sent: they fill the columns of 44 rows of 16.
constexpr auto kSentAt = [] {
  std::array<std::uint16_t, kFrameWords * kCodedWordBits> places{};
  for (int n = 0; n < std::ssize(places); ++n) places[n] = kFirstSoundBit + n % 44 * 16 + n / 44;
  return places;
}();

// From a word to 14 bits, by scale factor.
constexpr std::array<int, 8> kShiftOfFactor{0, 0, 0, 1, 0, 2, 3, 4};

int parity(unsigned word) { return std::popcount(word >> 4 & 0x3F) & 1; }

// Which bit of its channel's scale factor a word signals.
int signalled_bit(int word_index) { return 2 - word_index / 2 % 3; }

// The smallest range that holds the samples. Factors 2 and 1 are the protection ranges of the last.
int scale_factor(std::span<const float> samples) {
  float peak = 0;
  for (const float sample : samples) peak = std::max(peak, std::abs(sample));
  float range = 1.0F / 64;
  for (const int factor : {1, 2, 4, 3, 5, 6}) {
    if (peak < range) return factor;
    range *= 2;
  }
  return 7;
}

}  // namespace

NicamBits encode_nicam_frame(std::array<std::span<const float>, 2> channels,
                             std::int64_t frame_number, bool has_reserve) noexcept {
  NicamBits bits{};
  for (int n = 0; n < kNicamAlignmentBits; ++n)
    bits[n] = kNicamAlignmentWord >> (kNicamAlignmentBits - 1 - n) & 1;
  bits[kNicamAlignmentBits] = (frame_number & 8) == 0;  // C0
  bits[kNicamAlignmentBits + 4] = has_reserve;          // C4

  const std::array factors{scale_factor(channels[0]), scale_factor(channels[1])};
  for (int x = 0; x < kFrameWords; ++x) {
    const int factor = factors[x % 2];
    const auto gain = static_cast<float>(kFineFullScale >> kShiftOfFactor[factor]);
    const float offset_word = channels[x % 2][x / 2] * gain + kWordZero + 0.5F;
    unsigned word = static_cast<int>(std::clamp<float>(offset_word, 0, kWordMax)) ^ kWordZero;
    const int signal = x < kSignallingWords ? factor >> signalled_bit(x) & 1 : 0;
    word |= (parity(word) ^ signal) << kWordBits;
    for (int n = 0; n < kCodedWordBits; ++n) bits[kSentAt[x * kCodedWordBits + n]] = word >> n & 1;
  }

  for (int n = 0; n < kNicamFrameBits; ++n) bits[n] ^= kScrambling[n];
  return bits;
}

int decode_nicam_frame(const std::uint8_t* symbols, std::span<NicamSample> samples) noexcept {
  NicamBits bits;
  for (int n = 0; n < kNicamFrameSymbols; ++n) {
    const int doubt = symbols[n] & kDoubtfulSymbol;
    bits[2 * n] = ((symbols[n] >> 1 & 1) ^ kScrambling[2 * n]) | doubt;
    bits[2 * n + 1] = ((symbols[n] & 1) ^ kScrambling[2 * n + 1]) | doubt;
  }

  std::array<unsigned, kFrameWords> words{};
  std::array<bool, kFrameWords> doubtful{};
  std::array<int, kFrameWords> checks{};
  std::array<std::array<int, 3>, 2> votes{};
  for (int x = 0; x < kFrameWords; ++x) {
    int flags = 0;
    for (int n = 0; n < kCodedWordBits; ++n) {
      const int bit = bits[kSentAt[x * kCodedWordBits + n]];
      words[x] |= (bit & 1) << n;
      if (n >= 4) flags |= bit;  // As with parity, errors in the low bits are let through.
    }
    doubtful[x] = (flags & kDoubtfulSymbol) != 0;
    checks[x] = parity(words[x]) ^ static_cast<int>(words[x] >> kWordBits);
    if (x < kSignallingWords && !doubtful[x]) votes[x % 2][signalled_bit(x)] += 2 * checks[x] - 1;
  }

  std::array<int, 2> factors{};
  bool undecided = false;
  for (int n = 0; n < kSignallingWords / kVotes; ++n) {
    factors[n % 2] |= (votes[n % 2][n / 2] > 0) << n / 2;
    undecided = undecided || std::abs(votes[n % 2][n / 2]) < 2;
  }

  int errors = 0;
  for (int x = 0; x < kFrameWords; ++x) {
    const int factor = factors[x % 2];
    const bool wrong = checks[x] != (x < kSignallingWords ? factor >> signalled_bit(x) & 1 : 0);
    const int value = static_cast<int>((words[x] & kWordMax) ^ kWordZero) - kWordZero;
    samples[x / 2].sound[x % 2] =
        static_cast<float>(value * (1 << kShiftOfFactor[factor])) / kFineFullScale;
    samples[x / 2].trusted[x % 2] = !wrong && !doubtful[x];
    errors += wrong && !doubtful[x];
  }

  // C1 to C3 are 000 for stereo. The other modes lay their words out differently.
  const bool other_mode =
      std::ranges::count(std::span(bits).subspan(kNicamAlignmentBits + 1, 3), 1) > 0;
  if (undecided || other_mode || errors > kMostParityErrors) {
    std::ranges::fill(samples.first(kNicamFrameSamples), NicamSample{});
  }
  return errors;
}

}  // namespace atv
