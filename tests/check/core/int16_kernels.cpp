// SPDX-License-Identifier: LGPL-2.1-or-later
// The shared fixed-point kernels against plain references.
#include <numbers>
#include <stdexcept>

#include "core/dsp/int16_filter.h"
#include "core/dsp/int16_rows.h"
#include "core/pictures/picture_reader.h"
#include "core/standards/sync.h"
#include "support/suite.h"
#include "support/targets.h"

using namespace atv;
using namespace atv::test;

namespace {

constexpr int kRows = 7;  // A group, and some that are left over.

template <typename Code>
void check_scaler(int bits, const std::vector<double>& weights, double tolerance) {
  const int zero = 1 << (bits - 1);
  const auto scaler = CodeScaler::make(weights, zero, bits);
  CHECK(scaler.has_value());
  for_each_length_and_start([&](int length, int start) {
    const int stride = length + 3;
    auto rows = random_values<Code>(start + stride + length, 0, 1 << bits);
    rows[start] = rows[start + stride] = zero;
    std::vector<std::int16_t> out(start + length + 1, 77);

    scaler->apply(Plane<const Code>{&rows[start], stride}, std::span(out).subspan(start, length));

    for (int x = start; x < start + length; ++x) {
      double sum = 0;
      for (int k = 0; k < std::ssize(weights); ++k)
        sum += weights[k] * (rows[x + k * stride] - zero);
      CHECK_NEAR(out[x], sum, tolerance);
    }
    CHECK_EQ(out[start], 0);
    CHECK_EQ(out.back(), 77);
  });
}

Int16Rows random_rows(int width, double largest, unsigned seed) {
  Int16Rows rows(width, kRows);
  for (int y = 0; y < kRows; ++y) {
    std::ranges::copy(random_values<std::int16_t>(width, -largest, largest, seed + y),
                      rows.row(y).begin());
  }
  return rows;
}

double weighted_sum(const Taps& taps, std::span<const std::int16_t> row) {
  double sum = 0;
  for (int k = 0; k < std::ssize(taps.weights); ++k)
    sum += double{taps.weights[k]} * row[taps.first + k];
  return sum;
}

// Weights that need no rounding, so that the result must be exact.
Int16Filter::Input resampler(int columns, double step) {
  const int width = static_cast<int>(columns * step) - 2;
  Int16Filter::Input input{
      width, taps_on_grid(width, {columns, -2.3, step}, resampling_kernel(step, 4, 5), 1.3)};
  for (Taps& taps : input.taps) {
    for (float& weight : taps.weights) weight = std::round(weight * 16384) / 16384;
  }
  return input;
}

void check_filter(int columns, double step) {
  std::array inputs{resampler(columns, step), resampler(columns, 0.47)};
  std::fill_n(inputs[0].taps.begin(), 32, Taps{});
  std::array rows{random_rows(inputs[0].width, 20000, 1), random_rows(inputs[1].width, 9000, 9)};
  Int16Filter::Output output{.lowest = 9000, .highest = 60000};
  for (int x = 0; x < columns; ++x) output.offsets.push_back(30000 + 3.25 * x);
  RasterImage image(columns + 2, kRows, 77);
  const RasterView out = image.view();

  Int16Filter(inputs, output)
      .apply({rows[0].view(), rows[1].view()},
             RasterView{out.data + 1, out.stride, columns, kRows});

  for (int y = 0; y < kRows; ++y) {
    for (int x = 0; x < columns; ++x) {
      const double sum = output.offsets[x] + weighted_sum(inputs[0].taps[x], rows[0].row(y)) +
                         weighted_sum(inputs[1].taps[x], rows[1].row(y));
      CHECK_EQ(out.row(y)[x + 1], std::clamp(std::floor(sum + 0.5), 9000.0, 60000.0));
    }
    CHECK_EQ(out.row(y).front(), 77);
    CHECK_EQ(out.row(y).back(), 77);
  }
}

bool refuses(const Int16Filter::Input& input, int columns) {
  try {
    const Int16Filter filter({&input, 1}, {std::vector(columns, 0.0), 0, 65535});
  } catch (const std::invalid_argument&) {
    return true;
  }
  return false;
}

void check_both_readings(const PictureLayout& layout, SourceField field, double tolerance) {
  const int stride = layout.width * (layout.wide_samples ? 2 : 1);
  auto bytes = random_values<std::uint8_t>(stride * layout.height, 64, 192);
  for (std::size_t n = 1; layout.wide_samples && n < bytes.size(); n += 2) bytes[n] %= 4;
  const Plane<const std::uint8_t> plane{bytes.data(), stride, stride, layout.height};
  const PictureSource source{{plane, plane, plane}, field};
  PictureReader reader(layout, kScan525);
  const int chroma_width = reader.chroma_grid().count;
  std::array floats{FloatRows(kPictureWidth, kRows), FloatRows(chroma_width, kRows),
                    FloatRows(chroma_width, kRows)};
  std::array fixed{Int16Rows(kPictureWidth, kRows), Int16Rows(chroma_width, kRows),
                   Int16Rows(chroma_width, kRows)};

  for (const int first_row : {-4, 240, 471}) {
    reader.read(source, first_row, kRows, {floats[0].view(), floats[1].view(), floats[2].view()});
    reader.read_int16(source, first_row, kRows,
                      {fixed[0].view(), fixed[1].view(), fixed[2].view()});
    for (int component = 0; component < 3; ++component) {
      for (int y = 0; y < kRows; ++y) {
        const auto row = fixed[component].row(y);
        for (int x = 0; x < std::ssize(row); x += 7) {
          const double wanted = double{floats[component].row(y)[x]} * kInt16Units[component];
          CHECK_NEAR(row[x], std::clamp(wanted, -32768.0, 32767.0), tolerance);
        }
      }
    }
  }
}

}  // namespace

