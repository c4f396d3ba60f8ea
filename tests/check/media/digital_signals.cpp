// SPDX-License-Identifier: LGPL-2.1-or-later
#include "media/digital_signals.h"

#include <algorithm>
#include <map>
#include <random>

#include "core/digital/efm_code.h"

namespace atv::test {
namespace {

std::uint8_t field_product(unsigned a, unsigned b, unsigned polynomial) {
  unsigned product = 0;
  for (; b != 0; b >>= 1, a = a << 1 ^ (a >> 7) * polynomial) product ^= a * (b & 1);
  return product;
}

using Checks = std::array<Bytes, 4>;

// The four parity equations, reduced until each holds just one of the check bytes.
Checks reduced_checks(int length, int at, unsigned polynomial, int first_root_power) {
  const auto times = [=](unsigned a, unsigned b) { return field_product(a, b, polynomial); };
  Checks checks;
  unsigned root = 1;
  for (int n = 0; n < first_root_power; ++n) root = times(root, 2);
  for (Bytes& check : checks) {
    check.assign(length, 1);
    for (int n = length - 1; n > 0; --n) check[n - 1] = times(check[n], root);
    root = times(root, 2);
  }
  for (int pivot = 0; pivot < 4; ++pivot) {
    unsigned inverse = 1;
    while (times(inverse, checks[pivot][at + pivot]) != 1) ++inverse;
    for (std::uint8_t& term : checks[pivot]) term = times(term, inverse);
    for (int other = 0; other < 4; ++other) {
      const unsigned factor = other == pivot ? 0 : checks[other][at + pivot];
      for (int n = 0; n < length; ++n) checks[other][n] ^= times(checks[pivot][n], factor);
    }
  }
  return checks;
}

unsigned crc_of(std::span<const std::uint8_t> bytes, unsigned polynomial) {
  unsigned crc = 0;
  for (const std::uint8_t byte : bytes) {
    for (int bit = 7; bit >= 0; --bit)
      crc = (crc << 1 & 0xffff) ^ ((crc >> 15 ^ byte >> bit) & 1) * polynomial;
  }
  return crc;
}

// ECMA-130, figure C.1.
std::vector<Bytes> circ_frames(const Pcm& pcm) {
  const int count = static_cast<int>(pcm.size() / 6) + 111;
  std::vector<Bytes> outer(count, Bytes(28)), inner(count, Bytes(32)), frames(count, Bytes(32));
  for (int frame = 0; frame < count; ++frame) {
    for (int word = 0; word < 12; ++word) {
      const int sample = 6 * (word < 6 ? frame - 2 : frame) + 2 * (word % 3) + word / 6;
      const int level = sample >= 0 && sample < std::ssize(pcm) ? pcm[sample][word / 3 % 2] : 0;
      outer[frame][2 * word + word / 6 * 4] = level >> 8;
      outer[frame][2 * word + word / 6 * 4 + 1] = level;
    }
    add_check_bytes(outer[frame], 12, 0x11d, 0);
    for (int n = 0; n < 28 && 4 * n <= frame; ++n) inner[frame][n] = outer[frame - 4 * n][n];
    add_check_bytes(inner[frame], 28, 0x11d, 0);
    for (int n = 0; n < 32; ++n)
      frames[frame][n] = inner[std::max(frame - 1 + n % 2, 0)][n] ^ (n % 16 >= 12 ? 0xff : 0);
  }
  return frames;
}

unsigned control_word(int frame, const EfmFlags& flags) {
  const int section = 150 + frame / 98, bit = frame % 98 - 2;
  if (bit < 0) return bit == -2 ? 0b00100000000001 : 0b00000000010010;
  Bytes q{static_cast<std::uint8_t>((flags.emphasis ? 0x14 : 0x04) | (flags.data ? 0x40 : 0)),
          1,
          1,
          0,
          0,
          0,
          0};
  for (const int number : {section / 4500, section / 75 % 60, section % 75})
    q.push_back(number / 10 << 4 | number % 10);
  const unsigned crc = ~crc_of(q, 0x1021);
  q.push_back(crc >> 8);
  q.push_back(crc);
  return kEfmWords[(q[bit / 8] << bit % 8 & 0x80) >> 1];
}

// Annex E: merging bits keep the runs legal, make no false sync, and steer the sum towards 0.
class RunWriter {
 public:
  void write(unsigned word, int bits) {
    std::optional<State> best;
    Bytes best_runs;
    for (const unsigned merging : {0, 1, 2, 4}) {
      State state = state_;
      Bytes more;
      int syncs = 0;
      for (int bit = bits + 2; bit >= 0; --bit) {
        if (((merging << bits | word) >> bit & 1) != 0) {
          syncs += state.run == 11 && state.last_run == 11 ? 1 : 0;
          more.push_back(state.last_run = std::exchange(state.run, 0));
          state.level = -state.level;
        }
        ++state.run;
        state.sum += state.level;
      }
      const bool is_legal = syncs == (bits == 24 ? 1 : 0) && std::ranges::min(more) >= 3 &&
                            std::ranges::max(more) <= 11;
      if (is_legal && (!best || std::abs(state.sum) < std::abs(best->sum)))
        std::tie(best, best_runs) = std::pair(state, more);
    }
    state_ = best.value();
    runs.insert(runs.end(), best_runs.begin(), best_runs.end());
  }

