// SPDX-License-Identifier: LGPL-2.1-or-later
#include "composite/comb/terms.h"

#include <algorithm>
#include <utility>

// Highway, because these loops hold more arrays and sums than an ORC program may.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "composite/comb/terms.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "composite/comb/cells-inl.h"

HWY_BEFORE_NAMESPACE();
namespace atv::separator::HWY_NAMESPACE {

// Reads a sum, but for its final signs.
template <int kSubtractedParts>
struct SumReader {
  HWY_INLINE Vector operator()(int index, int cell) const {
    const int part = index % 2;
    const std::ptrdiff_t offset = std::ptrdiff_t{cell} + (index - part) * CellRow::kStride;
    const Vector a = L::load(first[part] + offset);
    const Vector b = L::load(second[part] + offset);
    return (kSubtractedParts >> part & 1) != 0 ? hn::SaturatedSub(a, b) : hn::SaturatedAdd(a, b);
  }

  std::array<const std::int16_t*, 2> first, second;
};

// Calls `use` with the reader that has the sum's additions and subtractions compiled in.
template <typename Use>
HWY_INLINE void with_reader(const RowSum& sum, const Use use) {
  if (sum.subtracted_parts == 3) {
    use(SumReader<3>{sum.first, sum.second});
  } else if (sum.subtracted_parts == 0) {
    use(SumReader<0>{sum.first, sum.second});
  } else if (sum.subtracted_parts == 1) {
    use(SumReader<1>{sum.first, sum.second});
  } else {
    use(SumReader<2>{sum.first, sum.second});
  }
}

// Of a line's cells, with a zero at each end.
struct Energies {
  static constexpr int kBits = 2 * kFixedBits - kEnergyDroppedBits;

  std::int32_t* first() { return &values[kMaxFloatLanes]; }

  HWY_ALIGN std::int32_t values[kMaxCells + 2 * kMaxFloatLanes];
};

// energies[cell] = |s[1]|^2 + |s[3]|^2, for the sum s.
HWY_INLINE void find_energies(int cells, const RowSum& sum, std::int32_t* energies) {
  with_reader(sum, [&](const auto value) HWY_ATTR ATV_INLINED {
    for (int cell = 0; cell < cells; cell += kLanes) {
      const L::Sums energy =
          L::add(energy_of(value(2, cell), value(3, cell)), energy_of(value(6, cell), value(7, cell)));
      ATV_UNROLLED for (int half = 0; half < L::kHalves; ++half) {
        store_blocks(energy.half[half], L::Words(), energies + cell + half * kBlockLanes / 2,
                     kBlockLanes);
      }
    }
  });
  energies[-1] = energies[cells] = 0;
}

// out[cell] = (log2(e[cell] + (e[cell - 1] + e[cell + 1]) / 4 + floor) + 10) / 4.
HWY_INLINE void take_logarithms(int cells, const std::int32_t* energies, std::int16_t* out) {
  const L::Words words;
  const hn::Rebind<std::int16_t, L::Words> shorts;
  const auto floor = hn::Set(words, static_cast<int>(kEnergyFloor * (1 << Energies::kBits)));
  for (int cell = 0; cell < cells; cell += kLanes / L::kHalves) {
    const auto beside =
        hn::Add(hn::LoadU(words, energies + cell - 1), hn::LoadU(words, energies + cell + 1));
    const auto energy =
        hn::Add(hn::ShiftRight<2>(beside), hn::Add(hn::Load(words, energies + cell), floor));

    // A float's bits, read as an integer, are (127 + log2) * 2^23.
    const auto bits = hn::BitCast(words, hn::ConvertTo(hn::RebindToFloat<L::Words>(), energy));
    const auto zero = hn::Set(words, (127 + Energies::kBits - 10) << (kActivationBits - 2));
    hn::StoreU(hn::DemoteTo(shorts, hn::Sub(hn::ShiftRight<25 - kActivationBits>(bits), zero)),
               shorts, out + cell);
  }
}

void log_energies(int cells, std::span<const EnergyTask> tasks) {
  // Two passes, since a load stalls if it spans stores that were only just made.
  Energies energies[kMaxEnergiesAtOnce];
  for (std::size_t n = 0; n < tasks.size(); ++n) {
    find_energies(cells, tasks[n].sum, energies[n].first());
  }
  for (std::size_t n = 0; n < tasks.size(); ++n) {
    take_logarithms(cells, energies[n].first(), tasks[n].out->run());
  }
}

void write_sum(int cells, const RowSum& sum, CellRow& out) {
  const Vector signs[2] = {L::splat(sum.signs[0]), L::splat(sum.signs[1])};
  with_reader(sum, [&](const auto value) HWY_ATTR ATV_INLINED {
    for (int cell = 0; cell < cells; cell += kLanes) {
      ATV_UNROLLED for (int index = 0; index < kCellValues; ++index) {
        put(hn::Mul(value(index, cell), signs[index % 2]), out, index, cell);
      }
    }
  });
}

void add_half(int cells, const CellRow& base, const RowSum& sum, CellRow& out) {
  const Vector halves[2] = {fraction(0.5 * sum.signs[0]), fraction(0.5 * sum.signs[1])};
  with_reader(sum, [&](const auto value) HWY_ATTR ATV_INLINED {
    for (int cell = 0; cell < cells; cell += kLanes) {
      ATV_UNROLLED for (int index = 0; index < kCellValues; ++index) {
        put(hn::SaturatedAdd(get(base, index, cell), scaled(value(index, cell), halves[index % 2])),
            out, index, cell);
      }
    }
  });
}

void add_terms(int cells, const CellRow& base, std::span<const GatedTerm> terms, CellRow& out) {
  for (int cell = 0; cell < cells; cell += kLanes) {
    Vector halves[kCellValues];  // Gates reach to 2, so each product comes out halved.
    ATV_UNROLLED for (Vector& half : halves) half = L::splat(0);
    for (const GatedTerm& term : terms) {
      const Vector gate = get(*term.gate, 0, cell);
      const Vector gates[2] = {hn::Mul(gate, L::splat(term.sum.signs[0])),
                               hn::Mul(gate, L::splat(term.sum.signs[1]))};
      with_reader(term.sum, [&](const auto value) HWY_ATTR ATV_INLINED {
        ATV_UNROLLED for (int index = 0; index < kCellValues; ++index) {
          halves[index] = hn::Add(halves[index], scaled(value(index, cell), gates[index % 2]));
        }
      });
    }
    ATV_UNROLLED for (int index = 0; index < kCellValues; ++index) {
      put(hn::SaturatedAdd(get(base, index, cell), doubled(halves[index])), out, index, cell);
    }
  }
}

}  // namespace atv::separator::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace atv::separator {

