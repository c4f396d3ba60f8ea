// SPDX-License-Identifier: LGPL-2.1-or-later
// separation=motion: its search on known shifts, and its pictures beside those of 3d.
#include <complex>

#include "composite/comb/models.h"
#include "composite/motion/follower.h"
#include "composite/motion/search.h"
#include "support/suite.h"
#include "support/targets.h"
#include "synthetic.h"

using namespace atv;
using namespace atv::motion;
using namespace atv::test;

namespace {

// Waves in many directions, of `finest` radians a unit at most, and about 1 rms.
class Texture {
 public:
  Texture(double finest, unsigned seed) : numbers_(random_values<double>(3 * kWaves, -1, 1, seed)) {
    for (std::size_t n = 0; n < 2 * kWaves; ++n) numbers_[n] *= finest * std::pow(0.75, n / 2 % 8);
  }

  double operator()(double x, double y) const {
    float sum = 0;
    for (std::size_t n = 0; n < kWaves; ++n) {
      sum += std::sin(static_cast<float>(numbers_[2 * n] * x + numbers_[2 * n + 1] * y +
                                         3 * numbers_[2 * kWaves + n]));
    }
    return sum / std::sqrt(kWaves / 2.0);
  }

 private:
  static constexpr std::size_t kWaves = 12;
  std::vector<double> numbers_;
};

Pyramid pyramid_of(const std::function<double(int x, int line)>& level) {
  Pyramid pyramid(384, 240);
  for (int line = 0; line < 240; ++line) {
    for (int x = 0; x < 384; ++x)
      *pyramid.levels[0].at(x, line) = to_fixed(0.5 + 0.1 * level(x, line));
  }
  pyramid.fill_from_first_level();
  return pyramid;
}

// Coarse shapes to follow, under fine detail and colour that a comb within a field confuses.
Ycc cloth(double x, double row) {
  static const Texture kShapes(0.7, 1);
  const double radius_squared = std::pow(x - 360, 2) + 0.6 * std::pow(row - 240, 2);
  return {0.5 + 0.06 * kShapes(x, 0.5 * row) + 0.1 * std::cos(radius_squared / 300),
          0.12 * std::sin(x / 9 + row / 14.0), 0.12 * std::cos(x / 13 - row / 11.0)};
}

// In pixels a frame.
Footage panning(double right, double down) {
  return [=](double x, int row, int frame) {
    const double time = frame + row % 2 / 2.0;
    return cloth(x - right * time, row - down * time);
  };
}

// Of the middle of three frames, in dB.
double gain_on_3d(const RasterFormat& format, const Footage& footage, const Faults& faults = {}) {
  const auto rasters = synthesise_run(format, footage, 3, faults);
  const Picture plain = decode_run(format, rasters, "separation=3d")[1];
  const Scene sent = frame_of(footage, 1);
  return decode_run(format, rasters, "separation=motion")[1].psnr_db(sent) - plain.psnr_db(sent);
}

// PAL has a network of its own, which gains 4.1 dB on this cloth.
double least_gain_db(const RasterFormat& format) { return format.colour->alternates ? 4 : 5; }

}  // namespace

ATV_TEST(the_networks_fit_the_follower) {
  for (const auto& [model, network] : {std::pair{&separator::kNtscModel, kNtscNetwork},
                                       std::pair{&separator::kPalModel, kPalNetwork}}) {
    std::size_t inputs = 32 + model->field_network[1].outputs;
    CHECK_AT_MOST(network.size(), separator::kMaxLayers);
    for (const separator::Layer& layer : network) {
      CHECK_AT_MOST(std::max<int>(inputs, layer.outputs), separator::kMaxLayerWidth);
      CHECK_EQ(layer.weights.size(), (inputs + 1) * layer.outputs);
      inputs = layer.outputs;
    }
    CHECK_EQ(inputs, 10);
  }
}

ATV_TEST(the_search_finds_two_motions_to_a_fiftieth_of_a_sample) {
  const Texture texture(0.9, 2);
  const Pyramid now = pyramid_of(texture);
  for (const auto& motions : {std::array{Shift{0, 0}, Shift{1.37F, 0}},
                              std::array{Shift{-25.6F, 9}, Shift{3.2F, -2.4F}}}) {
    const Pyramid other = pyramid_of([&](int x, int line) {
      const Shift shift = motions[x < 192 ? 0 : 1];
      return texture(static_cast<double>(x) - shift.x, static_cast<double>(line) - shift.y);
    });
    for_each_simd_target([&] {
      MotionSearch search(now, 384);
      search.search(now, other);
      for (int row = 2; row < 27; ++row) {
        for (const int column : {3, 5, 8, 15, 18, 21}) {
          const Context context(std::to_string(column) + ", " + std::to_string(row));
          const Shift wanted = motions[column < 12 ? 0 : 1];
          const Shift found = search.blocks()(column, row).shift;
          CHECK_NEAR(found.x, wanted.x, wanted == Shift{} ? 0 : 0.02);
          CHECK_NEAR(found.y, wanted.y, wanted.y == std::rint(wanted.y) ? 0 : 0.03);
        }
      }
    });
  }
}

