// SPDX-License-Identifier: LGPL-2.1-or-later
// The inner loops of cvbsscope, against their formulas.
#include <algorithm>
#include <complex>
#include <numbers>

#include "core/dsp/int16_rows.h"
#include "scope/demodulator.h"
#include "scope/scope.h"
#include "scope/screen_kernels.h"
#include "scope/trace_kernels.h"
#include "support/suite.h"
#include "support/targets.h"

using namespace atv;
using namespace atv::test;
using std::numbers::pi;

namespace {

constexpr int kColumns = 37, kRows = 200, kRuns = 48;

// One stroke with a run in each column, of which some lie on either side of the plot. `height`
// takes a time in columns.
FloatRows plot_of(WaveformPlot& plot, const std::function<double(double)>& height,
                  float rows_per_unit = -0.01F) {
  constexpr int kRunsBefore = 3;
  constexpr float kZeroRow = 80;
  Int16Rows heights(WaveformPlot::kHeightsBefore + 2 * kRuns + 1 + WaveformPlot::kHeightsAfter, 1);
  for (int n = 0; n < heights.view().width; ++n) {
    const double row = height((n - WaveformPlot::kHeightsBefore) / 2.0 - kRunsBefore);
    heights.row(0)[n] = static_cast<std::int16_t>(std::lround((row - kZeroRow) / rows_per_unit));
  }
  std::vector<float> run_x(kRuns);
  for (int run = 0; run < kRuns; ++run) run_x[run] = static_cast<float>(run + 0.5);
  const std::vector<float> first_x{-kRunsBefore};
  plot.trace({heights.view(), kZeroRow, rows_per_unit, first_x}, run_x, kLongestMoveTime);

  FloatRows dwell(kColumns, kRows);
  plot.read_out(1 / kLongestMoveTime, dwell.view());
  CHECK_EQ(dwell.row(0).data()[kColumns], 0);
  return dwell;
}

struct Column {
  double time = 0, mean_row = 0;
  int first_lit = kRows, last_lit = -1;
};

Column column_of(const FloatRows& dwell, int x) {
  Column column;
  for (int y = 0; y < kRows; ++y) {
    const double time = dwell.row(y)[x];
    if (time == 0) continue;
    column.time += time;
    column.mean_row += time * (y + 0.5);
    column.first_lit = std::min(column.first_lit, y);
    column.last_lit = y;
  }
  return column;
}

}  // namespace

ATV_TEST(a_waveform_leaves_its_time_where_it_passes) {
  for_each_simd_target([] {
    WaveformPlot plot(kColumns, kRows);
    // From level, through each number of steps, to PAL's subcarrier on the usual screen.
    for (const double rows : {0.0, 0.3, 2.0, 4.0, 8.0, 90.0}) {
      const Context context(std::to_string(rows));
      const auto wave = [rows](double x) { return 100.3 + rows * std::sin(2 * pi * 0.428 * x); };
      const FloatRows dwell = plot_of(plot, wave);
      for (int x = 0; x < kColumns; ++x) {
        double mean = 0, top = kRows, foot = 0;
        for (int n = 0; n < 1000; ++n) {
          const double height = wave(x + (n + 0.5) / 1000);
          mean += height / 1000;
          top = std::min(top, height);
          foot = std::max(foot, height);
        }
        const Column column = column_of(dwell, x);
        CHECK_NEAR(column.time, 1, 1e-3);
        CHECK_NEAR(column.mean_row, mean, 0.5 + 0.015 * rows);
        CHECK_RANGE(column.first_lit + 0.5 - top, -1.5, 0.5 + 0.03 * rows);
        CHECK_RANGE(foot - column.last_lit - 0.5, -1.5, 0.5 + 0.03 * rows);
      }
    }
  });
}

ATV_TEST(a_waveform_is_cut_off_at_the_top_and_bottom_of_the_plot) {
  for_each_simd_target([] {
    WaveformPlot plot(kColumns, kRows);
    for (const double rows_per_column : {1000, -1000}) {
      const FloatRows dwell = plot_of(
          plot, [=](double x) { return 100 + rows_per_column * (x - 20.5); }, 1);
      for (int x = 0; x < kColumns; ++x) {
        for (int y = 0; y < kRows; ++y) CHECK_NEAR(dwell.row(y)[x], x == 20 ? 1e-3 : 0, 2e-6);
      }
    }
  });
}

