// SPDX-License-Identifier: LGPL-2.1-or-later
#include "composite/comb/byte_network.h"

#include <algorithm>

// Highway, because a layer reads more arrays than an ORC program may.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "composite/comb/byte_network.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "composite/comb/cells-inl.h"

HWY_BEFORE_NAMESPACE();
namespace atv::separator::HWY_NAMESPACE {

using PackedLayer = ByteNetwork::PackedLayer;

// Units and vectors of cells whose sums are kept in registers together.
constexpr int kUnits = 4;
constexpr int kVectors = std::min(2, kCellMultiple / kLanes);

// Two codes in each lane.
struct CodePairs {
  ATV_UNFILLED(CodePairs)
  Vector vectors[kVectors];
};

// The sum of the products of a lane's two unsigned bytes with its two signed ones. Highway has this
// only from version 1.0.5.
HWY_INLINE Vector multiply_bytes(Vector codes, Vector weights) {
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3
  return Vector{_mm512_maddubs_epi16(codes.raw, weights.raw)};
#elif HWY_TARGET == HWY_AVX2
  return Vector{_mm256_maddubs_epi16(codes.raw, weights.raw)};
#elif HWY_TARGET == HWY_SSE4
  return Vector{_mm_maddubs_epi16(codes.raw, weights.raw)};
#else
  const Vector byte = L::splat(0xFF);
  return hn::Add(hn::Mul(hn::And(codes, byte), hn::ShiftRight<8>(hn::ShiftLeft<8>(weights))),
                 hn::Mul(hn::And(hn::ShiftRight<8>(codes), byte), hn::ShiftRight<8>(weights)));
#endif
}

HWY_INLINE Vector as_code(Vector values) { return hn::Clamp(values, L::splat(0), L::splat(255)); }

HWY_INLINE Vector pair_codes(Vector first, Vector second) {
  return hn::Or(first, hn::ShiftLeft<8>(second));
}

// Gives `use` the biased sums of each kUnits units of the layer.
template <typename Use>
HWY_INLINE void find_sums(const PackedLayer& layer, std::span<const CodePairs> inputs,
                          const Use use) {
  for (int first = 0; first < layer.units; first += kUnits) {
    Vector sums[kUnits][kVectors];
    ATV_UNROLLED for (int n = 0; n < kUnits; ++n) {
      ATV_UNROLLED for (Vector& sum : sums[n]) sum = spread(layer.unit[first + n].start);
    }

    const auto* weights = layer.weights.data();
    _Pragma("GCC unroll 2") for (const CodePairs& input : inputs) {
      ATV_UNROLLED for (int n = 0; n < kUnits; ++n) {
        const Vector both = spread((*weights)[first + n]);
        ATV_UNROLLED for (int v = 0; v < kVectors; ++v) {
          sums[n][v] = hn::Add(sums[n][v], multiply_bytes(input.vectors[v], both));
        }
      }
      ++weights;
    }

    ATV_UNROLLED for (int n = 0; n < kUnits; ++n) {
      const Vector rest = spread(layer.unit[first + n].rest_of_bias);
      ATV_UNROLLED for (Vector& sum : sums[n]) sum = hn::SaturatedAdd(sum, rest);
    }
    use(first, sums);
  }
}

HWY_INLINE void read_energies(std::span<const CellValues* const> energies, int cell,
                              CodePairs* out) {
  const auto code = [](const CellValues* energy, int at) HWY_ATTR {
    const Vector scale = fraction(double{kCodesPerEnergy} / (1 << kActivationBits));
    return as_code(
        hn::Sub(scaled(get(*energy, 0, at), scale), L::splat(kLowestEnergy * kCodesPerEnergy)));
  };
  for (std::size_t n = 0; n < energies.size(); n += 2, ++out) {
    const CellValues* first = energies[n];
    const CellValues* second = energies[std::min(n + 1, energies.size() - 1)];
    ATV_UNROLLED for (int v = 0; v < kVectors; ++v) {
      out->vectors[v] = pair_codes(code(first, cell + v * kLanes), code(second, cell + v * kLanes));
    }
  }
}

template <bool kKept>
HWY_INLINE void apply_hidden(const PackedLayer& layer, std::span<const CodePairs> inputs, int cell,
                             CodePairs* out, CellValues* kept) {
  find_sums(layer, inputs, [&](int first, auto& sums) HWY_ATTR ATV_INLINED {
    ATV_UNROLLED for (int n = 0; n < kUnits; ++n) {
      const Vector scale = spread(layer.unit[first + n].scale);
      ATV_UNROLLED for (int v = 0; v < kVectors; ++v) {
        sums[n][v] = as_code(scaled(sums[n][v], scale));
        if (n % 2 == 1) out[first / 2 + n / 2].vectors[v] = pair_codes(sums[n - 1][v], sums[n][v]);
        if (!kKept) continue;
        put(hn::ShiftLeft<kActivationBits - 8>(sums[n][v]), kept[first + n], 0, cell + v * kLanes);
      }
    }
  });
}

HWY_INLINE void apply_last(const PackedLayer& layer, std::span<const CodePairs> inputs, int cell,
                           CellValues* gates) {
  find_sums(layer, inputs, [&](int first, auto& sums) HWY_ATTR ATV_INLINED {
    ATV_UNROLLED for (int n = 0; n < kUnits; ++n) {
      const Vector scale = spread(layer.unit[first + n].scale);
      const Vector highest = spread(layer.unit[first + n].highest_sum);
      ATV_UNROLLED for (int v = 0; v < kVectors; ++v) {
        put(hn::Mul(hn::Clamp(sums[n][v], hn::Neg(highest), highest), scale), gates[first + n], 0,
            cell + v * kLanes);
      }
    }
  });
}

void run_byte_network(int cells, std::span<const PackedLayer> layers,
                      std::span<const CellValues* const> energies, CellValues* hidden,
                      CellValues* gates) {
  CodePairs codes[kMaxLayers][kMaxLayerWidth / 2];
  for (int cell = 0; cell < cells; cell += kVectors * kLanes) {
    read_energies(energies, cell, codes[0]);
    std::span<const CodePairs> inputs(codes[0], (energies.size() + 1) / 2);
    for (std::size_t n = 0; n + 1 < layers.size(); ++n) {
      if (n + 2 == layers.size()) {
        apply_hidden<true>(layers[n], inputs, cell, codes[n + 1], hidden);
      } else {
        apply_hidden<false>(layers[n], inputs, cell, codes[n + 1], hidden);
      }
      inputs = std::span(codes[n + 1], (layers[n].units + 1) / 2);
    }
    apply_last(layers.back(), inputs, cell, gates);
  }
}

}  // namespace atv::separator::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace atv::separator {

