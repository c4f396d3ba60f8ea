// SPDX-License-Identifier: LGPL-2.1-or-later
// The kernels for fixed-point rows against plain references, on every Highway target.
#include "core/dsp/fixed_point.h"

#include <algorithm>
#include <cmath>

#include "support/suite.h"
#include "support/targets.h"

using namespace atv;
using namespace atv::test;

namespace {

double saturated(double value) { return std::clamp(value, -32768.0, 32767.0); }

void for_each_row_length(const std::function<void(int length)>& body) {
  for_each_simd_target([&] {
    for (const int length : {kMaxFixedLanes, 45, 360}) body(length);
  });
}

}  // namespace

ATV_TEST(codes_become_fixed_point_and_saturate) {
  for_each_row_length([](int length) {
    const auto codes = random_values<std::uint16_t>(length, 0, 65535);
    std::vector<std::int16_t> out(length);
    for (const double unit : {35840, 20000}) {
      to_fixed(codes, 15360.4, unit, out);
      for (int x = 0; x < length; ++x) {
        CHECK_NEAR(out[x], saturated((codes[x] - 15360.4) / unit * kFixedOne), 1.5);
      }
    }
  });
}

ATV_TEST(two_rows_are_mixed) {
  for_each_row_length([](int length) {
    const auto first = random_values<std::int16_t>(length, -32768, 32767, 1);
    const auto second = random_values<std::int16_t>(length, -32768, 32767, 2);
    std::vector<std::int16_t> out(length);
    mix_rows(first, second, {1.25F, -0.5F}, out);
    for (int x = 0; x < length; ++x) {
      CHECK_NEAR(out[x], saturated(1.25 * first[x] - 0.5 * second[x]), 0.5);
    }
  });
}

ATV_TEST(fixed_point_becomes_limited_codes) {
  for_each_row_length([](int length) {
    const auto in = random_values<std::int16_t>(length, -32768, 32767);
    std::vector<std::uint16_t> words(length);
    std::vector<std::uint8_t> bytes(length);
    to_codes(in, {947, -7, 4, 1019}, std::span(words));
    to_codes(in, {224, 128, 1, 254}, std::span(bytes));
    for (int x = 0; x < length; ++x) {
      CHECK_NEAR(words[x], std::clamp(947.0 * in[x] / kFixedOne - 7, 4.0, 1019.0), 0.54);
      CHECK_NEAR(bytes[x], std::clamp(224.0 * in[x] / kFixedOne + 128, 1.0, 254.0), 0.54);
    }
  });
}
