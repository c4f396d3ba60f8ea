// SPDX-License-Identifier: LGPL-2.1-or-later
// A motion-adaptive recursive noise reducer for one plane of a picture.
//
// Each sample of a frame store moves towards the new picture by a share. The store's own noise is
// tracked, so the share runs 1, 1/2, 1/3... on a still scene, which is the best there is, down to
// a floor. A change that noise cannot explain raises it again.
#pragma once

#include <vector>

#include "core/dsp/plane.h"

namespace atv {

struct DenoiseOptions {
  double strength = 0.7;   // Still pictures gain up to 20 dB times this.
  double noise_level = 0;  // Rms, in 8-bit codes; 0 measures it.
};

// One thread at a time.
class PlaneDenoiser {
 public:
  PlaneDenoiser(int width, int height, int bits);

  // Samples take one byte, or two above 8 bits. A colour difference is given the luminance's
  // denoiser, which has just seen the same picture, and moves wherever that does.
  void process(Plane<const std::uint8_t> in, Plane<std::uint8_t> out, const DenoiseOptions& options,
               const PlaneDenoiser* luma) noexcept;
  void reset() noexcept { primed_ = false; }

 private:
  // Sums over a cell of samples, or over a neighbourhood of cells.
  struct Sums {
    float count = 0, change = 0, energy = 0, roughness = 0;

    void operator+=(const Sums& other) {
      count += other.count;
      change += other.change;
      energy += other.energy;
      roughness += other.roughness;
    }
  };

  struct Noise {
    float power = 0;  // In codes squared.
    // What noise alone hardly ever gives in a neighbourhood, over the expected power of the change.
    float energy_margin = 0, mean_margin = 0;
  };

  void load(Plane<const std::uint8_t> in) noexcept;
  void sum_cells() noexcept;
  void sum_neighbourhoods() noexcept;
  void inherit_motion(const PlaneDenoiser* luma) noexcept;
  void for_each_still_sample(const auto& visit) const noexcept;
  void measure_noise(const PlaneDenoiser* luma) noexcept;
  void widen_margins() noexcept;
  void choose_shares(double strength) noexcept;
  void update() noexcept;
  void unload(Plane<std::uint8_t> out) const noexcept;

  int width_, height_, bits_;
  int cell_columns_, cell_rows_;
  bool primed_ = false;
  Noise noise_;
  FloatRows fresh_, store_, scratch_;
  std::vector<Sums> cells_, row_sums_;
  std::vector<float> store_noise_;  // For each cell, as a share of the input's noise power.
  std::vector<float> motion_;       // For each cell, in the same unit.
  std::vector<float> shares_;
  std::vector<float> changes_, quiet_changes_;
};

}  // namespace atv
