// SPDX-License-Identifier: LGPL-2.1-or-later
// The samples are laid out in rows of eight. Each column is transformed by itself, with the columns
// side by side in a vector, and a last pass joins the eight. A row's I and Q fill one cache line,
// so the work is done in place, and its reversed order costs nothing.
#include "core/dsp/fft.h"

#include <array>
#include <bit>
#include <numbers>

#include "core/error.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/dsp/fft.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/dsp/iq-inl.h"

HWY_BEFORE_NAMESPACE();
namespace atv::HWY_NAMESPACE {

constexpr std::size_t kColumns = Fft::kColumns;
constexpr std::size_t kRowFloats = 2 * kColumns;
constexpr std::size_t kPageFloats = 1024;

using Columns = hn::CappedTag<float, kColumns>;
using Values = Pair<Columns>;
constexpr std::size_t kLanes = hn::MaxLanes(Columns());

struct Rows {
  const float *i, *q;
  std::size_t stride;

  HWY_INLINE Values load(std::size_t row, std::size_t column) const {
    const std::size_t at = row * stride + column;
    return {in_register(hn::LoadU(Columns(), i + at)), in_register(hn::LoadU(Columns(), q + at))};
  }
};

HWY_INLINE Rows rows_at(const float* work) { return {work, work + kColumns, kRowFloats}; }

// The transform of four values, in place.
HWY_INLINE void butterfly(Values& a, Values& b, Values& c, Values& d) {
  const Values even_sum = plus(a, c), even = minus(a, c);
  const Values odd_sum = plus(b, d);
  const Values odd{hn::Sub(b.q, d.q), hn::Sub(d.i, b.i)};  // -j (b - d)
  a = plus(even_sum, odd_sum);
  b = plus(even, odd);
  c = minus(even_sum, odd_sum);
  d = minus(even, odd);
}

// Transforms job.get(0) to job.get(kRadix - 1), and gives each bin to job.put().
template <std::size_t kRadix, typename Job>
HWY_INLINE void small_transform(const Job& job) {
  if constexpr (kRadix == 4) {
    Values a = job.get(0), b = job.get(1), c = job.get(2), d = job.get(3);
    butterfly(a, b, c, d);
    job.put(0, a), job.put(1, b), job.put(2, c), job.put(3, d);
  } else {
    Values a = job.get(0), b = job.get(2), c = job.get(4), d = job.get(6);
    butterfly(a, b, c, d);
    Values e = job.get(1), f = job.get(3), g = job.get(5), h = job.get(7);
    butterfly(e, f, g, h);
    job.put(0, plus(a, e)), job.put(4, minus(a, e));
    job.put(2, {hn::Add(c.i, g.q), hn::Sub(c.q, g.i)});
    job.put(6, {hn::Sub(c.i, g.q), hn::Add(c.q, g.i)});
    // These two turn by an odd number of eighths.
    const auto root = hn::Set(Columns(), std::numbers::sqrt2_v<float> / 2);
    f = {hn::Add(f.i, f.q), hn::Sub(f.q, f.i)};
    job.put(1, {hn::MulAdd(root, f.i, b.i), hn::MulAdd(root, f.q, b.q)});
    job.put(5, {hn::NegMulAdd(root, f.i, b.i), hn::NegMulAdd(root, f.q, b.q)});
    h = {hn::Sub(h.q, h.i), hn::Add(h.i, h.q)};
    job.put(3, {hn::MulAdd(root, h.i, d.i), hn::NegMulAdd(root, h.q, d.q)});
    job.put(7, {hn::NegMulAdd(root, h.i, d.i), hn::MulAdd(root, h.q, d.q)});
  }
}

// Takes one row from each part, and puts bin k back in part k, times twiddles[k * twiddle_step].
template <bool kTurns>
struct SplitJob {
  Rows from;
  float* to;
  std::size_t row, column, part_rows;
  const Complex* twiddles;
  std::size_t twiddle_step;

