// SPDX-License-Identifier: LGPL-2.1-or-later
#include "scope/trace_kernels.h"

#include <algorithm>
#include <array>

// Highway, because ORC can neither branch nor scatter.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "scope/trace_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/dsp/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace atv::HWY_NAMESPACE {

using Integers = hn::RebindToSigned<Floats>;
using FloatVector = hn::Vec<Floats>;
using IntegerVector = hn::Vec<Integers>;
constexpr int kPlotLanes = hn::MaxLanes(Floats());

// round(a * b), where that is below 2^22 in size. NearestInt() takes several steps to saturate.
HWY_INLINE IntegerVector small_product(FloatVector a, FloatVector b) {
  const auto units_last = hn::Set(Floats(), 0x1.8p23F);
  return hn::BitCast(Integers(), hn::MulAdd(a, b, units_last)) -
         hn::BitCast(Integers(), units_last);
}

// Collects additions to a table, and makes them in one tight loop.
class Additions {
 public:
  static constexpr int kRoom = 1024;

  explicit Additions(std::uint32_t* table) : table_(table) {}

  HWY_INLINE void make_room(int vectors) {
    if (count_ + vectors * kPlotLanes > kRoom) flush();
  }

  HWY_INLINE void add(IntegerVector cells, IntegerVector amounts) {
    hn::Store(cells, Integers(), cells_ + count_);
    hn::Store(amounts, Integers(), amounts_ + count_);
    count_ += kPlotLanes;
  }

  HWY_INLINE void flush() {
    std::uint32_t* HWY_RESTRICT table = table_;
    for (std::ptrdiff_t first = 0; first < count_; first += kPlotLanes) {
#pragma GCC unroll 16
      for (int lane = 0; lane < kPlotLanes; ++lane) {
        table[cells_[first + lane]] += static_cast<std::uint32_t>(amounts_[first + lane]);
      }
    }
    count_ = 0;
  }

 private:
  HWY_ALIGN std::int32_t cells_[kRoom];
  HWY_ALIGN std::int32_t amounts_[kRoom];
  std::uint32_t* table_;
  std::ptrdiff_t count_ = 0;
};

// In a waveform's table, half row h of the plot is kept at h + kHalfRowsAbove.
constexpr int kStripColumns = kMaxFloatLanes;
constexpr int kHalfRowsAbove = 2, kSpareHalfRows = 6;

// The last strip takes what lies beside the plot.
inline int plot_strips(int columns) { return (columns + kStripColumns - 1) / kStripColumns + 1; }
inline int strip_cells(int rows) { return (2 * rows + kSpareHalfRows) * kStripColumns; }

std::size_t waveform_cells(int columns, int rows) {
  return static_cast<std::size_t>(plot_strips(columns)) * strip_cells(rows);
}

// A vector of runs, each in its own lane.
struct Runs {
  IntegerVector top_cells;
  FloatVector lowest_row, time;

  // Straight steps of equal time through these heights. A step spreads its time evenly over the
  // half rows between its ends, and shares each end with the next. Ends are rounded to whole rows
  // and to half rows in turn, so that no step is empty and a level one fills the half row that it
  // lies in.
  template <typename... Heights>
  HWY_INLINE void trace(Additions& additions, Heights... each_height) const {
    constexpr int kSteps = sizeof...(Heights) - 1;
    const Floats d;
    const FloatVector heights[] = {each_height...};
    const auto row_at = [&](int n) HWY_ATTR {
      return n % 2 == 0 ? hn::Round(heights[n]) : hn::Floor(heights[n]) + hn::Set(d, 0.5F);
    };
    const auto cells_at = [&](FloatVector row) HWY_ATTR {
      const auto inside = hn::Clamp(row, hn::Set(d, -kHalfRowsAbove / 2.0F), lowest_row);
      return top_cells + small_product(inside, hn::Set(d, 2.0F * kStripColumns));
    };

    auto row = row_at(0);
    auto dwell_before = hn::Zero(Integers());
#pragma GCC unroll 8
    for (int n = 0; n < kSteps; ++n) {
      const auto next_row = row_at(n + 1);
      // In each half row; negative for a step upwards, whose ends are the other way round.
      const auto dwell = small_product(hn::Set(d, 0.5F / kSteps) / (next_row - row), time);
      additions.add(cells_at(row), dwell - dwell_before);
      row = next_row;
      dwell_before = dwell;
    }
    additions.add(cells_at(row), hn::Neg(dwell_before));
  }
};

