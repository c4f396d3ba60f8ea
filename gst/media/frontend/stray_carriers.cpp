// SPDX-License-Identifier: LGPL-2.1-or-later
#include "media/frontend/stray_carriers.h"

#include <cmath>
#include <numeric>

#include "core/dsp/filter_design.h"
#include "core/dsp/inner_product.h"
#include "core/dsp/iq_kernels.h"
#include "core/dsp/statistics.h"

namespace atv::media {
namespace {

// A stray stands this far above the bands around it, and is this strong against the whole signal.
constexpr double kLeastStrayOverFloor = 7, kLeastStrayShare = 3e-5;
// A notch costs detail, so it is kept for those that would show.
constexpr double kLeastNotchedShare = 3e-4;
constexpr double kFloorReachHz = 0.6e6;
// Tape sound lies here, and swings so far that no one look shows all of it.
constexpr double kLowestSoundHz = 1.15e6, kHighestSoundHz = 2e6, kSoundSwingHz = 0.15e6;
constexpr double kLeastColourHz = 0.25e6;  // No notch is centred nearer to the colour's carrier.
constexpr double kAboveSecamHz = 1.28e6;
constexpr double kNotchSkirtHz = 50e3;
constexpr int kLooksForTone = 4, kLooksForNotch = 30;
constexpr std::size_t kMostStrays = 4;  // Of each kind.

// A tone's size and phase are followed in cells, each averaged with so many to either side.
constexpr int kToneCells = 32, kToneReach = 8;

}  // namespace

StrayCarriers::StrayCarriers(const RfFormat& format, double rate_hz, int size)
    : format_(format), rate_hz_(rate_hz), bin_hz_(rate_hz / size), fft_(size) {
  for (int n = 0; n < size; ++n)
    window_.push_back(static_cast<float>(sine_squared_pulse(n - size / 2.0, size / 2.0)));
}

// As shares of all that is not near 0 Hz.
std::vector<double> StrayCarriers::powers_of(std::span<const float> block) {
  IqBuffer in(block.size()), bins(block.size());
  const auto mean = static_cast<float>(mean_of(block));
  for (std::size_t n = 0; n < block.size(); ++n) in.view().i[n] = (block[n] - mean) * window_[n];
  fft_.forward(in.view(), bins.view());
  std::vector<double> powers(block.size() / 2);
  for (auto bin = static_cast<std::size_t>(0.1e6 / bin_hz_); bin < powers.size(); ++bin)
    powers[bin] = std::norm(bins.view()[bin]);
  const double total = std::reduce(powers.begin(), powers.end(), 1e-30);
  for (double& power : powers) power /= total;
  return powers;
}

// Where the video carrier or the colour dwells, nothing can be taken out without them.
bool StrayCarriers::may_be_stray(double hz) const {
  const Passband& colour = format_.colour.band;
  const double from_colour_hz = hz - format_.colour_hz();
  if (from_colour_hz > colour.low_hz && from_colour_hz < colour.high_stop_hz)
    return format_.colour.is_secam() ? hz > kAboveSecamHz : std::abs(from_colour_hz) > 60e3;
  return hz > format_.rf.low_stop_hz && hz < format_.rf.high_stop_hz &&
         (hz < format_.sync_hz - 0.3e6 || hz > format_.white_hz + 0.2e6);
}

StrayCarriers::Stray StrayCarriers::stray_in(std::span<const double> powers, int first_bin,
                                             int end_bin, double floor) const {
  constexpr int kToneBins = 3;  // To each side: the window's own width, and a little more.
  const auto peak = static_cast<int>(
      std::max_element(powers.begin() + first_bin, powers.begin() + end_bin) - powers.begin());
  double whole = 0, near = 0, moment = 0;
  for (int bin = first_bin - kToneBins; bin < end_bin + kToneBins; ++bin) {
    whole += powers[bin] - floor;
    if (std::abs(bin - peak) > kToneBins) continue;
    near += powers[bin];
    moment += powers[bin] * bin;
  }
  const double hz = moment / near * bin_hz_;
  if (hz > std::max(kLowestSoundHz, format_.colour_hz() + kLeastColourHz) && hz < kHighestSoundHz)
    return {hz - kSoundSwingHz, hz + kSoundSwingHz, whole, kLooksForNotch};
  if (near < 0.8 * whole) return {first_bin * bin_hz_, end_bin * bin_hz_, whole, kLooksForNotch};

  Stray tone{hz, hz, whole, kLooksForTone, IqBuffer(window_.size())};
  Mixer{hz / rate_hz_}.mix(tone.wave.view(), tone.wave.view(), -1);
  return tone;
}

// Returns whether it needs another notch, or a wider one.
bool StrayCarriers::remember(Stray stray) {
  const bool is_tone = stray.wave.size() > 0;
  if (stray.power < (is_tone ? kLeastStrayShare : kLeastNotchedShare)) return false;
  std::vector<Stray>& list = is_tone ? tones_ : notches_;
  const auto known = std::ranges::find_if(list, [&](const Stray& other) {
    return stray.low_hz < other.high_hz + 30e3 && stray.high_hz > other.low_hz - 30e3;
  });
  if (known == list.end()) {
    if (list.size() == kMostStrays) return false;
    list.push_back(std::move(stray));
    return !is_tone;
  }
  const double middle_hz = (stray.low_hz + stray.high_hz) / 2;
  const bool is_covered = middle_hz > known->low_hz && middle_hz < known->high_hz;
  if (!is_tone) {
    stray.low_hz = is_covered ? known->low_hz : std::min(stray.low_hz, known->low_hz);
    stray.high_hz = is_covered ? known->high_hz : std::max(stray.high_hz, known->high_hz);
  }
  *known = std::move(stray);
  return !is_tone && !is_covered;
}

bool StrayCarriers::look_at(std::span<const float> block) {
  const auto has_gone = [](const Stray& stray) { return stray.looks_left == 0; };
  for (auto* list : {&tones_, &notches_}) {
    for (Stray& stray : *list) --stray.looks_left;
  }

  // Each band holds one line of the comb that the broad pulses make.
  const std::vector<double> powers = powers_of(block);
  const auto width = static_cast<int>(std::ceil(2 * format_.raster.line_rate_hz() / bin_hz_));
  std::vector<double> bands(powers.size() / width - 1);
  for (int band = 0; band < std::ssize(bands); ++band)
    bands[band] = std::reduce(&powers[band * width], &powers[(band + 1) * width]);
  const auto reach = static_cast<int>(kFloorReachHz / bin_hz_ / width);
  std::vector<double> near;
  const auto floor_at = [&](int band) {
    near.assign(bands.begin() + std::max(band - reach, 0),
                bands.begin() + std::min<int>(band + reach + 1, std::ssize(bands)));
    return median(near);
  };
  const auto stands_out = [&](int band) {
    return band < std::ssize(bands) && bands[band] > kLeastStrayShare / 2 &&
           may_be_stray((band + 0.5) * width * bin_hz_) &&
           bands[band] > kLeastStrayOverFloor * floor_at(band);
  };

  bool has_changed = false;
  for (int band = 1; band < std::ssize(bands); ++band) {
    const int first = band;
    while (stands_out(band)) ++band;
    if (band > first)
      has_changed |=
          remember(stray_in(powers, first * width, band * width, floor_at(first) / width));
  }
  std::erase_if(tones_, has_gone);
  return std::erase_if(notches_, has_gone) > 0 || has_changed;
}

void StrayCarriers::cancel_tones(std::span<float> block) const noexcept {
  const int length = static_cast<int>(block.size()) / kToneCells;
  for (const Stray& tone : tones_) {
    const auto wave_of = [&](int cell) { return tone.wave.view().subspan(cell * length, length); };
    std::array<Complex, kToneCells> sums;
    for (int cell = 0; cell < kToneCells; ++cell)
      sums[cell] = {inner_product(wave_of(cell).i, &block[cell * length]),
                    inner_product(wave_of(cell).q, &block[cell * length])};
    for (int cell = 0; cell < kToneCells; ++cell) {
      Complex size;
      float weights = 0;
      for (int n = std::max(cell - kToneReach, 0); n < std::min(cell + kToneReach, kToneCells);
           ++n) {
        const auto weight = static_cast<float>(kToneReach - std::abs(n - cell));
        size += weight * sums[n];
        weights += weight;
      }
      size *= 2 / (weights * static_cast<float>(length));
      const ConstIqView wave = wave_of(cell);
      float* samples = &block[cell * length];
      for (int n = 0; n < length; ++n)
        samples[n] -= size.real() * wave.i[n] + size.imag() * wave.q[n];
    }
  }
}

double StrayCarriers::notch_gain(double hz) const {
  const auto holds = [&](const Stray& notch) {
    return hz > notch.low_hz - kNotchSkirtHz && hz < notch.high_hz + kNotchSkirtHz;
  };
  return std::ranges::any_of(notches_, holds) ? 0 : 1;
}

std::optional<double> StrayCarriers::strongest_hz() const {
  std::pair<double, std::optional<double>> best;
  for (const auto* list : {&tones_, &notches_}) {
    for (const Stray& stray : *list)
      best = std::max(best, {stray.power, (stray.low_hz + stray.high_hz) / 2});
  }
  return best.second;
}

}  // namespace atv::media