  HWY_INLINE Values get(std::size_t k) const { return from.load(row + k * part_rows, column); }
  HWY_INLINE void put(std::size_t k, Values value) const {
    if (kTurns && k != 0) value = times(value, set_pair(Columns(), twiddles[k * twiddle_step]));
    float* const at = to + (row + k * part_rows) * kRowFloats + column;
    hn::Store(value.i, Columns(), at);
    hn::Store(value.q, Columns(), at + kColumns);
  }
};

// Splits each transform of `length` rows, among the first `count` rows, into kRadix shorter ones.
template <std::size_t kRadix>
HWY_INLINE void split_by(Rows from, float* to, std::size_t count, std::size_t length,
                         std::span<const Complex> circle) {
  const std::size_t part_rows = length / kRadix, step = circle.size() / length;
  for (std::size_t column = 0; column < kColumns; column += kLanes) {
    for (std::size_t first = 0; first < count; first += length) {
      small_transform<kRadix>(SplitJob<false>{from, to, first, column, part_rows, nullptr, 0});
      for (std::size_t n = 1; n < part_rows; ++n) {
        small_transform<kRadix>(
            SplitJob<true>{from, to, first + n, column, part_rows, circle.data(), n * step});
      }
    }
  }
}

// With the length a constant, the rows' places need no registers.
template <std::size_t kLength>
void transform_short_columns(float* work, std::size_t count, std::span<const Complex> circle) {
  if constexpr (kLength > 1) {
    constexpr std::size_t kRadix = Fft::radix_for(kLength);
    split_by<kRadix>(rows_at(work), work, count, kLength, circle);
    transform_short_columns<kLength / kRadix>(work, count, circle);
  }
}

// Finishes each part before it begins the next, so that the parts are soon small enough for the
// cache.
void transform_columns(Rows from, float* work, std::size_t count, std::span<const Complex> circle) {
  const std::size_t radix = Fft::radix_for(count), length = count / radix;
  radix == 8 ? split_by<8>(from, work, count, count, circle)
             : split_by<4>(from, work, count, count, circle);
  switch (length) {
    case 1:
      return;
    case 4:
      return transform_short_columns<4>(work, count, circle);
    case 8:
      return transform_short_columns<8>(work, count, circle);
    case 32:
      return transform_short_columns<32>(work, count, circle);
    case 64:
      return transform_short_columns<64>(work, count, circle);
    default:
      for (float* part = work; part < work + count * kRowFloats; part += length * kRowFloats)
        transform_columns(rows_at(part), part, length, circle);
  }
}

// Lane n of columns[c] = rows[n][offset + c], for four columns.
template <typename D>
HWY_INLINE void load_four_columns(D d, const float* const* rows, std::size_t offset,
                                  hn::Vec<D>* columns) {
#if HWY_TARGET == HWY_SCALAR
  for (std::size_t c = 0; c < 4; ++c) columns[c] = hn::Set(d, rows[0][offset + c]);
#else
  const hn::CappedTag<float, 4> four;
  const hn::Repartition<std::uint64_t, D> twos;
  hn::Vec<D> loaded[4];
  for (std::size_t n = 0; n < 4; ++n) {
    if constexpr (hn::MaxLanes(D()) == 8) {
      loaded[n] =
          hn::Combine(d, hn::Load(four, rows[n + 4] + offset), hn::Load(four, rows[n] + offset));
    } else {
      loaded[n] = hn::Load(d, rows[n] + offset);
    }
  }
  const auto early_low = hn::BitCast(twos, hn::InterleaveLower(d, loaded[0], loaded[1]));
  const auto late_low = hn::BitCast(twos, hn::InterleaveLower(d, loaded[2], loaded[3]));
  const auto early_high = hn::BitCast(twos, hn::InterleaveUpper(d, loaded[0], loaded[1]));
  const auto late_high = hn::BitCast(twos, hn::InterleaveUpper(d, loaded[2], loaded[3]));
  columns[0] = hn::BitCast(d, hn::InterleaveLower(twos, early_low, late_low));
  columns[1] = hn::BitCast(d, hn::InterleaveUpper(twos, early_low, late_low));
  columns[2] = hn::BitCast(d, hn::InterleaveLower(twos, early_high, late_high));
  columns[3] = hn::BitCast(d, hn::InterleaveUpper(twos, early_high, late_high));
#endif
}

// Takes some bins of each column's transform, times their twiddles, and puts them in `out`.
struct JoinJob {
  const hn::Vec<Columns>*i, *q;
  Rows twiddles;
  std::size_t lane;
  float *out_i, *out_q;
  std::size_t out_stride;

