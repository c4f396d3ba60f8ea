// SPDX-License-Identifier: LGPL-2.1-or-later
// Each shared kernel against a plain reference.
#include "core/dsp/kernels.h"

#include <cmath>
#include <numeric>

#include "core/dsp/inner_product.h"
#include "core/dsp/line_filter.h"
#include "core/dsp/row_kernels.h"
#include "core/sound/polyphase.h"
#include "core/sound/sound_kernels.h"
#include "support/suite.h"
#include "support/targets.h"

using namespace atv;
using namespace atv::test;

namespace {

template <typename Sample>
void check_mix_rows(double highest) {
  for_each_simd_target([&] {
    for_each_length_and_start([&](int length, int start) {
      for (const int taps : {1, 2, 5, 11}) {
        const int stride = length + 3;
        const auto rows = random_values<Sample>(start + (taps - 1) * stride + length, 0, highest);
        const auto weights = random_values<float>(taps, -1, 1);
        std::vector<float> out(start + length + 1, 77);

        mix_rows(Plane<const Sample>{&rows[start], stride}, weights, 5,
                 std::span(out).subspan(start, length));

        for (int x = 0; x < length; ++x) {
          double sum = 5;
          for (int tap = 0; tap < taps; ++tap)
            sum += double{weights[tap]} * rows[start + tap * stride + x];
          CHECK_NEAR(out[start + x], sum, highest * 1e-6);
        }
        CHECK_EQ(out.back(), 77);
      }
    });
  });
}

template <typename Code>
void check_to_codes(float highest) {
  for_each_simd_target([&] {
    for_each_length_and_start([&](int length, int start) {
      const auto in = random_values<float>(start + length, -0.3, 1.3);
      std::vector<Code> out(start + length + 1, 77);

      to_codes(std::span(in).subspan(start), {highest, 3, 1, highest},
               std::span(out).subspan(start, length));

      for (int x = start; x < start + length; ++x) {
        CHECK_NEAR(out[x], std::clamp<double>(double{in[x]} * highest + 3, 1, highest), 0.51);
      }
      CHECK_EQ(out.back(), 77);
    });
  });
}

}  // namespace

ATV_TEST(orc_programs_compile) {
  check_orc_compiles("gst/core/dsp/kernels.orc");
  check_orc_compiles("gst/core/sound/sound_kernels.orc");
}

ATV_TEST(shift_level_saturates_both_ways) {
  for_each_length_and_start([](int length, int start) {
    for (const int offset : {-70000, -20000, 0, 40000, 70000}) {
      const auto in = random_values<std::uint16_t>(start + length, 0, 65535);
      std::vector<std::uint16_t> out(in.size() + 1, 77);
      shift_level(std::span(in).subspan(start), offset, std::span(out).subspan(start, length));
      for (int x = start; x < start + length; ++x)
        CHECK_EQ(out[x], std::clamp(in[x] + offset, 0, 65535));
      CHECK_EQ(out.back(), 77);
    }
  });
}

ATV_TEST(mean_level_is_exact) {
  for_each_length_and_start([](int length, int start) {
    const auto in = random_values<std::uint16_t>(start + length, 0, 65535);
    CHECK_EQ(mean_level(std::span(in).subspan(start)),
             std::accumulate(in.begin() + start, in.end(), 0.0) / length);
  });
  CHECK_EQ(mean_level(std::vector<std::uint16_t>(65536, 65535)), 65535);
}

ATV_TEST(fill_level_stays_inside_its_span) {
  for_each_length_and_start([](int length, int start) {
    std::vector<std::uint16_t> out(start + length + 1, 77);
    fill_level(std::span(out).subspan(start, length), 54016);
    for (int x = 0; x < std::ssize(out); ++x)
      CHECK_EQ(out[x], x >= start && x < start + length ? 54016 : 77);
  });
}

ATV_TEST(mix_rows_weighs_every_sample_type) {
  check_mix_rows<std::uint8_t>(255);
  check_mix_rows<std::uint16_t>(65535);
  check_mix_rows<float>(10);
}

ATV_TEST(to_codes_rounds_and_limits) {
  check_to_codes<std::uint8_t>(254);
  check_to_codes<std::uint16_t>(65535);
}

