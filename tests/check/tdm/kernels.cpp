// SPDX-License-Identifier: LGPL-2.1-or-later
// The ORC programs of compressed components against plain references.
#include "support/suite.h"
#include "support/targets.h"
#include "tdm/line_kernels.h"

using namespace atv;
using namespace atv::test;

namespace {

template <typename Code>
void check_store(int codes_per_8_bit_code) {
  for_each_length_and_start([&](int length, int start) {
    const auto in = random_values<std::int16_t>(start + length, -32768, 32767);
    std::vector<Code> out(start + length + 1, 77);
    store_picture_codes(&in[start], 16384, std::span(out).subspan(start, length));
    for (int x = start; x < start + length; ++x) {
      const double code = std::floor((128 + in[x] / 128.0) * codes_per_8_bit_code + 0.5);
      CHECK_EQ(out[x],
               std::clamp<double>(code, codes_per_8_bit_code, 255 * codes_per_8_bit_code - 1));
    }
    CHECK_EQ(out.back(), 77);
  });
}

}  // namespace

ATV_TEST(orc_programs_compile) { check_orc_compiles("gst/tdm/line_kernels.orc"); }

ATV_TEST(weigh_rows_sums_any_number_of_rows) {
  for_each_length_and_start([](int length, int start) {
    for (const int count : {1, 2, 5, 7, 10}) {
      const auto in = random_values<std::int16_t>(start + length + count, -9000, 9000);
      auto weights = random_values<int>(count, -12000, 12000);
      weights[0] = row_weight(1);
      std::vector<WeightedRow> rows(count);
      for (int k = 0; k < count; ++k) rows[k] = {&in[start + k], weights[k]};
      std::vector<std::int16_t> out(start + length + 1, 77);

      weigh_rows(rows, std::span(out).subspan(start, length));

      for (int x = start; x < start + length; ++x) {
        double sum = 0;
        for (int k = 0; k < count; ++k) sum += weights[k] / 32768.0 * in[x + k];
        CHECK_NEAR(out[x], sum, count > 5 ? 12 : 6);
      }
      CHECK_EQ(out.back(), 77);
    }
  });
}

ATV_TEST(weigh_rows_saturates) {
  const std::array<std::int16_t, 2> in{30000, -30000};
  const WeightedRow row{in.data(), row_weight(0.9)};
  std::array<std::int16_t, 2> out;
  weigh_rows(std::vector(7, row), out);
  CHECK_EQ(out[0], INT16_MAX);
  CHECK_EQ(out[1], INT16_MIN);
}

ATV_TEST(send_luma_scales_and_limits) {
  for_each_length_and_start([](int length, int start) {
    const auto in = random_values<std::int16_t>(start + length, -9000, 32767);
    std::vector<std::uint16_t> out(start + length + 1, 77);
    send_luma(&in[start], kPal.levels(), 5376, std::span(out).subspan(start, length));
    for (int x = start; x < start + length; ++x) {
      const double above = std::clamp(in[x] * 37632.0 / (219 * 128), -5376.0, 37632.0 + 5376);
      CHECK_NEAR(out[x], 16384 + above, 1.5);
    }
    CHECK_EQ(out.back(), 77);
  });

  const std::array<std::int16_t, 2> black_and_white{0, 219 * 128};
  std::array<std::uint16_t, 2> codes;
  send_luma(black_and_white.data(), kPal.levels(), 5376, codes);
  CHECK_EQ(codes[0], 16384);
  CHECK_EQ(codes[1], 54016);
}

ATV_TEST(calibrate_takes_any_gain_that_a_circuit_needs) {
  for_each_length_and_start([](int length, int start) {
    for (const double gain : {0.43, 0.745, 1.0, 7.6}) {
      const auto in = random_values<std::uint16_t>(start + length, 0, 65535);
      std::vector<std::int16_t> out(start + length + 1, 77);
      calibrate(&in[start], 35200, Int16Gain(gain), std::span(out).subspan(start, length));
      for (int x = start; x < start + length; ++x) {
        const double wanted = gain * std::max(in[x] - 35200, -32768);
        CHECK_NEAR(out[x], std::clamp(wanted, -32768.0, 32767.0), 4 * gain + 1);
      }
      CHECK_EQ(out.back(), 77);
    }
  });
}

ATV_TEST(picture_codes_are_rounded_and_never_reserved) {
  check_store<std::uint8_t>(1);
  check_store<std::uint16_t>(4);
}
