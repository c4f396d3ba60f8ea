// SPDX-License-Identifier: LGPL-2.1-or-later
#include "rf/signals.h"

#include <cmath>
#include <numbers>
#include <numeric>
#include <random>

#include "core/sound/emphasis.h"
#include "core/sound/nicam.h"

namespace atv::test {
namespace {

using std::numbers::pi;

constexpr int kLinePoints = 2048;

double rise(double x, double from, double to) {
  return 0.5 - 0.5 * std::cos(pi * std::clamp((x - from) / (to - from), 0.0, 1.0));
}

double blackman(double x) { return 0.42 + 0.5 * std::cos(pi * x) + 0.08 * std::cos(2 * pi * x); }

// Calls use(n, exp(2 pi j n step)) for each n.
template <typename Use>
void for_each_phasor(std::size_t count, double step, const Use& use) {
  const Phasor turn = phasor(step);
  Phasor now = 1;
  for (std::size_t n = 0; n < count; ++n, now *= turn) use(n, now);
}

// As many whole lines as make a whole number of samples.
std::vector<Phasor> period_of(const Line& line, double line_rate_hz, double rate_hz,
                              double offset_hz, const Gain& filter) {
  std::vector<double> points(kLinePoints);
  for (int n = 0; n < kLinePoints; ++n) {
    const double us = n * 1e6 / line_rate_hz / kLinePoints;
    points[n] = line(us > 61 ? us - 1e6 / line_rate_hz : us);
  }
  std::vector<Phasor> period(std::lround(rate_hz) /
                             std::gcd(std::lround(rate_hz), std::lround(line_rate_hz)));
  for (int k = -kLinePoints / 2; k < kLinePoints / 2; ++k) {
    const double hz = k * line_rate_hz;
    if (std::abs(hz + offset_hz) >= rate_hz / 2 || filter(hz) == 0.0) continue;
    Phasor harmonic;
    for_each_phasor(kLinePoints, -k * 1.0 / kLinePoints,
                    [&](std::size_t n, Phasor turn) { harmonic += points[n] * turn; });
    harmonic *= filter(hz) / double{kLinePoints};
    for_each_phasor(period.size(), hz / rate_hz,
                    [&](std::size_t n, Phasor turn) { period[n] += harmonic * turn; });
  }
  return period;
}

std::vector<Phasor> nicam_symbols(int frames, double left_hz, double right_hz) {
  std::vector<Phasor> symbols;
  std::vector emphasis(2, Emphasis(32000, Emphasis::Direction::kPre));
  double degrees = 45;
  for (int frame = 0; frame < frames; ++frame) {
    std::array<std::array<float, 32>, 2> sound{};
    for (int n = 0; n < 64; ++n) {
      const int sample = 32 * frame + n % 32;
      const double cycles = (n < 32 ? left_hz : right_hz) * sample / 32000;
      sound[n / 32][n % 32] = emphasis[n / 32].next(from_decibels(-12) * phasor(cycles).imag());
    }
    const NicamBits bits = encode_nicam_frame({sound[0], sound[1]}, frame, true);
    for (std::size_t n = 0; n < bits.size(); n += 2) {
      degrees += std::array{0, -90, -270, -180}[2 * bits[n] + bits[n + 1]];
      symbols.push_back(phasor(degrees / 360));
    }
  }
  return symbols;
}

}  // namespace

Phasor phasor(double cycles) { return std::polar(1.0, 2 * pi * (cycles - std::floor(cycles))); }

double from_decibels(double db) { return std::pow(10, db / 20); }

double pulse(double us, double from_us, double to_us) {
  return rise(us, from_us - 0.3, from_us + 0.3) - rise(us, to_us - 0.3, to_us + 0.3);
}

double blank_line(double us) { return 0.3 - 0.3 * pulse(us, 0, 4.7); }

Line test_line(double tone_hz) {
  return [=](double us) {
    const double gate = rise(us, 31, 35) - rise(us, 55, 59);
    return blank_line(us) + 0.7 * pulse(us, 12, 22) + 0.3 * pulse(us, 22, 60) +
           0.1 * gate * phasor(tone_hz * us * 1e-6).imag();
  };
}

double ccir405_db(double line_rate_hz, double hz) {
  const double square = hz * hz / 1e12;
  return line_rate_hz > 15700 ? 10 * std::log10((1 + 28.58 * square) / (1 + 1.306 * square)) - 10
                              : 10 * std::log10((1 + 10.21 * square) / (1 + 0.4083 * square)) - 11;
}

Phasor ccir405(double line_rate_hz, double hz) {
  const bool is_525 = line_rate_hz > 15700;
  const double radians = std::atan(std::sqrt(is_525 ? 28.58 : 10.21) * hz / 1e6) -
                         std::atan(std::sqrt(is_525 ? 1.306 : 0.4083) * hz / 1e6);
  return std::polar(from_decibels(ccir405_db(line_rate_hz, hz)), radians);
}

double root_raised_cosine(double symbols, double roll_off) {
  const double x = symbols + 1.234e-7;  // Off the removable singularities.
  return (std::sin(pi * x * (1 - roll_off)) +
          4 * roll_off * x * std::cos(pi * x * (1 + roll_off))) /
         (pi * x * (1 - 16 * roll_off * roll_off * x * x));
}

Iq::Iq(double rate, double seconds) : rate_hz(rate), samples(std::lround(rate * seconds)) {}

void Iq::add_lines(const Line& line, double line_rate_hz, double offset_hz, const Gain& filter,
                   const Line& blanking) {
  const auto picture = period_of(line, line_rate_hz, rate_hz, offset_hz, filter);
  const auto blank =
      blanking ? period_of(blanking, line_rate_hz, rate_hz, offset_hz, filter) : picture;
  for_each_phasor(samples.size(), offset_hz / rate_hz, [&](std::size_t n, Phasor turn) {
    // They change places within a sync, where the two are alike.
    const auto number = static_cast<int>(static_cast<double>(n) * line_rate_hz / rate_hz + 0.96);
    samples[n] += (number % 312 / 20 == 5 ? blank : picture)[n % picture.size()] * turn;
  });
}

void Iq::add_vision(const Standard& standard, const Line& line, double offset_hz,
                    const Gain& filter) {
  const auto modulated = [&](const Line& video) -> Line {
    return [=](double us) { return std::lerp(standard.sync, standard.white, video(us)); };
  };
  const Gain sidebands = [&](double hz) {
    return rise(hz, -standard.vestige_hz - 0.5e6, -standard.vestige_hz) *
           rise(hz, standard.vision_band_hz + 0.2e6, standard.vision_band_hz) *
           (filter ? filter(hz) : 1);
  };
  add_lines(modulated(line), standard.line_rate_hz, offset_hz, sidebands, modulated(blank_line));
}

void Iq::add_fm(double centre_hz, double amplitude, const Waveform& deviation_hz) {
  // The frequency is held for a few samples: far less than a cycle of any pilot.
  constexpr std::size_t kHeld = 8;
  Phasor now = amplitude;
  Phasor turn;
  for (std::size_t n = 0; n < samples.size(); ++n, now *= turn) {
    if (n % kHeld == 0) {
      turn = phasor((centre_hz + deviation_hz((static_cast<double>(n) + 4) / rate_hz)) / rate_hz);
    }
    samples[n] += now;
  }
}

void Iq::add_sound(const Standard& standard, double offset_hz, double tone_hz, double dbfs) {
  const double centre_hz = offset_hz + standard.sound_hz;
  const double amplitude = from_decibels(-13);
  const double depth =
      from_decibels(dbfs) * std::hypot(1, 2 * pi * tone_hz * standard.emphasis_us * 1e-6);
  if (standard.deviation_hz != 0) {
    add_fm(centre_hz, amplitude,
           [&](double s) { return standard.deviation_hz * depth * phasor(tone_hz * s).imag(); });
    return;
  }
  for (const int side : {-1, 0, 1}) {
    add_fm(centre_hz + side * tone_hz, amplitude * (side == 0 ? 1 : depth / 2),
           [](double) { return 0; });
  }
}

void Iq::add_nicam(double centre_hz, double roll_off, double left_hz, double right_hz,
                   double clock_error) {
  constexpr int kReach = 5;
  constexpr int kSteps = 512;
  std::vector<double> shape(2 * kReach * kSteps + 1);
  for (int n = 0; n < std::ssize(shape); ++n) {
    shape[n] = from_decibels(-20) * root_raised_cosine(n * 1.0 / kSteps - kReach, roll_off);
  }
  const auto frames = static_cast<int>(static_cast<double>(samples.size()) / rate_hz * 1010) + 2;
  const auto symbols = nicam_symbols(frames, left_hz, right_hz);
  for_each_phasor(samples.size(), centre_hz / rate_hz, [&](std::size_t n, Phasor turn) {
    const auto step =
        std::lround(static_cast<double>(n) / rate_hz * 364000 * (1 + clock_error) * kSteps);
    Phasor sum;
    for (int k = 0; k < 2 * kReach; ++k) {
      sum += symbols[step / kSteps + 2 * kReach - k] * shape[step % kSteps + k * kSteps];
    }
    samples[n] += sum * turn;
  });
}

void Iq::add_noise(double db, double band_hz) {
  std::mt19937 generator(1);
  const auto rms = static_cast<float>(from_decibels(-db) * std::sqrt(rate_hz / band_hz));
  const auto uniform = [&] { return (static_cast<float>(generator() >> 8) + 0.5F) * 0x1p-24F; };
  for (auto& sample : samples) {
    const float radius = rms * std::sqrt(std::max(-std::log(uniform()), 0.0F));
    sample += std::polar(radius, static_cast<float>(2 * pi) * uniform());
  }
}

void Iq::add(const Iq& other, double gain) {
  for (std::size_t n = 0; n < samples.size(); ++n) samples[n] += gain * Phasor(other.samples[n]);
}

void Iq::multiply(const Gain& of_time) {
  for (std::size_t n = 0; n < samples.size(); ++n) {
    samples[n] *= of_time(static_cast<double>(n) / rate_hz);
  }
}

void Iq::mirror() {
  for (auto& sample : samples) sample = std::conj(sample);
}

Iq broadcast(const Standard& standard, double rate_hz, double offset_hz, double seconds) {
  Iq iq(rate_hz, seconds);
  iq.add_vision(standard, test_line(2e6), offset_hz);
  if (offset_hz + standard.sound_hz < rate_hz / 2) iq.add_sound(standard, offset_hz, 1000, -12);
  return iq;
}

Iq fm_link(const FmLink& link, double rate_hz, double seconds) {
  // The phase is the integral of the video, harmonic by harmonic, so that no step is approximated.
  const auto swing_hz = [&](double hz) {
    return link.deviation_hz * (link.emphasis ? ccir405(link.line_rate_hz, hz) : 1);
  };
  Iq cycles(rate_hz, seconds);
  cycles.add_lines(link.line, link.line_rate_hz, 0, [&](double hz) {
    return hz == 0 ? 0 : swing_hz(hz) / Phasor(0, 2 * pi * hz) * rise(std::abs(hz), 5.2e6, 5e6);
  });
  Iq mean(link.line_rate_hz * 4, 1 / link.line_rate_hz);
  mean.add_lines(link.line, link.line_rate_hz, 0, [](double hz) { return hz == 0 ? 1.0 : 0.0; });
  const double centre_hz = link.offset_hz + swing_hz(0).real() * (mean.samples[0].real() - 0.5);

  Iq subcarrier(rate_hz, seconds);
  if (link.subcarrier_hz != 0) {
    const Standard sound{"", 0, 0, 0, 0, 0, link.subcarrier_hz, 85e3, 50};
    subcarrier.add_sound(sound, 0, 1000, -12);
  }
  Iq iq(rate_hz, seconds);
  for (std::size_t n = 0; n < iq.samples.size(); ++n) {
    iq.samples[n] = phasor(centre_hz * static_cast<double>(n) / rate_hz + cycles.samples[n].real() +
                           0.1 * subcarrier.samples[n].real());
  }
  return iq;
}

Trace Trace::between(double from_s, double to_s) const {
  const auto first = std::lround((from_s - start_s) * rate_hz);
  const auto last = std::lround((to_s - start_s) * rate_hz);
  // Past the end it is empty, and every measurement fails as not a number.
  if (last > std::ssize(samples)) return {rate_hz, {}, from_s};
  return {rate_hz, Real(samples.begin() + first, samples.begin() + last),
          start_s + static_cast<double>(first) / rate_hz};
}

double Trace::mean() const {
  return std::accumulate(samples.begin(), samples.end(), 0.0) / static_cast<double>(samples.size());
}

double Trace::rms() const {
  double sum = 0;
  for (const double sample : samples) sum += sample * sample;
  return std::sqrt(sum / static_cast<double>(samples.size()));
}

Phasor Trace::tone(double hz) const {
  const auto count = static_cast<double>(samples.size());
  const double dc = mean();
  Phasor sum;
  for_each_phasor(samples.size(), -hz / rate_hz, [&](std::size_t n, Phasor turn) {
    sum += blackman(2 * static_cast<double>(n) / count - 1) * (samples[n] - dc) * turn;
  });
  return sum * phasor(-hz * start_s) * 2.0 / (0.42 * count);
}

double Trace::sinad_db(double hz) const {
  const Phasor wanted = tone(hz) * phasor(hz * start_s);
  Trace rest = *this;
  for_each_phasor(samples.size(), hz / rate_hz,
                  [&](std::size_t n, Phasor turn) { rest.samples[n] -= (wanted * turn).real(); });
  const auto dc = static_cast<float>(rest.mean());
  for (float& sample : rest.samples) sample -= dc;
  return 20 * std::log10(std::abs(wanted) / std::sqrt(2) / rest.rms());
}

double Trace::level(double line_rate_hz, double from_us, double to_us) const {
  double sum = 0;
  double count = 0;
  for (std::size_t n = 0; n < samples.size(); ++n) {
    const double lines = (start_s + static_cast<double>(n) / rate_hz) * line_rate_hz;
    const double us = (lines - std::floor(lines)) * 1e6 / line_rate_hz;
    if (us < from_us || us > to_us) continue;
    sum += samples[n];
    ++count;
  }
  return sum / count;
}

Phasor Trace::line_tone(double line_rate_hz, double hz) const {
  const double grey = level(line_rate_hz, 36, 54);
  Phasor sum;
  double weights = 0;
  for (std::size_t n = 0; n < samples.size(); ++n) {
    const double lines = (start_s + static_cast<double>(n) / rate_hz) * line_rate_hz;
    const double us = (lines - std::floor(lines)) * 1e6 / line_rate_hz;
    if (us < 36 || us > 54) continue;
    const double weight = blackman((us - 45) / 9);
    sum += weight * (samples[n] - grey) * phasor(0.25 - hz * us * 1e-6);
    weights += weight;
  }
  return 2.0 * sum / weights;
}

Phasor carrier_in(const Iq& iq, double hz) {
  // The window is held over short runs, which costs nothing so far from the neighbours.
  constexpr std::size_t kRun = 256;
  const std::size_t first = iq.samples.size() / 2;
  const std::size_t count = first / kRun * kRun;
  Phasor sum;
  double weight = 0;
  for_each_phasor(count, -hz / iq.rate_hz, [&](std::size_t n, Phasor turn) {
    if (n % kRun == 0)
      weight = blackman(static_cast<double>(2 * n + kRun) / static_cast<double>(count) - 1);
    sum += weight * Phasor(iq.samples[first + n]) * turn;
  });
  return sum * phasor(-hz * static_cast<double>(first) / iq.rate_hz) /
         (0.42 * static_cast<double>(count));
}

Iq narrow_band(const Iq& iq, double centre_hz, double rate_hz, double reach_s,
               const Waveform& impulse) {
  const auto step = std::lround(iq.rate_hz / rate_hz);
  const auto reach = std::lround(reach_s * iq.rate_hz);
  std::vector<double> taps;
  for (long n = -reach; n <= reach; ++n)
    taps.push_back(impulse(static_cast<double>(n) / iq.rate_hz));
  const double gain = 1 / std::accumulate(taps.begin(), taps.end(), 0.0);

  std::vector<Phasor> mixed(iq.samples.size() + taps.size());
  for_each_phasor(iq.samples.size(), -centre_hz / iq.rate_hz, [&](std::size_t n, Phasor turn) {
    mixed[reach + n] = gain * Phasor(iq.samples[n]) * turn;
  });
  Iq out(iq.rate_hz / static_cast<double>(step), 0);
  for (long n = 0; n < std::ssize(iq.samples); n += step) {
    out.samples.emplace_back(std::inner_product(taps.begin(), taps.end(), &mixed[n], Phasor()));
  }
  return out;
}

Iq sound_band(const Iq& iq, double centre_hz) {
  constexpr double kReachS = 40e-6;
  return narrow_band(iq, centre_hz, 500e3, kReachS, [](double s) {
    const double x = 2 * pi * 125e3 * s + 1e-9;
    return std::sin(x) / x * blackman(s / kReachS);
  });
}

Trace frequency_of(const Iq& iq) {
  Trace trace{iq.rate_hz, {}, 0.5 / iq.rate_hz};
  for (std::size_t n = 1; n < iq.samples.size(); ++n) {
    trace.samples.push_back(std::arg(iq.samples[n] * std::conj(iq.samples[n - 1])) * iq.rate_hz /
                            (2 * pi));
  }
  return trace;
}

Trace envelope_of(const Iq& iq) {
  Trace trace{iq.rate_hz, {}};
  for (const auto sample : iq.samples) trace.samples.push_back(std::abs(sample));
  return trace;
}

}  // namespace atv::test
