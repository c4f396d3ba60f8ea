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

// A float of this size has its units in its last bits, where they can be read as an integer.
constexpr float kUnitsLast = 0x1.8p23F;

// round(a * b), where that is below 2^22 in size. NearestInt() takes several steps to saturate.
HWY_INLINE IntegerVector small_product(FloatVector a, FloatVector b) {
  const auto units_last = hn::Set(Floats(), kUnitsLast);
  return hn::BitCast(Integers(), hn::MulAdd(a, b, units_last)) -
         hn::BitCast(Integers(), units_last);
}

// Makes each vector of additions to a table a little after it is given. The processor's integer
// units then have work whose addresses are known, while its vector units find the next.
class Additions {
 public:
  static constexpr unsigned kLag = 16 * kPlotLanes;
  // Apart from the count, which can then stay in a register.
  struct Ring {
    HWY_ALIGN std::uint32_t cells[kLag];
    HWY_ALIGN std::uint32_t amounts[kLag];
  };

  Additions(std::uint32_t* table, Ring& ring) : table_(table), ring_(ring) {}

  HWY_INLINE void add(IntegerVector cells, IntegerVector amounts) {
    const hn::RebindToUnsigned<Floats> words;
    const std::size_t first = count_ % kLag;
    if (HWY_LIKELY(count_ >= kLag)) make(first);
    hn::Store(hn::BitCast(words, cells), words, ring_.cells + first);
    hn::Store(hn::BitCast(words, amounts), words, ring_.amounts + first);
    count_ += kPlotLanes;
  }

  HWY_INLINE void finish() {
    for (std::size_t first = 0; first < std::min<std::size_t>(count_, kLag); first += kPlotLanes) {
      make(first);
    }
  }

 private:
  HWY_INLINE void make(std::size_t first) {
    const std::uint32_t* cells = ring_.cells + first;
    const std::uint32_t* amounts = ring_.amounts + first;
#pragma GCC unroll 16
    for (int lane = 0; lane < kPlotLanes; ++lane) table_[cells[lane]] += amounts[lane];
  }

  std::uint32_t* table_;
  Ring& ring_;
  std::size_t count_ = 0;
};

// In a waveform's table, half row h of the plot is kept at h + kHalfRowsAbove.
constexpr int kStripColumns = kPlotLanes;
constexpr int kHalfRowsAbove = 2, kSpareHalfRows = 6;

// The last strip takes what lies beside the plot.
inline int plot_strips(int columns) { return (columns + kStripColumns - 1) / kStripColumns + 1; }
inline int strip_cells(int rows) { return (2 * rows + kSpareHalfRows) * kStripColumns; }

std::size_t waveform_cells(int columns, int rows) {
  return static_cast<std::size_t>(plot_strips(columns)) * strip_cells(rows);
}

// A vector of runs, each in its own lane.
struct Runs {
  static constexpr int kRowCells = 2 * kStripColumns;

  // Rounding a height to cells and dropping the odd ones gives the whole row above it, or with half
  // a row more the nearest.
  FloatVector cells_per_height, to_row_above, to_nearest_row;
  IntegerVector row_0;  // The cells of the plot's top, less the bits of kUnitsLast.
  IntegerVector first_cells, last_cells;
  float time;

  HWY_INLINE IntegerVector cells_at(FloatVector height, bool half) const {
    const Integers d;
    const auto cells = hn::MulAdd(height, cells_per_height, half ? to_row_above : to_nearest_row);
    const auto whole =
        hn::And(hn::BitCast(d, cells + hn::Set(Floats(), kUnitsLast)), hn::Set(d, -kRowCells));
    return whole + (half ? row_0 + hn::Set(d, kStripColumns) : row_0);
  }