// Least-squares interpolators, within 0.5 % up to 0.22 cycles a step and 4 % up to 0.29.
constexpr std::array kThirdTaps{0.02287F, -0.12427F, 0.78733F, 0.39365F, -0.09962F, 0.02004F};
constexpr std::array kHalfTaps{0.02452F, -0.12691F, 0.60239F, 0.60239F, -0.12691F, 0.02452F};

// Between heights[2] and heights[3]: nearer to the first, or with `kMirrored` to the second.
template <bool kMirrored = false>
HWY_INLINE FloatVector between(const FloatVector* heights, const std::array<float, 6>& taps) {
  const Floats d;
  auto sum = heights[kMirrored ? 5 : 0] * hn::Set(d, taps[0]);
#pragma GCC unroll 8
  for (int tap = 1; tap < 6; ++tap) {
    sum = hn::MulAdd(heights[kMirrored ? 5 - tap : tap], hn::Set(d, taps[tap]), sum);
  }
  return sum;
}

// With as few steps as keep within half a row of the curve, and at most six. A parabola whose
// second difference is b lies b / (2 n^2) from its n chords.
HWY_INLINE void trace_curves(const Runs& runs, const float* heights, Additions& additions) {
  constexpr float kToleranceRows = 0.5F;
  const Floats d;
  FloatVector h[8];
  hn::LoadInterleaved2(d, heights + 2, h[2], h[3]);
  hn::LoadInterleaved2(d, heights + 4, h[4], h[5]);
  const auto bend = hn::Abs(hn::NegMulAdd(h[3], hn::Set(d, 2.0F), h[2] + h[4]));
  const auto is_enough = [&](int steps) HWY_ATTR {
    return hn::AllTrue(d, bend < hn::Set(d, kToleranceRows * 2 * steps * steps));
  };

  additions.make_room(7);
  if (is_enough(1)) return runs.trace(additions, h[2], h[4]);
  if (is_enough(2)) return runs.trace(additions, h[2], h[3], h[4]);
  hn::LoadInterleaved2(d, heights, h[0], h[1]);
  hn::LoadInterleaved2(d, heights + 5, h[5], h[6]);
  if (is_enough(4)) {
    return runs.trace(additions, h[2], between(h, kHalfTaps), h[3], between(h + 1, kHalfTaps),
                      h[4]);
  }
  runs.trace(additions, h[2], between(h, kThirdTaps), between<true>(h, kThirdTaps), h[3],
             between(h + 1, kThirdTaps), between<true>(h + 1, kThirdTaps), h[4]);
}

