#include "studio/denoiser.h"

#include <cmath>

#include "core/row_kernels.h"
#include "studio/denoise_kernels.h"

namespace atv {
namespace {

constexpr int kCell = 4;  // Motion is judged on three cells by three.
constexpr double kFullStrengthDb = 20;
constexpr float kRoundingPower = 1.0F / 12;
constexpr float kRoughnessPerPower = 6;

// What noise alone hardly ever gives in a neighbourhood, over the expected power of the change.
struct Margins {
  float energy, squared_mean;
};
constexpr Margins kLumaMargins{1.5F, 0.2F};
// Decoded colour has a narrow band, so a neighbourhood holds fewer independent samples.
constexpr Margins kChromaMargins{2.0F, 0.8F};
// A moving edge fills only part of a neighbourhood, so it is larger than the mean shows.
constexpr float kMotionWeight = 12;

// A lone sample starts to pass at 3.5 times the rms noise, and passes whole at 5.5 times.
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
      mix_rows(Plane<const std::uint8_t>{in.row(y).data(), 0, width_, 1}, kUnity, 0, fresh_.row(y));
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

// Motion and detail only ever add to an estimate of noise, so the lower one is right. The first
// holds while most of the picture is still. The second looks at the smoothest parts that change at
// all, and holds in a pan.
float PlaneDenoiser::measure_noise_power() noexcept {
  constexpr float kTenthToMean = 1.3F;
  changes_.clear();
  quiet_changes_.clear();
  for (int y = 0; y < cell_rows_; y += 3) {
    for (int at = y * cell_columns_; at < (y + 1) * cell_columns_; at += 3) {
      const Sums& sums = cells_[at];
      const float power = sums.energy / sums.count / (1 + store_noise_[at]);
      const float roughness = sums.roughness / sums.count / kRoughnessPerPower;
      changes_.push_back(power);
      if (power > kRoundingPower) quiet_changes_.push_back(std::min(power, roughness));
    }
  }
  if (quiet_changes_.empty()) return 0;
  return std::min(percentile(changes_, 45), kTenthToMean * percentile(quiet_changes_, 10));
}

void PlaneDenoiser::choose_shares(float noise_power, double strength,
                                  const PlaneDenoiser* luma) noexcept {
  const Margins margins = luma != nullptr ? kChromaMargins : kLumaMargins;
  for (std::size_t at = 0; at < cells_.size(); ++at) {
    const Sums& sums = cells_[at];
    const float expected = 1 + store_noise_[at];
    const float scale = 1 / (sums.count * noise_power);
    const float by_energy = sums.energy * scale - margins.energy * expected;
    const float by_mean =
        sums.change * sums.change * scale / sums.count - margins.squared_mean * expected;
    motion_[at] = kMotionWeight * std::max(std::max(by_energy, by_mean), 0.0F);
  }

  if (luma != nullptr) {
    const int step_x = (luma->width_ + width_ - 1) / width_;
    const int step_y = (luma->height_ + height_ - 1) / height_;
    for (int y = 0, at = 0; y < cell_rows_; ++y) {
      const int luma_row = std::min(y * step_y, luma->cell_rows_ - 1) * luma->cell_columns_;
      for (int x = 0; x < cell_columns_; ++x, ++at) {
        const int luma_at = luma_row + std::min(x * step_x, luma->cell_columns_ - 1);
        motion_[at] = std::max(motion_[at], luma->motion_[luma_at]);
      }
    }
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

void PlaneDenoiser::update(float noise_power) noexcept {
  const float slope = 1 / ((kSpeckTo - kSpeckFrom) * noise_power);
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
    const auto given = static_cast<float>(std::ldexp(options.noise_level, bits_ - 8));
    const float noise_power =
        std::max(given > 0 ? given * given : measure_noise_power(), kRoundingPower / 8);
    choose_shares(noise_power, options.strength, luma);
    update(noise_power);
  } else {
    std::swap(fresh_, store_);
    std::ranges::fill(store_noise_, 1.0F);
    primed_ = true;
  }
  unload(out);
}

}  // namespace atv
