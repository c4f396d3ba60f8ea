// SPDX-License-Identifier: LGPL-2.1-or-later
// Files of an hour are lined up. They are worked out wherever they are read, and never stored.
#include <algorithm>
#include <cmath>
#include <numbers>

#include "auto/recording/alignment/evidence.h"
#include "support/suite.h"

using namespace atv::recording;
using namespace atv::test;

namespace {

constexpr double kHour = 3600;
constexpr double kFrameSeconds = 0.04;

// From the time of a file's sample to that of the recording.
using Clock = std::function<double(double)>;
using Signal = std::function<double(double)>;

// A crystal that warms up, in a file that starts 2.345 s early.
double warming_clock(double file_s) {
  return file_s * (1 - 80e-6) - 2.345 + 0.01 * std::exp(-file_s / 900);
}

// Noise with a bandwidth of about 1 kHz.
double noise_at(double at_s, std::uint64_t seed = 0) {
  const auto draw = [seed](double index) {
    auto bits =
        (static_cast<std::uint64_t>(static_cast<std::int64_t>(index)) + seed) * 0x9E3779B97F4A7C15;
    bits = (bits ^ bits >> 31) * 0xBF58476D1CE4E5B9;
    return static_cast<double>(bits >> 40) * 0x1p-24 - 0.5;
  };
  const double place = std::floor(2000 * at_s);
  return std::lerp(draw(place), draw(place + 1), 2000 * at_s - place);
}

// When a field starts, on a deck that runs a little slow, with a wow that does not repeat.
double field_start(double field) {
  return field * kFrameSeconds / 2 * 1.0003 + 0.0004 * noise_at(field / 20000, 7);
}
double field_at(double at_s) { return std::round(at_s / (kFrameSeconds / 2 * 1.0003)); }

double head_switch_at(double at_s) {
  const double field = field_at(at_s);
  const double rise = std::clamp((at_s - field_start(field) + 0.0004) / 0.0001, -1.0, 1.0);
  return std::fmod(std::abs(field), 2) == 0 ? rise / 2 : -rise / 2;
}

class MadeFile : public SoundExcerpts {
 public:
  MadeFile(std::vector<Signal> channels, Clock clock, double seconds = kHour, int rate_hz = 8000)
      : channels_(std::move(channels)),
        clock_(std::move(clock)),
        seconds_(seconds),
        rate_hz_(rate_hz) {}

  double seconds() const override { return seconds_; }
  int rate_hz() const override { return rate_hz_; }
  int channels() const override { return static_cast<int>(channels_.size()); }

  void play(double from_s, double to_s, const Listener& listener) override {
    const std::int64_t first = std::llround(std::max(from_s, 0.0) * rate_hz_);
    std::vector<float> values;
    for (std::int64_t n = first; n < std::llround(std::min(to_s, seconds_) * rate_hz_); ++n) {
      const double at_s = clock_(static_cast<double>(n) / rate_hz_);
      for (const Signal& channel : channels_) values.push_back(static_cast<float>(channel(at_s)));
    }
    seconds_played += static_cast<double>(values.size()) / channels() / rate_hz_;
    listener(static_cast<double>(first) / rate_hz_, values);
  }

  // The hi-fi heads switch a third of the way through each field, and there are dropouts too.
  std::vector<double> clicks(double from_s, double to_s) override {
    std::vector<double> clicks_s;
    for (auto field = std::llround(field_at(clock_(from_s)));
         field < std::llround(field_at(clock_(to_s))); ++field) {
      const double at_s = field_start(static_cast<double>(field)) + 0.007;
      clicks_s.push_back(at_s + from_s - clock_(from_s));
      if (field % 7 == 0) clicks_s.push_back(clicks_s.back() + 0.004);
    }
    return clicks_s;
  }

  double seconds_played = 0;

 private:
  std::vector<Signal> channels_;
  Clock clock_;
  double seconds_;
  int rate_hz_;
};

class MadePicture : public PictureExcerpts {
 public:
  double seconds() const override { return kHour; }
  bool has_signal(double at_s) override {
    return std::ranges::none_of(
        gaps, [&](const auto& gap) { return at_s > gap.first && at_s < gap.second; });
  }
  std::vector<double> frame_starts(double from_s, double to_s) override {
    std::vector<double> starts_s;
    for (auto field = std::llround(field_at(from_s) / 2) * 2;
         field_start(static_cast<double>(field)) < to_s; field += 2) {
      const double start_s = field_start(static_cast<double>(field));
      if (start_s >= from_s && has_signal(start_s)) starts_s.push_back(start_s);
    }
    return starts_s;
  }

  std::vector<std::pair<double, double>> gaps;
};

// Apart from two seconds around one time in the file.
double worst_error_ms(const std::vector<Anchor>& anchors, const Clock& clock,
                      double seconds = kHour, double apart_s = -9) {
  CHECK(!anchors.empty());
  const TimeMap map(anchors);
  double worst_s = 0;
  for (int second = 3; second < seconds; ++second) {
    if (std::abs(second - apart_s) > 2)
      worst_s = std::max(worst_s, std::abs(map.file_time(clock(second)) - second));
  }
  return 1000 * worst_s;
}

const Signal kProgramme = [](double at_s) { return noise_at(at_s); };

}  // namespace

