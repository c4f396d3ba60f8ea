// SPDX-License-Identifier: LGPL-2.1-or-later
#include "sis/transpose.h"

// Highway, because ORC cannot move samples between lanes.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sis/transpose.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace atv::sis::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Tile = hn::CappedTag<std::uint16_t, 8>;
constexpr int kTileSide = hn::MaxLanes(Tile());

HWY_INLINE void transpose_tile(const std::uint16_t* in, std::ptrdiff_t in_stride,
                               std::uint16_t* out, std::ptrdiff_t out_stride) {
  const Tile d;
  hn::Vec<Tile> rows[kTileSide];
  for (int n = 0; n < kTileSide; ++n) rows[n] = hn::LoadU(d, in + n * in_stride);
#if HWY_TARGET != HWY_SCALAR
  // Each round moves one bit of a sample's row number into its column number, and one back.
  for (int round = 1; round < kTileSide; round *= 2) {
    hn::Vec<Tile> mixed[kTileSide];
    for (int n = 0; n < kTileSide / 2; ++n) {
      mixed[2 * n] = hn::InterleaveLower(d, rows[n], rows[n + kTileSide / 2]);
      mixed[2 * n + 1] = hn::InterleaveUpper(d, rows[n], rows[n + kTileSide / 2]);
    }
    for (int n = 0; n < kTileSide; ++n) rows[n] = mixed[n];
  }
#endif
  for (int n = 0; n < kTileSide; ++n) hn::StoreU(rows[n], d, out + n * out_stride);
}

// The last tile in each direction overlaps the one before.
void transpose_tiles(const ConstRasterView in, const RasterView out) {
  for (int top = 0; top < in.height; top += kTileSide) {
    const int y = std::min(top, in.height - kTileSide);
    for (int left = 0; left < in.width; left += kTileSide) {
      const int x = std::min(left, in.width - kTileSide);
      transpose_tile(in.data + y * in.stride + x, in.stride, out.data + x * out.stride + y,
                     out.stride);
    }
  }
}

}  // namespace atv::sis::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace atv::sis {

HWY_EXPORT(transpose_tiles);

void transpose(ConstRasterView in, RasterView out) noexcept {
  HWY_DYNAMIC_DISPATCH(transpose_tiles)(in, out);
}

}  // namespace atv::sis
#endif
