// SPDX-License-Identifier: LGPL-2.1-or-later
#include "composite/motion/kernels.h"

// Highway, because these loops hold more arrays and sums than an ORC program may.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "composite/motion/kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "composite/comb/cells-inl.h"

HWY_BEFORE_NAMESPACE();
namespace atv::motion::HWY_NAMESPACE {

using namespace separator::HWY_NAMESPACE;
using separator::kCellValues;

constexpr int kCellSamples = kCellValues / 2;

struct Complex {
  ATV_UNFILLED(Complex)
  HWY_INLINE Complex(Vector re, Vector im) : real(re), imaginary(im) {}
  Vector real, imaginary;
};

template <int kRuns>
HWY_INLINE Complex get_complex(const separator::Cells<kRuns>& row, int sample, int cell) {
  return {get(row, 2 * sample, cell), get(row, 2 * sample + 1, cell)};
}

HWY_INLINE void put_complex(Complex value, CellRow& row, int sample, int cell) {
  put(value.real, row, 2 * sample, cell);
  put(value.imaginary, row, 2 * sample + 1, cell);
}

HWY_INLINE Complex plus(Complex a, Complex b) {
  return {hn::SaturatedAdd(a.real, b.real), hn::SaturatedAdd(a.imaginary, b.imaginary)};
}

HWY_INLINE Complex minus(Complex a, Complex b) {
  return {hn::SaturatedSub(a.real, b.real), hn::SaturatedSub(a.imaginary, b.imaginary)};
}

HWY_INLINE Complex turned(Complex value, Complex phasor) {
  return {
      hn::SaturatedSub(scaled(value.real, phasor.real), scaled(value.imaginary, phasor.imaginary)),
      hn::SaturatedAdd(scaled(value.real, phasor.imaginary), scaled(value.imaginary, phasor.real))};
}

HWY_INLINE Complex with_v_sign(Complex value, Vector signs) {
  return {value.real, hn::Mul(value.imaginary, signs)};
}

HWY_INLINE Complex masked(Complex value, Vector mask) {
  return {hn::And(value.real, mask), hn::And(value.imaginary, mask)};
}

HWY_INLINE Complex times(const CellMatrices& matrices, int cell, Complex value) {
  static_assert(kMatrixBits == 12);
  const auto row = [&](int first) HWY_ATTR {
    return doubled(
        doubled(doubled(hn::Add(scaled(value.real, get(matrices, first, cell)),
                                scaled(value.imaginary, get(matrices, first + 1, cell))))));
  };
  return {row(0), row(2)};
}

HWY_INLINE Complex detail_of(const SeparatedLine& line, int sample, int cell) {
  return minus(get_complex(line.wide, sample, cell), get_complex(line.subtracted, sample, cell));
}

void store_coarse_luma(int cells, const CellRow& composite, std::int16_t* out) {
  for (int cell = 0; cell < cells; cell += kLanes) {
    Vector samples[kCellSamples];
    ATV_UNROLLED for (int n = 0; n < kCellSamples; ++n) {
      // The gain of 2 is for the output's extra bit.
      samples[n] = scaled(get(composite, 2 * n, cell), fraction(2 * kCoarseTaps[0]));
      ATV_UNROLLED for (int tap = 1; tap < static_cast<int>(kCoarseTaps.size()); ++tap) {
        const Vector both =
            hn::Add(get(composite, 2 * n - tap, cell), get(composite, 2 * n + tap, cell));
        samples[n] = hn::SaturatedAdd(samples[n], scaled(both, fraction(2 * kCoarseTaps[tap])));
      }
    }
    store_in_turn(samples, out + kCellSamples * cell);
  }
}

void store_planes(int cells, const SeparatedLine& line, const PlaneRows& out) {
  for (int cell = 0; cell < cells; cell += kLanes) {
    Vector planes[kPlanes][kCellSamples];
    ATV_UNROLLED for (int n = 0; n < kCellSamples; ++n) {
      const Complex colour = with_v_sign(get_complex(line.shown, n, cell), L::splat(line.v_sign));
      const Complex detail = turned(detail_of(line, n, cell), get_complex(line.carrier, 0, cell));
      planes[kU][n] = colour.real;
      planes[kV][n] = colour.imaginary;
      planes[kDetailReal][n] = detail.real;
      planes[kDetailImaginary][n] = detail.imaginary;
    }
    ATV_UNROLLED for (int plane = 0; plane < kPlanes; ++plane) {
      store_in_turn(planes[plane], out[plane] + kCellSamples * cell);
    }
  }
}

void load_mismatch(int cells, const std::int16_t* first, const std::int16_t* second, CellRow& out) {
  for (int cell = 0; cell < cells; cell += kLanes) {
    Vector a[kCellSamples];
    Vector b[kCellSamples];
    load_in_turn(first + kCellSamples * cell, a);
    load_in_turn(second + kCellSamples * cell, b);
    ATV_UNROLLED for (int n = 0; n < kCellSamples; ++n) {
      put(hn::SaturatedSub(a[n], b[n]), out, 2 + n / 2 * 4 + n % 2, cell);
    }
  }
}

HWY_INLINE void find_changes(const SeparatedLine& line, const PlaneRows& shifted,
                             const Relation& relation, int cell, Evidence& out) {
  Vector planes[kPlanes][kCellSamples];
  ATV_UNROLLED for (int plane = 0; plane < kPlanes; ++plane) {
    load_in_turn(shifted[plane] + kCellSamples * cell, planes[plane]);
  }
  Complex to_own_carrier = turned(get_complex(relation.shift_turn, 0, cell),
                                  with_v_sign(get_complex(line.carrier, 0, cell), L::splat(-1)));
  to_own_carrier = {hn::Max(to_own_carrier.real, L::splat(-32767)),
                    hn::Max(to_own_carrier.imaginary, L::splat(-32767))};
  const Vector followed = get(relation.followed, 0, cell);

  ATV_UNROLLED for (int n = 0; n < kCellSamples; ++n) {
    const Complex colour = with_v_sign({planes[kU][n], planes[kV][n]}, L::splat(line.v_sign));
    const Complex detail =
        turned({planes[kDetailReal][n], planes[kDetailImaginary][n]}, to_own_carrier);
    put_complex(masked(minus(colour, get_complex(line.shown, n, cell)), followed),
                out.colour_change, n, cell);
    put_complex(masked(minus(detail, detail_of(line, n, cell)), followed), out.detail_change, n,
                cell);
  }
}

void weigh_frames(int cells, const SeparatedLine& line, const std::array<PlaneRows, 2>& shifted,
                  const std::array<Relation, 2>& relations, std::array<Evidence, 2>& evidence,
                  CellRow& joint_error) {
  for (int cell = 0; cell < cells; cell += kLanes) {
    for (int side = 0; side < 2; ++side) {
      find_changes(line, shifted[side], relations[side], cell, evidence[side]);
    }
    for (int n = 0; n < kCellSamples; ++n) {
      Complex residuals[2];
      ATV_UNROLLED for (int side = 0; side < 2; ++side) {
        const Relation& relation = relations[side];
        residuals[side] = plus(with_v_sign(get_complex(evidence[side].colour_change, n, cell),
                                           get(relation.v_signs, 0, cell)),
                               turned(get_complex(evidence[side].detail_change, n, cell),
                                      get_complex(relation.error_turn, 0, cell)));
        put_complex(times(relation.alone, cell, residuals[side]), evidence[side].error, n, cell);
      }
      const Complex joint = plus(times(relations[0].jointly, cell, residuals[0]),
                                 times(relations[1].jointly, cell, residuals[1]));
      put_complex(joint, joint_error, n, cell);
      ATV_UNROLLED for (int side = 0; side < 2; ++side) {
        put_complex(minus(residuals[side], times(relations[side].forward, cell, joint)),
                    evidence[side].unexplained, n, cell);
      }
    }
  }
}

}  // namespace atv::motion::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace atv::motion {

HWY_EXPORT(store_coarse_luma);
HWY_EXPORT(store_planes);
HWY_EXPORT(load_mismatch);
HWY_EXPORT(weigh_frames);

void store_coarse_luma(int cells, const CellRow& composite, std::int16_t* out) noexcept {
  HWY_DYNAMIC_DISPATCH(store_coarse_luma)(cells, composite, out);
}

void store_planes(int cells, const SeparatedLine& line, const PlaneRows& out) noexcept {
  HWY_DYNAMIC_DISPATCH(store_planes)(cells, line, out);
}

void load_mismatch(int cells, const std::int16_t* first, const std::int16_t* second,
                   CellRow& out) noexcept {
  HWY_DYNAMIC_DISPATCH(load_mismatch)(cells, first, second, out);
}

void weigh_frames(int cells, const SeparatedLine& line, const std::array<PlaneRows, 2>& shifted,
                  const std::array<Relation, 2>& relations, std::array<Evidence, 2>& evidence,
                  CellRow& joint_error) noexcept {
  HWY_DYNAMIC_DISPATCH(weigh_frames)(cells, line, shifted, relations, evidence, joint_error);
}

}  // namespace atv::motion
#endif
