// SPDX-License-Identifier: LGPL-2.1-or-later
// The vector kernels of the modulator and receiver against plain arithmetic, on every target.
#include <numbers>

#include "core/dsp/filter_bank.h"
#include "core/fm/discriminator.h"
#include "rf/demod/video_kernels.h"
#include "rf/signals.h"
#include "support/suite.h"
#include "support/targets.h"

using namespace atv;
using namespace atv::test;

namespace {

// Exactly as long as asked, after `start` samples more, so that a sanitizer sees an overrun.
struct Samples {
  Samples(int length, int start, unsigned seed)
      : i(random_values<float>(start + length, -1, 1, seed)),
        q(random_values<float>(start + length, -1, 1, seed + 100)),
        view(IqView{i, q}.subspan(start)) {}

  Phasor operator[](std::size_t n) const { return view[n]; }

  Real i, q;
  IqView view;
};

void for_each_case(const std::function<void(int length, int start)>& body) {
  for_each_simd_target([&] { for_each_length_and_start(body); });
}

// The largest of `error` over 0..count. Not a number, if any is.
double worst(std::size_t count, const std::function<double(std::size_t)>& error) {
  double most = 0;
  for (std::size_t n = 0; n < count && !std::isnan(most); ++n)
    most = std::max(std::abs(error(n)), most);
  return most;
}

}  // namespace

ATV_TEST(the_transform_is_the_discrete_fourier_transform) {
  for (const int size : {64, 128, 256, 512, 1024, 2048, 4096, 8192, 32768}) {
    const Samples in(size, 1, 1);
    std::vector<Phasor> wanted(64);
    const auto bin = [&](std::size_t k) { return k * 37 % size; };
    for (std::size_t k = 0; k < wanted.size(); ++k) {
      for (int n = 0; n < size; ++n) wanted[k] += in[n] * phasor(-1.0 * n * bin(k) / size);
    }
    for_each_simd_target([&] {
      const Samples out(size, 3, 2);
      const Samples back(size, 0, 3);
      Fft fft(size);
      fft.forward(in.view, out.view);
      CHECK_AT_MOST(worst(64, [&](auto k) { return std::abs(out[bin(k)] - wanted[k]); }), 1e-4);
      fft.inverse(out.view, back.view);
      CHECK_AT_MOST(worst(size, [&](auto n) { return std::abs(back[n] / (1.0 * size) - in[n]); }),
                    2e-6);
    });
  }
}

ATV_TEST(pairs_are_split_limited_and_joined) {
  for_each_case([](int length, int start) {
    const Real pairs = random_values<float>(start + 2 * length, -2e5, 2e5);
    const Samples split(length, start, 1);
    split_iq(pairs.data() + start, split.view);
    Real joined(2 * length);
    join_iq(split.view, joined.data());
    CHECK_EQ(worst(length, [&](auto n) { return split.view.q[n] - joined[2 * n + 1]; }), 0);
    CHECK_EQ(worst(joined.size(),
                   [&](auto n) { return joined[n] - std::clamp(pairs[start + n], -1e5F, 1e5F); }),
             0);
  });
}

ATV_TEST(products_and_angles_match_complex_arithmetic) {
  for_each_case([](int length, int start) {
    const Samples a(length, start, 1);
    const Samples b(length, 0, 2);
    const Samples before(length, start, 3);
    const Samples out(length, start, 3);
    multiply_add(a.view, b.view, out.view);
    CHECK_AT_MOST(worst(length, [&](auto n) { return std::abs(out[n] - before[n] - a[n] * b[n]); }),
                  1e-6);
    multiply_conjugate(a.view, b.view, out.view);
    CHECK_AT_MOST(worst(length, [&](auto n) { return std::abs(out[n] - a[n] * std::conj(b[n])); }),
                  1e-6);
    phase_between(a.view, b.view, out.view.i);
    CHECK_AT_MOST(worst(length, [&](auto n) { return out.view.i[n] - std::arg(a[n] / b[n]); }),
                  1e-6);
    const IqBuffer zeros(length);
    phase_between(zeros.view(), b.view, out.view.i);
    CHECK_EQ(worst(length, [&](auto n) { return out.view.i[n]; }), 0);
  });
}

ATV_TEST(phasors_and_the_mixer_match_sine_and_cosine) {
  for_each_case([](int length, int start) {
    const Samples in(length, start, 1);
    const Samples before(length, start, 2);
    const Samples out(length, start, 2);
    add_phasors(in.view.i, 0.5, out.view);
    CHECK_AT_MOST(
        worst(length,
              [&](auto n) { return std::abs(out[n] - before[n] - 0.5 * phasor(in.view.i[n])); }),
        1e-6);
    Mixer{0.123, 0.4}.mix(in.view, out.view, {0.25, -0.5});
    CHECK_AT_MOST(
        worst(length,
              [&](auto n) {
                return std::abs(out[n] - (in[n] - Phasor(0.25, -0.5)) * phasor(0.4 + 0.123 * n));
              }),
        1e-4);
  });
}

