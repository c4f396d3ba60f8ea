// SPDX-License-Identifier: LGPL-2.1-or-later
// The kernels of sound-in-syncs against plain references.
#include <cmath>

#include "sis/column_kernels.h"
#include "sis/transpose.h"
#include "support/suite.h"
#include "support/targets.h"

using namespace atv;
using namespace atv::sis;
using namespace atv::test;

ATV_TEST(orc_programs_compile) { check_orc_compiles("gst/sis/column_kernels.orc"); }

ATV_TEST(weigh_columns_sums_any_number_of_rows) {
  for_each_length_and_start([](int length, int start) {
    for (const int count : {1, 6, 7, 12, 25}) {
      const int stride = length + 3;
      const auto rows = random_values<float>(start + (count - 1) * stride + length, -10, 10);
      const auto weights = random_values<float>(count, -1, 1);
      std::vector<float> out(start + length + 1, 77);

      weigh_columns({&rows[start], stride}, weights, std::span(out).subspan(start, length));

      for (int x = start; x < start + length; ++x) {
        double sum = 0;
        for (int k = 0; k < count; ++k) sum += double{weights[k]} * rows[k * stride + x];
        CHECK_NEAR(out[x], sum, 1e-4);
      }
      CHECK_EQ(out.back(), 77);
    }
  });
}

ATV_TEST(codes_and_levels_become_floats) {
  for_each_length_and_start([](int length, int start) {
    const auto codes = random_values<std::uint16_t>(start + length, 0, 65535, 1);
    const auto bottom = random_values<float>(start + length, -2000, 9000, 2);
    const auto share = random_values<float>(start + length, 0, 1, 3);
    std::vector<float> lifted(start + length + 1, 77), weighed = lifted;

    lift_column(&codes[start], &bottom[start], &share[start], 14000,
                std::span(lifted).subspan(start, length));
    weigh_levels(&codes[start], &share[start], 0.25F, std::span(weighed).subspan(start, length));

    for (int x = start; x < start + length; ++x) {
      CHECK_NEAR(lifted[x], codes[x] - double{bottom[x]} - 14000.0 * share[x], 0.02);
      CHECK_NEAR(weighed[x], 0.25 * codes[x] * share[x], 0.01);
    }
    CHECK_EQ(lifted.back(), 77);
    CHECK_EQ(weighed.back(), 77);
  });
}

ATV_TEST(slice_slot_gives_the_nearest_level_and_its_error) {
  for_each_length_and_start([](int length, int start) {
    for (const SlotSlicer slicer : {SlotSlicer{0.25F, 0, 3, true}, {-0.5F, 1, 1, false}}) {
      const auto values = random_values<float>(start + length, -2, 5);
      std::vector<std::uint16_t> levels(start + length + 1, 77);
      std::vector<float> total(levels.size(), 2), worst(levels.size(), 0.1F);

      slice_slot(&values[start], slicer, std::span(levels).subspan(start, length), &total[start],
                 &worst[start]);

      for (int x = start; x < start + length; ++x) {
        const double value = double{values[x]} + slicer.bias;
        CHECK_EQ(levels[x], std::clamp<double>(std::round(value), slicer.lowest, slicer.highest));
        const double error = std::pow(value - levels[x], 2);
        CHECK_NEAR(total[x], 2 + error, 1e-5);
        CHECK_NEAR(worst[x], std::max(0.1, slicer.is_loud ? error : 0), 1e-5);
      }
      CHECK_EQ(levels.back(), 77);
      CHECK_EQ(total.back(), 2);
    }
  });
}

ATV_TEST(slice_slot_gives_a_level_for_any_float) {
  const std::array values{NAN, INFINITY, -INFINITY, 1e30F};
  std::array<std::uint16_t, values.size()> levels;
  std::array<float, values.size()> total{}, worst{};
  slice_slot(values.data(), {0, 0, 3, true}, levels, total.data(), worst.data());
  for (std::size_t x = 0; x < values.size(); ++x) {
    CHECK_AT_MOST(levels[x], 3);
    CHECK(!(total[x] < 1));
  }
}

ATV_TEST(draw_column_is_exact_and_saturates) {
  for_each_length_and_start([](int length, int start) {
    const auto row = [&](double end, unsigned seed) {
      return random_values<std::uint16_t>(start + length, 0, end, seed);
    };
    const auto blanking = row(65536, 1), first = row(2, 2), second = row(2, 3), early = row(4, 4),
               late = row(4, 5);
    std::vector<std::uint16_t> out(start + length + 1, 77);

    draw_column(&blanking[start], 16000, {{{&first[start], 9000}, {&second[start], 7000}}},
                {{{&early[start], 12000}, {&late[start], 500}}},
                std::span(out).subspan(start, length));

    for (int x = start; x < start + length; ++x) {
      const int sync = std::max(blanking[x] - 16000 + 9000 * first[x] + 7000 * second[x], 0);
      CHECK_EQ(out[x], std::min(sync + 12000 * early[x] + 500 * late[x], 65535));
    }
    CHECK_EQ(out.back(), 77);
  });
}

ATV_TEST(transpose_stays_inside_its_planes) {
  for_each_simd_target([] {
    for (const int width : {8, 9, 25, 79}) {
      for (const int height : {8, 15, 61}) {
        const auto in = random_values<std::uint16_t>(width * height, 100, 65535);
        RasterImage out(height + 1, width + 1, 77);
        transpose({in.data(), width, width, height}, out.view());
        for (int x = 0; x <= width; ++x) {
          for (int y = 0; y <= height; ++y) {
            CHECK_EQ(out.view().row(x)[y], x < width && y < height ? in[y * width + x] : 77);
          }
        }
      }
    }
  });
}
