// SPDX-License-Identifier: LGPL-2.1-or-later
// Sound stays with its frames, however those are timed.
#include "core/sound/frame_follower.h"

#include <functional>
#include <numbers>
#include <random>

#include "support/suite.h"

using namespace atv;
using namespace atv::test;

namespace {

constexpr int kRateHz = 48000;
constexpr double kFrameNs = 1e9 * 1001 / 30000;
constexpr int kFrames = 150;

// The two channels turn like a clock's hand, so each sample tells its own time.
constexpr double kTurnsASecond = 5;

std::vector<SoundPlacer> clock_sound() {
  std::vector<Stereo> samples(6 * kRateHz);
  for (std::size_t n = 0; n < samples.size(); ++n) {
    const double angle = 2 * std::numbers::pi * kTurnsASecond * static_cast<double>(n) / kRateHz;
    samples[n] = {static_cast<float>(std::cos(angle)), static_cast<float>(std::sin(angle))};
  }
  std::vector<SoundPlacer> pairs(1);
  pairs[0].add(samples, kRateHz, 0, true);
  return pairs;
}

// How far the sound at the start of a frame strays from that frame's true time, at worst.
double worst_error_ns(const std::function<double(int)>& true_ns,
                      const std::function<double(double)>& stated, bool states_lengths) {
  std::vector<SoundPlacer> sound = clock_sound();
  FrameTimeline timeline(kRateNtsc);
  SoundFollower follower;
  std::vector<float> out;
  std::size_t samples = 0;
  double worst_ns = 0;
  for (int n = 3; n < kFrames; ++n) {
    const std::int64_t start = std::llround(stated(true_ns(n)));
    const auto length =
        states_lengths ? std::optional(std::llround(true_ns(n + 1)) - start) : std::nullopt;
    follower.read(sound, {n, kRateNtsc, timeline.place(start, length)}, kRateHz, 2, out);
    samples += out.size() / 2;
    const double turns = std::atan2(out[1], out[0]) / (2 * std::numbers::pi);
    worst_ns = std::max(worst_ns,
                        1e9 / kTurnsASecond *
                            std::abs(std::remainder(turns - kTurnsASecond * true_ns(n) / 1e9, 1)));
  }
  CHECK_EQ(samples, 240240 - 4805);
  return worst_ns;
}

double exactly(double ns) { return ns; }
double to_milliseconds(double ns) { return 1e6 * std::round(ns / 1e6); }

}  // namespace

ATV_TEST(measured_frames_are_followed_to_a_sample) {
  std::mt19937 random(1);
  for (int trial = 0; trial < 8; ++trial) {
    const double error =
        std::uniform_real_distribution(-0.02, 0.02)(random) / (trial % 2 == 0 ? 1 : 500);
    const double wow_ns = trial < 4 ? 0 : 200'000;
    const auto true_ns = [&](int n) {
      return n * kFrameNs * (1 + error) + wow_ns * std::sin(n / 4.0);
    };
    CHECK_AT_MOST(worst_error_ns(true_ns, exactly, true), 1.5e9 / kRateHz);
  }
}

ATV_TEST(sound_is_back_in_step_one_frame_after_a_splice) {
  const auto true_ns = [](int n) { return (n + (n > 40 ? 0.4 : 0)) * kFrameNs; };
  FrameTimeline timeline(kRateNtsc);
  std::int64_t end_ns = 0;
  for (int n = 0; n < 50; ++n) {
    const std::int64_t start = std::llround(true_ns(n));
    CHECK_EQ(timeline.missing_before(start), 0);
    const FrameTime time = timeline.place(start, std::llround(true_ns(n + 1)) - start);
    CHECK_EQ(time.start_ns, end_ns);
    end_ns = time.end_ns;
    if (n != 40) CHECK_NEAR(time.end_ns, true_ns(n + 1), 1);
  }
  CHECK_EQ(timeline.missing_before(std::llround(true_ns(57))), 7);
}

ATV_TEST(rounded_timestamps_make_no_flutter) {
  CHECK_AT_MOST(worst_error_ns([](int n) { return n * kFrameNs; }, to_milliseconds, false),
                0.51e9 / kRateHz);
  CHECK_AT_MOST(worst_error_ns([](int n) { return n * kFrameNs * 1.0005; }, to_milliseconds, false),
                1.5e6);
}
