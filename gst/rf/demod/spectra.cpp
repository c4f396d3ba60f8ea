// SPDX-License-Identifier: LGPL-2.1-or-later
#include "rf/demod/spectra.h"

#include <cmath>
#include <numbers>

#include "core/dsp/filter_design.h"
#include "core/dsp/statistics.h"
#include "rf/demod/tuning.h"

namespace atv::rf {
namespace {

constexpr double kPeakSpacingHz = 150e3;

// Adds each bin's power, as seen through a Hann window.
void add_power(ConstIqView spectrum, std::span<float> power) {
  const std::size_t last = spectrum.size() - 1;
  const float scale = 1 / static_cast<float>(spectrum.size());
  const auto windowed = [&](std::span<const float> x, std::size_t before, std::size_t n,
                            std::size_t after) {
    return (x[n] - (x[before] + x[after]) / 2) * scale;
  };
  const auto add = [&](std::size_t before, std::size_t n, std::size_t after) {
    const float i = windowed(spectrum.i, before, n, after);
    const float q = windowed(spectrum.q, before, n, after);
    power[n] += i * i + q * q;
  };
  add(last, 0, 1);
  for (std::size_t n = 1; n < last; ++n) add(n - 1, n, n + 1);
  add(last - 1, last, 0);
}

}  // namespace

Spectra::Spectra(ConstIqView signal, double rate_hz, Complex dc)
    : grid_(receiver_grid(rate_hz)), power_(grid_.size) {
  Fft fft(grid_.size);
  IqBuffer block(grid_.size);
  for (std::size_t first = 0; first + grid_.size <= signal.size(); first += grid_.hop()) {
    std::ranges::copy(signal.i.subspan(first, grid_.size), block.view().i.begin());
    if (!signal.q.empty()) {
      std::ranges::copy(signal.q.subspan(first, grid_.size), block.view().q.begin());
    }
    const IqView spectrum = blocks_.emplace_back(grid_.size).view();
    fft.forward(block.view(), spectrum);
    spectrum.set(0, spectrum[0] - dc * static_cast<float>(grid_.size));
    add_power(spectrum, power_);
  }
  for (float& power : power_) power /= static_cast<float>(blocks_.size());
}

Narrowband Spectra::band(double centre_hz, const Response& response, double least_rate_hz) const {
  BandReader reader(grid_, least_rate_hz, centre_hz, response);
  Narrowband result{IqBuffer(), reader.grid().rate_hz};
  result.samples.reserve(blocks_.size() * reader.grid().hop());
  for (const IqBuffer& block : blocks_) result.samples.append(reader.read(block.view()));
  return result;
}

double Spectra::power_at(double hz) const { return power_in_bin(std::lround(hz / grid_.bin_hz())); }

std::vector<Spectra::Peak> Spectra::peaks(double low_hz, double high_hz) const {
  const long reach = std::lround(kPeakSpacingHz / grid_.bin_hz());
  const long first = std::max<long>(std::lround(low_hz / grid_.bin_hz()), -grid_.size / 2);
  const long last = std::min<long>(std::lround(high_hz / grid_.bin_hz()), grid_.size / 2 - 1);
  std::vector<Peak> found;
  for (long bin = first; bin <= last; ++bin) {
    const double power = power_in_bin(bin);
    bool highest = power > 0;
    for (long n = 1; n <= reach && highest; ++n) {
      highest = power > power_in_bin(bin - n) && power >= power_in_bin(bin + n);
    }
    if (!highest) continue;
    std::vector<double> around;
    for (long n = -reach; n <= reach; ++n) around.push_back(power_in_bin(bin + n));
    found.push_back({static_cast<double>(bin) * grid_.bin_hz(), power, median(around)});
  }
  std::ranges::sort(found, std::greater(), &Peak::power);
  return found;
}

Complex windowed_mean(ConstIqView signal) {
  constexpr int kParts = 64;
  const std::size_t size = signal.size() / kParts;
  std::complex<double> sum;
  for (int part = 0; part < kParts; ++part) {
    const double weight = sine_squared_pulse(part + 0.5 - kParts / 2.0, kParts / 2.0);
    sum += weight * moments_of(signal.subspan(part * size, size)).mean();
  }
  return Complex(sum / (kParts / 2.0));
}

double sound_carrier_power(const Spectra& spectra, double hz, double line_rate_hz) {
  constexpr double kHalfWidthHz = 100e3;
  constexpr double kMostErrorHz = 30e3;
  constexpr double kMostLineRipple = 0.04;
  if (!spectra.holds(hz, kHalfWidthHz / 2)) return 0;
  const Narrowband band = spectra.band(hz, {-kHalfWidthHz, kHalfWidthHz}, 400e3);
  const ConstIqView carrier = band.samples.view();
  const IqMoments moments = moments_of(carrier);

  IqBuffer products(carrier.size() - 1);
  multiply_conjugate(carrier.subspan(1), carrier, products.view());
  const double error_hz =
      std::arg(moments_of(products.view()).mean()) * band.rate_hz / (2 * std::numbers::pi);

  multiply_conjugate(carrier, carrier, products.view());
  Mixer{line_rate_hz / band.rate_hz}.mix(products.view(), products.view());
  const double ripple = std::abs(windowed_mean(products.view()));

  // FM has a steady envelope, and AM a steady phase.
  const auto lines = spectra.peaks(hz - kMostErrorHz, hz + kMostErrorHz);
  const bool steady =
      moments.envelope_variance() < 0.7 || (!lines.empty() && lines[0].power > 0.3 * moments.p);
  return steady && std::abs(error_hz) < kMostErrorHz && ripple < kMostLineRipple * moments.p
             ? moments.p
             : 0;
}

double sideband_power(const Spectra& spectra, double carrier_hz, int side, double line_rate_hz) {
  constexpr int kMiddleHarmonic = 134;
  constexpr int kHarmonics = 38;  // To each side of it.
  constexpr double kHalfWidthHz = 0.7e6;
  constexpr int kSize = 2048;
  const double centre_hz = carrier_hz + side * kMiddleHarmonic * line_rate_hz;
  if (!spectra.holds(centre_hz, kHarmonics * line_rate_hz)) return 0;
  const Narrowband band = spectra.band(centre_hz, {-kHalfWidthHz, kHalfWidthHz}, 1.6e6);

  Fft fft(kSize);
  IqBuffer spectrum(kSize);
  std::vector<float> power(kSize);
  const std::size_t blocks = band.samples.size() / kSize;
  for (std::size_t block = 0; block < blocks; ++block) {
    fft.forward(band.samples.view().subspan(block * kSize, kSize), spectrum.view());
    add_power(spectrum.view(), power);
  }
  const auto power_near = [&](double harmonic) {
    const long bin = std::lround(harmonic * line_rate_hz / band.rate_hz * kSize);
    double sum = 0;
    for (long n = bin - 1; n <= bin + 1; ++n) sum += power[n & (kSize - 1)];
    return sum / static_cast<double>(blocks);
  };

  // Medians, because the next channel's sound and colour may lie here.
  std::vector<double> on;
  std::vector<double> between;
  for (int k = -kHarmonics; k < kHarmonics; ++k) {
    on.push_back(power_near(k));
    between.push_back(power_near(k + 0.5));
  }
  const double floor = median(between);
  return median(on) > 1.3 * floor ? median(on) - floor : 0;
}

}  // namespace atv::rf