void trace_waveform(WaveformPlot::Table table, Plane<const float> heights,
                    std::span<const float> stroke_x, std::span<const float> run_x, float run_time) {
  const Floats d;
  const Integers integers;
  const int beside = (plot_strips(table.columns) - 1) * kStripColumns;
  const auto top_cells_at = [&](FloatVector x) HWY_ATTR {
    const auto is_on_plot =
        hn::And(x >= hn::Zero(d), x < hn::Set(d, static_cast<float>(table.columns)));
    const auto column = hn::ConvertTo(
        integers, hn::IfThenElse(is_on_plot, x, hn::Iota(d, static_cast<float>(beside))));
    const auto in_strip = hn::And(column, hn::Set(integers, kStripColumns - 1));
    return (column - in_strip) * hn::Set(integers, strip_cells(table.rows) / kStripColumns) +
           in_strip + hn::Set(integers, kHalfRowsAbove * kStripColumns);
  };

  // Neighbouring strokes are alike, so across them the cache and the branches stay warm.
  Additions additions(table.changes);
  Runs runs{hn::Zero(integers), hn::Set(d, static_cast<float>(table.rows + 1)),
            hn::Set(d, run_time)};
  for (std::size_t run = 0; run < run_x.size(); run += kPlotLanes) {
    for (int stroke = 0; stroke < heights.height; ++stroke) {
      if (stroke == 0 || stroke_x[stroke] != stroke_x[stroke - 1]) {
        runs.top_cells = top_cells_at(hn::LoadU(d, &run_x[run]) + hn::Set(d, stroke_x[stroke]));
      }
      trace_curves(runs, heights.row(stroke).data() + 2 * run, additions);
    }
  }
  additions.flush();
}

// The beam is a row tall, so a row gets its four nearest half rows in the shares 1, 3, 3, 1.
void read_waveform(WaveformPlot::Table table, float gain, Plane<float> dwell) {
  const Floats d;
  const Integers integers;
  for (int x = 0; x < table.columns; x += kPlotLanes) {
    auto* cell = reinterpret_cast<std::int32_t*>(table.changes) +
                 x / kStripColumns * strip_cells(table.rows) + x % kStripColumns;
    auto sum = hn::Zero(integers);
    const auto next_half_row = [&]() HWY_ATTR {
      sum = sum + hn::Load(integers, cell);
      hn::Store(hn::Zero(integers), integers, cell);
      cell += kStripColumns;
      return hn::ConvertTo(d, sum);
    };

    next_half_row();
    auto above = next_half_row();
    auto upper = next_half_row();
    for (int y = 0; y < table.rows; ++y) {
      const auto lower = next_half_row();
      const auto below = next_half_row();
      const auto light =
          hn::MulAdd(upper + lower, hn::Set(d, 3.0F), above + below) * hn::Set(d, gain / 4);
      if (x + kPlotLanes <= table.columns) {
        hn::StoreU(light, d, &dwell.row(y)[x]);
      } else {
        HWY_ALIGN float last[kPlotLanes];
        hn::Store(light, d, last);
        std::copy_n(last, table.columns - x, &dwell.row(y)[x]);
      }
      above = lower;
      upper = below;
    }
  }
}

