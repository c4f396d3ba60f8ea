// SPDX-License-Identifier: LGPL-2.1-or-later
// The video filters that recording and playback share.
#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "core/dsp/long_filter.h"
#include "media/formats/formats.h"

namespace atv::media {

// 1 within the band, and a raised cosine at each edge.
double gain_in(const Passband& band, double hz);

// SECAM's bell, as it acts on each part of an envelope about its centre, once that centre has been
// divided by so much.
Shelf secam_bell(int divisor);

// A filter with any smooth response, given for positive frequencies.
class VideoFilter {
 public:
  // It looks `ahead_us` ahead, and `back_us` back.
  VideoFilter(double rate_hz, double ahead_us, double back_us,
              const std::function<std::complex<double>(double hz)>& response);

  LongFilter long_form() const { return {taps_, back_}; }
  int back() const { return back_; }
  int ahead() const { return static_cast<int>(taps_.size()) - 1 - back_; }
  // Reads back() samples before `in`, and ahead() past its end.
  void apply(const float* in, float offset, std::span<float> out) const noexcept;

 private:
  int back_;
  std::vector<float> taps_;
};

// A slow pole, as a recursion over many samples at once, so that vector code can run it. A filter
// before it makes up the samples in between.
class SlowPole {
 public:
  static constexpr int kSpan = 16;  // Samples.

  SlowPole(double time_us, double rate_hz);

  std::complex<double> response(double hz) const;
  // In place. It starts as if the first samples had always been there.
  void apply(std::span<float> video) const noexcept;

 private:
  double rate_hz_;
  float kept_;
};

// In place, and from rest. The shelf is left to the caller's filter.
void add_sub_emphasis(const SubEmphasis& law, double rate_hz, std::span<float> video) noexcept;
// It settles on the `run_in` samples before `in`.
void remove_sub_emphasis(const SubEmphasis& law, double rate_hz, const float* in, int run_in,
                         std::span<float> out) noexcept;

// Takes `depth` of (2 x[n] - x[n - lag] - x[n + lag]) / 4 from each sample but those at the ends.
void soften(double depth, int lag, std::span<std::uint16_t> row) noexcept;

}  // namespace atv::media