HWY_EXPORT(log_energies);
HWY_EXPORT(write_sum);
HWY_EXPORT(add_half);
HWY_EXPORT(add_terms);

namespace {

// A turn exchanges the real and imaginary parts or not, then gives each a sign.
std::array<std::int16_t, 2> signs_of(Turn turn) {
  const int flip = turn.conjugate ? -1 : 1;
  const int half_turn = turn.quarters >= 2 ? -1 : 1;
  const bool exchanged = turn.quarters % 2 == 1;
  return {static_cast<std::int16_t>(half_turn * (exchanged ? -flip : 1)),
          static_cast<std::int16_t>(half_turn * (exchanged ? 1 : flip))};
}

}  // namespace

RowSum::RowSum(const CellRow& first_row, const CellRow& second_row, Turn second_turn, Turn turn)
    : signs(signs_of(turn)) {
  const auto second_signs = signs_of(second_turn);
  for (int part = 0; part < 2; ++part) {
    const int source = (part + turn.quarters) % 2;
    first[part] = first_row.run(source);
    second[part] = second_row.run((source + second_turn.quarters) % 2);
    subtracted_parts |= second_signs[source] < 0 ? 1 << part : 0;
  }
}

void log_energies(int cells, std::span<const EnergyTask> tasks) noexcept {
  HWY_DYNAMIC_DISPATCH(log_energies)(cells, tasks);
}

void write_sum(int cells, const RowSum& sum, CellRow& out) noexcept {
  HWY_DYNAMIC_DISPATCH(write_sum)(cells, sum, out);
}

void add_half(int cells, const CellRow& base, const RowSum& sum, CellRow& out) noexcept {
  HWY_DYNAMIC_DISPATCH(add_half)(cells, base, sum, out);
}

void add_terms(int cells, const CellRow& base, std::span<const GatedTerm> terms,
               CellRow& out) noexcept {
  HWY_DYNAMIC_DISPATCH(add_terms)(cells, base, terms, out);
}

}  // namespace atv::separator
#endif