ATV_TEST(orc_programs_compile) {
  check_orc_compiles("gst/core/dsp/int16_rows.orc");
  check_orc_compiles("gst/core/standards/sync.orc");
}

ATV_TEST(to_int16_rounds_and_saturates) {
  for_each_length_and_start([](int length, int start) {
    const auto in = random_values<float>(start + length, -1.5, 1.5);
    std::vector<std::int16_t> out(start + length + 1, 77);
    to_int16(&in[start], 28032, std::span(out).subspan(start, length));
    for (int x = start; x < start + length; ++x) {
      CHECK_NEAR(out[x], std::clamp(28032.0 * in[x], -32768.0, 32767.0), 0.51);
    }
    CHECK_EQ(out.back(), 77);
  });
}

ATV_TEST(codes_scale_exactly_by_whole_weights) {
  check_scaler<std::uint8_t>(8, {128}, 0);
  check_scaler<std::uint8_t>(8, {16, 112}, 0);
  check_scaler<std::uint16_t>(10, {32}, 0);
  check_scaler<std::uint16_t>(10, {24, 8}, 0);
}

ATV_TEST(codes_scale_closely_by_other_weights) {
  check_scaler<std::uint8_t>(8, {109.93}, 1.25);
  check_scaler<std::uint8_t>(8, {28.11, 84.33}, 2.5);
  check_scaler<std::uint16_t>(16, {0.4277}, 1.25);
  check_scaler<std::uint16_t>(12, {0.875, 6.127}, 2.5);
}

ATV_TEST(there_is_no_scaler_for_what_would_not_fit) {
  for (const std::vector<double>& weights :
       {std::vector<double>{}, {1, 1, 1}, {140, -12}, {140}, {70, 70}, {300}}) {
    CHECK(!CodeScaler::make(weights, 16, 8));
  }
}

ATV_TEST(the_filter_is_exact_on_every_target) {
  for_each_simd_target([] {
    for (const int columns : {32, 33, 177, 935}) {
      for (const double step : {0.21, 0.761, 0.943, 1.0, 1.31, 4.0}) check_filter(columns, step);
    }
  });
}

ATV_TEST(rounded_weights_keep_each_channel_flat) {
  constexpr int kColumns = 64;
  Int16Filter::Input input{.width = 200, .channels = 2};
  for (int x = 0; x < kColumns; ++x) {
    Taps& paired = input.taps.emplace_back(Taps{.first = 2 * x});
    for (const float weight : taps_at(20 + x / 64.0, 40, resampling_kernel(1, 16, 5)).weights) {
      paired.weights.insert(paired.weights.end(), {weight, -weight / 2});
    }
  }
  Int16Rows in(input.width, 1), out(kColumns, 1);
  for (int x = 0; x < input.width; ++x) in.row(0)[x] = x % 2 == 0 ? -30000 : -20000;

  Int16Filter({&input, 1}, {std::vector(kColumns, 0.0), INT16_MIN, INT16_MAX})
      .apply({in.view()}, out.view());

  for (const int sample : out.row(0)) CHECK_EQ(sample, -20000);
}

ATV_TEST(the_filter_refuses_what_it_cannot_do) {
  CHECK(!refuses({4, std::vector(32, Taps{3, {1.9F}})}, 32));
  CHECK(refuses({4, std::vector(31, Taps{3, {1}})}, 31));
  CHECK(refuses({4, std::vector(32, Taps{3, {2}})}, 32));
  CHECK(refuses({4, std::vector(32, Taps{3, {1, 1}})}, 32));
}

ATV_TEST(pictures_read_the_same_in_fixed_point) {
  const PictureLayout i420{.width = 720, .height = 480, .chroma_step_x = 2, .chroma_step_y = 2};
  PictureLayout deep = i420, full_range = i420, grey = i420, small = i420, turned = i420;
  deep.wide_samples = true;
  deep.zero_codes = {64, 512, 512};
  deep.span_codes = {876, 896, 896};
  full_range.span_codes = {255, 255, 255};
  grey.grey = true;
  small.width = small.height = 100;
  turned.matrix[kLuma] = {1, 0.1F, 0.2F};

  for (const PictureLayout& exact : {i420, deep, grey})
    check_both_readings(exact, SourceField::kWholeFrame, 0.01);
  for (const PictureLayout& layout : {i420, deep, full_range, grey, small, turned}) {
    for (const auto field : {SourceField::kWholeFrame, SourceField::kTop, SourceField::kBottom}) {
      check_both_readings(layout, field, 2);
    }
  }
}

ATV_TEST(bursts_match_their_formula) {
  for (const RasterFormat& format : {kNtsc, kPal, kPalM, kPalN}) {
    const BurstWriter writer(format);
    const Levels& levels = format.levels();
    for (int line = 1; line <= format.lines(); ++line) {
      const LineCarrier carrier = line_carrier(format, 1, line);
      std::vector<std::uint16_t> samples(200, levels.blanking);
      writer.write(carrier, samples);

      const double phase =
          carrier.phase + carrier.v_sign * format.colour->burst_degrees * std::numbers::pi / 180;
      const double amplitude = carrier.has_burst ? levels.sync_codes() / 2 : 0;
      for (int x = 0; x < std::ssize(samples); ++x) {
        CHECK_NEAR(samples[x] - levels.blanking,
                   amplitude * burst_gate(format, format.time_us(x)) *
                       std::sin(subcarrier_angle(format, x) + phase),
                   1.5);
      }
    }
  }
}
