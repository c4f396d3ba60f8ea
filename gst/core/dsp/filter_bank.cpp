// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/dsp/filter_bank.h"

#include <cmath>
#include <numbers>

#include "core/dsp/filter_design.h"

namespace atv {
namespace {

constexpr double kKaiserBeta = 7;

int wrapped(int bin, std::size_t size) { return bin & static_cast<int>(size - 1); }

// The response at each bin, once its impulse response is cut down to fit the margins.
IqBuffer realisable(const BlockGrid& grid, const Response& response) {
  IqBuffer gains(grid.size);
  const int first = static_cast<int>(std::ceil(response.low_hz / grid.bin_hz()));
  for (int bin = first; bin * grid.bin_hz() <= response.high_hz && bin < first + grid.size; ++bin) {
    gains.view().set(wrapped(bin, gains.size()), Complex(response.gain(bin * grid.bin_hz())));
  }

  Fft fft(grid.size);
  IqBuffer taps(grid.size);
  fft.inverse(gains.view(), taps.view());
  for (int n = 0; n < grid.size; ++n) {
    const double distance = std::min(n, grid.size - n);
    const double weight = kaiser(distance / grid.margin(), kKaiserBeta) / grid.size;
    taps.view().set(n, taps.view()[n] * static_cast<float>(weight));
  }
  fft.forward(taps.view(), gains.view());
  return gains;
}

}  // namespace

BlockGrid BlockGrid::reaching(double rate_hz, double reach_us, int margins) {
  BlockGrid grid{rate_hz, Fft::kLeastSize, margins};
  while (grid.margin() < reach_us * 1e-6 * rate_hz) grid.size *= 2;
  return grid;
}

double BlockGrid::nearest_shift_hz(double hz) const {
  return std::round(hz / (margins * bin_hz())) * margins * bin_hz();
}

BlockGrid BlockGrid::at_least(double least_rate_hz) const {
  BlockGrid grid{bin_hz() * Fft::kLeastSize, Fft::kLeastSize, margins};
  while (grid.rate_hz < least_rate_hz) grid = {2 * grid.rate_hz, 2 * grid.size, margins};
  return grid;
}

BlockInput::BlockInput(const BlockGrid& grid)
    : grid_(grid),
      fft_(grid.size),
      samples_(grid.size),
      spectrum_(grid.size),
      filled_(grid.margin()) {}

IqView BlockInput::take(std::size_t most) noexcept {
  const IqView samples = samples_.view();
  if (is_full()) {
    std::ranges::copy(samples.i.subspan(grid_.hop()), samples.i.begin());
    std::ranges::copy(samples.q.subspan(grid_.hop()), samples.q.begin());
    filled_ = 2 * grid_.margin();
    transformed_ = false;
  }
  const IqView room = samples.subspan(filled_, std::min<std::size_t>(most, grid_.size - filled_));
  filled_ += static_cast<int>(room.size());
  return room;
}

ConstIqView BlockInput::spectrum() noexcept {
  if (!transformed_) fft_.forward(samples_.view(), spectrum_.view());
  transformed_ = true;
  return spectrum_.view();
}

Response Response::shifted(double by_hz) const {
  return {low_hz + by_hz, high_hz + by_hz,
          [by_hz, unshifted = gain](double hz) { return unshifted(hz - by_hz); }};
}

double raised_cosine(double x, double from, double to) {
  return 0.5 - 0.5 * std::cos(std::numbers::pi * std::clamp((x - from) / (to - from), 0.0, 1.0));
}

BandFilter::BandFilter(const BlockGrid& from, const BlockGrid& to, const Response& response,
                       double shift_hz)
    : shift_bins_(static_cast<int>(std::lround(shift_hz / from.bin_hz()))) {
  const double width_hz = response.high_hz - response.low_hz + 2 * from.spread_hz();
  const int count =
      std::clamp(static_cast<int>(width_hz / from.bin_hz()) + 2, 0, std::min(from.size, to.size));
  first_bin_ = static_cast<int>(
      std::lround((response.low_hz + response.high_hz) / 2 / from.bin_hz() - (count - 1) / 2.0));

  const IqBuffer all = realisable(from, response);
  const IqView gains = gains_.resize(count);
  for (int n = 0; n < count; ++n) {
    gains.set(n, all.view()[wrapped(first_bin_ + n, all.size())] / static_cast<float>(from.size));
  }
}

void BandFilter::add(ConstIqView from, IqView to) const noexcept {
  // In runs that wrap around neither spectrum.
  for (std::size_t done = 0; done < gains_.size();) {
    const int bin = first_bin_ + static_cast<int>(done);
    const ConstIqView source = from.subspan(wrapped(bin, from.size()));
    const IqView target = to.subspan(wrapped(bin + shift_bins_, to.size()));
    const std::size_t count = std::min({gains_.size() - done, source.size(), target.size()});
    multiply_add(source, gains_.view().subspan(done), target.subspan(0, count));
    done += count;
  }
}

BlockOutput::BlockOutput(const BlockGrid& grid)
    : grid_(grid), fft_(grid.size), spectrum_(grid.size), samples_(grid.size) {}

IqView BlockOutput::finish() noexcept {
  fft_.inverse(spectrum_.view(), samples_.view());
  return samples_.view().subspan(grid_.margin(), grid_.hop());
}

BandReader::BandReader(const BlockGrid& from, double least_rate_hz, double centre_hz,
                       const Response& response)
    : grid_(from.at_least(least_rate_hz)),
      filter_(from, grid_, response.shifted(centre_hz), -from.nearest_shift_hz(centre_hz)),
      output_(grid_),
      fine_tuning_{(from.nearest_shift_hz(centre_hz) - centre_hz) / grid_.rate_hz} {}

IqView BandReader::read(ConstIqView spectrum) noexcept {
  filter_.add(spectrum, output_.begin());
  const IqView samples = output_.finish();
  if (fine_tuning_.cycles_per_sample != 0) fine_tuning_.mix(samples, samples);
  return samples;
}

}  // namespace atv
