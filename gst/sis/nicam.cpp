// SPDX-License-Identifier: LGPL-2.1-or-later
#include "sis/nicam.h"

#include <algorithm>
#include <bit>
#include <cmath>

namespace atv::sis {
namespace {

constexpr int kBlockBits = 728;
constexpr int kBlockSymbols = kBlockBits / 2;
constexpr int kRasterSymbols = kBlockSymbols * kBlocksPerRaster;
constexpr int kAlignmentWord = 0b01001110;
constexpr int kAlignmentBits = 8;
constexpr int kFirstSoundBit = 24;  // After 5 control bits and 11 spare ones.
constexpr int kBlockWords = 2 * kBlockSamples;
constexpr int kCodedWordBits = kWordBits + 1;
constexpr int kSignallingWords = 54;
constexpr int kVotes = 9;
constexpr int kFineFullScale = 1 << 13;  // Samples have 14 bits before companding.
constexpr std::uint8_t kDoubtful = 4;    // A flag on a symbol.
constexpr int kMostParityErrors = 8;     // Past this, a block's scale factors are in doubt too.

constexpr int kShortLines = 44;  // In each cycle, with two empty slots.
constexpr int kCycleLines = 125;
constexpr int kEmptySlots = 2;
constexpr int kMarkerLevel = 3;

using Bits = std::array<std::uint8_t, kBlockBits>;

// x^9 + x^4 + 1 from all ones, after the alignment word.
constexpr Bits kScrambling = [] {
  Bits bits{};
  unsigned state = 0x1FF;
  for (int n = kAlignmentBits; n < kBlockBits; ++n) {
    bits[n] = (state ^ state >> 4) & 1;
    state = state >> 1 | bits[n] << 8;
  }
  return bits;
}();

// Where each bit of the 64 words is sent: they fill the columns of 44 rows of 16.
constexpr auto kSentAt = [] {
  std::array<std::uint16_t, kBlockWords * kCodedWordBits> places{};
  for (int n = 0; n < std::ssize(places); ++n) places[n] = kFirstSoundBit + n % 44 * 16 + n / 44;
  return places;
}();

// By the parity of half the symbol's number, which counts from 1 after the marker.
constexpr std::array<std::array<std::uint8_t, 4>, 2> kLevelOfSymbol{{{3, 0, 2, 1}, {0, 3, 1, 2}}};
constexpr std::array<std::array<std::uint8_t, 4>, 2> kSymbolOfLevel{{{1, 3, 2, 0}, {0, 2, 3, 1}}};

// From a word to 14 bits, by scale factor.
constexpr std::array<int, 8> kShiftOfFactor{0, 0, 0, 1, 0, 2, 3, 4};

constexpr bool is_short_line(int row, int phase) {
  return (row * kShortLines + phase) % kCycleLines < kShortLines;
}

int parity(unsigned word) { return std::popcount(word >> 4 & 0x3F) & 1; }

// Which bit of its channel's scale factor a word signals.
int signalled_bit(int word_index) { return 2 - word_index / 2 % 3; }

// The smallest range that holds a block. Factors 2 and 1 are the protection ranges of the last.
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

Bits encode_block(std::array<std::span<const float>, 2> channels, bool frame_flag) {
  Bits bits{};
  for (int n = 0; n < kAlignmentBits; ++n) bits[n] = kAlignmentWord >> (kAlignmentBits - 1 - n) & 1;
  bits[kAlignmentBits] = frame_flag;

  const std::array factors{scale_factor(channels[0]), scale_factor(channels[1])};
  for (int x = 0; x < kBlockWords; ++x) {
    const int factor = factors[x % 2];
    const auto gain = static_cast<float>(kFineFullScale >> kShiftOfFactor[factor]);
    const float offset_word = channels[x % 2][x / 2] * gain + kWordZero + 0.5F;
    unsigned word = static_cast<int>(std::clamp<float>(offset_word, 0, kWordMax)) ^ kWordZero;
    const int signal = x < kSignallingWords ? factor >> signalled_bit(x) & 1 : 0;
    word |= (parity(word) ^ signal) << kWordBits;
    for (int n = 0; n < kCodedWordBits; ++n) bits[kSentAt[x * kCodedWordBits + n]] = word >> n & 1;
  }

  for (int n = 0; n < kBlockBits; ++n) bits[n] ^= kScrambling[n];
  return bits;
}

// Returns the number of parity errors.
int decode_block(const std::uint8_t* symbols, std::span<NicamSample> samples) {
  Bits bits;
  for (int n = 0; n < kBlockSymbols; ++n) {
    const int doubt = symbols[n] & kDoubtful;
    bits[2 * n] = ((symbols[n] >> 1 & 1) ^ kScrambling[2 * n]) | doubt;
    bits[2 * n + 1] = ((symbols[n] & 1) ^ kScrambling[2 * n + 1]) | doubt;
  }

  std::array<unsigned, kBlockWords> words{};
  std::array<bool, kBlockWords> doubtful{};
  std::array<int, kBlockWords> checks{};
  std::array<std::array<int, 3>, 2> votes{};
  for (int x = 0; x < kBlockWords; ++x) {
    int flags = 0;
    for (int n = 0; n < kCodedWordBits; ++n) {
      const int bit = bits[kSentAt[x * kCodedWordBits + n]];
      words[x] |= (bit & 1) << n;
      if (n >= 4) flags |= bit;  // As with parity, errors in the low bits are let through.
    }
    doubtful[x] = (flags & kDoubtful) != 0;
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
  for (int x = 0; x < kBlockWords; ++x) {
    const int factor = factors[x % 2];
    const bool wrong = checks[x] != (x < kSignallingWords ? factor >> signalled_bit(x) & 1 : 0);
    const int value = static_cast<int>((words[x] & kWordMax) ^ kWordZero) - kWordZero;
    samples[x / 2].sound[x % 2] =
        static_cast<float>(value * (1 << kShiftOfFactor[factor])) / kFineFullScale;
    samples[x / 2].trusted[x % 2] = !wrong && !doubtful[x];
    errors += wrong && !doubtful[x];
  }

  // C1 to C3 are 000 for stereo. The other modes lay their words out differently.
  const bool other_mode = std::ranges::count(std::span(bits).subspan(kAlignmentBits + 1, 3), 1) > 0;
  if (undecided || other_mode || errors > kMostParityErrors) {
    std::ranges::fill(samples.first(kBlockSamples), NicamSample{});
  }
  return errors;
}

bool looks_short(const PulseGroup& group) { return group.levels[0] < kMarkerLevel - 1; }

// Where the cycle of short lines stands on line 1.
int find_cycle_phase(std::span<const PulseGroup> groups) {
  // Each row's vote goes to its place in the cycle, where the short lines are 44 in a row.
  std::array<int, kCycleLines> votes{};
  for (int row = 0; row < std::ssize(groups); ++row) {
    if (!groups[row].trusted) continue;
    votes[row * kShortLines % kCycleLines] += looks_short(groups[row]) ? 1 : -1;
  }

  std::array<int, kCycleLines> scores{};
  for (int phase = 0; phase < kCycleLines; ++phase) {
    for (int n = 0; n < kShortLines; ++n) {
      scores[phase] += votes[(n + kCycleLines - phase) % kCycleLines];
    }
  }
  return static_cast<int>(std::ranges::max_element(scores) - scores.begin());
}

}  // namespace

void write_nicam(std::span<const float> left, std::span<const float> right,
                 std::int64_t raster_number, std::span<PulseGroup> groups) noexcept {
  Bits bits{};
  int sent = kBlockBits;
  int block = 0;
  for (int row = 0; row < std::ssize(groups); ++row) {
    const int marker = is_short_line(row, 0) ? kEmptySlots : 0;
    groups[row] = {};
    groups[row].levels[marker] = kMarkerLevel;

    for (int k = 1; marker + k < kDualLayout.slots; ++k, sent += 2) {
      if (sent == kBlockBits) {
        const int first = block * kBlockSamples;
        const bool frame_flag = ((raster_number * kBlocksPerRaster + block) & 8) == 0;
        bits = encode_block(
            {left.subspan(first, kBlockSamples), right.subspan(first, kBlockSamples)}, frame_flag);
        sent = 0;
        ++block;
      }
      groups[row].levels[marker + k] = kLevelOfSymbol[k / 2 % 2][2 * bits[sent] + bits[sent + 1]];
    }
  }
}

NicamReader::NicamReader()
    : symbols_(kBlockSymbols + kRasterSymbols, kDoubtful), first_block_(kBlockSymbols) {}

void NicamReader::reset() noexcept { std::ranges::fill(symbols_, kDoubtful); }

void NicamReader::gather_symbols(std::span<const PulseGroup> groups) noexcept {
  std::copy(symbols_.end() - kBlockSymbols, symbols_.end(), symbols_.begin());

  // The cycle gives each line's length, so that a wrecked marker cannot make the stream slip.
  const int phase = find_cycle_phase(groups);
  auto next = symbols_.begin() + kBlockSymbols;
  for (int row = 0; row < std::ssize(groups); ++row) {
    const PulseGroup& group = groups[row];
    const int marker = is_short_line(row, phase) ? kEmptySlots : 0;
    const int doubt = group.trusted ? 0 : kDoubtful;
    for (int k = 1; marker + k < kDualLayout.slots; ++k) {
      *next++ = kSymbolOfLevel[k / 2 % 2][group.levels[marker + k]] | doubt;
    }
  }
}

bool NicamReader::align() noexcept {
  constexpr int kWordSymbols = kAlignmentBits / 2;
  std::array<int, kBlockSymbols> hits{};
  unsigned recent = 0;
  for (int n = 0; n < std::ssize(symbols_); ++n) {
    recent = (symbols_[n] & kDoubtful) != 0 ? 0xFF : (recent << 2 | symbols_[n]) & 0xFF;
    if (recent == kAlignmentWord) ++hits[(n + 1 + kBlockSymbols - kWordSymbols) % kBlockSymbols];
  }
  const int most_hits = std::ranges::max(hits);
  if (most_hits < kBlocksPerRaster / 4) return false;

  // Steady sound imitates the word in every block, but only true blocks pass their parity checks.
  int most_trusted = 0;
  for (int start = 1; start <= kBlockSymbols; ++start) {
    if (2 * hits[start % kBlockSymbols] < most_hits) continue;
    int trusted = 0;
    for (int block = 2; block < kBlocksPerRaster; block += 7) {
      std::array<NicamSample, kBlockSamples> samples;
      decode_block(&symbols_[start + block * kBlockSymbols], samples);
      for (const NicamSample& sample : samples) trusted += sample.trusted[0] + sample.trusted[1];
    }
    if (trusted > most_trusted) {
      most_trusted = trusted;
      first_block_ = start;
    }
  }
  return most_trusted > 0;
}

int NicamReader::read(std::span<const PulseGroup> groups, std::span<NicamSample> samples) noexcept {
  gather_symbols(groups);
  if (!align()) {
    std::ranges::fill(samples, NicamSample{});
    return 0;
  }

  int errors = 0;
  for (int block = 0; block < kBlocksPerRaster; ++block) {
    errors += decode_block(&symbols_[first_block_ + block * kBlockSymbols],
                           samples.subspan(block * kBlockSamples));
  }
  return errors;
}

}  // namespace atv::sis
