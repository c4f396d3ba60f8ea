// SPDX-License-Identifier: LGPL-2.1-or-later
// framedenoise: 10 dB on still pictures, and no trails on moving ones.
#include "base/caps.h"
#include "base/frame.h"
#include "studio/denoise/denoise_kernels.h"
#include "support/harness.h"
#include "support/suite.h"
#include "support/targets.h"

using namespace atv;
using namespace atv::test;

namespace {

constexpr double kNoise = 4;  // In 8-bit codes, as are all levels here.

using Shade = std::function<double(int x, int y)>;

double texture(int x, int y) {
  return 120 + 50 * std::sin(x / 7.0) * std::cos(y / 11.0 + x / 40.0);
}

// Sends noisy pictures, the same in every plane, and keeps each plane's last error.
class Rig {
 public:
  explicit Rig(const std::string& properties = "", const std::string& format = "I420")
      : harness("framedenoise " + properties) {
    set_format(format, 161, 123);
  }

  void set_format(const std::string& format, int width, int height) {
    const std::string caps = "video/x-raw,framerate=25/1,format=" + format +
                             ",width=" + std::to_string(width) +
                             ",height=" + std::to_string(height);
    harness.set_input_caps(caps);
    info_ = video_info_of(parse_caps(caps).get());
  }

  void send(const Shade& shade, double noise = kNoise, int frames = 1) {
    for (int frame = 0; frame < frames; ++frame) {
      Frame in(padded_buffer(), info_, GST_MAP_WRITE);
      const auto truth = [&](int plane, int x, int y) {
        return plane == 0 && luma ? luma(x, y) : shade(x, y);
      };
      each_sample(in, [&](int plane, int x, int y, std::uint8_t* sample) {
        const long code = std::lround((truth(plane, x, y) + noise * normal_(random_)) * scale());
        sample[0] = code & 255;
        if (scale() > 1) sample[1] = code >> 8;
      });
      CHECK_EQ(harness.push(at_frame(in.release(), sent_++, kRate625)), GST_FLOW_OK);

      const Frame out(harness.pull(), info_, GST_MAP_READ);
      errors_.clear();
      each_sample(out, [&](int plane, int x, int y, const std::uint8_t* sample) {
        const int code = sample[0] + (scale() > 1 ? sample[1] << 8 : 0);
        errors_.push_back({plane, x, y, code / scale() - truth(plane, x, y)});
      });
    }
  }

  // The mean of a power of the error, over columns of a plane.
  double moment(int power, int plane = 0, int from_x = 0, int to_x = 9999) const {
    double sum = 0;
    int count = 0;
    for (const Error& error : errors_) {
      if (error.plane != plane || error.x < from_x || error.x >= to_x) continue;
      sum += std::pow(error.codes, power);
      ++count;
    }
    return sum / count;
  }

  double gain_db(int plane = 0, int from_x = 0, int to_x = 9999) const {
    return 10 * std::log10(kNoise * kNoise / moment(2, plane, from_x, to_x));
  }

  Harness harness;
  Shade luma;  // If it is to differ from the colour.

 private:
  struct Error {
    int plane, x, y;
    double codes;
  };

  double scale() const { return 1 << (GST_VIDEO_INFO_COMP_DEPTH(&info_, 0) - 8); }

  BufferPtr padded_buffer() const {
    GstVideoInfo padded = info_;
    GstVideoAlignment alignment{.padding_right = 24};
    gst_video_info_align(&padded, &alignment);
    BufferPtr buffer(gst_buffer_new_allocate(nullptr, padded.size, nullptr));
    gst_buffer_add_video_meta_full(buffer.get(), GST_VIDEO_FRAME_FLAG_NONE, info_.finfo->format,
                                   info_.width, info_.height, info_.finfo->n_planes, padded.offset,
                                   padded.stride);
    return buffer;
  }

  void each_sample(const Frame& frame, const auto& visit) const {
    const int bytes = scale() > 1 ? 2 : 1;
    for (int index = 0; index < static_cast<int>(info_.finfo->n_planes); ++index) {
      const auto plane = frame.planes()[index];
      for (int y = 0; y < plane.height; ++y) {
        for (int x = 0; x < plane.width / bytes; ++x) visit(index, x, y, &plane.row(y)[x * bytes]);
      }
    }
  }

  GstVideoInfo info_{};
  std::mt19937 random_{7};
  std::normal_distribution<double> normal_;
  std::vector<Error> errors_;
  gint64 sent_ = 0;
};

}  // namespace

ATV_TEST(still_pictures_gain_ten_decibels_in_every_plane) {
  for (const char* format : {"I420", "I422_10LE", "Y444_16LE"}) {
    const Context context(format);
    Rig rig("", format);
    rig.send(texture, kNoise, 16);
    for (int plane = 0; plane < 3; ++plane) CHECK_AT_LEAST(rig.gain_db(plane), 10);
  }
}

