// SPDX-License-Identifier: LGPL-2.1-or-later
#include "studio/meter/test_signal_readings.h"

#include <numbers>

#include "studio/testsrc/test_line.h"

namespace atv {
namespace {

using std::numbers::pi;

constexpr double kSearchFromUs = 10.5;
constexpr double kSearchToUs = 62;
// Levels here are shares of nominal white.
constexpr double kSmallestStep = 0.04;
constexpr double kSmallestChroma = 0.04;
constexpr double kNearBlanking = 0.13;

// A stretch where neither luminance nor chrominance changes.
struct Plateau {
  double from_us, to_us;
  double level;
  std::complex<double> chroma;

  bool has_chroma() const { return std::abs(chroma) > kSmallestChroma; }
};

std::vector<Plateau> find_plateaus(const SplitLine& line) {
  constexpr double kReachUs = 0.3;
  constexpr double kShortestUs = 1.0;
  const RasterFormat& format = line.whole.format();
  const Trace luma = line.luma.smoothed(kReachUs);
  const Trace u = line.u.smoothed(2 * kReachUs);
  const Trace v = line.v.smoothed(2 * kReachUs);
  const int reach = static_cast<int>(std::lround(kReachUs * format.samples_per_us()));
  const auto change = [reach](const Trace& trace, int x) {
    return trace.sample(x + reach) - trace.sample(x - reach);
  };

  std::vector<Plateau> plateaus;
  const int end = format.first_column_from(kSearchToUs);
  int start = format.first_column_from(kSearchFromUs);
  for (int x = start; x <= end; ++x) {
    if (x < end && std::abs(change(luma, x)) < kSmallestStep &&
        std::hypot(change(u, x), change(v, x)) < kSmallestChroma) {
      continue;
    }
    const double from_us = format.time_us(start);
    const double to_us = format.time_us(x - 1);
    if (to_us - from_us >= kShortestUs) {
      plateaus.push_back(
          {from_us, to_us, line.luma.mean(from_us, to_us), line.chroma(from_us, to_us)});
    }
    start = x + 1;
  }
  return plateaus;
}

bool follows(const Plateau& lower, const Plateau& upper) {
  constexpr double kWidestGapUs = 2.5;
  constexpr double kTallestRiser = 0.35;
  const double riser = upper.level - lower.level;
  if (upper.from_us - lower.to_us > kWidestGapUs || riser < -kSmallestStep ||
      riser > kTallestRiser || lower.has_chroma() != upper.has_chroma()) {
    return false;
  }
  // Colour bars rise too when they are sent backwards, but their hue jumps.
  return !lower.has_chroma() || std::abs(upper.chroma / lower.chroma - 1.0) < 0.6;
}

// The longest flight that starts near blanking.
std::vector<Plateau> find_steps(const SplitLine& line) {
  std::vector<Plateau> longest;
  std::vector<Plateau> steps;
  for (const Plateau& plateau : find_plateaus(line)) {
    if (!steps.empty() && !follows(steps.back(), plateau)) steps.clear();
    if (steps.empty() && std::abs(plateau.level) > kNearBlanking) continue;

    if (steps.empty() || plateau.level - steps.back().level > kSmallestStep) {
      steps.push_back(plateau);
    } else if (plateau.to_us - plateau.from_us > steps.back().to_us - steps.back().from_us) {
      steps.back() = plateau;  // Noise split a step, and its longer part stands for it.
    } else {
      steps.back().to_us = plateau.to_us;
    }
    if (steps.size() >= longest.size()) longest = steps;
  }
  return longest;
}

// The highest and lowest of some values.
struct Spread {
  double lowest = HUGE_VAL, highest = -HUGE_VAL;

