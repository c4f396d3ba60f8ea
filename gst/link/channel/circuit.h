// SPDX-License-Identifier: LGPL-2.1-or-later
// A television circuit. It works on the raster as one signal, and its filters delay nothing.
#pragma once

#include <cstdint>
#include <span>

#include "core/dsp/fir.h"
#include "core/dsp/padded_frame.h"
#include "core/dsp/plane.h"
#include "core/standards/standard.h"
#include "link/channel/circuit_kernels.h"
#include "link/channel/impairments.h"
#include "link/channel/tape_transport.h"

namespace atv {

class Circuit {
 public:
  explicit Circuit(const RasterFormat& format);

  // Noise, impulses and hum depend only on the seed and the frame's number. Allocates only when the
  // impairments change. Throws std::invalid_argument for a bandwidth or delay out of range.
  void process(RasterView raster, std::int64_t frame, const Impairments& impairments);
  void reset() noexcept;

 private:
  // Lets a level sag, as a coupling capacitor does, but keeps the mean.
  struct Sag {
    double per_sample = 0;
    double charge = 0;

    void apply(std::span<float> signal, double mean) noexcept;
  };

  void design(const Impairments& impairments);
  void distort(const float* in, std::span<float> out) noexcept;
  void make_unlimited(std::int64_t frame_start, int first, std::span<float> out) noexcept;
  void add_noise_from(std::int64_t position, std::span<float> signal) const noexcept;
  void add_impulses_from(std::int64_t position, std::span<float> signal) const noexcept;
  void add_hum_from(std::int64_t position, std::span<float> signal) const noexcept;

  RasterFormat format_;
  int frame_samples_;
  int margin_;  // The farthest that all the filters together reach.
  Impairments impairments_;
  Fir echo_, band_, chroma_;
  Quadrature quadrature_;
  float noise_rms_ = 0;
  Sag field_sag_, line_sag_, coupling_;
  bool coupling_is_charged_ = false;
  TapeTransport transport_;

  PaddedFrame input_;  // Levels run from 0 at blanking to 1 at white.
  FloatRows work_;
};

}  // namespace atv