ATV_TEST(pans_are_combed_in_every_system) {
  for (const RasterFormat& format : {kNtsc, kPal, kPalM, kPalN}) {
    const Context context{std::string(format.name)};
    CHECK_AT_LEAST(gain_on_3d(format, panning(4.6, 0)), least_gain_db(format));
  }
}

ATV_TEST(motion_up_and_down_is_followed_and_so_is_a_noisy_pan) {
  for (const RasterFormat& format : {kNtsc, kPal}) {
    const Context context{std::string(format.name)};
    CHECK_AT_LEAST(gain_on_3d(format, panning(-3, 2)), least_gain_db(format));
    CHECK_AT_LEAST(gain_on_3d(format, panning(4.6, 0.7), {.noise_rms = 0.01}), 1);
  }
}

ATV_TEST(a_still_is_left_to_3d_and_cuts_are_no_worse) {
  const Footage cuts = [](double x, int row, int frame) {
    return frame == 1   ? cloth(x, row)
           : frame == 0 ? soft_bars(x, row, 0)
                        : cloth(719 - x, row + 99);
  };
  for (const RasterFormat& format : {kNtsc, kPal}) {
    const Context context{std::string(format.name)};
    CHECK_NEAR(gain_on_3d(format, panning(0, 0)), 0, 0.1);
    CHECK_AT_LEAST(gain_on_3d(format, cuts), -0.1);
  }
}

ATV_TEST(a_coloured_object_leaves_no_trail_on_a_moving_ground) {
  // It is as bright as the ground, so the search cannot see it.
  const Footage crossing = [](double x, int row, int frame) {
    static const Texture kGround(0.7, 3);
    const double inside = gate(x, 200 + 90 * frame, 260 + 90 * frame, 6);
    return Ycc{0.5 + 0.06 * kGround(x - 4.6 * frame, 0.5 * row), -0.15 * inside, 0.3 * inside};
  };
  for (const RasterFormat& format : {kNtsc, kPal}) {
    const Picture picture =
        decode_run(format, synthesise_run(format, crossing, 3), "separation=motion")[1];
    for (const int left : {205, 385}) {  // Where it was, and where it will be.
      const Context context(std::string(format.name) + " " + std::to_string(left));
      // It is 67 codes strong.
      CHECK_AT_MOST(224 * std::abs(picture.mean(left, 40, 50, 400)[2]), 0.5);
    }
    CHECK_NEAR(224 * picture.mean(300, 40, 40, 400)[2], 224 * 0.3, 0.5);
  }
}

ATV_TEST(one_neighbour_is_used_even_out_of_colour_sequence) {
  for (const RasterFormat& format : {kNtsc, kPal}) {
    const Context context{std::string(format.name)};
    // Every other frame of a pan, as after an edit or a dropped frame.
    const Footage pan = panning(1.4, 0);
    const std::array rasters{synthesise(format, pan, 0), synthesise(format, pan, 2)};
    CHECK_AT_LEAST(decode_run(format, rasters, "separation=motion")[0].psnr_db(frame_of(pan, 0)),
                   decode_one(format, rasters[0]).psnr_db(frame_of(pan, 0)) + 1);
  }
}

ATV_TEST(ranges_threads_and_simd_targets_give_the_same_pictures) {
  const auto rasters =
      synthesise_run(kNtsc, panning(4.6, 0.7), 4, {.jitter_degrees = 3, .noise_rms = 0.005});
  const auto whole = decode_run(kNtsc, rasters, "separation=motion");
  for_each_simd_target([&] {
    const auto part =
        decode_run(kNtsc, std::span(rasters).last(3), "separation=motion n-threads=3");
    CHECK_AT_LEAST(worst_codes(part[0], whole[1]), 1);
    CHECK_EQ(worst_codes(part[1], whole[2]), 0);
    CHECK_EQ(worst_codes(part[2], whole[3]), 0);
  });
}