void trace_dots(DotPlot::Table table, const DotPlot::Path& given) {
  // Multiples of these two fractions of 2^32, from the plastic number, cover a square evenly.
  constexpr std::uint32_t kAcross = 0xc13fa9a9U, kDown = 0x91e10da5U;
  constexpr std::uint32_t kDotsBetweenLanes = 10007;
  const DotPlot::Path path = given;
  const Floats d;
  const Integers integers;
  const hn::RebindToUnsigned<Floats> words;
  const auto first_dots =
      hn::Iota(words, 0) * hn::Set(words, kDotsBetweenLanes) + hn::Set(words, *table.dots_drawn);
  auto dither_x = first_dots * hn::Set(words, kAcross);
  auto dither_y = first_dots * hn::Set(words, kDown);
  // Counted from the border, with 8 bits of fraction until the dither is in.
  const auto pixel_at = [&](FloatVector place, int size, auto& dither,
                            std::uint32_t turn) HWY_ATTR {
    const auto inside =
        hn::Clamp(place + hn::Set(d, 1.0F), hn::Zero(d), hn::Set(d, static_cast<float>(size + 1)));
    const auto fraction = hn::BitCast(integers, hn::ShiftRight<24>(dither));
    dither = dither + hn::Set(words, turn);
    return hn::ShiftRight<8>(small_product(inside, hn::Set(d, 256.0F)) + fraction);
  };

  Additions additions(table.times);
  std::uint32_t vectors = 0;
  for (int n = 0; n < path.steps; n += kPlotLanes) {
    const auto x = hn::LoadU(d, path.x + n);
    const auto y = hn::LoadU(d, path.y + n);
    const auto across = hn::LoadU(d, path.x + n + 1) - x;
    const auto down = hn::LoadU(d, path.y + n + 1) - y;
    const auto is_step = hn::FirstN(d, path.steps - n);
    const auto length = hn::IfThenElseZero(is_step, hn::Max(hn::Abs(across), hn::Abs(down)));
    const auto wanted =
        hn::MulAdd(length, hn::Set(d, path.dots_per_pixel), hn::Set(d, path.least_dots));
    int dots = 1;
    float share = 1;
    if (!hn::AllTrue(d, wanted < hn::Set(d, 2.0F))) {
      dots = static_cast<int>(std::min(hn::GetLane(hn::MaxOfLanes(d, wanted)), path.most_dots));
      share = 1.0F / static_cast<float>(dots);
    }
    const auto time =
        small_product(hn::IfThenElseZero(is_step, hn::Set(d, path.step_time)), hn::Set(d, share));

    for (int dot = 0; dot < dots; ++dot, ++vectors) {
      const auto along = hn::Set(d, (static_cast<float>(dot) + path.stagger) * share);
      const auto column = pixel_at(hn::MulAdd(along, across, x), table.columns, dither_x, kAcross);
      const auto row = pixel_at(hn::MulAdd(along, down, y), table.rows, dither_y, kDown);
      additions.make_room(1);
      additions.add(row * hn::Set(integers, table.columns + 2) + column, time);
    }
  }
  additions.flush();
  *table.dots_drawn += vectors;
}

void read_dots(DotPlot::Table table, float gain, Plane<float> dwell) {
  for (int y = 0; y < table.rows; ++y) {
    auto* times = reinterpret_cast<std::int32_t*>(table.times) + (y + 1) * (table.columns + 2) + 1;
    float* out = dwell.row(y).data();
    for_each_vector(table.columns, [=](auto d, std::size_t x) HWY_ATTR {
      const auto time = hn::LoadU(hn::RebindToSigned<decltype(d)>(), times + x);
      hn::StoreU(hn::ConvertTo(d, time) * hn::Set(d, gain), d, out + x);
    });
    std::fill_n(times, table.columns, 0);
  }
  *table.dots_drawn = 0;
}

}  // namespace atv::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace atv {

HWY_EXPORT(waveform_cells);
HWY_EXPORT(trace_waveform);
HWY_EXPORT(read_waveform);
HWY_EXPORT(trace_dots);
HWY_EXPORT(read_dots);

WaveformPlot::WaveformPlot(int columns, int rows)
    : columns_(columns),
      rows_(rows),
      changes_(HWY_DYNAMIC_DISPATCH(waveform_cells)(columns, rows)) {}

void WaveformPlot::trace(Plane<const float> heights, std::span<const float> stroke_x,
                         std::span<const float> run_x, float run_time) noexcept {
  HWY_DYNAMIC_DISPATCH(trace_waveform)(table(), heights, stroke_x, run_x, run_time);
}

void WaveformPlot::read_out(float gain, Plane<float> dwell) noexcept {
  HWY_DYNAMIC_DISPATCH(read_waveform)(table(), gain, dwell);
}

DotPlot::DotPlot(int columns, int rows)
    : columns_(columns), rows_(rows), times_(static_cast<std::size_t>(columns + 2) * (rows + 2)) {}

void DotPlot::trace(const Path& path) noexcept { HWY_DYNAMIC_DISPATCH(trace_dots)(table(), path); }

void DotPlot::read_out(float gain, Plane<float> dwell) noexcept {
  HWY_DYNAMIC_DISPATCH(read_dots)(table(), gain, dwell);
}

}  // namespace atv
#endif