ATV_TEST(dots_share_their_time_among_the_nearest_pixels) {
  for_each_simd_target([] {
    DotPlot plot(kColumns, kRows);
    FloatRows dwell(kColumns, kRows);
    const auto draw = [&](float first_x, float step_x, float y, int steps) {
      FloatRows points(steps + 1, 2);
      for (int n = 0; n <= steps; ++n) points.row(0)[n] = first_x + step_x * static_cast<float>(n);
      std::ranges::fill(points.row(1), y);
      plot.trace({.x = points.row(0).data(),
                  .y = points.row(1).data(),
                  .steps = steps,
                  .step_time = 1 << 20,
                  .least_dots = 64,
                  .dots_per_pixel = 64,
                  .most_dots = 1024,
                  .stagger = 0.5});
      plot.read_out(0x1p-20F, dwell.view());
    };

    draw(10.25, 0, 20.6, 33);
    CHECK_NEAR(dwell.row(20)[10] / 33, 0.75 * 0.4, 0.01);
    CHECK_NEAR(dwell.row(20)[11] / 33, 0.25 * 0.4, 0.01);
    CHECK_NEAR(dwell.row(21)[10] / 33, 0.75 * 0.6, 0.01);
    CHECK_NEAR(dwell.row(21)[11] / 33, 0.25 * 0.6, 0.01);

    // In at one side and out at the other; then wholly above and below.
    for (const float y : {20.0F, -5.0F, 1e6F}) {
      draw(-50, 10, y, 13);
      for (int row = 0; row < kRows; ++row) {
        for (const float time : dwell.row(row)) {
          CHECK_NEAR(time, row == y ? 0.1 : 0, row == y ? 0.01 : 0);
        }
      }
    }
  });
}

ATV_TEST(the_demodulator_matches_its_formula) {
  const auto line = random_values<std::uint16_t>(1900, 0, 65535);
  for_each_simd_target([&] {
    for_each_length_and_start([&](int points, int start) {
      const int reach = 10 + start;
      const auto window = random_values<float>(reach + 1, 0, 1e-3);
      DialDemodulator demodulator({window, 1.9, reach + start, 0.4, points, 16000, 300, 200});
      demodulator.demodulate(line, 2);
      for (int point = 0; point < points; ++point) {
        std::complex<double> sum;
        for (int k = -reach; k <= reach; ++k) {
          sum += window[std::abs(k)] * (line[reach + start + 2 * point + k] - 16000.0) *
                 std::polar(1.0, 2.4 + 1.9 * (2 * point + k));
        }
        CHECK_NEAR(demodulator.x()[point], 300 + sum.imag(), 1e-3);
        CHECK_NEAR(demodulator.y()[point], 200 - sum.real(), 1e-3);
      }
    });
  });
}

ATV_TEST(the_spot_spreads_dwell_and_picks_its_colour) {
  std::vector<std::uint32_t> colours(1000);
  for (std::size_t code = 0; code < colours.size(); ++code) colours[code] = 3 * code;
  for_each_simd_target([&] {
    for (const int width : {1, 17, 160, 211}) {
      FloatRows dwell(width + 2 * kSpotReach, kSpot.size());
      for (int y = 0; y < std::ssize(kSpot); ++y) {
        // The sides of the row stay dark.
        std::ranges::copy(random_values<float>(width / 2 + 4, 0, 1, y),
                          dwell.row(y).begin() + width / 5);
      }
      FloatRows scratch(width + 2 * kSpotReach, 1);
      std::vector<std::uint32_t> glow(width + kMaxFloatLanes, 1);
      light_row(dwell.view(), 1500, colours, scratch.row(0).data(), std::span(glow).first(width));

      for (int x = 0; x < width; ++x) {
        double spread = 0;
        for (int i = 0; i < std::ssize(kSpot); ++i) {
          for (int j = 0; j < std::ssize(kSpot); ++j) {
            spread += kSpot[i] * kSpot[j] * dwell.row(i)[x + j];
          }
        }
        CHECK_NEAR(glow[x] / 3.0, std::min(1500 * spread, 999.0), 0.501);
      }
    }
  });
}

ATV_TEST(light_adds_and_saturates) {
  check_orc_compiles("ext/scope/phosphor.orc");
  for_each_length_and_start([](int length, int start) {
    const auto first = random_values<std::uint32_t>(start + length, 0, 4e9, 1);
    const auto second = random_values<std::uint32_t>(start + length, 0, 4e9, 2);
    std::vector<std::uint32_t> sum(start + length);
    add_light(std::span(first).subspan(start), std::span(second).subspan(start),
              std::span(sum).subspan(start));
    for (int x = start; x < start + length; ++x) {
      for (const int shift : {0, 8, 16, 24}) {
        CHECK_EQ(sum[x] >> shift & 255,
                 std::min(255U, (first[x] >> shift & 255) + (second[x] >> shift & 255)));
      }
    }
  });
}