ATV_TEST(strength_sets_the_gain_while_playing) {
  Rig rig("strength=0.3", "GRAY8");
  rig.send(texture, kNoise, 12);
  CHECK_NEAR(rig.gain_db(), 6, 0.4);
  rig.harness.set("strength", "0");
  rig.send(texture);
  CHECK_NEAR(rig.gain_db(), 0, 0.2);
}

ATV_TEST(a_given_noise_level_replaces_the_measured_one) {
  Rig rig("noise-level=4", "GRAY8");
  rig.send(texture, kNoise, 16);
  CHECK_AT_LEAST(rig.gain_db(), 10);
  rig.harness.set("noise-level", "0.5");
  rig.send(texture);
  CHECK_NEAR(rig.gain_db(), 0, 0.2);
}

ATV_TEST(a_moving_bar_leaves_no_trail_and_the_rest_stays_quiet) {
  for (const double contrast : {12.0, 80.0}) {
    Rig rig;
    int left = 0;
    const Shade scene = [&](int x, int) { return 100 + (x >= left && x < left + 10) * contrast; };
    rig.send(scene, kNoise, 10);
    for (left = 4; left <= 40; left += 4) rig.send(scene);
    for (int plane = 0; plane < 3; ++plane) {
      CHECK_NEAR(rig.moment(1, plane, 36, 40), 0, 1);
      CHECK_NEAR(rig.moment(1, plane, 46, 50), 0, 1);
    }
    CHECK_AT_LEAST(rig.gain_db(0, 70), 10);
  }
}

ATV_TEST(pans_cuts_and_fades_are_no_worse_than_the_input) {
  Rig rig;
  rig.send(texture, kNoise, 8);
  rig.send([](int x, int y) { return texture(y, x); });
  CHECK_AT_LEAST(rig.gain_db(), -0.15);
  for (int frame = 0; frame < 12; ++frame) {
    rig.send([&](int x, int y) { return texture(x + frame, y); });
    CHECK_AT_LEAST(rig.gain_db(), -0.15);
  }
  for (int frame = 0; frame < 12; ++frame) {
    rig.send([&](int x, int y) { return texture(x, y) + frame; });
    CHECK_NEAR(rig.moment(1), 0, kNoise / 2);
  }
}

ATV_TEST(colour_that_moves_alone_leaves_no_trail) {
  Rig rig("", "Y444");
  int left = 0;
  const Shade scene = [&](int x, int) { return 100 + (x >= left && x < left + 10) * 16; };
  rig.luma = texture;
  rig.send(scene, kNoise, 10);
  for (left = 4; left <= 40; left += 4) rig.send(scene);
  CHECK_NEAR(rig.moment(1, 1, 36, 40), 0, 1);
  CHECK_NEAR(rig.moment(1, 2, 46, 50), 0, 1);
}

ATV_TEST(clean_moving_pictures_pass_unchanged) {
  Rig rig;
  for (int frame = 0; frame < 6; ++frame) {
    rig.send([&](int x, int y) { return x < 60 ? std::round(texture(x + frame, y)) : 16; }, 0);
    CHECK_AT_MOST(rig.moment(2), 0.001);
  }
}

ATV_TEST(a_flush_new_caps_and_a_restart_empty_the_store) {
  Rig rig;
  const auto check_forgets = [&](const std::function<void()>& upset) {
    rig.send(texture, kNoise, 3);
    upset();
    rig.send(texture);
    CHECK_NEAR(rig.gain_db(), 0, 0.3);
  };
  check_forgets([&] { rig.harness.flush(); });
  check_forgets([&] { rig.set_format("Y444_10LE", 130, 99); });
  check_forgets([&] {
    rig.harness.restart();
    rig.set_format("Y444_10LE", 130, 99);
  });
  rig.set_format("I420", 1, 1);
  rig.send(texture, 0, 3);
  CHECK_AT_MOST(rig.moment(2), 0.25);
}

ATV_TEST(kernels_match_their_formulas) {
  check_orc_compiles("gst/studio/denoise/denoise.orc");
  for_each_length_and_start([](int length, int start) {
    const auto row = [&](double high, unsigned seed) {
      return random_values<float>(start + length, 0, high, seed);
    };
    const auto a = row(20, 1), b = row(20, 2), c = row(20, 3), least = row(1, 4);
    auto total = c, energy = c, roughness = c, stored = b;
    const auto from = [&](auto& values) { return std::span(values).subspan(start); };
    sum_change(from(a), from(b), from(total), from(energy));
    sum_roughness(from(a), from(b), from(c), from(roughness));
    update_store(from(a), from(least), 0.01F, 0.5F, from(stored));

    for (int x = start; x < start + length; ++x) {
      const double change = a[x] - b[x];
      CHECK_NEAR(total[x], c[x] + change, 1e-4);
      CHECK_NEAR(energy[x], c[x] + change * change, 1e-3);
      CHECK_NEAR(roughness[x], c[x] + std::pow(a[x] - 2 * b[x] + c[x], 2), 1e-2);
      CHECK_NEAR(stored[x],
                 b[x] + change * std::clamp<double>(0.01 * change * change - 0.5, least[x], 1),
                 1e-3);
    }
  });
}
