// SPDX-License-Identifier: LGPL-2.1-or-later
#include "composite/comb/kernels.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

// Highway, because these loops hold more arrays and sums than an ORC program may.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "composite/comb/kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "composite/comb/cells-inl.h"

HWY_BEFORE_NAMESPACE();
namespace atv::separator::HWY_NAMESPACE {

void load_cells(int cells, std::span<const std::uint16_t> codes, std::uint16_t zero_code,
                double unit_codes, CellRow& out) {
  constexpr std::size_t kVectorCodes = std::size_t{kCellValues} * kLanes;
  const hn::RebindToUnsigned<L::Shorts> unsigned_tag;
  const auto less_zero = hn::Set(unsigned_tag, 65535 - zero_code);
  const Vector gain = fraction((2 << kCompositeBits) / unit_codes);
  std::array<std::uint16_t, kVectorCodes> padded;
  for (int cell = 0; cell < cells; cell += kLanes) {
    const std::uint16_t* source = codes.data();
    if (codes.size() < kVectorCodes) {
      padded.fill(zero_code);
      std::ranges::copy(codes, padded.begin());
      source = padded.data();
    }
    codes = codes.subspan(std::min(codes.size(), kVectorCodes));

    Vector samples[kCellValues];
    load_in_turn(reinterpret_cast<const std::int16_t*>(source), samples);
    ATV_UNROLLED for (int n = 0; n < kCellValues; ++n) {
      // Half the difference cannot overflow, and is the same at any level of blanking.
      const auto half = hn::AverageRound(hn::BitCast(unsigned_tag, samples[n]), less_zero);
      put(scaled(hn::Xor(hn::BitCast(L::Shorts(), half), L::splat(-32768)), gain), out, n, cell);
    }
  }
}

// The cosine of angles that have 2^16 to a turn.
HWY_INLINE Vector cosine_of(Vector angles) {
  // x + x p(x^2) is sin(x pi / 2) within 10^-6, for x from -1 to 1.
  constexpr std::array kOddPowers{-0.0043331, 0.0794343, -0.6458928, 0.5707910};
  const Vector x = hn::Max(doubled(hn::Sub(L::splat(1 << 14), hn::Abs(angles))), L::splat(-32767));
  const Vector square = scaled(x, x);
  Vector sum = fraction(kOddPowers[0]);
  ATV_UNROLLED for (int n = 1; n < 4; ++n) sum =
      hn::Add(scaled(sum, square), fraction(kOddPowers[n]));
  return hn::Max(hn::SaturatedAdd(x, scaled(sum, x)), L::splat(-32767));
}

void fill_carrier(int cells, double first_phase, double phase_step, CellPhasors& out) {
  constexpr double kUnitsPerRadian = 32768 / std::numbers::pi;
  static constexpr auto kCellNumbers = [] {
    std::array<std::int16_t, kMaxCells> numbers{};
    std::iota(numbers.begin(), numbers.end(), 0);
    return numbers;
  }();
  const double step = phase_step * kUnitsPerRadian;
  const double whole_step = std::rint(step);
  const Vector first = L::splat(static_cast<int>(std::llrint(first_phase * kUnitsPerRadian)));
  for (int cell = 0; cell < cells; cell += kLanes) {
    const Vector steps = L::load(&kCellNumbers[cell]);
    const Vector angles =
        hn::Add(hn::Add(first, hn::Mul(steps, L::splat(static_cast<int>(whole_step)))),
                scaled(steps, fraction(step - whole_step)));
    put(cosine_of(angles), out, 0, cell);
    put(cosine_of(hn::Sub(angles, L::splat(1 << 14))), out, 1, cell);
  }
}

// out[n] = 2j * lowpass(composite * conj(carrier))[2n], so that a subcarrier of Im(c * carrier)
// gives c.
void demodulate(int cells, const CellRow& composite, const CellPhasors& carrier,
                CellRow& HWY_RESTRICT out) {
  for (int cell = 0; cell < cells; cell += kLanes) {
    const Vector cosine = get(carrier, 0, cell);
    const Vector sine = get(carrier, 1, cell);

    ATV_UNROLLED for (int centre = 0; centre < kCellValues; centre += 2) {
      // Mixing with right angles only changes signs: even taps make one part, and odd taps the
      // other. The gain is 2, and 2 more for the output's extra bit.
      const double gain = centre % 4 == 0 ? 4 : -4;
      Vector parts[2] = {L::splat(0), L::splat(0)};
      ATV_UNROLLED for (int tap = 0; tap < static_cast<int>(kDemodulationTaps.size()); ++tap) {
        const Vector later = get(composite, centre + tap, cell);
        const Vector earlier = get(composite, centre - tap, cell);
        Vector both = tap % 2 == 0 ? hn::Add(later, earlier) : hn::Sub(later, earlier);
        if (tap == 1) both = doubled(both);  // Its weight is too large for a fraction.
        const double weight = (tap % 4 < 2 ? gain : -gain) * kDemodulationTaps[tap];
        parts[tap % 2] =
            hn::Add(parts[tap % 2], scaled(both, fraction(weight / (tap < 2 ? 2 : 1))));
      }
      const auto [even, odd] = parts;
      put(hn::SaturatedAdd(scaled(odd, cosine), scaled(even, sine)), out, centre, cell);
      put(hn::SaturatedSub(scaled(even, cosine), scaled(odd, sine)), out, centre + 1, cell);
    }
  }
}

// out[n] = (in[n - 2] + 2 in[n - 1] + 2 in[n] + 2 in[n + 1] + in[n + 2]) / 8.
void trap_subcarrier(int cells, const CellRow& composite, CellRow& HWY_RESTRICT out) {
  for (int cell = 0; cell < cells; cell += kLanes) {
    // Each is (in[n] + in[n + 1]) / 8, from n = -2.
    Vector pairs[kCellValues + 3];
    ATV_UNROLLED for (int n = 0; n < kCellValues + 3; ++n) {
      pairs[n] = scaled(hn::SaturatedAdd(get(composite, n - 2, cell), get(composite, n - 1, cell)),
                        fraction(0.25));
    }
    ATV_UNROLLED for (int n = 0; n < kCellValues; ++n) {
      put(hn::SaturatedAdd(hn::Add(pairs[n], pairs[n + 1]), hn::Add(pairs[n + 2], pairs[n + 3])),
          out, n, cell);
    }
  }
}

// With a = in[n - kStep] and b = in[n + kStep]: low[n] = (a + 2 in[n] + b) / 4, and
// below[n], above[n] = in[n] - low[n] +/- j (b - a) / 4.
template <int kStep>
HWY_INLINE void halve_band_by(int cells, const CellRow& in, CellRow& HWY_RESTRICT low,
                              CellRow* HWY_RESTRICT below, CellRow* HWY_RESTRICT above) {
  for (int cell = 0; cell < cells; cell += kLanes) {
    ATV_UNROLLED for (int index = 0; index < kCellValues; index += 2) {
      Vector rest[2];
      Vector slope[2];
      ATV_UNROLLED for (int part = 0; part < 2; ++part) {
        const Vector middle = get(in, index + part, cell);
        const Vector rise = hn::SaturatedSub(middle, get(in, index + part - 2 * kStep, cell));
        const Vector fall = hn::SaturatedSub(middle, get(in, index + part + 2 * kStep, cell));
        rest[part] = scaled(hn::SaturatedAdd(rise, fall), fraction(0.25));
        slope[part] = scaled(hn::SaturatedSub(rise, fall), fraction(0.25));
        put(hn::Sub(middle, rest[part]), low, index + part, cell);
      }
      if (below != nullptr) {
        put(hn::Sub(rest[0], slope[1]), *below, index, cell);
        put(hn::Add(rest[1], slope[0]), *below, index + 1, cell);
      }
      if (above != nullptr) {
        put(hn::Add(rest[0], slope[1]), *above, index, cell);
        put(hn::Sub(rest[1], slope[0]), *above, index + 1, cell);
      }
    }
  }
}

void halve_band(int cells, const CellRow& in, int step, CellRow& low, CellRow* below,
                CellRow* above) {
  if (step == 1) halve_band_by<1>(cells, in, low, below, above);
  if (step == 2) halve_band_by<2>(cells, in, low, below, above);
  if (step == 4) halve_band_by<4>(cells, in, low, below, above);
}

// Takes from a cell's eight samples a share of their component at the subcarrier frequency.
HWY_INLINE void remove_subcarrier(Vector quarter_share, Vector (&samples)[kCellValues]) {
  ATV_UNROLLED for (int phase = 0; phase < 2; ++phase) {
    const Vector amplitude =
        scaled(hn::SaturatedSub(hn::SaturatedAdd(samples[phase], samples[phase + 4]),
                                hn::SaturatedAdd(samples[phase + 2], samples[phase + 6])),
               quarter_share);
    ATV_UNROLLED for (int index = phase; index < kCellValues; index += 4) {
      samples[index] = hn::SaturatedSub(samples[index], amplitude);
      samples[index + 2] = hn::SaturatedAdd(samples[index + 2], amplitude);
    }
  }
}

// min(1, noise_energy / |steps|^2)^2, as a fraction.
HWY_INLINE Vector share_within_noise(const Vector (&steps)[kCellValues], float noise_energy) {
  L::Sums sums = L::add(energy_of(steps[0], steps[1], steps[2], steps[3]),
                        energy_of(steps[4], steps[5], steps[6], steps[7]));
  const hn::RebindToFloat<L::Words> floats;
  const auto noise = hn::Set(floats, noise_energy * (1 << (2 * kFixedBits - kEnergyDroppedBits)));
  ATV_UNROLLED for (auto& half : sums.half) {
    const auto ratio = hn::Div(noise, hn::Max(hn::ConvertTo(floats, half), noise));
    half = hn::ConvertTo(L::Words(), hn::Mul(hn::Mul(ratio, ratio), hn::Set(floats, 32768)));
  }
  return L::narrow(sums);
}

// Moves the samples that share of the step to the quiet ones. With comb gates, the step loses
// max(0, 1 - the lesser gate / kTrustedGate) of its subcarrier.
template <bool kHasCombGates>
HWY_INLINE void lean_towards(const QuietEstimate& quiet, int cell, Vector (&samples)[kCellValues]) {
  Vector steps[kCellValues];
  ATV_UNROLLED for (int index = 0; index < kCellValues; ++index) {
    steps[index] = hn::SaturatedSub(get(*quiet.samples, index, cell), samples[index]);
  }
  const Vector share = share_within_noise(steps, quiet.noise_energy);
  if constexpr (kHasCombGates) {
    constexpr int kTrusted = to_fixed(kTrustedGate);
    const Vector gate =
        hn::Min(get(*quiet.comb_gates[0], 0, cell), get(*quiet.comb_gates[1], 0, cell));
    const Vector doubt = hn::Max(hn::Sub(L::splat(kTrusted), gate), L::splat(0));
    remove_subcarrier(hn::Mul(doubt, L::splat(to_fixed(0.25, 15) / kTrusted)), steps);
  }
  ATV_UNROLLED for (int index = 0; index < kCellValues; ++index) {
    samples[index] = hn::SaturatedAdd(samples[index], scaled(steps[index], share));
  }
}

// lean_towards() for each cell of a row.
void lean_row(int cells, const QuietEstimate& quiet, CellRow& row) {
  for (int cell = 0; cell < cells; cell += kLanes) {
    Vector samples[kCellValues];
    ATV_UNROLLED for (int n = 0; n < kCellValues; ++n) samples[n] = get(row, n, cell);
    lean_towards<false>(quiet, cell, samples);
    ATV_UNROLLED for (int n = 0; n < kCellValues; ++n) put(samples[n], row, n, cell);
  }
}

// luma[n] = composite[n] - Im(chroma[n / 2] * carrier[n]), with the chrominance interpolated for
// odd n. It then leans towards `still`.
void subtract_chroma(int cells, const CellRow& composite, const CellRow& chroma,
                     const CellPhasors& carrier, const QuietEstimate* still, std::int16_t* luma) {
  for (int cell = 0; cell < cells; cell += kLanes) {
    const Vector cosine = get(carrier, 0, cell);
    const Vector sine = get(carrier, 1, cell);
    const auto real_part = [&](int index) HWY_ATTR {
      return hn::SaturatedSub(scaled(get(chroma, index, cell), cosine),
                              scaled(get(chroma, index + 1, cell), sine));
    };

    // Even samples carry the imaginary part of chroma times carrier, and odd ones the real part.
    Vector samples[kCellValues];
    ATV_UNROLLED for (int index = 0; index < kCellValues; index += 2) {
      Vector parts[2] = {hn::SaturatedAdd(scaled(get(chroma, index, cell), sine),
                                          scaled(get(chroma, index + 1, cell), cosine)),
                         L::splat(0)};
      ATV_UNROLLED for (int tap = 0; tap < static_cast<int>(kMidpointTaps.size()); ++tap) {
        const Vector both =
            hn::SaturatedAdd(real_part(index - 2 * tap), real_part(index + 2 + 2 * tap));
        parts[1] = hn::Add(parts[1], scaled(both, fraction(kMidpointTaps[tap])));
      }
      ATV_UNROLLED for (int odd = 0; odd < 2; ++odd) {
        const Vector whole = doubled(get(composite, index + odd, cell));
        samples[index + odd] = index % 4 == 0 ? hn::SaturatedSub(whole, parts[odd])
                                              : hn::SaturatedAdd(whole, parts[odd]);
      }
    }

    if (still != nullptr) lean_towards<true>(*still, cell, samples);
    store_in_turn(samples, luma + kCellValues * cell);
  }
}

// (first[n], second[n]) = matrix * (Re chroma[n], Im chroma[n]).
void store_chroma(int cells, const CellRow& chroma, const ColourMatrix& matrix, std::int16_t* first,
                  std::int16_t* second) {
  for (int row = 0; row < 2; ++row) {
    int bits = kFixedBits;
    const float largest = std::max(std::abs(matrix[row][0]), std::abs(matrix[row][1]));
    while (bits > 1 && largest * static_cast<float>(1 << bits) > 32767) --bits;
    const L::Pairs weights =
        L::pair(L::splat(to_fixed(matrix[row][0], bits)), L::splat(to_fixed(matrix[row][1], bits)));

    for (int cell = 0; cell < cells; cell += kLanes) {
      Vector samples[kCellValues / 2];
      ATV_UNROLLED for (int n = 0; n < kCellValues / 2; ++n) {
        const L::Pairs parts = L::pair(get(chroma, 2 * n, cell), get(chroma, 2 * n + 1, cell));
        samples[n] =
            L::narrow(L::add(L::multiply(parts, weights), L::splat_sums(1 << (bits - 1))), bits);
      }
      store_in_turn(samples, (row == 0 ? first : second) + kCellValues / 2 * cell);
    }
  }
}

}  // namespace atv::separator::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace atv::separator {

