// SPDX-License-Identifier: LGPL-2.1-or-later
// The inner loops of cvbschannel, against their formulas.
#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>

#include "core/dsp/fir.h"
#include "link/channel/circuit_kernels.h"
#include "support/suite.h"
#include "support/targets.h"

using namespace atv;
using namespace atv::test;
using std::numbers::pi;

namespace {

const auto kLevel = random_values<float>(2048, -0.5, 1.5);
const auto kChroma = random_values<float>(2048, -0.3, 0.3, 2);
const auto kAhead = random_values<float>(2048, -0.3, 0.3, 3);

// `change` works on a part of kLevel. The rest must stay as it was.
void check_kernel(const std::function<void(std::span<float>, int start)>& change,
                  const std::function<double(int x, int start)>& wanted, double tolerance) {
  for_each_simd_target([&] {
    for_each_length_and_start([&](int length, int start) {
      auto signal = kLevel;
      change(std::span(signal).subspan(start, length), start);
      double worst = 0;
      for (int x = start; x < start + length; ++x) {
        const double error = std::abs(signal[x] - wanted(x, start));
        if (!(error <= worst)) worst = std::isnan(error) ? HUGE_VAL : error;
        signal[x] = kLevel[x];
      }
      CHECK_AT_MOST(worst, tolerance);
      CHECK(signal == kLevel);
    });
  });
}

}  // namespace

ATV_TEST(chrominance_is_bent_by_the_luminance) {
  // From the widest raster to the narrowest.
  for (const double radians : {0.35, 0.9, 1.1, pi / 2, 2.33}) {
    const Quadrature quadrature(radians);
    const auto subcarrier = [&](int x) { return std::polar(0.3, radians * x); };
    std::vector<float> chroma;
    for (int x = -quadrature.reach(); x < std::ssize(kLevel); ++x) {
      chroma.push_back(static_cast<float>(subcarrier(x).imag()));
    }
    check_kernel(
        [&](std::span<float> out, int start) {
          bend_chroma({&kLevel[start], &chroma[quadrature.reach() + start], quadrature},
                      {0.2F, 0.5F, 0.75F}, out);
        },
        [&](int x, int) {
          const double luma = kLevel[x] - subcarrier(x).imag();
          const double part = std::clamp(luma, 0.0, 1.0);
          return 0.75 * (luma + (subcarrier(x) * std::polar(1 + 0.2 * part, 0.5 * part)).imag());
        },
        1.5e-4);
  }
}

ATV_TEST(chrominance_is_turned_along_a_line) {
  check_kernel([](std::span<float> signal,
                  int start) { turn_chroma(signal, &kChroma[start], &kAhead[start], 200, 0.01); },
               [](int x, int start) {
                 const double angle = 200 + 0.01 * (x - start);
                 return kLevel[x] + kChroma[x] * (std::cos(angle) - 1) +
                        kAhead[x] * std::sin(angle);
               },
               1e-6);
}

ATV_TEST(noise_is_box_and_mullers) {
  const auto fraction = [](std::uint32_t bits) { return ((bits >> 1) + 0.5) / 0x1p31; };
  check_kernel(
      [](std::span<float> signal, int start) { add_noise(signal, 5ULL << 32 | 9, start, 2); },
      [&](int x, int) {
        const int half_groups = x / kNoisePairSamples;
        const int pair = half_groups / 2 * kNoisePairSamples + x % kNoisePairSamples;
        std::uint32_t bits = (pair + 9) * 0x9e3779b1U;
        bits = (bits ^ bits >> 16 ^ 5) * 0x85ebca6bU;
        bits = (bits ^ bits >> 13) * 0xc2b2ae35U;
        bits ^= bits >> 16;
        const auto value = std::polar(2 * std::sqrt(-2 * std::log(fraction(bits))),
                                      2 * pi * fraction(bits * 0x9e3779b1U) - pi);
        return kLevel[x] + (half_groups % 2 == 0 ? value.real() : value.imag());
      },
      1e-4);
}

ATV_TEST(the_two_samples_of_a_draw_are_independent_and_gaussian) {
  std::vector<float> noise(1 << 22);
  add_noise(noise, 0x123456789abcdefULL, 0, 1);
  const auto mean_of = [&](const auto& of) {
    double sum = 0;
    for (std::size_t x = 0; x < noise.size(); ++x)
      sum += of(noise[x], noise[x ^ kNoisePairSamples]);
    return sum / static_cast<double>(noise.size());
  };
  // Each bound is four or five standard errors.
  CHECK_NEAR(mean_of([](double a, double) { return a; }), 0, 0.002);
  CHECK_NEAR(mean_of([](double a, double) { return a * a; }), 1, 0.003);
  CHECK_NEAR(mean_of([](double a, double) { return a * a * a * a; }), 3, 0.02);
  CHECK_NEAR(mean_of([](double a, double b) { return a * b; }), 0, 0.003);
  CHECK_NEAR(mean_of([](double a, double b) { return a * a * b * b; }), 1, 0.01);
  CHECK_NEAR(mean_of([](double a, double) { return std::abs(a) > 4 ? 1 : 0; }), 6.33e-5, 1.6e-5);
}

ATV_TEST(a_sine_is_added) {
  check_kernel([](std::span<float> signal, int) { add_sine(signal, 0.5F, 1, 0.003); },
               [](int x, int start) { return kLevel[x] + 0.5 * std::sin(1 + 0.003 * (x - start)); },
               1e-6);
}

ATV_TEST(a_level_sags_by_its_recursion) {
  for (const double per_sample : {1e-8, 0.005}) {
    double charge = 0;
    check_kernel(
        [&](std::span<float> signal, int start) {
          charge = 0.25;
          double wanted = charge;
          for (const float level : std::span(kLevel).subspan(start, signal.size())) {
            wanted += per_sample * (level - wanted - 0.1);
          }
          CHECK_NEAR(sag(signal, 0.1, per_sample, charge), wanted, 1e-3 * per_sample);
        },
        [&](int x, int) {
          const double level = kLevel[x] - charge;
          charge += per_sample * (level - 0.1);
          return level;
        },
        5e-6);
  }
}

ATV_TEST(filters_of_any_length_are_sums_of_products) {
  for (const int count : {1, 2, 19, 25, 35, 61, 115}) {
    // With every other tap at zero, from the first or from the second, or with none.
    for (const int first_zero : {0, 1, count}) {
      const Context context(std::to_string(count) + " taps, " + std::to_string(first_zero));
      auto taps = random_values<float>(count, -0.2, 0.2, 4);
      for (int tap = first_zero; tap < count; tap += 2) taps[tap] = 0;
      const Fir fir(taps, -3);
      CHECK_EQ(fir.reach(), std::max(3, count - 4));

      const bool has_base = first_zero != 1;
      std::vector<double> wanted(kChroma.size() - count);
      for (std::size_t x = 0; x < wanted.size(); ++x) {
        wanted[x] = has_base ? kAhead[x] : 0;
        for (int tap = 0; tap < count; ++tap) wanted[x] += taps[tap] * kChroma[x + tap];
      }
      check_kernel(
          [&](std::span<float> out, int start) {
            fir.apply(&kChroma[start + 3], out, has_base ? &kAhead[start] : nullptr);
          },
          [&](int x, int) { return wanted.at(x); }, 2e-6);
    }
  }
}
