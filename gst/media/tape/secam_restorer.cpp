// SPDX-License-Identifier: LGPL-2.1-or-later
#include "media/tape/secam_restorer.h"

#include <cmath>

#include "core/dsp/row_kernels.h"
#include "core/dsp/statistics.h"
#include "core/standards/yc.h"
#include "media/tape/row_means.h"

namespace atv::media {
namespace {

constexpr double kSettledPorchUs = 7.2, kPorchEndUs = 9.9;
constexpr int kPorchRows = 24;  // To each side, over which porches are averaged.
constexpr int kPaddingCells = 64;
constexpr float kLeastLimitedSize = 0.2F;  // Of the porch's. Below it there is no subcarrier.
// The mean of the two rest frequencies' amplitudes, over that at the middle of the bell.
constexpr double kRestOverBell = 1.18;
// The bell on the tape is given only by its centre. It may be as sharp as the standard one for that
// centre, or as wide in hertz, or absent.
constexpr std::array kTapeBellDivisors{0, 1, kSecamDivisor};

bool carries_secam(int line) {
  const auto holds = [&](const LineRange& range) { return range.contains(line); };
  return std::ranges::any_of(kSecamIdentificationLines, holds) || holds({23, 310}) ||
         holds({336, 623});
}

double subcarrier_gate(double us) {
  const double end_us = kPal.line_us() - kScan625.front_porch_us;
  return raised_cosine(us, kSecamSubcarrierStartUs - 0.2, kSecamSubcarrierStartUs + 0.2) *
         raised_cosine(us, end_us + 0.2, end_us - 0.2);
}

}  // namespace

SecamRestorer::SecamRestorer(const RfFormat& rf_format, ColourCells& cells)
    : is_divided_(rf_format.colour.method == ColourMethod::kDividedSecam),
      cells_(cells),
      start_cell_(cells.cell_at(kSecamSubcarrierStartUs - 1)),
      first_porch_cell_(cells.cell_at(kSettledPorchUs)),
      end_porch_cell_(cells.cell_at(kPorchEndUs)),
      bell_(cells.rate_hz(), 2.5, 2.5,
            [](double hz) { return secam_bell(1).at(hz) * raised_cosine(hz, 1.1e6, 0.55e6); }),
      carrier_hz_(is_divided_ ? kSecamBellHz : kSecamMiddleHz),
      writer_(kPal, carrier_hz_ / kPal.sample_rate_hz(), subcarrier_gate),
      sizes_(kPal.lines()),
      turns_(kPal.lines()),
      padded_(cells.width() + 2 * kPaddingCells),
      filtered_(cells.width()) {
  for (const int divisor : kTapeBellDivisors) {
    const Shelf bell = divisor == 0 ? Shelf{} : secam_bell(divisor);
    tape_bells_.emplace_back(cells.rate_hz(), 2, 2 + 4 * bell.zero_us, [&](double hz) {
      return raised_cosine(hz, 1.1e6, 0.6e6) / bell.at(hz);
    });
  }
}

// Returns whether the porches hold a tone that changes from line to line, as SECAM's do.
bool SecamRestorer::read_porches() {
  std::array<double, 2> swings{};
  double power = 1e-30, steady = 0;
  for (int y = 0; y < kPal.lines(); ++y) {
    sizes_[y] = turns_[y] = {};
    if (!carries_secam(y + 1) || y < kScan625.first_picture_lines[0]) continue;
    const ConstIqView row = cells_.row(y);
    Complex turn;
    float own_power = 0;
    for (int cell = first_porch_cell_; cell + 2 < end_porch_cell_; ++cell) {
      turn += row[cell + 2] * std::conj(row[cell]);
      own_power += (std::norm(row[cell + 2]) + std::norm(row[cell])) / 2;
    }
    sizes_[y] = std::sqrt(own_power / static_cast<float>(end_porch_cell_ - first_porch_cell_ - 2));
    turns_[y] = y % 2 == 0 ? turn : std::conj(turn);
    power += own_power;
    steady += turn.real();
  }
  const RowMeans means(turns_);
  for (int y = kPorchRows; y < kPal.lines(); y += kPorchRows) {
    const Complex turn = means.around(y, kPorchRows);
    swings = {swings[0] + std::abs(turn.imag()), swings[1] + std::abs(turn)};
  }
  // Half the way between the rest frequencies, over two cells.
  const double radians = 2 * std::numbers::pi * (kSecamLines[1].rest_hz - kSecamLines[0].rest_hz) /
                         (is_divided_ ? kSecamDivisor : 1) / cells_.rate_hz();
  return steady > 0.3 * power && swings[0] > 0.3 * std::sin(radians) * swings[1];
}

void SecamRestorer::filter(const VideoFilter& by, ConstIqView in, IqView out) {
  const IqView padded = padded_.view().subspan(kPaddingCells);
  std::ranges::copy(in.i, padded.i.begin());
  std::ranges::copy(in.q, padded.q.begin());
  by.apply(padded.i.data(), 0, out.i);
  by.apply(padded.q.data(), 0, out.q);
}

// A divider does not mirror the spectrum, and runs wild until the subcarrier starts.
void SecamRestorer::centre_on_bell(int y) {
  const IqView row = cells_.row(y);
  for (float& q : row.q) q = -q;
  Mixer{(kSecamMiddleHz - kSecamBellHz) / kSecamDivisor / cells_.rate_hz()}.mix(row, row);
  std::ranges::fill(row.i.first(start_cell_), 0.0F);
  std::ranges::fill(row.q.first(start_cell_), 0.0F);
}

// A divider's output has a steady size, so the right filter is the one that gives that back. Only
// what two lines of one kind share is counted, or noise would favour the narrowest.
const VideoFilter& SecamRestorer::likeliest_tape_bell() {
  constexpr int kRowStep = 24;
  const int first = cells_.cell_at(12), count = cells_.cell_at(60) - first;
  std::vector<float> powers(4 * count);
  const auto unevenness = [&](const VideoFilter& tape_bell) {
    double sum = 0;
    for (int y = 0; y + 3 < kPal.lines(); y += kRowStep) {
      if (sizes_[y] == Complex() || sizes_[y + 3] == Complex()) continue;
      for (int row = 0; row < 4; ++row) {
        filter(tape_bell, cells_.row(y + row), filtered_.view());
        for (int n = 0; n < count; ++n)
          powers[row * count + n] = std::norm(filtered_.view()[first + n]);
      }
      const double mean = mean_of(powers) + 1e-30;
      for (int n = 0; n < 2 * count; ++n)
        sum += (powers[n] / mean - 1) * (powers[n + 2 * count] / mean - 1);
    }
    return sum;
  };
  std::pair<double, const VideoFilter*> best{HUGE_VAL, tape_bells_.data()};
  for (const VideoFilter& bell : tape_bells_) best = std::min(best, {unevenness(bell), &bell});
  return *best.second;
}

// Leaves a subcarrier whose size is 1 at the middle of the bell.
void SecamRestorer::multiply(IqView row, const VideoFilter& tape_bell, float porch_size,
                             SecamKind kind) {
  filter(tape_bell, row, row);
  const float least_power = std::pow(kLeastLimitedSize * porch_size, 2.0F) + 1e-30F;
  for (std::size_t n = 0; n < row.size(); ++n) {
    const float i = row.i[n], q = row.q[n];
    const float per_power = 1 / std::max(i * i + q * q, least_power);
    const float twice_i = (i * i - q * q) * per_power, twice_q = 2 * i * q * per_power;
    row.i[n] = twice_i * twice_i - twice_q * twice_q;
    row.q[n] = 2 * twice_i * twice_q;
  }
  // The divider takes most of the porch to settle, and a decoder tunes itself there.
  const auto back = std::polar(
      1.0F, static_cast<float>(-2 * std::numbers::pi * (kSecamLines[kind].rest_hz - kSecamBellHz) /
                               cells_.rate_hz()));
  for (int cell = end_porch_cell_ - 1; cell >= start_cell_ - 4; --cell)
    row.set(cell, row[cell + 1] * back);
  filter(bell_, row, row);
}

// From the last line of the same kind, turned so that the phase goes on without a step.
void SecamRestorer::conceal(std::span<const Spoilt> dropouts) {
  for (const Spoilt& dropout : dropouts) {
    if (!carries_secam(dropout.row + 1)) continue;
    const auto [first, end] = ColourCells::cells_of(dropout);
    const IqView row = cells_.row(dropout.row);
    const ConstIqView donor = cells_.row(dropout.row + (carries_secam(dropout.row - 1) ? -2 : 2));
    const auto turn_at = [&](int cell) { return std::arg(row[cell] * std::conj(donor[cell])); };
    const float from = turn_at(first > first_porch_cell_ ? first - 1 : end);
    const float more = std::remainder(turn_at(end) - from, 2 * std::numbers::pi_v<float>);
    for (int cell = first; cell < end; ++cell) {
      const float share =
          static_cast<float>(cell - first + 1) / static_cast<float>(end - first + 1);
      row.set(cell, donor[cell] * std::polar(1.0F, from + share * more));
    }
  }
}

ColourReport SecamRestorer::restore(const LockedRaster& frame, const PlayOptions& options) {
  if (!read_porches()) return {};
  const RowMeans sizes(sizes_), turns(turns_);
  const VideoFilter* tape_bell = nullptr;
  if (is_divided_) {
    for (int y = 0; y < kPal.lines(); ++y) centre_on_bell(y);
    tape_bell = &likeliest_tape_bell();
  }
  for (int y = 0; y < kPal.lines(); ++y) {
    if (!carries_secam(y + 1)) continue;
    const float size = sizes.around(y, kPorchRows).real() + 1e-20F;
    // The porches were read from the mirrored spectrum, in which red is the lower.
    const bool is_red = (turns.around(y, kPorchRows).imag() < 0) == (y % 2 == 0);
    if (is_divided_) {
      multiply(cells_.row(y), *tape_bell, size, is_red ? kSecamRed : kSecamBlue);
    } else {
      scale(cells_.row(y), size > 1e-10F ? static_cast<float>(kRestOverBell) / size : 0);
    }
  }
  if (options.conceal_dropouts) conceal(frame.spoilt);

  const IqView out = filtered_.view();
  for (int y = 0; y < kPal.lines(); ++y) {
    if (!carries_secam(y + 1) || frame.rows[y].length == 0) continue;
    Mixer{carrier_hz_ / cells_.rate_hz()}.mix(cells_.row(y), out);
    scale(out, static_cast<float>(kSecamAmplitude * kPal.levels().white_codes()));
    const auto row = chrominance_of(frame.raster).row(y);
    to_codes(writer_.added_to(row, out), {}, row);
  }
  return {.present = true};
}

}  // namespace atv::media
