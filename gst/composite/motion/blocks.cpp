// SPDX-License-Identifier: LGPL-2.1-or-later
#include "composite/motion/blocks.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/dsp/line_filter.h"

// Highway, because ORC has no two-dimensional filters or sums of products.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "composite/motion/blocks.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/dsp/fixed-inl.h"

HWY_BEFORE_NAMESPACE();
namespace atv::motion::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using atv::HWY_NAMESPACE::scaled;
using L = atv::HWY_NAMESPACE::FixedLanes<kBlockWidth>;
using Vector = L::Vector;

// Slopes and differences lose this many bits, and are limited, so that sums of products fit.
constexpr int kDroppedBits = 1;
constexpr int kLargestFactor = 4095;
constexpr float kProductUnit = 1.0F / (1 << 2 * (kFixedBits - kDroppedBits));

HWY_INLINE float total(const L::Sums& sums) {
  auto all = sums.half[0];
  if constexpr (L::kHalves == 2) all = hn::Add(all, sums.half[L::kHalves - 1]);
  return static_cast<float>(hn::GetLane(hn::SumOfLanes(L::Words(), all)));
}

HWY_INLINE Vector limited_difference(Vector a, Vector b, double gain) {
  const Vector difference =
      scaled(hn::SaturatedSub(a, b), L::splat(to_fixed(gain, 15 - kDroppedBits)));
  return hn::Clamp(difference, L::splat(-kLargestFactor), L::splat(kLargestFactor));
}

using Block = std::int16_t[kBlockLines][kBlockWidth];

// The sum of a[n] * b[n], or of a[n] alone.
HWY_INLINE float sum_of_products(const Block& a, const Block* b) {
  L::Sums sums = L::splat_sums(0);
  for (int x = 0; x < kBlockWidth; x += L::kCount) {
    ATV_UNROLLED for (int y = 0; y < kBlockLines; y += 2) {
      // Any pairing will do.
      const auto pairs = [&](const Block& block) HWY_ATTR {
        return L::Pairs{L::load(&block[y][x]), L::load(&block[y + 1][x])};
      };
      sums = L::add(sums, L::multiply(pairs(a), b != nullptr ? pairs(*b) : L::splat_pair(0x10001)));
    }
  }
  return total(sums);
}

HWY_INLINE float covariance(const Block& a, float a_sum, const Block& b, float b_sum) {
  // Exact in doubles, so that it is the same on targets that fuse the operations.
  const double of_means = double{a_sum} * b_sum / (kBlockWidth * kBlockLines);
  return kProductUnit * static_cast<float>(sum_of_products(a, &b) - of_means);
}

Slopes read_template(const std::int16_t* first, std::ptrdiff_t stride, Template::Samples& out) {
  for (int y = 0; y < kBlockLines; ++y) {
    for (int x = 0; x < kBlockWidth; x += L::kCount) {
      const std::int16_t* at = first + y * stride + x;
      L::store(L::load(at), &out.values[y][x]);
      // A little over a half, since a difference understates the slope of fine detail.
      L::store(limited_difference(L::load(at + 1), L::load(at - 1), 0.55), &out.x_slopes[y][x]);
      L::store(limited_difference(L::load(at + stride), L::load(at - stride), 0.55),
               &out.y_slopes[y][x]);
    }
  }
  const float x_sum = out.x_slope_sum = sum_of_products(out.x_slopes, nullptr);
  const float y_sum = out.y_slope_sum = sum_of_products(out.y_slopes, nullptr);
  return {covariance(out.x_slopes, x_sum, out.x_slopes, x_sum),
          covariance(out.x_slopes, x_sum, out.y_slopes, y_sum),
          covariance(out.y_slopes, y_sum, out.y_slopes, y_sum)};
}

Mismatch compare_block(const Template::Samples& own, Block& other) {
  for (int y = 0; y < kBlockLines; ++y) {
    for (int x = 0; x < kBlockWidth; x += L::kCount) {
      L::store(limited_difference(L::load(&other[y][x]), L::load(&own.values[y][x]), 1),
               &other[y][x]);
    }
  }
  const float sum = sum_of_products(other, nullptr);
  return {covariance(other, sum, own.x_slopes, own.x_slope_sum),
          covariance(other, sum, own.y_slopes, own.y_slope_sum),
          std::max(covariance(other, sum, other, sum), 0.0F)};
}

int block_difference(const std::int16_t* first, const std::int16_t* second, std::ptrdiff_t stride) {
  L::Sums sums = L::splat_sums(0);
  for (int x = 0; x < kBlockWidth; x += L::kCount) {
    Vector columns[2] = {L::splat(0), L::splat(0)};
    ATV_UNROLLED for (int y = 0; y < kBlockLines; ++y) {
      const Vector a = L::load(first + y * stride + x);
      const Vector b = L::load(second + y * stride + x);
      columns[y % 2] =
          hn::SaturatedAdd(columns[y % 2], hn::SaturatedSub(hn::Max(a, b), hn::Min(a, b)));
    }
    sums = L::add(sums, L::multiply({columns[0], columns[1]}, L::splat_pair(0x10001)));
  }
  return static_cast<int>(total(sums));
}