  HWY_INLINE Values get(std::size_t column) const {
    const Values value{i[column], q[column]};
    return column == 0 ? value : times(value, twiddles.load(column - 1, lane));
  }
  HWY_INLINE void put(std::size_t k, Values value) const {
    hn::StoreU(value.i, Columns(), out_i + k * out_stride);
    hn::StoreU(value.q, Columns(), out_q + k * out_stride);
  }
};

// Writes bin first + n + k * rows of the whole transform to out[n + k * stride], for n < count.
void join_columns(const float* work, const Fft::Tables& tables, std::size_t first,
                  std::size_t count, IqView out, std::size_t stride) {
  const std::uint32_t* const offsets = &tables.bin_offsets[first];
  const float* const joins = &tables.joins[first * 2 * (kColumns - 1)];
  for (std::size_t n = 0; n < count; n += kLanes) {
    std::array<const float*, kLanes> rows;
    for (std::size_t lane = 0; lane < kLanes; ++lane) rows[lane] = work + offsets[n + lane];
    hn::Vec<Columns> columns[kRowFloats];
    for (std::size_t c = 0; c < kRowFloats; c += 4)
      load_four_columns(Columns(), rows.data(), c, columns + c);
    const Rows twiddles = rows_at(joins + n / kColumns * (kColumns - 1) * kRowFloats);
    small_transform<kColumns>(
        JoinJob{columns, columns + kColumns, twiddles, n % kColumns, &out.i[n], &out.q[n], stride});
  }
}

void transform(ConstIqView in, IqView out, const Fft::Tables& tables, float* work) {
  const std::size_t count = tables.circle.size();
  transform_columns({in.i.data(), in.q.data(), kColumns}, work, count, tables.circle);
  if (count < kPageFloats) return join_columns(work, tables, 0, count, out, count);

  // Outputs that lie whole pages apart drive each other out of the cache, so they are gathered.
  constexpr std::size_t kTileBins = 32;
  HWY_ALIGN std::array<float, kColumns * kTileBins> tile_i, tile_q;
  const IqView tile{tile_i, tile_q};
  for (std::size_t first = 0; first < count; first += kTileBins) {
    join_columns(work, tables, first, kTileBins, tile, kTileBins);
    for (std::size_t k = 0; k < kColumns; ++k) {
      for (std::size_t n = 0; n < kTileBins; n += kLanes)
        store_pair(load_pair(Columns(), tile, k * kTileBins + n), out, first + k * count + n);
    }
  }
}

}  // namespace atv::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace atv {

HWY_EXPORT(transform);

Fft::Fft(int size) {
  if (size < kLeastSize || !std::has_single_bit(static_cast<unsigned>(size))) {
    throw InvalidArgument("an FFT's size must be a power of two, from 64 up");
  }
  const std::size_t rows = size / kColumns;
  work_.resize(2 * rows * kColumns);
  tables_.circle.resize(rows);
  tables_.joins.resize(2 * rows * (kColumns - 1));
  // By steps, since a search builds many transforms. In doubles the error stays far below a
  // float's.
  const std::complex<double> step = std::polar(1.0, -2 * std::numbers::pi / size);
  std::complex<double> turn = 1;
  for (std::size_t bin = 0; bin < rows; ++bin, turn *= step) {
    float* at = &tables_.joins[bin / kColumns * (kColumns - 1) * 2 * kColumns + bin % kColumns];
    std::complex<double> twiddle = turn;
    for (std::size_t column = 1; column < kColumns; ++column, twiddle *= turn, at += 2 * kColumns) {
      at[0] = static_cast<float>(twiddle.real());
      at[kColumns] = static_cast<float>(twiddle.imag());
    }
    tables_.circle[bin] = Complex(twiddle);
  }

  // Each split puts the bins with one remainder in one part.
  std::vector<std::uint32_t>& offsets = tables_.bin_offsets;
  offsets.resize(rows);
  for (std::size_t length = rows, known = 1; length > 1;) {
    const std::size_t radix = radix_for(length);
    length /= radix;
    for (std::size_t bin = known; bin < radix * known; ++bin)
      offsets[bin] = offsets[bin - known] + 2 * kColumns * length;
    known *= radix;
  }
}

void Fft::forward(ConstIqView in, IqView out) noexcept {
  HWY_DYNAMIC_DISPATCH(transform)(in, out, tables_, work_.data());
}

}  // namespace atv
#endif
