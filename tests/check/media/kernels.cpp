// SPDX-License-Identifier: LGPL-2.1-or-later
// Playback's inner loops against plain arithmetic.
#include "media/frontend/kernels.h"

#include "media/formats/shaping.h"
#include "support/suite.h"
#include "support/targets.h"

using namespace atv;
using namespace atv::media;
using namespace atv::test;

ATV_TEST(the_mirror_matches_its_formula) {
  for_each_simd_target([] {
    for_each_length_and_start([](int length, int start) {
      const auto i = random_values<float>(start + length, -1, 1),
                 q = random_values<float>(start + length, -1, 1, 2);
      const ConstIqView in = ConstIqView{i, q}.subspan(start);
      IqBuffer out(length);
      mirror_spectrum(in, out.view());
      for (int n = 0; n < length; ++n) CHECK(out.view()[n] == std::conj(in[(length - n) % length]));
    });
  });
}

ATV_TEST(cells_are_added_by_their_formula) {
  for_each_simd_target([] {
    for (const int cells : {1, 2, 15}) {
      const auto values = [](int count, unsigned seed) {
        return random_values<float>(count, -1, 1, seed);
      };
      const auto i = values(cells + kCellTaps - 1, 1), q = values(cells + kCellTaps - 1, 2);
      const auto taps_i = values(8 * kCellTaps, 3), taps_q = values(8 * kCellTaps, 4);
      const auto gate = values(8 * cells, 5), before = values(8 * cells, 6);
      auto out = before;
      add_cells({i, q}, {taps_i, taps_q}, gate.data(), out);
      for (int x = 0; x < 8 * cells; ++x) {
        double sum = 0;
        for (int k = 0; k < kCellTaps; ++k)
          sum += i[x / 8 + k] * taps_i[8 * k + x % 8] + q[x / 8 + k] * taps_q[8 * k + x % 8];
        CHECK_NEAR(out[x], before[x] + gate[x] * sum, 1e-5);
      }
    }
  });
}

// SMPTE 32M, tables 4 and 7, and for 8 mm and Betamax what vhs-decode undoes. The level is of a
// sine from peak to peak, against sync to white.
ATV_TEST(sub_emphasis_follows_the_standards_tables_and_is_undone) {
  struct Point {
    Medium medium;
    TapeSpeed speed;
    double level_db, mhz, gain_db;
  };
  constexpr double kRate = 14.4e6;
  constexpr int kSettling = 200, kCount = 1440;
  for (const auto& [medium, speed, level_db, mhz, gain_db] :
       {Point{Medium::kVhs, TapeSpeed::kLp, 0, 2, 1.2},
        Point{Medium::kVhs, TapeSpeed::kLp, -20, 1, 5},
        Point{Medium::kVhs, TapeSpeed::kEp, -10, 1, 4.5},
        Point{Medium::kVhs, TapeSpeed::kEp, -20, 0.5, 6},
        Point{Medium::kSuperVhs, TapeSpeed::kSp, 0, 0.5, -1.6},
        Point{Medium::kSuperVhs, TapeSpeed::kSp, -30, 2, 7.14},
        Point{Medium::kVideo8, TapeSpeed::kSp, 0, 2, 3.6},
        Point{Medium::kVideo8, TapeSpeed::kSp, -20, 2, 9.6},
        Point{Medium::kBetamax, TapeSpeed::kSp, -10, 2, 4.2},
        Point{Medium::kBetamax, TapeSpeed::kSp, -30, 2, 11}}) {
    const SubEmphasis law =
        sub_emphasis_of(*std::ranges::find(kRfFormats, medium, &RfFormat::medium), speed).value();
    const double amplitude = std::pow(10, level_db / 20) / 2,
                 step = 2 * std::numbers::pi * mhz * 1e6 / kRate;
    std::vector<float> plain(kSettling + kCount);
    for (int n = 0; n < std::ssize(plain); ++n) plain[n] = 0.5 + amplitude * std::sin(step * n);
    std::vector<float> boosted = plain;
    add_sub_emphasis(law, kRate, boosted);
    std::complex<double> tone;
    for (int n = kSettling; n < kSettling + kCount; ++n)
      tone += std::polar(2.0 / kCount, step * n) * static_cast<double>(boosted[n]);
    CHECK_NEAR(20 * std::log10(std::abs(tone * law.shelf.at(mhz * 1e6)) / amplitude), gain_db, 0.7);

    std::vector<float> restored(kCount - 3);
    remove_sub_emphasis(law, kRate, &boosted[kSettling], 80, restored);
    for (std::size_t n = 0; n < restored.size(); ++n)
      CHECK_NEAR(restored[n], plain[kSettling + n], 0.002);
  }
}
