// SPDX-License-Identifier: LGPL-2.1-or-later
// cvbslock on seeded random mixtures of cvbschannel's faults. ANALOGTV_MIXTURES=FIRST,END draws
// others than the first thirty.
#include <sstream>

#include "link/reception.h"

using namespace atv;
using namespace atv::test;

namespace {

class Dice {
 public:
  explicit Dice(unsigned seed) : bits_(seed) {}

  double between(double low, double high) {
    return low + (high - low) * 0x1p-32 * static_cast<double>(bits_());
  }
  bool heads() { return bits_() % 2 == 0; }
  double perhaps(double low, double high) { return heads() ? between(low, high) : 0; }

 private:
  std::mt19937 bits_;
};

struct Mixture {
  RasterFormat format;
  double echo, snr_db, start_frames;
  std::string circuit;
};

// Each fault is in half of the mixtures, at any size within the bounds that the manual states.
Mixture draw_mixture(unsigned seed, Dice& dice) {
  Mixture mixture{.format = seed % 2 == 0 ? kNtsc : kPal,
                  .echo = dice.perhaps(-0.2, 0.2),
                  .snr_db = dice.between(24, 50),
                  .start_frames = dice.between(0.1, 0.98)};
  std::ostringstream text;
  text << "seed=" << seed << " echo-level=" << mixture.echo;
  text << " echo-delay=" << dice.between(500, 5000);
  text << " coupling=" << dice.perhaps(10, 300);
  text << " hum=" << dice.perhaps(0, 25);  // A tenth of the signal.
  text << " jitter=" << dice.perhaps(0, 50);
  text << " wow=" << dice.perhaps(0, 4000);
  text << " head-switch=" << dice.perhaps(-8000, 8000);
  text << " colour-under=" << dice.heads();
  mixture.circuit = text.str();
  return mixture;
}

// Upright bars of any width and colour, which pass for syncs more easily than any photograph.
Scene draw_bars(Dice& dice) {
  std::vector<Ycc> columns;
  while (columns.size() < 720) {
    const double grey = dice.heads() ? dice.between(0, 1) : std::round(dice.between(0, 1));
    Ycc colour{grey, 0, 0};
    if (dice.heads() && dice.heads()) {
      const std::array rgb{dice.between(0, 0.75), dice.between(0, 0.75), dice.between(0, 0.75)};
      colour = ycc_from_rgb(rgb[0], rgb[1], rgb[2]);
    }
    columns.insert(columns.end(), std::lround(dice.between(20, dice.heads() ? 80 : 300)), colour);
  }
  return [columns](int x, int) { return columns[x]; };
}

void for_each_mixture(const std::function<void(const Mixture&, Dice&)>& check) {
  unsigned first = 0;
  unsigned end = 30;
  if (const char* range = g_getenv("ANALOGTV_MIXTURES")) {
    char comma = 0;
    CHECK(std::istringstream(range) >> first >> comma >> end);
  }
  for (unsigned seed = first; seed < end; ++seed) {
    Dice dice(seed);
    const Mixture mixture = draw_mixture(seed, dice);
    const Context context(std::string(mixture.format.name) + " at " +
                          std::to_string(mixture.snr_db) + " dB, " + mixture.circuit);
    check(mixture, dice);
  }
}

void check_lock(const Locked& locked, const RasterFormat& format, int frames) {
  CHECK_EQ(locked.frames(), frames);
  CHECK(locked.format == format);
  CHECK_EQ(locked.figure("unlocked-frames"), 0);
  CHECK_EQ(locked.figure("inverted"), false);
  CHECK_EQ(locked.figure("missed-vertical-syncs"), 0);
  CHECK_AT_MOST(locked.figure("missed-line-syncs"), 10 * frames);
  CHECK_EQ(locked.figure("sound-carrier"), 0);
}

}  // namespace

ATV_TEST(mixed_faults_leave_lock_rows_and_hue) {
  for_each_mixture([](const Mixture& mixture, Dice&) {
    const Locked locked = lock_onto(
        card_through(mixture.format, mixture.circuit, mixture.snr_db, mixture.start_frames),
        sample_caps(kCaptureRate));
    check_lock(locked, mixture.format, kCardFrames);
    const Reception seen = judge(locked, {.tolerance_pixels = 3, .rows_for_hue = 8});
    CHECK_AT_MOST(seen.misplaced_rows, 6);

    // An echo turns the picture's colour, but not the burst that comes before it.
    const double echo_degrees = 180 / std::numbers::pi * std::asin(std::abs(mixture.echo));
    const double noise_degrees = 2 * std::pow(10, (24 - mixture.snr_db) / 20);
    CHECK_AT_MOST(seen.hue_degrees, 3 + echo_degrees + noise_degrees);
    // It can also change the size of the burst, which is worth a warning.
    CHECK(seen.warning.empty() || mixture.echo != 0);
  });
}

ATV_TEST(any_picture_locks_the_right_way_up) {
  for_each_mixture([](const Mixture& mixture, Dice& dice) {
    const auto rasters =
        encode_scene(encoder_for(mixture.format), mixture.format, draw_bars(dice), 4);
    const Samples samples = capture_through(mixture.format, rasters, mixture.circuit,
                                            mixture.snr_db, mixture.start_frames);
    check_lock(lock_onto(samples, sample_caps(kCaptureRate)), mixture.format, 2);
  });
}
