// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/survey/line_period.h"

#include <bit>
#include <cmath>

#include "core/dsp/fft.h"
#include "core/dsp/statistics.h"

namespace atv {
namespace {

constexpr std::size_t kMostCorrelatedCells = 1 << 18;
// Both compare the differences from one line to the next with those at other distances.
constexpr double kMostUnlikeness = 0.7;
constexpr double kEqualUnlikeness = 0.07;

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

}  // namespace

std::optional<double> find_line_period(std::span<const float> cells, int shortest, int longest) {
  const std::vector<double> differences =
      differences_of(cells.first(std::min(cells.size(), kMostCorrelatedCells)));
  std::vector<std::pair<int, double>> dips;
  double sum = 0;
  double least = HUGE_VAL;
  for (int lag = 1; lag <= longest && lag + 4 < std::ssize(differences); ++lag) {
    sum += differences[lag];
    if (lag < shortest || differences[lag] >= differences[lag - 1] ||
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

std::vector<double> typical_line(std::span<const float> cells, double period, int length,
                                 int lines) {
  std::vector<double> line(length), column(lines);
  for (int cell = 0; cell < length; ++cell) {
    for (int n = 0; n < lines; ++n) column[n] = cells[cell + std::lround((n + 1) * period)];
    line[cell] = median(column);
  }
  return line;
}

}  // namespace atv