HWY_EXPORT(run_byte_network);

namespace {

void pack(const ByteLayer& layer, ByteNetwork::PackedLayer& packed) {
  packed = {.units = layer.outputs};
  const auto weights = layer.numbers.subspan(std::size_t{2} * layer.outputs);
  for (int unit = 0; unit < layer.outputs; ++unit) {
    int total = 0;
    for (int input = 0; input < std::ssize(weights) / layer.outputs; ++input) {
      const int weight = weights[input * layer.outputs + unit];
      packed.weights[input / 2][unit] |= in_both_halves((weight & 0xFF) << (input % 2 * 8));
      total += weight;
    }
    const int start = -255 * total / 2;
    const int scale = layer.numbers[layer.outputs + unit];
    packed.unit[unit] = {in_both_halves(start),
                         in_both_halves(std::clamp(layer.numbers[unit] - start, -32767, 32767)),
                         in_both_halves(scale), in_both_halves(32767 / scale)};
  }
}

}  // namespace

void ByteNetwork::load(std::span<const ByteLayer> layers) noexcept {
  depth_ = static_cast<int>(layers.size());
  for (int n = 0; n < depth_; ++n) pack(layers[n], layers_[n]);
}

void ByteNetwork::run(int cells, std::span<const CellValues* const> energies) noexcept {
  HWY_DYNAMIC_DISPATCH(run_byte_network)
  (cells, std::span(layers_).first(depth_), energies, hidden_.data(), gates_.data());
}

}  // namespace atv::separator
#endif
