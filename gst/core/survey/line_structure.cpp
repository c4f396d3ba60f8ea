// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/survey/line_structure.h"

#include <cmath>
#include <numeric>
#include <vector>

#include "core/dsp/fft.h"
#include "core/dsp/iq_kernels.h"
#include "core/dsp/statistics.h"
#include "core/standards/standard.h"
#include "core/survey/line_period.h"

namespace atv {
namespace {

using Cells = std::vector<float>;

constexpr std::size_t kCellSamples = 4;
// A line at 2 and at 64 MS/s, with some room.
constexpr int kFewestLineCells = 30;
constexpr int kMostLineCells = 1060;
constexpr double kSnapTolerance = 0.005;
constexpr double kLockTolerance = 0.03;

constexpr double kNtscHz = kNtsc.subcarrier_hz();
constexpr double kPalHz = kPal.subcarrier_hz();
constexpr auto kConverterRatesHz = std::to_array<double>(
    {2e6,  2.048e6,     2.4e6,       2.56e6,      3e6,          3.2e6,      4e6,       5e6,
     6e6,  8e6,         10e6,        12e6,        12.5e6,       13.5e6,     15e6,      16e6,
     18e6, 20e6,        24e6,        25e6,        27e6,         30e6,       30.72e6,   32e6,
     40e6, 48e6,        50e6,        54e6,        56e6,         60e6,       61.44e6,   62.5e6,
     64e6, 4 * kNtscHz, 5 * kNtscHz, 8 * kNtscHz, 10 * kNtscHz, 4 * kPalHz, 8 * kPalHz});

// value(n) over the samples, smoothed enough to lose a subcarrier at any rate.
Cells cells_of(std::size_t samples, const auto& value) {
  Cells cells(std::max<std::size_t>(samples / kCellSamples, 8) - 1);
  for (std::size_t n = 0; n < std::min(samples, cells.size() * kCellSamples); ++n)
    cells[n / kCellSamples] += value(n);
  for (int pass = 0; pass < 2; ++pass) {
    for (std::size_t n = 0; n + 3 < cells.size(); ++n)
      cells[n] += cells[n + 1] + cells[n + 2] + cells[n + 3];
    cells.resize(cells.size() - 3);
  }
  return cells;
}

// The bin of the strongest band. Higher ones count for more, so that a tape's colour-under does not
// win.
std::size_t carrier_bin(ConstIqView spectrum) {
  const std::size_t width = spectrum.size() / 128;
  std::pair<double, std::size_t> best;
  for (std::size_t bin = width; bin < spectrum.size() / 2; bin += width) {
    best = std::max(best, {moments_of(spectrum.subspan(bin, width)).p * static_cast<double>(bin),
                           bin + width / 2});
  }
  return best.second;
}

// The band about a real signal's carrier, as I and Q. The seams between blocks are too short to
// matter.
IqBuffer carrier_of(std::span<const float> samples) {
  constexpr std::size_t kFftSamples = 1 << 14;
  IqBuffer carrier(samples.size() / kFftSamples * kFftSamples), block(kFftSamples),
      spectrum(kFftSamples);
  Fft fft(kFftSamples);
  for (std::size_t first = 0; first < carrier.size(); first += kFftSamples) {
    std::ranges::copy(samples.subspan(first, kFftSamples), block.view().i.begin());
    fft.forward(block.view(), spectrum.view());
    const std::size_t middle = carrier_bin(spectrum.view());
    for (const std::span<float> part : {spectrum.view().i, spectrum.view().q}) {
      std::ranges::fill(part.first(middle * 2 / 5), 0.0F);
      std::ranges::fill(part.subspan(std::min(middle * 8 / 5, kFftSamples / 2)), 0.0F);
    }
    fft.inverse(spectrum.view(), carrier.view().subspan(first, kFftSamples));
  }
  return carrier;
}

Cells frequency_cells(std::span<const float> values, int channels) {
  IqBuffer carrier = channels == 1 ? carrier_of(values) : IqBuffer(values.size() / 2);
  if (channels != 1) split_iq(values.data(), carrier.view());
  if (carrier.size() < 2) return {};
  std::vector<float> turns(carrier.size() - 1);
  phase_between(carrier.view().subspan(1), carrier.view(), turns);
  return cells_of(turns.size(), [&](std::size_t n) { return turns[n]; });
}

Cells video_cells(std::span<const float> values, int channels, Carriage carriage) {
  if (carriage == Carriage::kFrequency) return frequency_cells(values, channels);
  return cells_of(values.size() / channels, [&](std::size_t n) {
    const float first = values[n * channels];
    return carriage == Carriage::kBaseband
               ? first
               : std::sqrt(first * first + values[n * channels + 1] * values[n * channels + 1]);
  });
}

// The vertical interval stands out among the lines' means, once a field.
int lines_in_frame(std::span<const float> cells, double period) {
  constexpr int kNearLines = 10;
  constexpr int kMostLines = 2000;
  std::vector<double> means;
  for (int line = 0; line < kMostLines && (line + 3) * period < static_cast<double>(cells.size());
       ++line) {
    means.push_back(mean_of(cells.subspan(std::lround(line * period), std::lround(2 * period))));
  }
  std::vector<double> marks;
  for (auto own = means.begin(); means.end() - own > 2 * kNearLines; ++own) {
    std::vector<double> near(own, own + 2 * kNearLines + 1);
    marks.push_back(own[kNearLines] - median(near));
  }
  const auto product = [&](int lag) {
    return lag < std::ssize(marks)
               ? std::inner_product(marks.begin() + lag, marks.end(), marks.begin(), 0.0)
               : 0;
  };
  const auto likeness = [&](int lines) {
    double best = 0;
    for (int lag = lines / 2 - 15; lag <= lines / 2 + 18; ++lag)
      best = std::max(best, product(lag));
    return best;
  };
  for (const auto& [lines, other] : {std::pair(525, 625), std::pair(625, 525)}) {
    if (likeness(lines) > std::max(2 * likeness(other), 0.2 * product(0))) return lines;
  }
  // These two cannot be decoded, but can be named. One repeats after a frame, and one after a
  // field.
  const double of_405 = product(405), of_819 = std::max(product(409), product(410));
  if (std::max(of_405, of_819) <=
      std::max(2 * std::max(likeness(525), likeness(625)), 0.3 * product(0)))
    return 0;
  return of_405 > of_819 ? 405 : 819;
}

}  // namespace

std::optional<LineStructure> find_lines(std::span<const float> values, int channels,
                                        Carriage carriage) {
  const Cells cells = video_cells(values, channels, carriage);
  if (cells.size() < 8 * kFewestLineCells) return std::nullopt;
  const auto period = find_line_period(cells, kFewestLineCells, kMostLineCells);
  if (!period) return std::nullopt;
  return LineStructure{*period * kCellSamples, lines_in_frame(cells, *period)};
}

double slow_share(std::span<const float> values, int channels, int channel) {
  constexpr double kCellGain = 16 * kCellSamples;
  const auto variance = [](std::span<const float> all, std::size_t stride) {
    double sum = 0, squares = 0, count = 0;
    for (std::size_t n = 0; n < all.size(); n += stride, ++count) {
      sum += all[n];
      squares += static_cast<double>(all[n]) * all[n];
    }
    return squares / count - sum * sum / (count * count);
  };
  const Cells cells = cells_of(values.size() / channels,
                               [&](std::size_t n) { return values[n * channels + channel]; });
  return variance(cells, 1) / (kCellGain * kCellGain) /
         (variance(values.subspan(channel), channels) + 1e-30);
}

RateGuess guess_rate(const LineStructure& structure) {
  RateGuess best{structure.line_samples * (structure.lines == 625 ? kPal : kNtsc).line_rate_hz(),
                 false};
  double least_error = kSnapTolerance;
  for (const RasterFormat& format : {kNtsc, kPal}) {
    if (structure.lines != 0 && structure.lines != format.lines()) continue;
    for (const double hz : kConverterRatesHz) {
      const double error = std::abs(structure.line_samples * format.line_rate_hz() / hz - 1);
      if (error >= least_error) continue;
      least_error = error;
      best = {hz, true};
    }
  }
  return best;
}

bool fits_rate(const LineStructure& structure, double rate_hz) {
  return std::ranges::any_of(std::array{kNtsc, kPal}, [&](const RasterFormat& format) {
    return std::abs(structure.line_samples * format.line_rate_hz() / rate_hz - 1) < kLockTolerance;
  });
}

}  // namespace atv