ATV_TEST(the_mixer_keeps_its_phase_from_call_to_call) {
  for_each_simd_target([] {
    const Samples in(50001, 0, 1);
    const Samples out(50001, 0, 2);
    Mixer mixer{-0.31};
    mixer.mix(in.view.subspan(0, 777), out.view);
    mixer.mix(in.view.subspan(777), out.view.subspan(777));
    CHECK_AT_MOST(
        worst(50001, [&](auto n) { return std::abs(out[n] - in[n] * phasor(-0.31 * n)); }), 1e-4);
  });
}

ATV_TEST(moments_are_plain_means) {
  for_each_case([](int length, int start) {
    const int count = 1 + 41 * length;
    const Samples in(count, start, 1);
    std::array<double, 8> wanted{};
    for (int n = 0; n < count; ++n) {
      const double i = in[n].real();
      const double q = in[n].imag();
      const double p = i * i + q * q;
      const std::array terms{i, q, i * i, i * q, p, p * i, p * q, p * p};
      for (std::size_t k = 0; k < terms.size(); ++k) wanted[k] += terms[k] / count;
    }
    const IqMoments m = moments_of(in.view);
    const std::array found{m.i, m.q, m.ii, m.iq, m.p, m.pi, m.pq, m.pp};
    CHECK_AT_MOST(worst(8, [&](auto k) { return found[k] - wanted[k]; }), 1e-5);
  });
}

ATV_TEST(the_detectors_and_scaling_match_their_formulas) {
  for_each_simd_target([] {
    constexpr int kLength = 3 * 64;
    const Samples in(kLength, 1, 1);
    const std::vector<Complex> knots{{1, 0}, {0.6, 0.8}, {-1, 0}, {0, -1}};
    Real out(kLength);
    rf::detect_in_phase(in.view, knots, out);
    CHECK_AT_MOST(worst(kLength,
                        [&](auto n) {
                          const Phasor reference =
                              knots[n / 64] +
                              (n % 64 / 64.0F) * (knots[n / 64 + 1] - knots[n / 64]);
                          return out[n] - (in[n] * std::conj(reference)).real();
                        }),
                  1e-6);
    rf::detect_envelope(in.view, out);
    CHECK_AT_MOST(worst(kLength, [&](auto n) { return out[n] - std::abs(in[n]); }), 1e-6);

    Real cells(kLength / 16);
    rf::cell_means(in.view.i, cells);
    CHECK_AT_MOST(
        worst(
            cells.size(),
            [&](auto k) {
              return cells[k] - Trace{1, Real(&in.view.i[16 * k], &in.view.i[16 * k] + 16)}.mean();
            }),
        1e-6);

    out.assign(in.view.i.begin(), in.view.i.end());
    rf::scale_video(out, {1, 0.5}, {3, -0.5});
    CHECK_AT_MOST(worst(kLength,
                        [&](auto n) {
                          const double share = 1.0 * n / kLength;
                          return out[n] - std::clamp(in.view.i[n] * (1 + 2 * share) + 0.5 - share,
                                                     -1.0, 1.0);
                        }),
                  1e-6);
  });
}

ATV_TEST(a_band_comes_out_undelayed_and_its_neighbour_does_not) {
  const BlockGrid grid = BlockGrid::reaching(10e6, 24, 8);
  IqBuffer in(20 * static_cast<std::size_t>(grid.size));
  for (std::size_t n = 0; n < in.size(); ++n) {
    in.view().set(n, Complex(phasor(-0.3184 * n) + phasor(-0.2934 * n)));
  }
  BlockInput input(grid);
  BandReader reader(grid, 500e3, -3.234e6, {-150e3, 150e3});
  IqBuffer out;
  input.push(in.view(), [&] { out.append(reader.read(input.spectrum())); });

  CHECK_EQ(reader.grid().rate_hz, 625e3);
  CHECK_AT_LEAST(out.size(), 2000);
  CHECK_AT_MOST(
      worst(1900,
            [&](auto n) {
              return std::abs(Phasor(out.view()[n + 100]) - phasor(50e3 / 625e3 * (n + 100)));
            }),
      1e-3);
}

ATV_TEST(a_click_is_a_whole_turn_unless_it_is_suppressed) {
  // A steady carrier that goes quickly round the origin.
  IqBuffer in(400);
  for (int n = 0; n < 400; ++n) {
    in.view().set(n, Complex(phasor(0.01 * n + std::clamp((n - 200) / 3.0, 0.0, 1.0))));
  }
  for (const bool suppress : {false, true}) {
    Real all(in.size());
    suppress ? ClickSuppressor(0.08).read(in.view(), all) : read_turns(in.view(), all);
    for (const float turn : {all[0], all[1], all[398], all[399]})
      CHECK_NEAR(turn, 0.02 * std::numbers::pi, 1e-5);
    const auto turns = std::span(all).subspan(100, 200);
    const double cycles =
        Trace{1, Real(turns.begin(), turns.end())}.mean() * 200 / (2 * std::numbers::pi);
    CHECK_NEAR(cycles, suppress ? 2 : 3, 1e-4);
  }
}
