// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/compressed/reference_line.h"

#include <cmath>

#include "core/dsp/filter_design.h"
#include "core/dsp/kernels.h"
#include "core/dsp/statistics.h"
#include "core/standards/sync.h"

namespace atv {
namespace {

// A cell is a whole number of samples at every ratio, and long enough for a 1 MHz circuit.
constexpr int kCellsPerLine = 72;
constexpr int kBlackCell = 12;
constexpr int kGreyCell = 24;
constexpr int kWhiteCell = 36;
constexpr int kCellsPerLevel = 12;
constexpr int kWordCell = 52;
constexpr int kReferenceBits = 8;         // Two cells each: white then black for a one.
constexpr std::array kMarkCells{49, 68};  // Two more such bits.
constexpr double kRiseUs = 0.2;

constexpr double kLeastGain = 0.1;
constexpr double kGreyTolerance = 0.15;  // Of the range, for circuits that are not linear.
constexpr double kLeastBitSwing = 0.4;   // Of the range.
constexpr int kLeastGoodBits = 6;

// Each flag is sent four times, half of them inverted, so that edges rise and fall equally often.
bool word_bit(const Sequence& sequence, int bit) {
  const bool flag =
      bit % 2 == 0 ? sequence.cb_on_odd_lines : sequence.alternation == Alternation::kReset;
  return flag != (bit / 2 % 2 == 1);
}

// `ratio` is a place in kLineLayouts.
bool mark_bit(int ratio, int bit) { return (ratio >> bit & 1) != 0; }

class CellReader {
 public:
  CellReader(std::span<const std::uint16_t> line, int shift)
      : line_(line), shift_(shift), cell_samples_(static_cast<int>(line.size()) / kCellsPerLine) {}

  double cell(int number) const {
    return mean_level(line_.subspan(number * cell_samples_ + shift_, cell_samples_));
  }

  struct Level {
    double codes, noise_codes;
  };

  // From medians, so that an impulse does not count. The outer cells hold the edges.
  Level level(int first_cell) const {
    std::array<double, kCellsPerLevel - 3> cells;
    for (int n = 0; n < std::ssize(cells); ++n) cells[n] = cell(first_cell + 2 + n);
    const double middle = median(cells);
    for (double& value : cells) value = std::abs(value - middle);
    // For normal noise, the standard error of a median of nine over their median deviation.
    constexpr double kErrorPerDeviation = 0.7;
    return {middle, kErrorPerDeviation * median(cells)};
  }

  // First half less second half.
  double bit_swing(int first_cell) const { return cell(first_cell) - cell(first_cell + 1); }

  // The area under a bit's middle edge, above `mid_codes`: it grows as a falling edge comes later.
  double edge_area(int bit, double mid_codes) const {
    const int reach = cell_samples_ / 2;
    const int centre = (kWordCell + 2 * bit + 1) * cell_samples_ + shift_;
    return (mean_level(line_.subspan(centre - reach, 2 * reach + 1)) - mid_codes) * (2 * reach + 1);
  }