  // Straight steps of equal time through these heights. A step spreads its time evenly over the
  // half rows between its ends, and shares each end with the next. Ends are rounded to whole rows
  // and to half rows in turn, so that no step is empty and a level one fills the half row that it
  // lies in.
  template <typename... Heights>
  HWY_INLINE void trace(Additions& additions, Heights... each_height) const {
    constexpr int kSteps = sizeof...(Heights) - 1;
    const Floats d;
    const FloatVector heights[] = {each_height...};
    const auto step_time = hn::Set(d, time * (static_cast<float>(kStripColumns) / kSteps));
    const auto no_dwell = hn::BitCast(Integers(), hn::Set(d, kUnitsLast));

    auto cells = cells_at(heights[0], false);
    auto dwell_before = no_dwell;
#pragma GCC unroll 8
    for (int n = 1; n <= kSteps; ++n) {
      const auto next_cells = cells_at(heights[n], n % 2 == 1);
      // In each half row; negative for a step upwards, whose ends are the other way round.
      const auto dwell = hn::BitCast(
          Integers(), step_time / hn::ConvertTo(d, next_cells - cells) + hn::Set(d, kUnitsLast));
      additions.add(hn::Clamp(cells, first_cells, last_cells), dwell - dwell_before);
      cells = next_cells;
      dwell_before = dwell;
    }
    additions.add(hn::Clamp(cells, first_cells, last_cells), no_dwell - dwell_before);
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

// Two heights for each lane, times 2^16.
HWY_INLINE void load_heights(const std::int16_t* from, FloatVector& first, FloatVector& second) {
  const auto both = hn::LoadU(Integers(), reinterpret_cast<const std::int32_t*>(from));
  first = hn::ConvertTo(Floats(), hn::ShiftLeft<16>(both));
  second = hn::ConvertTo(Floats(), hn::And(both, hn::Set(Integers(), -65536)));
}

// With as few steps as keep within half a row of the curve, and at most six. A parabola whose
// second difference is b lies b / (2 n^2) from its n chords.
HWY_INLINE void trace_curves(const Runs& runs, const std::int16_t* heights, Additions& additions) {
  constexpr float kToleranceRows = 0.5F;
  const Floats d;
  FloatVector h[8];
  load_heights(heights + 2, h[2], h[3]);
  load_heights(heights + 4, h[4], h[5]);
  const auto bend_cells =
      hn::Abs(hn::NegMulAdd(h[3], hn::Set(d, 2.0F), h[2] + h[4]) * runs.cells_per_height);
  const auto is_enough = [&](int steps) HWY_ATTR {
    return hn::AllTrue(
        d, bend_cells < hn::Set(d, kToleranceRows * Runs::kRowCells * 2 * steps * steps));
  };

  if (is_enough(2)) {
    if (is_enough(1)) return runs.trace(additions, h[2], h[4]);
    return runs.trace(additions, h[2], h[3], h[4]);
  }
  load_heights(heights, h[0], h[1]);
  load_heights(heights + 6, h[6], h[7]);
  if (is_enough(3)) {
    return runs.trace(additions, h[2], between<true>(h, kThirdTaps), between(h + 1, kThirdTaps),
                      h[4]);
  }
  if (is_enough(4)) {
    return runs.trace(additions, h[2], between(h, kHalfTaps), h[3], between(h + 1, kHalfTaps),
                      h[4]);
  }
  runs.trace(additions, h[2], between(h, kThirdTaps), between<true>(h, kThirdTaps), h[3],
             between(h + 1, kThirdTaps), between<true>(h + 1, kThirdTaps), h[4]);
}

void trace_waveform(WaveformPlot::Table table, const WaveformPlot::Strokes& given,
                    std::span<const float> run_x, float run_time) {
  constexpr int kStrokesAhead = 8;
  const WaveformPlot::Strokes strokes = given;
  const Floats d;
  const Integers integers;
  // Less half a cell, which makes the rounding downwards.
  const float zero_cells = strokes.zero_row * Runs::kRowCells - 0.5F;
  Runs runs{.cells_per_height = hn::Set(d, strokes.rows_per_unit * Runs::kRowCells / 65536),
            .to_row_above = hn::Set(d, zero_cells),
            .to_nearest_row = hn::Set(d, zero_cells + kStripColumns),
            .row_0 = hn::Zero(integers),
            .first_cells = hn::Zero(integers),
            .last_cells = hn::Zero(integers),
            .time = run_time};

  const int beside = (plot_strips(table.columns) - 1) * kStripColumns;
  const auto move_to = [&](FloatVector x) HWY_ATTR {
    const auto is_on_plot =
        hn::And(x >= hn::Zero(d), x < hn::Set(d, static_cast<float>(table.columns)));
    const auto column = hn::ConvertTo(
        integers, hn::IfThenElse(is_on_plot, x, hn::Iota(d, static_cast<float>(beside))));
    const auto in_strip = hn::And(column, hn::Set(integers, kStripColumns - 1));
    runs.first_cells =
        (column - in_strip) * hn::Set(integers, strip_cells(table.rows) / kStripColumns) + in_strip;
    const auto top = runs.first_cells + hn::Set(integers, kHalfRowsAbove * kStripColumns);
    runs.row_0 = top - hn::BitCast(integers, hn::Set(d, kUnitsLast));
    runs.last_cells = top + hn::Set(integers, (table.rows + 1) * Runs::kRowCells);
  };

  // Neighbouring strokes are alike, so across them the cache and the branches stay warm.
  Additions::Ring ring;
  Additions additions(table.changes, ring);
  const int count = strokes.heights.height;
  for (std::size_t run = 0; run < run_x.size(); run += kPlotLanes) {
    const auto heights_of = [&](int stroke) {
      return strokes.heights.row(stroke).data() + 2 * run;
    };
    for (int stroke = 0; stroke < count; ++stroke) {
      if (stroke == 0 || strokes.first_x[stroke] != strokes.first_x[stroke - 1]) {
        move_to(hn::LoadU(d, &run_x[run]) + hn::Set(d, strokes.first_x[stroke]));
      }
      const std::int16_t* ahead = heights_of(std::min(stroke + kStrokesAhead, count - 1));
      __builtin_prefetch(ahead);
      __builtin_prefetch(ahead + 2 * kPlotLanes + 5);
      trace_curves(runs, heights_of(stroke), additions);
    }
  }
  additions.finish();
}

// The beam is a row tall, so a row gets its four nearest half rows in the shares 1, 3, 3, 1.
void read_waveform(WaveformPlot::Table table, float gain, Plane<float> dwell) {
  const Floats d;
  const Integers integers;
  for (int x = 0; x < table.columns; x += kPlotLanes) {
    auto* cell = reinterpret_cast<std::int32_t*>(table.changes) +
                 x / kStripColumns * strip_cells(table.rows);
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

  Additions::Ring ring;
  Additions additions(table.times, ring);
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
      additions.add(row * hn::Set(integers, table.columns + 2) + column, time);
    }
  }
  additions.finish();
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

void WaveformPlot::trace(const Strokes& strokes, std::span<const float> run_x,
                         float run_time) noexcept {
  HWY_DYNAMIC_DISPATCH(trace_waveform)(table(), strokes, run_x, run_time);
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
