// SPDX-License-Identifier: LGPL-2.1-or-later
#include "composite/comb/terms.h"

// Highway, because these loops hold more arrays and sums than an ORC program may.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "composite/comb/terms.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "composite/comb/cells-inl.h"

HWY_BEFORE_NAMESPACE();
namespace atv::separator::HWY_NAMESPACE {

// Reads a vector of cells of a sum, but for its final signs.
template <int kSubtractedParts>
class SumReader {
 public:
  HWY_INLINE SumReader(const RowSum& sum, std::ptrdiff_t cell)
      : first_{whole(sum.first[0] + cell), whole(sum.first[1] + cell)},
        second_{whole(sum.second[0] + cell), whole(sum.second[1] + cell)} {}

  HWY_INLINE Vector operator()(int index) const {
    const int part = index % 2;
    const std::ptrdiff_t offset = std::ptrdiff_t{index - part} * CellRow::kStride;
    const Vector a = L::load(first_[part] + offset);
    const Vector b = L::load(second_[part] + offset);
    return (kSubtractedParts >> part & 1) != 0 ? hn::SaturatedSub(a, b) : hn::SaturatedAdd(a, b);
  }

 private:
  // Hides how an address was made, or GCC spends a register on each index's offset.
  static HWY_INLINE const std::int16_t* whole(const std::int16_t* address) {
    asm("" : "+r"(address));
    return address;
  }

  const std::int16_t *first_[2], *second_[2];
};

template <int kSubtractedParts, typename Use>
HWY_INLINE void read_each_vector(int cells, const RowSum sum, const Use use) {
  for (int cell = 0; cell < cells; cell += kLanes)
    use(SumReader<kSubtractedParts>(sum, cell), cell);
}

// Calls use(reader, cell) along the line, with the sum's additions and subtractions compiled in.
template <typename Use>
HWY_INLINE void read_sum(int cells, const RowSum& sum, const Use use) {
  if (sum.subtracted_parts == 0)
    read_each_vector<0>(cells, sum, use);
  else if (sum.subtracted_parts == 1)
    read_each_vector<1>(cells, sum, use);
  else if (sum.subtracted_parts == 2)
    read_each_vector<2>(cells, sum, use);
  else
    read_each_vector<3>(cells, sum, use);
}

// Of a line's cells, in the two halves that products come in: on vector targets, cells go to each
// half in turn, four at a time. There are zeros at both ends.
struct Energies {
  static constexpr int kBits = 2 * kFixedBits - kEnergyDroppedBits;
  static constexpr int kBlockCells = std::min(kLanes, kBlockLanes) / L::kHalves;

  std::int32_t* of_half(int half) { return &values[half][kMaxFloatLanes]; }