ATV_TEST(likeness_follows_a_warming_clock_and_lost_samples_for_an_hour) {
  const Clock clock = [](double file_s) {
    return warming_clock(file_s) + (file_s > 1234.5 ? 0.085 : 0);
  };
  // Upside down and noisy, with five minutes in which the hi-fi is lost.
  MadeFile linear({[](double at_s) { return 0.4 * noise_at(at_s, 1 << 30) - noise_at(at_s); }},
                  clock);
  MadeFile hifi({[](double at_s) { return at_s > 2000 && at_s < 2300 ? 0 : noise_at(at_s); }},
                std::identity());
  CHECK_RANGE(worst_error_ms(align_by_likeness(linear, -1, hifi, {}), clock, kHour, 1234.5), 0,
              0.6);
  CHECK_RANGE(hifi.seconds_played, 1, 60);
}

ATV_TEST(likeness_bears_a_poor_clock_and_tells_one_beep_from_another) {
  const Clock poor = [](double file_s) { return file_s * 1.0029 + 0.7; };
  MadeFile linear({kProgramme}, poor, 8), hifi({kProgramme}, std::identity(), 8);
  CHECK_RANGE(worst_error_ms(align_by_likeness(linear, -1, hifi, {}), poor, 7), 0, 0.6);

  const Signal beeps = [](double at_s) {
    const double since_s =
        at_s - std::floor(2 * at_s) / 2 - 0.25 - 0.4 * noise_at(std::floor(2 * at_s));
    return since_s > 0 && since_s < 0.01 ? std::sin(2 * std::numbers::pi * 3000 * since_s) : 0;
  };
  MadeFile early({beeps}, warming_clock, 8, 24000), beeping({beeps}, std::identity(), 8, 24000);
  CHECK_RANGE(worst_error_ms(align_by_likeness(early, -1, beeping, {}), warming_clock, 7), 0, 0.6);
}

ATV_TEST(other_sound_and_steady_tones_are_not_alike) {
  MadeFile other({[](double at_s) { return noise_at(at_s, 1 << 30); }}, warming_clock, 8);
  MadeFile hifi({kProgramme}, std::identity(), 8);
  CHECK(align_by_likeness(other, -1, hifi, {}).empty());
  const Signal tone = [](double at_s) { return std::sin(2 * std::numbers::pi * 440 * at_s); };
  MadeFile early({tone}, warming_clock, 8), steady({tone}, std::identity(), 8);
  CHECK(align_by_likeness(early, -1, steady, {}).empty());
}

ATV_TEST(a_head_switch_channel_and_wow_line_up_an_hour) {
  MadeFile linear({kProgramme, head_switch_at}, warming_clock, kHour, 24000);
  MadePicture picture;
  picture.gaps = {{500, 700}};
  CHECK_EQ(find_head_switch_channel(linear), 1);
  CHECK_RANGE(worst_error_ms(align_by_head_switch(linear, 1, picture, 0, {}), warming_clock), 0,
              0.6);
  const Signal bass = [](double at_s) { return std::sin(2 * std::numbers::pi * 25 * at_s); };
  MadeFile plain({kProgramme, kProgramme, bass}, std::identity());
  CHECK_EQ(find_head_switch_channel(plain), -1);
}

ATV_TEST(hifi_heads_show_a_drift_and_leave_a_shared_clock_alone) {
  const Clock own = [](double file_s) { return file_s * (1 + 35e-6); };
  MadeFile drifting({kProgramme}, own), shared({kProgramme}, std::identity());
  MadePicture picture;
  CHECK_RANGE(worst_error_ms(drift_by_hifi_heads(drifting, picture, 0, {0, 0}), own), 0, 0.3);
  CHECK(drift_by_hifi_heads(shared, picture, 0, {0, 0}).empty());
}

ATV_TEST(gaps_count_only_where_both_have_them) {
  MadePicture picture;
  picture.gaps = {{10, 10.4}, {33, 33.15}, {95, 96}};
  const Clock clock = [](double file_s) { return file_s * (1 + 200e-6) - 2.345; };
  const Signal paused = [](double at_s) {
    return noise_at(at_s) * (at_s > 30 && at_s < 31.5 ? 0.01 : 1);
  };
  MadeFile file({[&](double at_s) { return paused(at_s) * (picture.has_signal(at_s) ? 1 : 0.02); }},
                clock, 120);
  CHECK_RANGE(worst_error_ms(align_by_gaps(file, -1, picture, HUGE_VAL), clock, 120), 0, 1);
  MadeFile pause_only({paused}, clock, 40);
  CHECK(align_by_gaps(pause_only, -1, picture, HUGE_VAL).empty());
}
