// SPDX-License-Identifier: LGPL-2.1-or-later
#include "media/formats/shaping.h"

#include <cmath>
#include <numeric>

#include "core/dsp/filter_bank.h"
#include "core/dsp/row_kernels.h"

namespace atv::media {
namespace {

// One pole by the bilinear transform: high = share * (in - state), and then state += pace * high.
struct HighPass {
  float share, pace;

  HighPass(double corner_hz, double rate_hz) {
    const double half_step = std::numbers::pi * corner_hz / rate_hz;
    share = static_cast<float>(1 / (1 + half_step));
    pace = static_cast<float>(2 * half_step);
  }
};

}  // namespace

double gain_in(const Passband& band, double hz) {
  return raised_cosine(hz, band.low_stop_hz, band.low_hz) *
         raised_cosine(hz, band.high_stop_hz, band.high_hz);
}

Shelf secam_bell(int divisor) {
  const double us = 1e6 * divisor / (std::numbers::pi * kSecamBellHz);
  return {kSecamBellZeroQ * us, kSecamBellPoleQ * us};
}

VideoFilter::VideoFilter(double rate_hz, double ahead_us, double back_us,
                         const std::function<std::complex<double>(double hz)>& response)
    : back_(static_cast<int>(std::ceil(back_us * rate_hz / 1e6))) {
  constexpr int kSize = 4096;
  IqBuffer gains(kSize);
  IqBuffer impulse(kSize);
  for (int bin = 0; bin < kSize / 2; ++bin) {
    const double sides = bin == 0 ? 1 : 2;
    gains.view().set(bin, Complex(response(bin * rate_hz / kSize) * (sides / kSize)));
  }
  Fft(kSize).inverse(gains.view(), impulse.view());

  const int first = -static_cast<int>(std::ceil(ahead_us * rate_hz / 1e6));
  const double fade = -first / 2.0;
  for (int age = back_; age >= first; --age) {
    const double window = raised_cosine(std::min(back_ - age, age - first) + 1, 0, fade);
    taps_.push_back(static_cast<float>(window * impulse.view().i[age & (kSize - 1)]));
  }
  // Cutting the tails must not move the levels.
  const double lost = response(0).real() - std::accumulate(taps_.begin(), taps_.end(), 0.0);
  for (float& tap : taps_) tap += static_cast<float>(lost / static_cast<double>(taps_.size()));
}

void VideoFilter::apply(const float* in, float offset, std::span<float> out) const noexcept {
  filter_row(in - back_, taps_, offset, out);
}

SlowPole::SlowPole(double time_us, double rate_hz)
    : rate_hz_(rate_hz), kept_(static_cast<float>(std::exp(-kSpan * 1e6 / (time_us * rate_hz)))) {}

std::complex<double> SlowPole::response(double hz) const {
  return 1.0 / (1.0 - std::polar<double>(kept_, -2 * std::numbers::pi * kSpan * hz / rate_hz_));
}

void SlowPole::apply(std::span<float> video) const noexcept {
  const float kept = kept_;
  for (float& level : video.first(kSpan)) level /= 1 - kept;
  for (std::size_t n = kSpan; n < video.size(); ++n) video[n] += kept * video[n - kSpan];
}

void add_sub_emphasis(const SubEmphasis& law, double rate_hz, std::span<float> video) noexcept {
  const HighPass pole(law.corner_hz, rate_hz);
  const auto limit = static_cast<float>(law.limit);
  const auto most = static_cast<float>(law.gain * law.limit);
  const float fed_back = law.is_fed_back ? pole.share : 0;
  float state = video.front();
  for (float& level : video) {
    const float high = pole.share * (level - state);
    const float boost = most * high / (limit + std::abs(high));
    state += pole.pace * (high + fed_back * boost);
    level += boost;
  }
}

// With h for the size of the high-passed part, the level lies h / share + most * h / (limit + h)
// from the state: a quadratic in h.
void remove_sub_emphasis(const SubEmphasis& law, double rate_hz, const float* in, int run_in,
                         std::span<float> out) noexcept {
  const HighPass pole(law.corner_hz, rate_hz);
  const auto limit = static_cast<float>(law.limit);
  const auto knee = static_cast<float>(law.limit * (1 + law.gain * pole.share));
  const float per_share = 1 / pole.share;

  // Each sample waits for the last, so several parts go side by side. The last ones may overlap.
  constexpr int kParts = 8;
  const int length = (std::ssize(out) + kParts - 1) / kParts;
  std::array<int, kParts> starts{};
  std::array<float, kParts> states{}, levels{};
  for (int part = 0; part < kParts; ++part) {
    starts[part] = std::min<int>(part * length, std::ssize(out) - length);
    states[part] = in[starts[part] - run_in];
  }
  for (int n = -run_in; n < length; ++n) {
    for (int part = 0; part < kParts; ++part) levels[part] = in[starts[part] + n];
#pragma GCC unroll 1
    for (int part = 0; part < kParts; ++part) {
      const float step = pole.share * (levels[part] - states[part]);
      const float half = (std::abs(step) - knee) / 2;
      const float high =
          std::copysign(half + std::sqrt(half * half + std::abs(step) * limit), step);
      levels[part] = states[part] + per_share * high;
      states[part] += pole.pace * (law.is_fed_back ? step : high);
    }
    for (int part = 0; n >= 0 && part < kParts; ++part) out[starts[part] + n] = levels[part];
  }
}

void soften(double depth, int lag, std::span<std::uint16_t> row) noexcept {
  std::array<float, kMaxRasterWidth> room;
  const auto out = std::span(room).first(row.size() - 2 * lag);
  const auto side = static_cast<float>(depth / 4);
  mix_rows(Plane<const std::uint16_t>{row.data(), lag}, std::array{side, 1 - 2 * side, side}, 0,
           out);
  to_codes(out, {}, row.subspan(lag, out.size()));
}

}  // namespace atv::media
