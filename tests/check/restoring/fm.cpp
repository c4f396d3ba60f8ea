// SPDX-License-Identifier: LGPL-2.1-or-later
// One channel of FM sound, from whichever capture has it best.
#include <numbers>
#include <random>

#include "studio/stack/sound_chooser.h"
#include "support/suite.h"

using namespace atv;
using namespace atv::stack;
using namespace atv::test;

namespace {

constexpr int kFrames = 12;

struct Deck {
  double samples_a_frame = 1471.47;
  double late_frames = 0, gain = 1, noise = 1e-4;
  unsigned seed = 0, programme = 0;
};

// Many tones up to 9 kHz, at a time in frames.
double programme_at(double frames, unsigned programme) {
  double sum = 0;
  for (int n = 1; n <= 12; ++n)
    sum += 0.2 / (n + 1) *
           std::sin(2 * std::numbers::pi * (2.07 + 0.31 * programme) * n * n * frames + n);
  return sum;
}

struct Heard {
  explicit Heard(const Deck& own)
      : deck(own), samples(std::lround(kFrames * deck.samples_a_frame)) {
    std::mt19937 random(deck.seed);
    std::normal_distribution<double> noise(0, deck.noise);
    for (std::size_t n = 0; n < samples.size(); ++n) {
      const double frames = static_cast<double>(n) / deck.samples_a_frame - deck.late_frames;
      samples[n] =
          static_cast<float>(deck.gain * programme_at(frames, deck.programme) + noise(random));
    }
  }

  std::span<float> between(double from, double to) {
    const auto at = [&](double frames) {
      return static_cast<std::size_t>(frames * deck.samples_a_frame);
    };
    return std::span(samples).first(at(to)).subspan(at(from));
  }
  Heard& mute(double from, double to) {
    std::ranges::fill(between(from, to), 0.0F);
    return *this;
  }
  Heard& crackle(double from, double to) {
    std::mt19937 random(9);
    for (float& sample : between(from, to))
      sample += std::normal_distribution<float>(0, 0.05F)(random);
    return *this;
  }

  Deck deck;
  std::vector<float> samples;
};

std::vector<float> chosen(std::vector<Heard> captures) {
  std::vector<std::vector<FmPiece>> pieces;
  for (Heard& heard : captures) {
    auto& own = pieces.emplace_back();
    for (int frame = 0; frame < kFrames; ++frame) {
      const auto samples = heard.between(frame, frame + 1);
      own.push_back({{samples.begin(), samples.end()}, heard.deck.samples_a_frame});
    }
  }
  SoundChooser chooser;
  std::vector<float> out;
  for (int frame = 0; frame < kFrames; ++frame) {
    std::vector<Around<FmPiece>> around;
    around.reserve(pieces.size());
    for (const auto& own : pieces) {
      around.push_back({frame > 0 ? &own[frame - 1] : nullptr, &own[frame],
                        frame + 1 < kFrames ? &own[frame + 1] : nullptr});
    }
    std::ranges::copy(chooser.choose(around), std::back_inserter(out));
  }
  return out;
}

// The worst sample's, but for the first and last frames.
double worst_error(const std::vector<float>& samples) {
  double worst = 0;
  for (std::size_t n = 1500; n + 1500 < samples.size(); ++n)
    worst =
        std::max(worst, std::abs(samples[n] - programme_at(static_cast<double>(n) / 1471.47, 0)));
  return worst;
}

}  // namespace

ATV_TEST(the_leads_own_samples_are_kept_while_no_copy_is_better) {
  const Heard lead({});
  const auto samples = chosen(
      {lead, Heard({.seed = 1}).crackle(3.3, 3.4).mute(6, 7.5), Heard({.noise = 1e-2, .seed = 2})});
  CHECK_NEAR(samples.size(), lead.samples.size(), 1);
  CHECK(std::equal(samples.begin(), samples.end(), lead.samples.begin()));
}

ATV_TEST(each_fault_is_covered_by_a_copy_of_any_rate_delay_level_and_polarity) {
  for (const Deck& deck : {Deck{.seed = 1}, Deck{1602, 0.0003, 0.7, 1e-4, 2},
                           Deck{1602, -0.41, -1.2, 1e-4, 3}, Deck{1471.47, 0.5, 1, 1e-4, 4}}) {
    const Context context(std::to_string(deck.seed));
    const Heard lead = Heard({}).crackle(2.5, 2.502).mute(3.9, 5.3).crackle(7, 7.2);
    CHECK_AT_MOST(worst_error(chosen({lead, Heard(deck).mute(9.2, 9.6).crackle(10.4, 10.41)})),
                  3e-3);
  }
}

ATV_TEST(a_third_capture_shows_which_of_two_has_guessed) {
  // It is smooth, and so has no more hiss than the truth.
  Heard lead({});
  const auto guess = lead.between(4.4, 4.5);
  for (std::size_t n = 0; n < guess.size(); ++n)
    guess[n] +=
        static_cast<float>(0.05 * std::pow(std::sin(std::numbers::pi * n / guess.size()), 4));
  CHECK_AT_MOST(worst_error(chosen({lead, Heard({.seed = 1}), Heard({.seed = 2})})), 1e-3);
}

ATV_TEST(the_capture_with_least_noise_is_taken) {
  const Heard noisy({.noise = 3e-3}), quiet({.seed = 1});
  CHECK_AT_LEAST(worst_error(noisy.samples), 8e-3);
  CHECK_AT_MOST(worst_error(chosen({noisy, quiet})), 3e-3);
  CHECK_AT_MOST(worst_error(chosen({noisy, Heard({.noise = 3e-3, .seed = 2}), quiet})), 3e-3);
}

ATV_TEST(another_programme_is_never_taken) {
  const Heard lead = Heard({.noise = 3e-3}).mute(5, 6);
  const auto samples = chosen({lead, Heard({.programme = 1})});
  CHECK(std::equal(samples.begin(), samples.end(), lead.samples.begin()));
}