 private:
  std::span<const std::uint16_t> line_;
  int shift_;
  int cell_samples_;
};

using BitSwings = std::array<double, kReferenceBits>;

// Words differ in at least four bits, so at most one of them fits.
std::optional<Sequence> match_word(const BitSwings& swings) {
  for (const Sequence& sequence : kSequences) {
    int good = 0;
    int wrong = 0;
    for (int bit = 0; bit < kReferenceBits; ++bit) {
      const double swing = word_bit(sequence, bit) ? swings[bit] : -swings[bit];
      good += swing > kLeastBitSwing ? 1 : 0;
      wrong += swing < -kLeastBitSwing ? 1 : 0;
    }
    if (good >= kLeastGoodBits && wrong == 0) return sequence;
  }
  return std::nullopt;
}

// Rising and falling edges are paired, which cancels an error in the middle level.
double word_delay_samples(const CellReader& reader, const Sequence& sequence, double black,
                          double white) {
  std::array<double, kReferenceBits / 2> delays;
  for (int pair = 0; pair < std::ssize(delays); ++pair) {
    const int bit = pair / 2 * 4 + pair % 2;
    const double mid = (black + white) / 2;
    const double area = reader.edge_area(bit, mid) - reader.edge_area(bit + 2, mid);
    delays[pair] = (word_bit(sequence, bit) ? area : -area) / (2 * (white - black));
  }
  std::ranges::sort(delays);
  return (delays[1] + delays[2]) / 2;
}

// Adds to a line of syncs on blanking level.
void draw_reference_line(const RasterFormat& format, const Sequence& sequence,
                         std::span<std::uint16_t> line) {
  const auto ratio = static_cast<int>(&line_layout_of(format) - kLineLayouts.data());
  const double cell_us = format.line_us() / kCellsPerLine;
  for (int x = 0; x < format.width; ++x) {
    const auto cells = [&](int first, int count) {
      return gate(format.time_us(x), first * cell_us, (first + count) * cell_us, kRiseUs);
    };
    double level = cells(kGreyCell, kCellsPerLevel) / 2 + cells(kWhiteCell, kCellsPerLevel);
    for (int bit = 0; bit < kReferenceBits; ++bit) {
      level += cells(kWordCell + 2 * bit + (word_bit(sequence, bit) ? 0 : 1), 1);
    }
    for (int bit = 0; bit < std::ssize(kMarkCells); ++bit)
      level += cells(kMarkCells[bit] + (mark_bit(ratio, bit) ? 0 : 1), 1);
    line[x] += std::lround(level * nominal_calibration(format).range());
  }
}

std::array<double, kLineLayouts.size()> read_marks(const CellReader& reader, double range) {
  std::array<double, kLineLayouts.size()> marks{};
  for (int bit = 0; bit < std::ssize(kMarkCells); ++bit) {
    const double swing = reader.bit_swing(kMarkCells[bit]) / range / kMarkCells.size();
    for (int ratio = 0; ratio < std::ssize(marks); ++ratio)
      marks[ratio] += mark_bit(ratio, bit) ? swing : -swing;
  }
  return marks;
}

}  // namespace

ReferenceLines::ReferenceLines(const RasterFormat& format)
    : lines_(format.width, kSequences.size()) {
  const SyncLines syncs(format);
  for (const Sequence& sequence : kSequences) {
    const auto line = lines_.view().row(sequence.index());
    std::ranges::copy(syncs.line(kReferenceLines[0]), line.begin());
    draw_reference_line(format, sequence, line);
  }
}

Calibration nominal_calibration(const RasterFormat& format) {
  const double range = format.levels().white_codes();
  return {.black = 0, .grey = range / 2, .white = range, .delay_samples = 0};
}

std::optional<ReferenceReading> read_reference_line(const RasterFormat& format,
                                                    std::span<const std::uint16_t> line,
                                                    double porch_codes, int shift) noexcept {
  const CellReader reader(line, shift);
  const auto black = reader.level(kBlackCell);
  const auto grey = reader.level(kGreyCell);
  const auto white = reader.level(kWhiteCell);
  const double range = white.codes - black.codes;
  if (range < kLeastGain * nominal_calibration(format).range()) return std::nullopt;
  if (std::abs((grey.codes - black.codes) / range - 0.5) > kGreyTolerance) return std::nullopt;

  BitSwings swings;
  for (int bit = 0; bit < kReferenceBits; ++bit)
    swings[bit] = reader.bit_swing(kWordCell + 2 * bit) / range;
  const auto sequence = match_word(swings);
  if (!sequence) return std::nullopt;

  return ReferenceReading{
      .sequence = *sequence,
      .calibration = {black.codes - porch_codes, grey.codes - porch_codes,
                      white.codes - porch_codes,
                      shift + word_delay_samples(reader, *sequence, black.codes, white.codes)},
      .noise_codes = (black.noise_codes + grey.noise_codes + white.noise_codes) / 3,
      .ratio_marks = read_marks(reader, range)};
}

}  // namespace atv
