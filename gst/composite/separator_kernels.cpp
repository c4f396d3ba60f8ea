// SPDX-License-Identifier: LGPL-2.1-or-later
#include "composite/separator_kernels.h"

// Highway, because these loops hold more arrays and sums than an ORC program may.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "composite/separator_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "composite/interleave-inl.h"

HWY_BEFORE_NAMESPACE();
namespace atv::separator::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using atv::HWY_NAMESPACE::Floats;
using atv::HWY_NAMESPACE::store_interleaved8;
using Vector = hn::Vec<Floats>;

constexpr Floats kTag;
constexpr int kLanes = static_cast<int>(hn::MaxLanes(kTag));

HWY_INLINE Vector splat(float value) { return hn::Set(kTag, value); }

template <int kRuns>
HWY_INLINE Vector get(const Cells<kRuns>& row, int index, int cell) {
  return hn::LoadU(kTag, row.run(index) + cell);
}

template <int kRuns>
HWY_INLINE void put(Vector values, Cells<kRuns>& row, int index, int cell) {
  hn::Store(values, kTag, row.run(index) + cell);
}

// A turn exchanges the real and imaginary parts or not, then gives each a sign.
struct PartSigns {
  explicit PartSigns(Turn turn) : exchanged(turn.quarters % 2 == 1) {
    const float flip = turn.conjugate ? -1 : 1;
    const float half_turn = turn.quarters >= 2 ? -1 : 1;
    real = half_turn * (exchanged ? -flip : 1);
    imaginary = half_turn * (exchanged ? 1 : flip);
  }

  bool exchanged;
  float real, imaginary;
};

// Gives the parts of first + turn(second).
class TurnedSum {
 public:
  TurnedSum() = default;
  TurnedSum(const CellRow& first, const CellRow& second, Turn turn) {
    const PartSigns signs(turn);
    first_ = {first.run(0), first.run(1)};
    second_ = {second.run(signs.exchanged ? 1 : 0), second.run(signs.exchanged ? 0 : 1)};
    signs_ = {signs.real, signs.imaginary};
  }

  void exchange_parts() {
    std::swap(first_[0], first_[1]);
    std::swap(second_[0], second_[1]);
    std::swap(signs_[0], signs_[1]);
  }

  HWY_INLINE Vector value(int index, int cell) const {
    const int part = index % 2;
    const std::ptrdiff_t offset = std::ptrdiff_t{cell} + (index - part) * CellRow::kStride;
    return hn::MulAdd(hn::Load(kTag, second_[part] + offset), splat(signs_[part]),
                      hn::Load(kTag, first_[part] + offset));
  }

 private:
  std::array<const float*, 2> first_, second_;
  std::array<float, 2> signs_;
};

// out[n] = gain * code[n] + offset.
void load_cells(int cells, const std::uint32_t* code_pairs, float gain, float offset,
                CellRow& out) {
  const hn::RebindToUnsigned<Floats> words;
  const hn::RebindToSigned<Floats> integers;
  const auto level = [&](auto codes) HWY_ATTR {
    return hn::MulAdd(hn::ConvertTo(kTag, hn::BitCast(integers, codes)), splat(gain),
                      splat(offset));
  };

  for (int cell = 0; cell < cells; cell += kLanes) {
    hn::Vec<decltype(words)> pairs[4];
    hn::LoadInterleaved4(words, code_pairs + 4 * cell, pairs[0], pairs[1], pairs[2], pairs[3]);
    ATV_UNROLLED for (int pair = 0; pair < 4; ++pair) {
      put(level(hn::And(pairs[pair], hn::Set(words, 0xFFFF))), out, 2 * pair, cell);
      put(level(hn::ShiftRight<16>(pairs[pair])), out, 2 * pair + 1, cell);
    }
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
      // other.
      const float gain = centre % 4 == 0 ? 2 : -2;
      Vector even = hn::Mul(get(composite, centre, cell), splat(gain * kDemodulationTaps[0]));
      Vector odd = hn::Zero(kTag);
      ATV_UNROLLED for (int tap = 1; tap < static_cast<int>(kDemodulationTaps.size()); ++tap) {
        const Vector later = get(composite, centre + tap, cell);
        const Vector earlier = get(composite, centre - tap, cell);
        const Vector weight = splat((tap % 4 < 2 ? gain : -gain) * kDemodulationTaps[tap]);
        if (tap % 2 == 0) {
          even = hn::MulAdd(hn::Add(later, earlier), weight, even);
        } else {
          odd = hn::MulAdd(hn::Sub(later, earlier), weight, odd);
        }
      }
      put(hn::MulAdd(odd, cosine, hn::Mul(even, sine)), out, centre, cell);
      put(hn::NegMulAdd(odd, sine, hn::Mul(even, cosine)), out, centre + 1, cell);
    }
  }
}

