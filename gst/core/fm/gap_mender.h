// SPDX-License-Identifier: LGPL-2.1-or-later
// Fills gaps in sound with what best continues it from both sides.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

namespace atv {

// It fits a linear predictor to the sound around the gaps, and gives them the values that leave the
// least error of prediction (Janssen, Veldhuis and Vries, 1986). Tones are carried across, and
// what cannot be predicted dies away.
class GapMender {
 public:
  static constexpr int kOrder = 48;

  // The sound lies below `band` cycles a sample, and comes in windows of this size.
  GapMender(double band, int window_size);

  // Replaces the samples from `first` on that are lost. `first` is at least kOrder. `rest` is the
  // level of silence.
  void mend(std::span<float> window, std::span<const std::uint8_t> lost, int first, float rest);

 private:
  using Lags = std::array<double, kOrder + 1>;

  static Lags error_weights(const Lags& correlation);
  Lags correlation();
  void fill(const Lags& weights);

  Lags usual_weights_;
  std::vector<float> taper_, sound_, tapered_;
  std::vector<int> places_, first_coupled_;
  std::vector<Lags> factors_;
  std::vector<double> values_;
};

}  // namespace atv