HWY_EXPORT(load_cells);
HWY_EXPORT(fill_carrier);
HWY_EXPORT(demodulate);
HWY_EXPORT(trap_subcarrier);
HWY_EXPORT(halve_band);
HWY_EXPORT(lean_row);
HWY_EXPORT(subtract_chroma);
HWY_EXPORT(store_chroma);

void load_cells(int cells, std::span<const std::uint16_t> codes, std::uint16_t zero_code,
                double unit_codes, CellRow& out) noexcept {
  HWY_DYNAMIC_DISPATCH(load_cells)(cells, codes, zero_code, unit_codes, out);
}

void fill_carrier(int cells, double first_phase, double phase_step, CellPhasors& out) noexcept {
  HWY_DYNAMIC_DISPATCH(fill_carrier)(cells, first_phase, phase_step, out);
}

void demodulate(int cells, const CellRow& composite, const CellPhasors& carrier,
                CellRow& out) noexcept {
  HWY_DYNAMIC_DISPATCH(demodulate)(cells, composite, carrier, out);
}

void trap_subcarrier(int cells, const CellRow& composite, CellRow& out) noexcept {
  HWY_DYNAMIC_DISPATCH(trap_subcarrier)(cells, composite, out);
}

void halve_band(int cells, const CellRow& in, int step, CellRow& low, CellRow* below,
                CellRow* above) noexcept {
  HWY_DYNAMIC_DISPATCH(halve_band)(cells, in, step, low, below, above);
}

void lean_row(int cells, const QuietEstimate& quiet, CellRow& row) noexcept {
  HWY_DYNAMIC_DISPATCH(lean_row)(cells, quiet, row);
}

void subtract_chroma(int cells, const CellRow& composite, const CellRow& chroma,
                     const CellPhasors& carrier, const QuietEstimate* still,
                     std::int16_t* luma) noexcept {
  HWY_DYNAMIC_DISPATCH(subtract_chroma)(cells, composite, chroma, carrier, still, luma);
}

void store_chroma(int cells, const CellRow& chroma, const ColourMatrix& matrix, std::int16_t* first,
                  std::int16_t* second) noexcept {
  HWY_DYNAMIC_DISPATCH(store_chroma)(cells, chroma, matrix, first, second);
}

}  // namespace atv::separator
#endif
