// SPDX-License-Identifier: LGPL-2.1-or-later
#include "studio/meter/multiburst_reading.h"

#include <numbers>

namespace atv {
namespace {

constexpr int kPackets = 6;
constexpr double kFirstMhz = 0.5;
constexpr double kFirstWindowUs = 3;
constexpr double kPacketWindowUs = 2;  // Fits in the shortest packet of ITU-T J.63.
constexpr double kSlideUs = 0.25;
constexpr double kWidestPacketGapUs = 4;
constexpr double kSmallestRiseMhz = 0.3;
constexpr double kClearShare = 0.8;

// The sine wave that best fits a window.
struct Tone {
  double from_us = 0, mhz = 0, amplitude = 0, level = 0;
  double explained = 0;  // The share of the window's variance.
};

Tone fit_tone(const Trace& line, double from_us, double length_us, double mhz) {
  const auto turn = std::polar(1.0, 2 * std::numbers::pi * mhz / line.format().samples_per_us());
  // Sums of the wave z, of the samples y, and of their products.
  std::complex<double> wave = 1, z, zz, yz;
  double count = 0, y = 0, yy = 0;
  line.for_each(from_us, from_us + length_us, [&](double, double level) {
    count += 1;
    y += level;
    yy += level * level;
    z += wave;
    zz += wave * wave;
    yz += level * wave;
    wave *= turn;
  });

  // About their means, the normal equations for y = Re(conj(a) z) are 2 yz = power a + zz conj(a).
  const double power = count - std::norm(z) / count;
  zz -= z * z / count;
  yz -= y * z / count;
  const auto a = 2.0 * (power * yz - zz * std::conj(yz)) / (power * power - std::norm(zz));
  return {.from_us = from_us,
          .mhz = mhz,
          .amplitude = std::abs(a),
          .level = (y - (std::conj(a) * z).real()) / count,
          .explained = (std::conj(a) * yz).real() / (yy - y * y / count + 1e-7)};
}

Tone find_tone(const Trace& line, double from_us, double length_us, double low_mhz,
               double high_mhz) {
  Tone best{.from_us = from_us};
  for (const double step_mhz : {0.15, 0.02, 0.002}) {
    for (int step = 0; low_mhz + step * step_mhz <= high_mhz; ++step) {
      const Tone tone = fit_tone(line, from_us, length_us, low_mhz + step * step_mhz);
      if (tone.explained > best.explained) best = tone;
    }
    if (best.explained < kClearShare / 2) break;
    low_mhz = std::max(low_mhz, best.mhz - step_mhz);
    high_mhz = std::min(high_mhz, best.mhz + step_mhz);
  }
  return best;
}

double highest_mhz(const Trace& line) {
  return std::min(10.5, 0.49 * line.format().samples_per_us());
}

std::optional<Tone> find_first_packet(const Trace& line) {
  Tone best;
  for (int slide = 0; slide * kSlideUs < 16; ++slide) {
    const Tone tone = fit_tone(line, kPictureFromUs + slide * kSlideUs, kFirstWindowUs, kFirstMhz);
    if (tone.amplitude > 0.08 && tone.level > 0.2 && tone.explained > best.explained) best = tone;
  }
  if (best.explained < kClearShare) return std::nullopt;
  return find_tone(line, best.from_us, kFirstWindowUs, 0.8 * kFirstMhz, 1.2 * kFirstMhz);
}

double packet_end_us(const Trace& line, const Tone& packet) {
  const auto lasts_to = [&](double us) {
    const Tone tone = fit_tone(line, us - kPacketWindowUs, kPacketWindowUs, packet.mhz);
    return tone.explained > 0.9 * packet.explained && tone.amplitude > 0.8 * packet.amplitude;
  };
  double end_us = packet.from_us + kPacketWindowUs;
  while (end_us < kPictureToUs && lasts_to(end_us + kSlideUs)) end_us += kSlideUs;
  return end_us;
}

// The window that lies best inside the first higher packet after one.
std::optional<Tone> find_next_packet(const Trace& line, const Tone& before) {
  std::optional<Tone> best;
  const double end_us = packet_end_us(line, before);
  for (int slide = 0; slide * kSlideUs < kWidestPacketGapUs; ++slide) {
    const Tone tone = find_tone(line, end_us + slide * kSlideUs, kPacketWindowUs,
                                before.mhz + kSmallestRiseMhz, highest_mhz(line));
    const bool is_clear = tone.explained > kClearShare && std::abs(tone.level - before.level) < 0.1;
    if (best && (!is_clear || tone.mhz > best->mhz + kSmallestRiseMhz)) break;
    if (is_clear && (!best || tone.explained > best->explained)) best = tone;
  }
  return best;
}

}  // namespace

void read_multiburst(const Trace& line, Readings& readings) {
  std::vector<Tone> tones;
  for (auto tone = find_first_packet(line); tone; tone = find_next_packet(line, *tone)) {
    tones.push_back(*tone);
    if (tones.size() == kPackets) break;
  }
  if (tones.size() < 2) return;
  for (int n = 0; n < std::ssize(tones); ++n) readings.add(kPacketFrequency + n, tones[n].mhz);

  // Of a packet that the circuit removed, there is only what lies where it should have been.
  if (tones.size() < kPackets) {
    const Tone last = tones.back();
    tones.push_back(find_tone(line, packet_end_us(line, last) + kWidestPacketGapUs / 2,
                              kPacketWindowUs, last.mhz + kSmallestRiseMhz, highest_mhz(line)));
  }

  double worst_db = 0;
  for (int n = 1; n < std::ssize(tones); ++n) {
    const double gain_db = to_decibels(tones[n].amplitude / tones[0].amplitude);
    readings.add(kPacketGain + n - 1, gain_db);
    if (std::abs(gain_db) > std::abs(worst_db)) worst_db = gain_db;
  }
  readings.add(kFrequencyResponse, worst_db);
}

}  // namespace atv
