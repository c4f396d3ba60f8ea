// SPDX-License-Identifier: LGPL-2.1-or-later
#include "auto/recording/line_survey.h"

#include <bit>
#include <cmath>
#include <numeric>
#include <vector>

#include "core/dsp/fft.h"
#include "core/dsp/iq_kernels.h"
#include "core/standards/levels.h"

namespace atv::recording {
namespace {

using Cells = std::vector<float>;

constexpr std::size_t kCellSamples = 4;
// A line at 2 and at 64 MS/s, with some room.
constexpr int kShortestLineCells = 30;
constexpr int kLongestLineCells = 1060;
constexpr std::size_t kMostCorrelatedCells = 1 << 18;
// Differences from one line to the next, against those at other distances.
constexpr double kMostUnlikeness = 0.7;
constexpr double kEqualUnlikeness = 0.07;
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
  constexpr std::size_t kBlock = 1 << 14;
  IqBuffer carrier(samples.size() / kBlock * kBlock), block(kBlock), spectrum(kBlock);
  Fft fft(kBlock);
  for (std::size_t first = 0; first < carrier.size(); first += kBlock) {
    std::ranges::copy(samples.subspan(first, kBlock), block.view().i.begin());
    fft.forward(block.view(), spectrum.view());
    const std::size_t middle = carrier_bin(spectrum.view());
    for (const std::span<float> part : {spectrum.view().i, spectrum.view().q}) {
      std::ranges::fill(part.first(middle * 2 / 5), 0.0F);
      std::ranges::fill(part.subspan(std::min(middle * 8 / 5, kBlock / 2)), 0.0F);
    }
    fft.inverse(spectrum.view(), carrier.view().subspan(first, kBlock));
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

double mean_of(std::span<const float> values) {
  return std::reduce(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

// Half the mean square of the difference between cells, for each distance up to half their number.
std::vector<double> differences_of(std::span<const float> cells) {
  const std::size_t size = 2 * std::bit_ceil(cells.size());
  IqBuffer series(size), spectrum(size);
  const auto mean = static_cast<float>(mean_of(cells));
  std::ranges::transform(cells, series.view().i.begin(), [&](float cell) { return cell - mean; });
  Fft fft(static_cast<int>(size));
  fft.forward(series.view(), spectrum.view());
  for (std::size_t bin = 0; bin < size; ++bin)
    spectrum.view().set(bin, std::norm(spectrum.view()[bin]));
  fft.inverse(spectrum.view(), series.view());

  std::vector<double> differences(cells.size() / 2);
  const auto product = [&](std::size_t lag) {
    return series.view().i[lag] / static_cast<double>(cells.size() - lag);
  };
  for (std::size_t lag = 0; lag < differences.size(); ++lag)
    differences[lag] = product(0) - product(lag);
  return differences;
}

double dip_near(std::span<const double> differences, double lag) {
  const double* near = &differences[std::lround(lag)];
  const double* least = std::min_element(near - 2, near + 3);
  const double bend = least[-1] + least[1] - 2 * least[0];
  const double lean = bend > 0 ? (least[-1] - least[1]) / (2 * bend) : 0;
  return static_cast<double>(least - differences.data()) + std::clamp(lean, -0.5, 0.5);
}

// The shortest distance at which the signal repeats about as well as it does at any.
std::optional<double> line_cells(std::span<const float> cells) {
  const std::vector<double> differences =
      differences_of(cells.first(std::min(cells.size(), kMostCorrelatedCells)));
  std::vector<std::pair<int, double>> dips;
  double sum = 0;
  double least = HUGE_VAL;
  for (int lag = 1; lag <= kLongestLineCells && lag + 4 < std::ssize(differences); ++lag) {
    sum += differences[lag];
    if (lag < kShortestLineCells || differences[lag] >= differences[lag - 1] ||
        differences[lag] > differences[lag + 1])
      continue;
    least = std::min(least, dips.emplace_back(lag, differences[lag] * lag / sum).second);
  }
  if (!(least < kMostUnlikeness)) return std::nullopt;

  const auto first = std::ranges::find_if(
      dips, [&](const auto& dip) { return dip.second <= least + kEqualUnlikeness; });
  // Ripple may put several dips in one valley.
  const auto end =
      std::ranges::find_if(dips, [&](const auto& dip) { return dip.first > 1.2 * first->first; });
  double period =
      dip_near(differences,
               std::ranges::min_element(first, end, {}, &std::pair<int, double>::second)->first);
  for (int lines = 4; lines <= 64 && lines * period + 4 < static_cast<double>(differences.size());
       lines *= 4) {
    period = dip_near(differences, lines * period) / lines;
  }
  return period;
}

// The vertical interval stands out among the lines' means, once a field.
int lines_in_frame(std::span<const float> cells, double period) {
  constexpr int kReach = 10;
  constexpr int kMostLines = 2000;
  std::vector<double> means;
  for (int line = 0; line < kMostLines && (line + 3) * period < static_cast<double>(cells.size());
       ++line) {
    means.push_back(mean_of(cells.subspan(std::lround(line * period), std::lround(2 * period))));
  }
  std::vector<double> marks;
  for (auto own = means.begin(); means.end() - own > 2 * kReach; ++own) {
    std::vector<double> near(own, own + 2 * kReach + 1);
    marks.push_back(own[kReach] - median(near));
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
  return 0;
}

}  // namespace

std::optional<LineStructure> find_lines(std::span<const float> values, int channels,
                                        Carriage carriage) {
  const Cells cells = video_cells(values, channels, carriage);
  if (cells.size() < 8 * kShortestLineCells) return std::nullopt;
  const auto period = line_cells(cells);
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

}  // namespace atv::recording
