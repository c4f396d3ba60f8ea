// SPDX-License-Identifier: LGPL-2.1-or-later
#include "studio/denoise/denoiser.h"

#include <array>
#include <cmath>

#include "core/dsp/row_kernels.h"
#include "studio/denoise/denoise_kernels.h"

namespace atv {
namespace {

constexpr int kCell = 4;  // Motion is judged on three cells by three.
constexpr double kFullStrengthDb = 20;
constexpr float kQuantisingPower = 1.0F / 12;
constexpr float kRoughnessPerPower = 6;

// The margins for white noise. Decoded colour has a narrow band, so a neighbourhood holds fewer
// independent samples, down to this many, and scatters more.
constexpr float kLeastEnergyMargin = 1.5F;
constexpr float kLeastMeanMargin = 0.2F;
constexpr float kFewestSamples = 3;
constexpr float kMarginDeviations = 3.5F;
// Colour that changes this much more than luminance does is not noisy but moving.
constexpr float kMostChromaPerLumaPower = 16;
// A moving edge fills only part of a neighbourhood, so it is larger than the mean shows.
constexpr float kMotionWeight = 24;

// With white noise, a lone sample starts to pass at 3.5 times the rms noise, and passes whole
// at 5.5 times.
constexpr float kSpeckFrom = 3.5F * 3.5F;
constexpr float kSpeckTo = 5.5F * 5.5F;

float percentile(std::vector<float>& values, int percent) {
  const auto place = values.begin() + std::ssize(values) * percent / 100;
  std::nth_element(values.begin(), place, values.end());
  return *place;
}

template <typename Wide, typename Byte>
Plane<Wide> wide_samples(Plane<Byte> bytes) {
  return {reinterpret_cast<Wide*>(bytes.data), bytes.stride / 2, bytes.width / 2, bytes.height};
}

}  // namespace

PlaneDenoiser::PlaneDenoiser(int width, int height, int bits)
    : width_(width),
      height_(height),
      bits_(bits),
      cell_columns_((width + kCell - 1) / kCell),
      cell_rows_((height + kCell - 1) / kCell),
      fresh_(width, height),
      store_(width, height),
      scratch_(cell_columns_ * kCell, 3),
      cells_(static_cast<std::size_t>(cell_columns_) * cell_rows_),
      row_sums_(cells_.size()),
      store_noise_(cells_.size()),
      motion_(cells_.size()),
      shares_(cells_.size()) {
  changes_.reserve(cells_.size());
  quiet_changes_.reserve(cells_.size());
}

void PlaneDenoiser::load(Plane<const std::uint8_t> in) noexcept {
  constexpr std::array kUnity{1.0F};
  for (int y = 0; y < height_; ++y) {
    if (bits_ > 8) {
      to_floats(wide_samples<const std::uint16_t>(in).row(y), 1, 0, fresh_.row(y));
    } else {
      filter_row(in.row(y).data(), kUnity, 0, fresh_.row(y));
    }
  }
}

void PlaneDenoiser::unload(Plane<std::uint8_t> out) const noexcept {
  const Quantiser quantiser{.highest = bits_ > 8 ? 65535.0F : 255.0F};
  for (int y = 0; y < height_; ++y) {
    if (bits_ > 8) {
      to_codes(store_.row(y), quantiser, wide_samples<std::uint16_t>(out).row(y));
    } else {
      to_codes(store_.row(y), quantiser, out.row(y));
    }
  }
}

void PlaneDenoiser::sum_cells() noexcept {
  const FloatRow change = scratch_.row(0);
  const FloatRow energy = scratch_.row(1);
  const FloatRow roughness = scratch_.row(2);
  const auto across = [](ConstFloatRow sums, int x) {
    return (sums[x] + sums[x + 1]) + (sums[x + 2] + sums[x + 3]);
  };

  for (int cell_y = 0; cell_y < cell_rows_; ++cell_y) {
    for (const FloatRow sums : {change, energy, roughness}) std::ranges::fill(sums, 0.0F);
    const int rows = std::min(kCell, height_ - cell_y * kCell);
    for (int y = cell_y * kCell; y < cell_y * kCell + rows; ++y) {
      sum_change(fresh_.row(y), store_.row(y), change.first(width_), energy);
      // Two rows apart, so that all three belong to one field.
      sum_roughness(fresh_.row(std::max(y - 2, 0)), fresh_.row(y),
                    fresh_.row(std::min(y + 2, height_ - 1)), roughness.first(width_));
    }
    for (int cell_x = 0; cell_x < cell_columns_; ++cell_x) {
      const int x = cell_x * kCell;
      cells_[cell_y * cell_columns_ + cell_x] = {
          static_cast<float>(rows * std::min(kCell, width_ - x)), across(change, x),
          across(energy, x), across(roughness, x)};
    }
  }
}

void PlaneDenoiser::sum_neighbourhoods() noexcept {
  for (int y = 0, at = 0; y < cell_rows_; ++y) {
    for (int x = 0; x < cell_columns_; ++x, ++at) {
      Sums sum = cells_[at];
      if (x > 0) sum += cells_[at - 1];
      if (x + 1 < cell_columns_) sum += cells_[at + 1];
      row_sums_[at] = sum;
    }
  }
  for (int at = 0; at < std::ssize(cells_); ++at) {
    Sums sum = row_sums_[at];
    if (at >= cell_columns_) sum += row_sums_[at - cell_columns_];
    if (at + cell_columns_ < std::ssize(cells_)) sum += row_sums_[at + cell_columns_];
    cells_[at] = sum;
  }
}

// A colour difference starts from the luminance's motion.
void PlaneDenoiser::inherit_motion(const PlaneDenoiser* luma) noexcept {
  if (luma == nullptr) {
    std::ranges::fill(motion_, 0.0F);
    return;
  }
  const int step_x = (luma->width_ + width_ - 1) / width_;
  const int step_y = (luma->height_ + height_ - 1) / height_;
  for (int y = 0, at = 0; y < cell_rows_; ++y) {
    const int luma_row = std::min(y * step_y, luma->cell_rows_ - 1) * luma->cell_columns_;
    for (int x = 0; x < cell_columns_; ++x, ++at) {
      motion_[at] = luma->motion_[luma_row + std::min(x * step_x, luma->cell_columns_ - 1)];
    }
  }
}

// Gives neighbourhoods that do not overlap, each with the noise power that its change implies.
void PlaneDenoiser::for_each_still_sample(const auto& visit) const noexcept {
  for (int y = 0; y < cell_rows_; y += 3) {
    for (int at = y * cell_columns_; at < (y + 1) * cell_columns_; at += 3) {
      const Sums& sums = cells_[at];
      if (motion_[at] <= 0) visit(sums, sums.energy / sums.count / (1 + store_noise_[at]));
    }
  }
}

// Motion and detail only ever add to an estimate of noise, so the lower of two is right. The usual
// change holds while most of the picture is still. In a pan, luminance looks at the smoothest parts
// that change at all, and colour at the parts where luminance is still.
void PlaneDenoiser::measure_noise(const PlaneDenoiser* luma) noexcept {
  constexpr float kTenthToMean = 1.5F;
  changes_.clear();
  quiet_changes_.clear();
  for_each_still_sample([&](const Sums& sums, float power) {
    const float roughness = sums.roughness / sums.count / kRoughnessPerPower;
    changes_.push_back(power);
    if (power > kQuantisingPower) quiet_changes_.push_back(std::min(power, roughness));
  });
  noise_ = {0, kLeastEnergyMargin, kLeastMeanMargin};
  if (quiet_changes_.empty()) return;

  const float usual = percentile(changes_, 45);
  noise_.power = std::min(usual, luma != nullptr ? kMostChromaPerLumaPower * luma->noise_.power
                                                 : kTenthToMean * percentile(quiet_changes_, 10));
  if (luma != nullptr && usual <= noise_.power && usual > kQuantisingPower) widen_margins();
}

// The mean of n independent samples has 1 / n of their power, which shows how many there are.
void PlaneDenoiser::widen_margins() noexcept {
  constexpr float kMedianSquare = 0.455F;  // Of a normal variable.
  changes_.clear();
  for_each_still_sample([&](const Sums& sums, float power) {
    if (power > kLeastEnergyMargin * noise_.power || sums.energy <= 0) return;
    changes_.push_back(sums.change * sums.change / sums.count / sums.energy);
  });
  if (changes_.empty()) return;

  const float share = std::min(percentile(changes_, 50) / kMedianSquare, 1 / kFewestSamples);
  noise_.energy_margin =
      std::max(kLeastEnergyMargin, std::exp(kMarginDeviations * std::sqrt(2 * share)));
  noise_.mean_margin =
      std::max(kLeastMeanMargin, 2 * kMarginDeviations * kMarginDeviations * share);
}

void PlaneDenoiser::choose_shares(double strength) noexcept {
  for (std::size_t at = 0; at < cells_.size(); ++at) {
    const Sums& sums = cells_[at];
    const float expected = 1 + store_noise_[at];
    const float scale = 1 / (sums.count * noise_.power);
    const float by_energy = sums.energy * scale - noise_.energy_margin * expected;
    const float by_mean =
        sums.change * sums.change * scale / sums.count - noise_.mean_margin * expected;
    motion_[at] = std::max(kMotionWeight * std::max(by_energy, by_mean), motion_[at]);
  }

  // A steady share k leaves k / (2 - k) of the noise power.
  const double left = std::pow(10, -strength * kFullStrengthDb / 10);
  const auto least = static_cast<float>(2 * left / (1 + left));
  for (std::size_t at = 0; at < cells_.size(); ++at) {
    const float error = store_noise_[at] + motion_[at];
    const float share = std::max(error / (1 + error), least);
    shares_[at] = share;
    store_noise_[at] = share * share + (1 - share) * (1 - share) * error;
  }
}

void PlaneDenoiser::update() noexcept {
  const float power = noise_.power * noise_.energy_margin / kLeastEnergyMargin;
  const float slope = 1 / ((kSpeckTo - kSpeckFrom) * power);
  const FloatRow shares = scratch_.row(0);
  for (int y = 0; y < height_; ++y) {
    if (y % kCell == 0) {
      const float* cell_shares = &shares_[y / kCell * cell_columns_];
      for (int x = 0; x < cell_columns_; ++x)
        std::fill_n(&shares[x * kCell], kCell, cell_shares[x]);
    }
    update_store(fresh_.row(y), shares, slope, kSpeckFrom / (kSpeckTo - kSpeckFrom), store_.row(y));
  }
}

void PlaneDenoiser::process(Plane<const std::uint8_t> in, Plane<std::uint8_t> out,
                            const DenoiseOptions& options, const PlaneDenoiser* luma) noexcept {
  load(in);
  if (primed_) {
    sum_cells();
    sum_neighbourhoods();
    inherit_motion(luma);
    measure_noise(luma);
    const auto given = static_cast<float>(std::ldexp(options.noise_level, bits_ - 8));
    noise_.power = std::max(given > 0 ? given * given : noise_.power, kQuantisingPower / 8);
    choose_shares(options.strength);
    update();
  } else {
    std::swap(fresh_, store_);
    std::ranges::fill(store_noise_, 1.0F);
    primed_ = true;
  }
  unload(out);
}

}  // namespace atv
