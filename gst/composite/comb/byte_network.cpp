// SPDX-License-Identifier: LGPL-2.1-or-later
#include "composite/comb/byte_network.h"

#include <algorithm>

#include "composite/comb/models.h"

// Highway, because a layer reads more arrays than an ORC program may.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "composite/comb/byte_network.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "composite/comb/cells-inl.h"

HWY_BEFORE_NAMESPACE();
namespace atv::separator::HWY_NAMESPACE {

using CodePairs = ByteNetwork::CodePairs;
using PackedLayer = ByteNetwork::PackedLayer;

// Units and vectors of cells whose sums are kept in registers together.
constexpr int kUnits = 4;
constexpr int kVectors = std::min(2, kCellMultiple / kLanes);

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

// Limits both to a byte, and puts the first in each lane's low half. Highway 1.0.3 has no such
// pack.
HWY_INLINE Vector pair_codes(Vector first, Vector second) {
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_SSE4
#if HWY_TARGET <= HWY_AVX3
  const Vector packed{_mm512_packus_epi16(first.raw, second.raw)};
#elif HWY_TARGET == HWY_AVX2
  const Vector packed{_mm256_packus_epi16(first.raw, second.raw)};
#else
  const Vector packed{_mm_packus_epi16(first.raw, second.raw)};
#endif
  alignas(16) static constexpr std::uint8_t kInTurn[] = {0, 8,  1, 9,  2, 10, 3, 11,
                                                         4, 12, 5, 13, 6, 14, 7, 15};
  const hn::Repartition<std::uint8_t, L::Shorts> bytes;
  return hn::BitCast(L::Shorts(), hn::TableLookupBytes(packed, hn::LoadDup128(bytes, kInTurn)));
#else
  return hn::Or(hn::Clamp(first, L::splat(0), L::splat(255)),
                hn::ShiftLeft<8>(hn::Clamp(second, L::splat(0), L::splat(255))));
#endif
}

// Gives `use` the biased sums of each kUnits units of the layer, along the line.
template <int kInputs, typename Use>
HWY_INLINE void find_sums(int cells, const PackedLayer& layer, const CodePairs& inputs,
                          const Use use) {
  for (int first = 0; first < layer.units; first += kUnits) {
    const ByteNetwork::Unit* units = &layer.unit[first];
    for (int cell = 0; cell < cells; cell += kVectors * kLanes) {
      Vector sums[kUnits][kVectors];
      ATV_UNROLLED for (int n = 0; n < kUnits; ++n) {
        ATV_UNROLLED for (Vector& sum : sums[n]) sum = spread(units[n].start);
      }

      ATV_UNROLLED for (int pair = 0; 2 * pair < kInputs; ++pair) {
        Vector codes[kVectors];
        ATV_UNROLLED for (int v = 0; v < kVectors; ++v) {
          codes[v] = get(inputs[pair], 0, cell + v * kLanes);
        }
        ATV_UNROLLED for (int n = 0; n < kUnits; ++n) {
          const Vector weights = spread(layer.weights[pair][first + n]);
          ATV_UNROLLED for (int v = 0; v < kVectors; ++v) {
            sums[n][v] = in_register(hn::Add(sums[n][v], multiply_bytes(codes[v], weights)));
          }
        }
      }

      ATV_UNROLLED for (int n = 0; n < kUnits; ++n) {
        const Vector rest = spread(units[n].rest_of_bias);
        ATV_UNROLLED for (Vector& sum : sums[n]) sum = hn::SaturatedAdd(sum, rest);
      }
      use(first, cell, sums);
    }
  }
}

HWY_INLINE void read_energies(int cells, std::span<const CellValues* const> energies,
                              CodePairs& out) {
  const auto code = [](const CellValues* energy, int cell) HWY_ATTR {
    const Vector scale = fraction(double{kCodesPerEnergy} / (1 << kActivationBits));
    return hn::Sub(scaled(get(*energy, 0, cell), scale), L::splat(kLowestEnergy * kCodesPerEnergy));
  };
  for (std::size_t n = 0; n < energies.size(); n += 2) {
    const CellValues* first = energies[n];
    const CellValues* second = energies[std::min(n + 1, energies.size() - 1)];
    for (int block = 0; block < cells; block += kVectors * kLanes) {
      ATV_UNROLLED for (int v = 0; v < kVectors; ++v) {
        const int cell = block + v * kLanes;
        put(pair_codes(code(first, cell), code(second, cell)), out[n / 2], 0, cell);
      }
    }
  }
}

template <int kInputs>
HWY_NOINLINE void apply_hidden(int cells, const PackedLayer& layer, const CodePairs& inputs,
                               CodePairs& out) {
  find_sums<kInputs>(
      cells, layer, inputs, [&](int first, int cell, auto& sums) HWY_ATTR ATV_INLINED {
        CellValues* pairs = &out[first / 2];
        ATV_UNROLLED for (int n = 0; n < kUnits; n += 2) {
          const Vector scales[] = {spread(layer.unit[first + n].scale),
                                   spread(layer.unit[first + n + 1].scale)};
          ATV_UNROLLED for (int v = 0; v < kVectors; ++v) {
            put(pair_codes(scaled(sums[n][v], scales[0]), scaled(sums[n + 1][v], scales[1])),
                pairs[n / 2], 0, cell + v * kLanes);
          }
        }
      });
}

template <int kInputs>
HWY_NOINLINE void apply_last(int cells, const PackedLayer& layer, const CodePairs& inputs,
                             CellValues* gates) {
  find_sums<kInputs>(
      cells, layer, inputs, [&](int first, int cell, auto& sums) HWY_ATTR ATV_INLINED {
        ATV_UNROLLED for (int n = 0; n < kUnits; ++n) {
          const ByteNetwork::Unit& unit = layer.unit[first + n];
          const Vector scale = spread(unit.scale);
          const Vector lowest = spread(unit.lowest_sum), highest = spread(unit.highest_sum);
          ATV_UNROLLED for (int v = 0; v < kVectors; ++v) {
            put(hn::Mul(hn::Clamp(sums[n][v], lowest, highest), scale), gates[first + n], 0,
                cell + v * kLanes);
          }
        }
      });
}

// From layer kLayer on. With the numbers of inputs known, a layer's sums have no inner loop.
template <const Model& kModel, int kLayer = 0, int kInputs = kModel.inputs.size()>
void apply_layers(int cells, const PackedLayer* layers, CodePairs* inputs, CellValues* gates) {
  if constexpr (kLayer + 1 == kModel.field_network.size()) {
    apply_last<kInputs>(cells, layers[kLayer], inputs[kLayer], gates);
  } else {
    apply_hidden<kInputs>(cells, layers[kLayer], inputs[kLayer], inputs[kLayer + 1]);
    apply_layers<kModel, kLayer + 1, kModel.field_network[kLayer].outputs>(cells, layers, inputs,
                                                                           gates);
  }
}

void run_byte_network(int cells, const Model& model, const PackedLayer* layers,
                      std::span<const CellValues* const> energies, CodePairs* inputs,
                      CellValues* gates) {
  read_energies(cells, energies, inputs[0]);
  with_constant(
      model, [&]<const Model & kModel>() { apply_layers<kModel>(cells, layers, inputs, gates); });
}

void unpack_codes(int cells, std::span<const CellValues> pairs, CellValues* activations) {
  constexpr int kShift = kActivationBits - 8;
  const Vector byte = L::splat(0xFF << kShift);
  for (const CellValues& pair : pairs) {
    for (int cell = 0; cell < cells; cell += kLanes) {
      const Vector both = get(pair, 0, cell);
      put(hn::And(hn::ShiftLeft<kShift>(both), byte), activations[0], 0, cell);
      put(hn::And(hn::ShiftRight<8 - kShift>(both), byte), activations[1], 0, cell);
    }
    activations += 2;
  }
}

}  // namespace atv::separator::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace atv::separator {

HWY_EXPORT(run_byte_network);
HWY_EXPORT(unpack_codes);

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
                         in_both_halves(scale), in_both_halves(-32767 / scale),
                         in_both_halves(32767 / scale)};
  }
}

}  // namespace

void ByteNetwork::load(const Model& model) noexcept {
  model_ = &model;
  depth_ = static_cast<int>(model.field_network.size());
  for (int n = 0; n < depth_; ++n) pack(model.field_network[n], layers_[n]);
}

void ByteNetwork::run(int cells, std::span<const CellValues* const> energies) noexcept {
  HWY_DYNAMIC_DISPATCH(run_byte_network)
  (cells, *model_, layers_.data(), energies, inputs_.data(), gates_.data());
}

void ByteNetwork::unpack_hidden_layer(int cells) noexcept {
  const auto pairs = std::span(inputs_[depth_ - 1]).first((units(depth_ - 2) + 1) / 2);
  HWY_DYNAMIC_DISPATCH(unpack_codes)(cells, pairs, hidden_.data());
}

}  // namespace atv::separator
#endif