ATV_TEST(inner_product_takes_codes) {
  for_each_simd_target([] {
    for_each_length_and_start([](int length, int start) {
      const auto taps = random_values<float>(length, 0, 1.0 / length, 2);
      const auto codes = random_values<std::uint16_t>(start + length, 0, 65535);
      const std::vector<double> exact(taps.begin(), taps.end());
      CHECK_NEAR(inner_product(taps, &codes[start]),
                 std::inner_product(exact.begin(), exact.end(), &codes[start], 0.0), 0.05);
    });
  });
}

ATV_TEST(clip_sound_takes_any_float) {
  for_each_length_and_start([](int length, int start) {
    auto in = random_values<float>(start + length + 1, -3, 3);
    in[start + length / 3] = -INFINITY;
    in[start + length / 2] = NAN;
    in.back() = 77;
    auto out = in;
    clip_sound(std::span(out).subspan(start, length), 2);
    for (int n = start; n < start + length; ++n) {
      CHECK_EQ(out[n], std::isnan(in[n]) ? 0 : std::clamp(in[n], -2.0F, 2.0F));
    }
    CHECK_EQ(out.back(), 77);
  });
}

ATV_TEST(mix_channels_weighs_left_and_right) {
  for_each_length_and_start([](int length, int start) {
    const auto values = random_values<float>(2 * (start + length), -1, 1);
    std::vector<Stereo> in(start + length);
    for (int n = 0; n < start + length; ++n) in[n] = {values[2 * n], values[2 * n + 1]};
    std::vector<float> out(length + 1, 77);
    mix_channels(std::span(in).subspan(start), 0.25F, out.data());
    for (int n = 0; n < length; ++n) {
      CHECK_NEAR(out[n], 0.75 * in[start + n][0] + 0.25 * in[start + n][1], 1e-7);
    }
    CHECK_EQ(out.back(), 77);
  });
}

ATV_TEST(add_polyphase_interpolates_its_taps) {
  constexpr int kPhases = 5;
  constexpr int kTaps = 3 * kPolyphaseTapMultiple;
  FloatRows phases(kTaps, kPhases + 1);
  for (int row = 0; row <= kPhases; ++row) {
    std::ranges::copy(random_values<float>(kTaps, -1, 1, row + 2), phases.row(row).begin());
  }
  const auto samples = random_values<float>(kTaps + 60, -1, 1);

  for_each_simd_target([&] {
    std::vector<float> out(37, 3);
    add_polyphase(phases.view(), samples.data(), 0.3, 1.53, out);
    for (int n = 0; n < std::ssize(out); ++n) {
      double whole = 0;
      double row = 0;
      const double share = std::modf(kPhases * std::modf(0.3 + n * 1.53, &whole), &row);
      double sum = 3;
      for (int k = 0; k < kTaps; ++k) {
        sum += std::lerp(phases.row(row)[k], phases.row(row + 1)[k], share) * samples[whole + k];
      }
      CHECK_NEAR(out[n], sum, 1e-5);
    }
  });
}

ATV_TEST(line_filter_matches_a_plain_convolution) {
  constexpr int kRows = 13;  // One group of each size.
  for_each_simd_target([] {
    for (const int inputs : {1, 17, 360, 911}) {
      for (const double step : {0.21, 0.943, 1.0, 1.31, 4.0}) {
        const Grid grid{static_cast<int>(inputs / step) + 7, -2.3, step};
        const Kernel kernel = resampling_kernel(step, 4, 5);
        FloatRows in(inputs, kRows);
        FloatRows out(grid.count, kRows);
        for (int y = 0; y < kRows; ++y)
          std::ranges::copy(random_values<float>(inputs, -1, 1, y), in.row(y).begin());

        LineFilter(inputs, grid, kernel, 2.0).apply(in.view(), out.view());

        for (int x = 0; x < grid.count; x += 3) {
          const double position = grid.first + x * step;
          const int y = x % kRows;
          double sum = 0;
          double weights = 0;
          for (int n = std::ceil(position - kernel.half_width); n < position + kernel.half_width;
               ++n) {
            sum += kernel.weight(n - position) * in.row(y)[std::clamp(n, 0, inputs - 1)];
            weights += kernel.weight(n - position);
          }
          CHECK_NEAR(out.row(y)[x], 2 * sum / weights, 1e-5);
        }
      }
    }
  });
}
