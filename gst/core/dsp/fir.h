// SPDX-License-Identifier: LGPL-2.1-or-later
// A filter of tens or hundreds of taps, on a long run of samples.
#pragma once

#include <span>
#include <vector>

namespace atv {

// Immutable once built.
class Fir {
 public:
  // Passes the signal as it is.
  Fir() = default;
  // Tap t weighs the sample `first + t` after the one being made.
  Fir(std::vector<float> taps, int first);
  // For an odd number of taps.
  static Fir centred(const std::vector<float>& taps);

  // The farthest sample that it reads, before or after.
  int reach() const { return reach_; }
  // The sum of the squares of the taps.
  double power_gain() const;

  // out[x] = the filtered signal at in[x], plus base[x] unless that is null. Neither may overlap
  // `out`.
  void apply(const float* in, std::span<float> out, const float* base = nullptr) const noexcept;

 private:
  std::vector<float> taps_{1.0F};
  int first_ = 0;
  int spacing_ = 1;  // In samples, from one tap to the next.
  int reach_ = 0;
};

}  // namespace atv