// out[y][x] = the sum over t of taps[t] * in[y][x + t * step].
template <int kTaps>
HWY_INLINE void filter_block(const std::int16_t* in, std::ptrdiff_t stride, std::ptrdiff_t step,
                             const std::int16_t* taps, Plane<std::int16_t> out) {
  Vector weights[kTaps];
  ATV_UNROLLED for (int t = 0; t < kTaps; ++t) weights[t] = L::splat(taps[t]);
  for (int y = 0; y < out.height; ++y) {
    for (int x = 0; x < kBlockWidth; x += L::kCount) {
      const std::int16_t* at = in + y * stride + x;
      Vector sum = scaled(L::load(at), weights[0]);
      ATV_UNROLLED for (int t = 1; t < kTaps; ++t) {
        sum = hn::SaturatedAdd(sum, scaled(L::load(at + t * step), weights[t]));
      }
      L::store(sum, out.data + y * out.stride + x);
    }
  }
}

// From the sample that the first taps weigh. There is no vertical filter without `down`.
void interpolate_block(const std::int16_t* in, std::ptrdiff_t stride, const std::int16_t* across,
                       const std::int16_t* down, Plane<std::int16_t> out) {
  if (down == nullptr) return filter_block<kTapsAcross>(in, stride, 1, across, out);
  HWY_ALIGN std::int16_t rows[(kBlockLines + 2 + kTapsDown - 1) * kBlockWidth];
  filter_block<kTapsAcross>(in, stride, 1, across,
                            {rows, kBlockWidth, kBlockWidth, out.height + kTapsDown - 1});
  filter_block<kTapsDown>(rows, kBlockWidth, kBlockWidth, down, out);
}

void halve_plane(const FieldPlane& in, FieldPlane& out) {
  const int width = out.width();
  for (int line = 0; line < out.lines(); ++line) {
    const std::int16_t* HWY_RESTRICT upper = in.at(0, 2 * line);
    const std::int16_t* HWY_RESTRICT lower = in.at(0, 2 * line + 1);
    std::int16_t* HWY_RESTRICT to = out.at(0, line);
    for (std::ptrdiff_t x = 0; x < width; ++x) {
      to[x] = static_cast<std::int16_t>((upper[2 * x] >> 2) + (upper[2 * x + 1] >> 2) +
                                        (lower[2 * x] >> 2) + (lower[2 * x + 1] >> 2));
    }
  }
}

}  // namespace atv::motion::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace atv::motion {

HWY_EXPORT(read_template);
HWY_EXPORT(compare_block);
HWY_EXPORT(block_difference);
HWY_EXPORT(interpolate_block);
HWY_EXPORT(halve_plane);

namespace {

constexpr int kPhases = 256;

// For each fraction of a sample, from the sample kTaps / 2 - 1 before it.
template <int kTaps>
auto interpolators(double kaiser_beta) {
  std::array<std::array<std::int16_t, kTaps>, kPhases> table{};
  const Kernel kernel = lowpass_kernel(0.5, kTaps / 2.0, kaiser_beta);
  for (int phase = 0; phase < kPhases; ++phase) {
    const Taps taps =
        taps_at(kTaps / 2.0 - 1 + static_cast<double>(phase) / kPhases, kTaps, kernel);
    for (std::size_t n = 0; n < taps.weights.size(); ++n) {
      table[phase][taps.first + n] = to_fixed(taps.weights[n], 15);
    }
  }
  return table;
}

}  // namespace

FieldPlane::FieldPlane(int width, int lines)
    : width_(width),
      lines_(lines),
      stride_(width + 2 * kMarginColumns),
      samples_(static_cast<std::size_t>(stride_) * (lines + 2 * kMarginLines)) {}

void FieldPlane::repeat_edge_lines() noexcept {
  for (int n = 1; n <= kFilterMargin; ++n) {
    std::copy_n(at(0, 0), width_, at(0, -n));
    std::copy_n(at(0, lines_ - 1), width_, at(0, lines_ - 1 + n));
  }
}

void halve_plane(const FieldPlane& in, FieldPlane& out) noexcept {
  HWY_DYNAMIC_DISPATCH(halve_plane)(in, out);
}

int block_difference(const std::int16_t* first, const std::int16_t* second,
                     std::ptrdiff_t stride) noexcept {
  return HWY_DYNAMIC_DISPATCH(block_difference)(first, second, stride);
}

void shift_block(const FieldPlane& plane, int x, int line, Shift shift,
                 Plane<std::int16_t> out) noexcept {
  static const auto kAcross = interpolators<kTapsAcross>(5.5);
  static const auto kDown = interpolators<kTapsDown>(3);
  // Counted from beyond the margins, so as to be positive.
  constexpr int kOrigin = 1024;
  const int across = static_cast<int>(std::lrint((shift.x + kOrigin) * kPhases));
  const int down = static_cast<int>(std::lrint((shift.y + kOrigin) * kPhases));
  const bool between_lines = down % kPhases != 0;
  const std::int16_t* first =
      plane.at(x + across / kPhases - kOrigin - (kTapsAcross / 2 - 1),
               line + down / kPhases - kOrigin - (between_lines ? kTapsDown / 2 - 1 : 0));
  HWY_DYNAMIC_DISPATCH(interpolate_block)
  (first, plane.stride(), kAcross[across % kPhases].data(),
   between_lines ? kDown[down % kPhases].data() : nullptr, out);
}

Template::Template(const FieldPlane& plane, int x, int line) noexcept : x_(x), line_(line) {
  slopes_ = HWY_DYNAMIC_DISPATCH(read_template)(plane.at(x, line), plane.stride(), samples_);
}

Mismatch Template::compare(const FieldPlane& other, Shift shift) const noexcept {
  alignas(32) std::int16_t block[kBlockLines][kBlockWidth];
  shift_block(other, x_, line_, shift, {block[0], kBlockWidth, kBlockWidth, kBlockLines});
  return HWY_DYNAMIC_DISPATCH(compare_block)(samples_, block);
}

}  // namespace atv::motion
#endif
