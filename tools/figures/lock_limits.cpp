// SPDX-License-Identifier: LGPL-2.1-or-later
// Makes each fault worse until cvbslock fails, and prints the manual's table of what it withstands.
//
//   GST_PLUGIN_PATH=build build/tests/check/link/lock-limits
#include <cstdio>

#include "link/reception.h"

namespace {

using namespace atv;
using namespace atv::test;

struct Fault {
  const char* name;
  const char* demand;
  const char* unit;
  std::vector<double> sizes;  // From mild to severe.
  std::function<bool(const RasterFormat& format, double size)> is_withstood;
};

constexpr double kSnrDb = 40;

bool keeps_rows(const Reception& seen) {
  return seen.frames == kCardFrames && seen.misplaced_rows <= 15;
}

bool keeps_level(const Reception& seen) {
  return keeps_rows(seen) && seen.rows_at_wrong_level <= 15;
}
bool keeps_hue(const Reception& seen) { return keeps_level(seen) && seen.hue_degrees < 3; }

// For one of cvbschannel's properties, after any others.
auto in_circuit(const std::string& property, bool (*demand)(const Reception&), double scale = 1) {
  return [=](const RasterFormat& format, double size) {
    return demand(
        receive(card_through(format, property + "=" + std::to_string(scale * size), kSnrDb)));
  };
}

bool locks_in_noise(const RasterFormat& format, double snr_db) {
  return std::ranges::all_of(std::array{1, 2, 3, 4, 5}, [&](int seed) {
    const Samples samples =
        card_through(format, "seed=" + std::to_string(seed), snr_db, 0.19 * seed);
    const Locked locked = lock_onto(samples, sample_caps(kCaptureRate));
    return locked.frames() == kCardFrames && locked.figure("unlocked-frames") == 0;
  });
}

bool keeps_colour_in_noise(const RasterFormat& format, double snr_db) {
  const Reception seen = receive(card_through(format, "", snr_db), {.rows_for_hue = 12});
  return seen.saturation > 0.7 && seen.hue_degrees < 20;
}

auto with_echo(double sign) {
  return [=](const RasterFormat& format, double percent) {
    return std::ranges::all_of(std::array{2000, 3000, 4000, 5000}, [&](int ns) {
      return in_circuit("echo-delay=" + std::to_string(ns) + " echo-level", keeps_rows, sign / 100)(
          format, percent);
    });
  };
}

bool keeps_hue_off_speed(const RasterFormat& format, double percent) {
  return keeps_hue(receive(card_off_speed(format, 1 + percent / 100))) &&
         keeps_hue(receive(card_off_speed(format, 1 - percent / 100)));
}

bool follows_step(const RasterFormat& format, double db) {
  return std::ranges::all_of(std::array{db, -db}, [&](double step_db) {
    Samples samples = card_through(format, "", kSnrDb);
    const auto gain = static_cast<float>(std::pow(10, step_db / 20));
    for (float& sample : std::span(samples).subspan(samples.size() * 43 / 100)) sample *= gain;
    return keeps_level(receive(samples));
  });
}

bool keeps_level_with_short_syncs(const RasterFormat& format, double percent) {
  Samples volts = clean_card(format);
  shorten_line_syncs(format, volts, static_cast<float>(percent / 100));
  return keeps_level(receive(digitise(format, volts, kCaptureRate)));
}

std::vector<Fault> faults() {
  const std::string tape = "colour-under=true ";
  return {
      {"Noise", "Lock from cold, five times", "dB", {12, 9, 8, 7, 6, 5, 4, 3, 2}, locks_in_noise},
      {"Noise", "Colour", "dB", {16, 14, 12, 11, 10, 9, 8, 7, 6}, keeps_colour_in_noise},
      {"A ghost at 2 to 5 µs", "Rows", "%", {10, 15, 20, 25, 30, 35, 40, 50}, with_echo(1)},
      {"A negative ghost at 2 to 5 µs",
       "Rows",
       "%",
       {10, 15, 20, 25, 30, 35, 40, 50},
       with_echo(-1)},
      {"A coupling capacitor",
       "Rows, level",
       "Hz",
       {100, 300, 500, 700, 1000, 1500, 2000},
       in_circuit("coupling", keeps_level)},
      {"Hum, of the signal's size",
       "Rows, level",
       "%",
       {10, 25, 50, 100, 150},
       in_circuit("hum", keeps_level, 2.5)},
      {"A recorder's jitter",
       "Rows, level, hue",
       "ns",
       {40, 60, 80, 100, 150, 200, 300},
       in_circuit(tape + "head-switch=6000 jitter", keeps_hue)},
      {"A recorder's wow",
       "Rows, level, hue",
       "µs",
       {2, 4, 8, 12, 16, 20},
       in_circuit(tape + "jitter=40 wow", keeps_hue, 1000)},
      {"A recorder's head switch",
       "Rows, level, hue",
       "µs",
       {2, 4, 8, 12, 16, 20},
       in_circuit(tape + "jitter=40 head-switch", keeps_hue, 1000)},
      {"A recorder off speed, either way",
       "Rows, level, hue",
       "%",
       {0.1, 0.2, 0.5, 1, 1.5, 2, 2.5},
       keeps_hue_off_speed},
      {"A step in gain, either way", "Rows, level", "dB", {3, 6, 9, 12, 15, 18}, follows_step},
      {"Line syncs cut to",
       "Rows, level",
       "%",
       {75, 60, 50, 40, 30, 20},
       keeps_level_with_short_syncs},
  };
}

void print_limit(const Fault& fault, const RasterFormat& format) {
  const auto failed = std::ranges::find_if_not(
      fault.sizes, [&](double size) { return fault.is_withstood(format, size); });
  if (failed == fault.sizes.begin()) {
    std::printf(" none |");
  } else {
    std::printf(" %g %s%s |", *std::prev(failed), fault.unit,
                failed == fault.sizes.end() ? " †" : "");
  }
}

}  // namespace

int main(int argc, char** argv) {
  gst_init(&argc, &argv);
  std::printf("| Fault | Kept | NTSC | PAL |\n|---|---|--:|--:|\n");
  for (const Fault& fault : faults()) {
    std::printf("| %s | %s |", fault.name, fault.demand);
    for (const RasterFormat& format : {kNtsc, kPal}) print_limit(fault, format);
    std::printf("\n");
  }
  return 0;
}
