// SPDX-License-Identifier: LGPL-2.1-or-later
#include "sis/nicam.h"

#include <algorithm>

namespace atv::sis {
namespace {

constexpr int kRasterSymbols = kNicamFrameSymbols * kBlocksPerRaster;

constexpr int kShortLines = 44;  // In each cycle, with two empty slots.
constexpr int kCycleLines = 125;
constexpr int kEmptySlots = 2;
constexpr int kMarkerLevel = 3;

// By the parity of half the symbol's number, which counts from 1 after the marker.
constexpr std::array<std::array<std::uint8_t, 4>, 2> kLevelOfSymbol{{{3, 0, 2, 1}, {0, 3, 1, 2}}};
constexpr std::array<std::array<std::uint8_t, 4>, 2> kSymbolOfLevel{{{1, 3, 2, 0}, {0, 2, 3, 1}}};

constexpr bool is_short_line(int row, int phase) {
  return (row * kShortLines + phase) % kCycleLines < kShortLines;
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
  NicamBits bits{};
  int sent = kNicamFrameBits;
  int block = 0;
  for (int row = 0; row < std::ssize(groups); ++row) {
    const int marker = is_short_line(row, 0) ? kEmptySlots : 0;
    groups[row] = {};
    groups[row].levels[marker] = kMarkerLevel;

    for (int k = 1; marker + k < kDualLayout.slots; ++k, sent += 2) {
      if (sent == kNicamFrameBits) {
        const int first = block * kNicamFrameSamples;
        bits = encode_nicam_frame(
            {left.subspan(first, kNicamFrameSamples), right.subspan(first, kNicamFrameSamples)},
            raster_number * kBlocksPerRaster + block, false);
        sent = 0;
        ++block;
      }
      groups[row].levels[marker + k] = kLevelOfSymbol[k / 2 % 2][2 * bits[sent] + bits[sent + 1]];
    }
  }
}

NicamReader::NicamReader()
    : symbols_(kNicamFrameSymbols + kRasterSymbols, kDoubtfulSymbol),
      first_block_(kNicamFrameSymbols) {}

void NicamReader::reset() noexcept { std::ranges::fill(symbols_, kDoubtfulSymbol); }

void NicamReader::gather_symbols(std::span<const PulseGroup> groups) noexcept {
  std::copy(symbols_.end() - kNicamFrameSymbols, symbols_.end(), symbols_.begin());

  // The cycle gives each line's length, so that a wrecked marker cannot make the stream slip.
  const int phase = find_cycle_phase(groups);
  auto next = symbols_.begin() + kNicamFrameSymbols;
  for (int row = 0; row < std::ssize(groups); ++row) {
    const PulseGroup& group = groups[row];
    const int marker = is_short_line(row, phase) ? kEmptySlots : 0;
    const int doubt = group.trusted ? 0 : kDoubtfulSymbol;
    for (int k = 1; marker + k < kDualLayout.slots; ++k) {
      *next++ = kSymbolOfLevel[k / 2 % 2][group.levels[marker + k]] | doubt;
    }
  }
}

bool NicamReader::align() noexcept {
  constexpr int kWordSymbols = kNicamAlignmentBits / 2;
  std::array<int, kNicamFrameSymbols> hits{};
  unsigned recent = 0;
  for (int n = 0; n < std::ssize(symbols_); ++n) {
    recent = (symbols_[n] & kDoubtfulSymbol) != 0 ? 0xFF : (recent << 2 | symbols_[n]) & 0xFF;
    if (recent == kNicamAlignmentWord)
      ++hits[(n + 1 + kNicamFrameSymbols - kWordSymbols) % kNicamFrameSymbols];
  }
  const int most_hits = std::ranges::max(hits);
  if (most_hits < kBlocksPerRaster / 4) return false;

  // Steady sound imitates the word in every block, but only true blocks pass their parity checks.
  int most_trusted = 0;
  for (int start = 1; start <= kNicamFrameSymbols; ++start) {
    if (2 * hits[start % kNicamFrameSymbols] < most_hits) continue;
    int trusted = 0;
    for (int block = 2; block < kBlocksPerRaster; block += 7) {
      std::array<NicamSample, kNicamFrameSamples> samples;
      decode_nicam_frame(&symbols_[start + block * kNicamFrameSymbols], samples);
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
    errors += decode_nicam_frame(&symbols_[first_block_ + block * kNicamFrameSymbols],
                                 samples.subspan(block * kNicamFrameSamples));
  }
  return errors;
}

}  // namespace atv::sis