  HWY_ALIGN std::int32_t values[L::kHalves][kMaxCells / L::kHalves + 2 * kMaxFloatLanes];
};

// energies[cell] = |s[1]|^2 + |s[3]|^2, for the sum s.
HWY_INLINE void find_energies(int cells, const RowSum& sum, Energies& energies) {
  read_sum(cells, sum, [&](const auto value, int cell) HWY_ATTR ATV_INLINED {
    const L::Sums energy = energy_of(value(2), value(3), value(6), value(7));
    ATV_UNROLLED for (int half = 0; half < L::kHalves; ++half) {
      hn::Store(energy.half[half], L::Words(), energies.of_half(half) + cell / L::kHalves);
    }
  });
  std::fill_n(energies.of_half(L::kHalves - 1) - Energies::kBlockCells, Energies::kBlockCells, 0);
  std::fill_n(energies.of_half(0) + cells / L::kHalves, Energies::kBlockCells, 0);
}

// For each cell of a block, the sum of the cells on both sides of it.
HWY_INLINE L::WordVector add_neighbours(L::WordVector before, [[maybe_unused]] L::WordVector block,
                                        L::WordVector after) {
#if HWY_TARGET == HWY_SCALAR
  return hn::Add(before, after);
#else
  return hn::Add(hn::CombineShiftRightBytes<12>(L::Words(), block, before),
                 hn::CombineShiftRightBytes<4>(L::Words(), after, block));
#endif
}

// out[cell] = (log2(e[cell] + (e[cell - 1] + e[cell + 1]) / 4 + floor) + 10) / 4.
HWY_INLINE void take_logarithms(int cells, Energies& energies, std::int16_t* out) {
  const L::Words words;
  const auto floor = hn::Set(words, static_cast<int>(kEnergyFloor * (1 << Energies::kBits)));
  const auto zero = hn::Set(words, (127 + Energies::kBits - 10) << (kActivationBits - 2));
  const std::int32_t* first = energies.of_half(0);
  const std::int32_t* last = energies.of_half(L::kHalves - 1);
  _Pragma("GCC unroll 2") for (int cell = 0; cell < cells; cell += kLanes) {
    L::WordVector blocks[L::kHalves + 2];
    blocks[0] = hn::LoadU(words, last - Energies::kBlockCells);
    blocks[1] = hn::Load(words, first);
    blocks[L::kHalves] = hn::Load(words, last);
    blocks[L::kHalves + 1] = hn::LoadU(words, first + Energies::kBlockCells);
    first += kLanes / L::kHalves;
    last += kLanes / L::kHalves;

    L::Sums logarithms;
    ATV_UNROLLED for (int half = 0; half < L::kHalves; ++half) {
      const auto beside = add_neighbours(blocks[half], blocks[half + 1], blocks[half + 2]);
      const auto energy = hn::Add(hn::ShiftRight<2>(beside), hn::Add(blocks[half + 1], floor));
      // A float's bits, read as an integer, are (127 + log2) * 2^23.
      const auto bits = hn::BitCast(words, hn::ConvertTo(hn::RebindToFloat<L::Words>(), energy));
      logarithms.half[half] = hn::Sub(hn::ShiftRight<25 - kActivationBits>(bits), zero);
    }
    L::store(L::narrow(logarithms), out + cell);
  }
}

void log_energies(int cells, std::span<const EnergyTask> tasks) {
  // Two passes, since a load stalls if it spans stores that were only just made.
  Energies energies[kMaxEnergiesAtOnce];
  for (std::size_t n = 0; n < tasks.size(); ++n) find_energies(cells, tasks[n].sum, energies[n]);
  for (std::size_t n = 0; n < tasks.size(); ++n) {
    take_logarithms(cells, energies[n], tasks[n].out->run());
  }
}

void write_sum(int cells, const RowSum& sum, CellRow& out) {
  const Vector signs[2] = {spread(sum.signs[0]), spread(sum.signs[1])};
  read_sum(cells, sum, [&](const auto value, int cell) HWY_ATTR ATV_INLINED {
    ATV_UNROLLED for (int index = 0; index < kCellValues; ++index) {
      put(hn::Mul(value(index), signs[index % 2]), out, index, cell);
    }
  });
}

void add_half(int cells, const CellRow& base, const RowSum& sum, CellRow& out) {
  const Vector halves[2] = {hn::Mul(fraction(0.5), spread(sum.signs[0])),
                            hn::Mul(fraction(0.5), spread(sum.signs[1]))};
  read_sum(cells, sum, [&](const auto value, int cell) HWY_ATTR ATV_INLINED {
    ATV_UNROLLED for (int index = 0; index < kCellValues; ++index) {
      put(hn::SaturatedAdd(get(base, index, cell), scaled(value(index), halves[index % 2])), out,
          index, cell);
    }
  });
}

// Adds terms for as long as they have these subtracted parts.
template <int kSubtractedParts>
HWY_INLINE void add_run(const GatedTerm*& term, const GatedTerm* end, std::ptrdiff_t cell,
                        Vector (&sums)[kCellValues]) {
  for (; term != end && term->sum.subtracted_parts == kSubtractedParts; ++term) {
    const Vector gate = L::load(term->gate->run() + cell);
    const auto value = SumReader<kSubtractedParts>(term->sum, cell);
    const Vector gates[2] = {hn::Mul(gate, spread(term->sum.signs[0])),
                             hn::Mul(gate, spread(term->sum.signs[1]))};
    ATV_UNROLLED for (int index = 0; index < kCellValues; ++index) {
      sums[index] = hn::Add(sums[index], scaled(value(index), gates[index % 2]));
    }
  }
}

void add_terms(int cells, const CellRow& base, std::span<const GatedTerm> terms, CellRow& out) {
  const GatedTerm* const end = terms.data() + terms.size();
  for (int cell = 0; cell < cells; cell += kLanes) {
    Vector halves[kCellValues];  // Gates reach to 2, so each product comes out halved.
    ATV_UNROLLED for (Vector& half : halves) half = L::splat(0);
    for (const GatedTerm* term = terms.data(); term != end;) {
      add_run<0>(term, end, cell, halves);
      add_run<1>(term, end, cell, halves);
      add_run<2>(term, end, cell, halves);
      add_run<3>(term, end, cell, halves);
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