  void add(double value) {
    lowest = std::min(lowest, value);
    highest = std::max(highest, value);
  }
  double size() const { return highest - lowest; }
};

// The height of a lone narrow pulse above the blanking around it.
std::optional<double> find_two_t_pulse(const Trace& line) {
  const RasterFormat& format = line.format();
  const auto quiet = [&](double from_us, double to_us) {
    bool low = true;
    line.for_each(from_us, to_us, [&](double, double level) { low &= std::abs(level) < 0.2; });
    return low;
  };
  for (int x = format.first_column_from(kSearchFromUs); format.time_us(x) < kSearchToUs; ++x) {
    const double us = format.time_us(x);
    if (line.sample(x) < 0.3 || line.sample(x) < line.sample(x + 1)) continue;
    if (quiet(us - 1.7, us - 0.6) && quiet(us + 0.6, us + 1.7)) {
      return line.extreme(us - 0.15, us + 0.15, 1) - line.mean(us - 1.7, us - 0.8);
    }
  }
  return std::nullopt;
}

void read_bar(const Trace& line, double rise_us, double fall_us, double pulse, Readings& readings) {
  // ITU-R BT.1439 leaves a microsecond at each end to the short-time distortions.
  constexpr double kSettleUs = 1;
  const double middle_us = (rise_us + fall_us) / 2;
  const double height = line.mean(middle_us - 2, middle_us + 2);
  readings.add(kBarAmplitude, height * white_mv(line.format()));
  readings.add(kPulseToBar, 100 * pulse / height);

  LineFit top;
  line.for_each(rise_us + kSettleUs, fall_us - kSettleUs,
                [&](double us, double level) { top.add(us - middle_us, level); });
  readings.add(kLineTilt, 100 * top.slope() * (fall_us - rise_us - 2 * kSettleUs) / height);

  const double before = line.mean(rise_us - 2 * kSettleUs, rise_us - kSettleUs);
  const double high = line.mean(rise_us + kSettleUs, rise_us + 2 * kSettleUs);
  const double low = line.mean(fall_us + kSettleUs, fall_us + 2 * kSettleUs);
  const double over = line.extreme(rise_us, rise_us + kSettleUs, 1) - high;
  const double under = low - line.extreme(fall_us, fall_us + kSettleUs, -1);
  readings.add(kOvershoot, 100 * std::max({over, under, 0.0}) / height);
  readings.add(kBarRiseTime, 1000 * line.rise_us(rise_us, before, high));
}

}  // namespace

void read_staircase(const SplitLine& line, Readings& readings) {
  const std::vector<Plateau> steps = find_steps(line);
  if (steps.size() < 5 || steps.back().level < 0.4) return;

  Spread gain;
  Spread phase;
  Spread risers;
  for (std::size_t step = 0; step < steps.size(); ++step) {
    const auto ratio = steps[step].chroma / steps[0].chroma;
    gain.add(std::abs(ratio));
    phase.add(std::arg(ratio));
    if (step > 0) risers.add(steps[step].level - steps[step - 1].level);
  }
  if (steps[0].has_chroma()) {
    readings.add(kDifferentialGain, 100 * gain.size());
    readings.add(kDifferentialPhase, phase.size() * 180 / pi);
  }
  // Other flights need not have been sent with equal risers.
  if ((steps.size() == 6 || steps.size() == 11) && risers.lowest > risers.highest / 2) {
    readings.add(kLumaNonlinearity, 100 * risers.size() / risers.highest);
  }
}

void read_pulse_and_bar(const SplitLine& line, Readings& readings) {
  constexpr double kShortestBarUs = 6;
  const auto pulse = find_two_t_pulse(line.whole);
  if (!pulse) return;

  for (const Plateau& bar : find_plateaus(line)) {
    if (bar.to_us - bar.from_us < kShortestBarUs || bar.level < 0.4 || bar.has_chroma()) continue;
    const double rise_us = line.whole.crossing(bar.level / 2, bar.from_us, bar.from_us - 1.5);
    const double fall_us = line.whole.crossing(bar.level / 2, bar.to_us, bar.to_us + 1.5);
    if (std::abs(line.luma.at(rise_us - 1.5)) < kNearBlanking &&
        std::abs(line.luma.at(fall_us + 1.5)) < kNearBlanking) {
      read_bar(line.whole, rise_us, fall_us, *pulse, readings);
      return;
    }
  }
}

// The ratio of two areas is a gain, and the distance between their centres is a group delay. The
// filters that split the line change neither.
void read_modulated_pulse(const SplitLine& line, Readings& readings) {
  const RasterFormat& format = line.whole.format();
  const double duration_us = modulated_pulse_us(format);
  const int half = static_cast<int>(std::lround(duration_us / 2 * format.samples_per_us()));
  const int reach = static_cast<int>(std::lround((duration_us + 0.6) * format.samples_per_us()));
  const Trace luma = line.luma.smoothed(0.3);
  const auto chroma = [&](int x) { return std::complex(line.u.sample(x), line.v.sample(x)); };

  for (int x = format.first_column_from(kSearchFromUs); format.time_us(x) < kSearchToUs; ++x) {
    const double peak = luma.sample(x);
    if (peak < 0.2 || peak < luma.sample(x - 1) || peak < luma.sample(x + 1)) continue;
    const auto is_flank = [&](int sign) {
      return std::abs(luma.sample(x + sign * half) / peak - 0.5) < 0.2 &&
             std::abs(luma.sample(x + sign * reach)) < kNearBlanking;
    };
    if (!is_flank(-1) || !is_flank(1) || std::abs(chroma(x)) < kSmallestChroma) continue;

    const auto foot = [&](int column) {
      return line.luma.mean(format.time_us(column) - 0.3, format.time_us(column) + 0.3);
    };
    const double base = (foot(x - reach) + foot(x + reach)) / 2;
    double luma_area = 0;
    double luma_moment = 0;
    std::complex<double> chroma_area;
    std::complex<double> chroma_moment;
    for (int offset = -reach; offset <= reach; ++offset) {
      luma_area += line.luma.sample(x + offset) - base;
      luma_moment += offset * (line.luma.sample(x + offset) - base);
      chroma_area += chroma(x + offset);
      chroma_moment += static_cast<double>(offset) * chroma(x + offset);
    }
    const double delay_samples = (chroma_moment / chroma_area).real() - luma_moment / luma_area;
    readings.add(kChromaLumaGain, to_decibels(std::abs(chroma_area) / luma_area));
    readings.add(kChromaLumaDelay, 1000 * delay_samples / format.samples_per_us());
    return;
  }
}

void read_crosstalk(const SplitLine& line, Readings& readings) {
  constexpr double kWindowUs = 4;
  Spread luma;
  double leak = 0;
  for (int from_us = kPictureFromUs; from_us + kWindowUs <= kPictureToUs; ++from_us) {
    luma.add(line.luma.mean(from_us, from_us + kWindowUs));
    leak = std::max(leak, std::abs(line.chroma(from_us, from_us + kWindowUs)));
  }
  if (luma.highest > kNearBlanking || luma.size() > kSmallestStep || leak > kSmallestChroma) return;
  readings.add(kCrosstalk, to_decibels(2 * leak));
}

}  // namespace atv