// out[n] = (in[n - 2] + 2 in[n - 1] + 2 in[n] + 2 in[n + 1] + in[n + 2]) / 8.
void trap_subcarrier(int cells, const CellRow& composite, CellRow& HWY_RESTRICT out) {
  for (int cell = 0; cell < cells; cell += kLanes) {
    const auto pair = [&](int index) HWY_ATTR {
      return hn::Add(get(composite, index, cell), get(composite, index + 1, cell));
    };
    ATV_UNROLLED for (int index = 0; index < kCellValues; ++index) {
      const Vector sum =
          hn::Add(hn::Add(pair(index - 2), pair(index - 1)), hn::Add(pair(index), pair(index + 1)));
      put(hn::Mul(sum, splat(0.125F)), out, index, cell);
    }
  }
}

// With a = in[n - kStep] and b = in[n + kStep]: low[n] = (a + 2 in[n] + b) / 4, and
// below[n], above[n] = in[n] - low[n] +/- j (b - a) / 4.
template <int kStep>
HWY_INLINE void halve_band_by(int cells, const CellRow& in, CellRow& HWY_RESTRICT low,
                              CellRow* HWY_RESTRICT below, CellRow* HWY_RESTRICT above) {
  const Vector quarter = splat(0.25F);
  for (int cell = 0; cell < cells; cell += kLanes) {
    ATV_UNROLLED for (int index = 0; index < kCellValues; index += 2) {
      Vector rest[2];
      Vector slope[2];
      ATV_UNROLLED for (int part = 0; part < 2; ++part) {
        const Vector earlier = get(in, index + part - 2 * kStep, cell);
        const Vector later = get(in, index + part + 2 * kStep, cell);
        const Vector half = hn::Mul(get(in, index + part, cell), splat(0.5F));
        put(hn::MulAdd(hn::Add(earlier, later), quarter, half), low, index + part, cell);
        rest[part] = hn::NegMulAdd(hn::Add(earlier, later), quarter, half);
        slope[part] = hn::Sub(later, earlier);
      }
      if (below != nullptr) {
        put(hn::NegMulAdd(slope[1], quarter, rest[0]), *below, index, cell);
        put(hn::MulAdd(slope[0], quarter, rest[1]), *below, index + 1, cell);
      }
      if (above != nullptr) {
        put(hn::MulAdd(slope[1], quarter, rest[0]), *above, index, cell);
        put(hn::NegMulAdd(slope[0], quarter, rest[1]), *above, index + 1, cell);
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

// e[cell] = |s[1]|^2 + |s[3]|^2, where s = first + turn(second); then
// out[cell] = (log2(e[cell] + (e[cell - 1] + e[cell + 1]) / 4 + floor) + 10) / 4.
void log_energy(int cells, const CellRow& first, const CellRow& second, Turn turn,
                CellValues& out) {
  const TurnedSum sum(first, second, turn);
  for (int cell = 0; cell < cells; cell += kLanes) {
    Vector parts[2];
    ATV_UNROLLED for (int part = 0; part < 2; ++part) {
      const Vector early = sum.value(2 + part, cell);
      const Vector late = sum.value(6 + part, cell);
      parts[part] = hn::MulAdd(early, early, hn::Mul(late, late));
    }
    put(hn::Add(parts[0], parts[1]), out, 0, cell);
  }

  Vector earlier = get(out, -1, 0);
  for (int cell = 0; cell < cells; cell += kLanes) {
    const Vector energy = hn::MulAdd(hn::Add(earlier, get(out, 1, cell)), splat(0.25F),
                                     hn::Add(get(out, 0, cell), splat(kEnergyFloor)));
    earlier = get(out, -1, cell + kLanes);  // Before its first lane is overwritten.

    // A float's bits, read as an integer, are (127 + log2) * 2^23.
    const Vector bits = hn::ConvertTo(kTag, hn::BitCast(hn::RebindToSigned<Floats>(), energy));
    put(hn::MulAdd(bits, splat(0x1p-25F), splat((10 - 127) / 4.0F)), out, 0, cell);
  }
}

// outputs[n] = activation(biases[n] + sum over i of biases[(i + 1) * stride + n] * inputs[i]).
template <int kOutputs>
HWY_INLINE void apply_outputs(int cells, const float* biases, int stride,
                              std::span<const CellValues* const> inputs, Activation activation,
                              CellValues* outputs) {
  for (int cell = 0; cell < cells; cell += 2 * kLanes) {
    Vector sums[kOutputs][2];
    ATV_UNROLLED for (int n = 0; n < kOutputs; ++n) sums[n][0] = sums[n][1] = splat(biases[n]);

    const float* weights = biases;
    for (const CellValues* input : inputs) {
      weights += stride;
      const Vector left = get(*input, 0, cell);
      const Vector right = get(*input, 0, cell + kLanes);
      ATV_UNROLLED for (int n = 0; n < kOutputs; ++n) {
        sums[n][0] = hn::MulAdd(left, splat(weights[n]), sums[n][0]);
        sums[n][1] = hn::MulAdd(right, splat(weights[n]), sums[n][1]);
      }
    }

    ATV_UNROLLED for (int n = 0; n < 2 * kOutputs; ++n) {
      Vector sum = sums[n / 2][n % 2];
      if (activation != Activation::kLinear) sum = hn::Max(sum, hn::Zero(kTag));
      if (activation == Activation::kZeroToOne) sum = hn::Min(sum, splat(1));
      put(sum, outputs[n / 2], 0, cell + n % 2 * kLanes);
    }
  }
}

void apply_layer(int cells, const Layer& layer, std::span<const CellValues* const> inputs,
                 Activation activation, CellValues* outputs) {
  const float* biases = layer.weights.data();
  int n = 0;
  if constexpr (kLanes == kMaxFloatLanes) {  // AVX-512 has the registers for it.
    for (; n + 8 <= layer.outputs; n += 8) {
      apply_outputs<8>(cells, biases + n, layer.outputs, inputs, activation, outputs + n);
    }
  }
  for (; n + 4 <= layer.outputs; n += 4) {
    apply_outputs<4>(cells, biases + n, layer.outputs, inputs, activation, outputs + n);
  }
  for (; n < layer.outputs; ++n) {
    apply_outputs<1>(cells, biases + n, layer.outputs, inputs, activation, outputs + n);
  }
}

// out[n] = base[n] + sum over the terms of gate[cell] * turn(first[n] + second_turn(second[n])).
void add_terms(int cells, const CellRow& base, std::span<const GatedTerm> terms, CellRow& out) {
  struct Prepared {
    TurnedSum sum;
    std::array<float, 2> signs;
    const CellValues* gate;
  };
  std::array<Prepared, kMaxLayerWidth> storage;
  const auto prepared = std::span(storage).first(terms.size());
  for (std::size_t n = 0; n < terms.size(); ++n) {
    const GatedTerm& term = terms[n];
    const PartSigns signs(term.turn);
    prepared[n] = {
        {*term.first, *term.second, term.second_turn}, {signs.real, signs.imaginary}, term.gate};
    if (signs.exchanged) prepared[n].sum.exchange_parts();
  }

  for (int cell = 0; cell < cells; cell += kLanes) {
    Vector sums[kCellValues];
    ATV_UNROLLED for (int index = 0; index < kCellValues; ++index) {
      sums[index] = get(base, index, cell);
    }
    for (const Prepared& term : prepared) {
      const Vector gate = get(*term.gate, 0, cell);
      const Vector gates[2] = {hn::Mul(gate, splat(term.signs[0])),
                               hn::Mul(gate, splat(term.signs[1]))};
      ATV_UNROLLED for (int index = 0; index < kCellValues; ++index) {
        sums[index] = hn::MulAdd(term.sum.value(index, cell), gates[index % 2], sums[index]);
      }
    }
    ATV_UNROLLED for (int index = 0; index < kCellValues; ++index) {
      put(sums[index], out, index, cell);
    }
  }
}

// Takes from a cell's eight samples a share of their component at the subcarrier frequency.
HWY_INLINE void remove_subcarrier(Vector share, Vector (&samples)[kCellValues]) {
  ATV_UNROLLED for (int phase = 0; phase < 2; ++phase) {
    const Vector amplitude = hn::Mul(hn::Sub(hn::Add(samples[phase], samples[phase + 4]),
                                             hn::Add(samples[phase + 2], samples[phase + 6])),
                                     hn::Mul(share, splat(0.25F)));
    ATV_UNROLLED for (int index = phase; index < kCellValues; index += 4) {
      samples[index] = hn::Sub(samples[index], amplitude);
      samples[index + 2] = hn::Add(samples[index + 2], amplitude);
    }
  }
}

// samples += min(1, noise_energy / |step|^2)^2 * step, where step = quiet - samples.
// With comb gates, the step loses max(0, 1 - the lesser gate / kTrustedGate) of its subcarrier.
template <bool kHasCombGates>
HWY_INLINE void lean_towards(const QuietEstimate& quiet, int cell, Vector (&samples)[kCellValues]) {
  Vector steps[kCellValues];
  Vector energy = hn::Zero(kTag);
  ATV_UNROLLED for (int index = 0; index < kCellValues; ++index) {
    steps[index] = hn::Sub(get(*quiet.samples, index, cell), samples[index]);
    energy = hn::MulAdd(steps[index], steps[index], energy);
  }
  if constexpr (kHasCombGates) {
    const Vector gate =
        hn::Min(get(*quiet.comb_gates[0], 0, cell), get(*quiet.comb_gates[1], 0, cell));
    const Vector doubt = hn::NegMulAdd(gate, splat(1 / kTrustedGate), splat(1));
    remove_subcarrier(hn::Max(doubt, hn::Zero(kTag)), steps);
  }

  const Vector noise = splat(quiet.noise_energy);
  const Vector ratio = hn::Div(noise, hn::Max(energy, noise));
  ATV_UNROLLED for (int index = 0; index < kCellValues; ++index) {
    samples[index] = hn::MulAdd(steps[index], hn::Mul(ratio, ratio), samples[index]);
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

// luma[n] = gain * (composite[n] - Im(chroma[n / 2] * carrier[n])) + offset, with the chrominance
// interpolated for odd n. Before the gain, it leans towards `still`.
void subtract_chroma(int cells, const CellRow& composite, const CellRow& chroma,
                     const CellPhasors& carrier, const QuietEstimate* still, float gain,
                     float offset, float* luma) {
  for (int cell = 0; cell < cells; cell += kLanes) {
    const Vector cosine = get(carrier, 0, cell);
    const Vector sine = get(carrier, 1, cell);
    const auto real_part = [&](int index) HWY_ATTR {
      return hn::NegMulAdd(get(chroma, index + 1, cell), sine,
                           hn::Mul(get(chroma, index, cell), cosine));
    };

    // Even samples carry the imaginary part of chroma times carrier, and odd ones the real part.
    Vector samples[kCellValues];
    ATV_UNROLLED for (int index = 0; index < kCellValues; index += 2) {
      Vector parts[2] = {
          hn::MulAdd(get(chroma, index, cell), sine, hn::Mul(get(chroma, index + 1, cell), cosine)),
          hn::Zero(kTag)};
      ATV_UNROLLED for (int tap = 0; tap < static_cast<int>(kMidpointTaps.size()); ++tap) {
        parts[1] = hn::MulAdd(hn::Add(real_part(index - 2 * tap), real_part(index + 2 + 2 * tap)),
                              splat(kMidpointTaps[tap]), parts[1]);
      }
      ATV_UNROLLED for (int odd = 0; odd < 2; ++odd) {
        samples[index + odd] = hn::MulAdd(parts[odd], splat(index % 4 == 0 ? -1 : 1),
                                          get(composite, index + odd, cell));
      }
    }

    if (still != nullptr) lean_towards<true>(*still, cell, samples);
    ATV_UNROLLED for (Vector& sample : samples) sample =
        hn::MulAdd(sample, splat(gain), splat(offset));
    store_interleaved8(samples, luma + kCellValues * cell);
  }
}

// (first[n], second[n]) = matrix * (Re chroma[n], Im chroma[n]).
void store_chroma(int cells, const CellRow& chroma, const ColourMatrix& matrix, float* first,
                  float* second) {
  for (int cell = 0; cell < cells; cell += kLanes) {
    ATV_UNROLLED for (int row = 0; row < 2; ++row) {
      const auto sample = [&](int index) HWY_ATTR {
        return hn::MulAdd(get(chroma, index, cell), splat(matrix[row][0]),
                          hn::Mul(get(chroma, index + 1, cell), splat(matrix[row][1])));
      };
      hn::StoreInterleaved4(sample(0), sample(2), sample(4), sample(6), kTag,
                            (row == 0 ? first : second) + 4 * cell);
    }
  }
}

}  // namespace atv::separator::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace atv::separator {

HWY_EXPORT(load_cells);
HWY_EXPORT(demodulate);
HWY_EXPORT(trap_subcarrier);
HWY_EXPORT(halve_band);
HWY_EXPORT(log_energy);
HWY_EXPORT(apply_layer);
HWY_EXPORT(add_terms);
HWY_EXPORT(lean_row);
HWY_EXPORT(subtract_chroma);
HWY_EXPORT(store_chroma);

void load_cells(int cells, const std::uint32_t* code_pairs, float gain, float offset,
                CellRow& out) noexcept {
  HWY_DYNAMIC_DISPATCH(load_cells)(cells, code_pairs, gain, offset, out);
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

void log_energy(int cells, const CellRow& first, const CellRow& second, Turn turn,
                CellValues& out) noexcept {
  HWY_DYNAMIC_DISPATCH(log_energy)(cells, first, second, turn, out);
}

void apply_layer(int cells, const Layer& layer, std::span<const CellValues* const> inputs,
                 Activation activation, CellValues* outputs) noexcept {
  HWY_DYNAMIC_DISPATCH(apply_layer)(cells, layer, inputs, activation, outputs);
}

void add_terms(int cells, const CellRow& base, std::span<const GatedTerm> terms,
               CellRow& out) noexcept {
  HWY_DYNAMIC_DISPATCH(add_terms)(cells, base, terms, out);
}

void subtract_chroma(int cells, const CellRow& composite, const CellRow& chroma,
                     const CellPhasors& carrier, const QuietEstimate* still, float gain,
                     float offset, float* luma) noexcept {
  HWY_DYNAMIC_DISPATCH(subtract_chroma)
  (cells, composite, chroma, carrier, still, gain, offset, luma);
}

void store_chroma(int cells, const CellRow& chroma, const ColourMatrix& matrix, float* first,
                  float* second) noexcept {
  HWY_DYNAMIC_DISPATCH(store_chroma)(cells, chroma, matrix, first, second);
}

void lean_row(int cells, const QuietEstimate& quiet, CellRow& row) noexcept {
  HWY_DYNAMIC_DISPATCH(lean_row)(cells, quiet, row);
}

}  // namespace atv::separator
#endif