  Bytes runs{11, 11};  // The first sync.

 private:
  struct State {
    int run = 2, last_run = 11, level = 1, sum = 0;
  };

  State state_;
};

// The disc's own time at each sample in turn.
auto disc_clock(const Disc& disc) {
  const double step = disc.speed / disc.rate_hz;
  const Phasor turn = std::polar(1.0, 2 * std::numbers::pi * disc.format.frame_rate.value() * step);
  return [=, seconds = -step, wow = Phasor(1e-6 * disc.wow_us)]() mutable {
    wow *= turn;
    return (seconds += step) + wow.imag();
  };
}

}  // namespace

Pcm random_pcm(int samples, unsigned seed) {
  std::mt19937 random(seed);
  Pcm pcm(samples);
  for (auto& sample : pcm)
    sample = {static_cast<std::int16_t>(random()), static_cast<std::int16_t>(random())};
  return pcm;
}

void add_check_bytes(std::span<std::uint8_t> word, int at, unsigned polynomial,
                     int first_root_power) {
  static std::map<std::array<int, 3>, Checks> known;
  const int length = static_cast<int>(word.size());
  Checks& checks = known[{length, at, first_root_power}];
  if (checks[0].empty()) checks = reduced_checks(length, at, polynomial, first_root_power);
  for (int k = 0; k < 4; ++k) {
    word[at + k] = 0;
    std::uint8_t sum = 0;
    for (int n = 0; n < length; ++n) sum ^= field_product(word[n], checks[k][n], polynomial);
    word[at + k] = sum;
  }
}

Bytes efm_runs(const Pcm& pcm, const EfmFlags& flags) {
  RunWriter writer;
  int number = 0;
  for (const Bytes& frame : circ_frames(pcm)) {
    writer.write(control_word(number++, flags), 14);
    for (const std::uint8_t byte : frame) writer.write(kEfmWords[byte], 14);
    writer.write(0b100000000001000000000010, 24);
  }
  return writer.runs;
}

// The low-pass is a Butterworth filter, whose delay is not the standard's.
void add_efm(Samples& rf, const Disc& disc, const Bytes& runs, double level) {
  auto clock = disc_clock(disc);
  const double step_us = 1e6 * disc.speed / disc.rate_hz;
  const double tuning = std::tan(std::numbers::pi * 1.7 * step_us);
  std::array<std::array<double, 2>, 3> sections{};
  auto run = runs.begin();
  double edge = *run, sign = 1, last_bit = 0, bass = 0, drift = 0;
  for (float& sample : rf) {
    const double bit = clock() * 4321800;
    double signal = sign;
    if (bit >= edge) {
      if (++run == runs.end()) return;
      signal = sign * (1 - 2 * (bit - edge) / (bit - last_bit));
      sign = -sign;
      edge += *run;
    }
    last_bit = bit;
    bass += (signal - bass) * step_us / 5;
    signal = bass + (signal - bass) * (0.318 - step_us / 2) / 5;
    signal -= drift += (signal - drift) * step_us / 75;
    for (int n = 0; n < 3; ++n) {
      auto& [band, low] = sections[n];
      const double damping = std::array{1.932, 1.414, 0.518}[n];
      const double middle = (band + tuning * (signal - low)) / (1 + tuning * (tuning + damping));
      signal = low + tuning * middle;
      band = 2 * middle - band;
      low = 2 * signal - low;
    }
    sample += static_cast<float>(1.14 * level * signal);
  }
}

std::vector<Bytes> random_ac3_frames(int count) {
  std::mt19937 random(3);
  std::vector<Bytes> frames(count, {0x0b, 0x77, 0, 0, 0x1c, 0x40, 0xe1});
  for (Bytes& frame : frames) {
    while (frame.size() < 1534) frame.push_back(random());
    const unsigned crc = crc_of(std::span(frame).subspan(2), 0x8005);
    frame.push_back(crc >> 8);
    frame.push_back(crc);
  }
  return frames;
}

Bytes ac3_symbols(const std::vector<Bytes>& frames) {
  Bytes payload;
  for (std::size_t n = 0; n < frames.size(); ++n) {
    payload.resize(n * 2110 * 4 / 5);
    payload.insert(payload.end(), frames[n].begin(), frames[n].end());
  }
  payload.resize((payload.size() / 2110 + 1) * 2110);

  Bytes symbols;
  for (auto next = payload.begin(); next != payload.end();) {
    std::vector<Bytes> lines(36, Bytes(74));
    for (int column = 0; column < 66; ++column) {
      Bytes word(36);
      for (int n = 0; n < 32; ++n) word[n] = column == 0 && n < 2 ? 0x10 * (1 - n) : *next++;
      add_check_bytes(word, 32, 0x187, 120);
      for (int n = 0; n < 36; ++n) lines[n][column] = word[n];
    }
    for (int row = 0; row < 72; ++row) {
      Bytes& line = lines[row / 2];
      for (int odd = 0; odd < 2; ++odd) {
        Bytes word(37);
        for (int n = 0; n < 37; ++n) word[n] = line[2 * n + odd];
        add_check_bytes(word, 33, 0x187, 120);
        for (int n = 33; n < 37; ++n) line[2 * n + odd] = word[n];
      }
      Bytes bytes{0b00'01'01'11, static_cast<std::uint8_t>(row), 0};
      std::copy_n(line.begin() + row % 2 * 37, 37, std::back_inserter(bytes));
      for (const std::uint8_t byte : bytes) {
        for (const int shift : {6, 4, 2, 0}) symbols.push_back(byte >> shift & 3);
      }
    }
  }
  return symbols;
}

// Each symbol is a root raised cosine of 0.7, made here from its spectrum.
void add_ac3(Samples& rf, const Disc& disc, const Bytes& symbols, double level) {
  using std::numbers::pi;
  constexpr int kSteps = 64, kReach = 3;
  std::array<double, 2 * kReach * kSteps + 1> pulse{};
  for (int n = 0; n < std::ssize(pulse); ++n) {
    for (int k = 0; k < 85; ++k) {
      const double hz = (k + 0.5) / 100;
      pulse[n] += 0.02 * std::cos(pi / 2 * std::clamp((hz - 0.15) / 0.7, 0.0, 1.0)) *
                  std::cos(2 * pi * hz * (n - kReach * kSteps) / kSteps);
    }
  }
  std::vector<Phasor> points(kReach);
  Phasor point = 1;
  for (const int symbol : symbols)
    points.push_back(point *=
                     std::array{Phasor(1), Phasor(0, -1), Phasor(0, 1), Phasor(-1)}[symbol]);

  auto clock = disc_clock(disc);
  for (float& sample : rf) {
    const double at = std::max(clock() * 288e3, 0.0);
    const auto whole = static_cast<std::size_t>(at);
    if (whole + 2 * kReach >= points.size()) return;
    const auto part = static_cast<int>((at - static_cast<double>(whole)) * kSteps);
    Phasor sum;
    for (int n = 1; n <= 2 * kReach; ++n) sum += points[whole + n] * pulse[n * kSteps - part];
    sample += static_cast<float>(level * (sum * phasor(10 * at)).real());
  }
}

}  // namespace atv::test
