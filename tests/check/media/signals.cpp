// SPDX-License-Identifier: LGPL-2.1-or-later
#include "media/signals.h"

#include <utility>

namespace atv::test {
namespace {

using std::numbers::pi;

float sync_volts(const RasterFormat& format) { return format.lines() == 525 ? 2 / 7.0F : 0.3F; }

// A table, since these signals take millions of cosines.
float cosine(double cycles) {
  constexpr int kSize = 1 << 15;
  static const std::vector<float> table = [] {
    std::vector<float> values(kSize);
    for (int n = 0; n < kSize; ++n) values[n] = std::cos(2 * pi * (n + 0.5) / kSize);
    return values;
  }();
  return table[static_cast<std::int64_t>(cycles * kSize + 0x1p40) & (kSize - 1)];
}

Samples move(const Transport& transport, const RasterFormat& format, const Samples& signal) {
  const double frame = format.width * format.lines();
  const Samples part(signal.begin() + std::lround(0.9 * frame),
                     signal.end() - std::lround(0.9 * frame));
  std::function<double(double)> late;
  if (transport.wow_us != 0)
    late = [&](double line) { return transport.wow_us * std::sin(2 * pi * line / format.lines()); };
  return digitise(format, part, transport.rate_hz / transport.speed, late);
}

// (1 + s zero) / (1 + s pole), by the bilinear transform.
void emphasise(Samples& signal, double rate_hz, double zero_s, double pole_s) {
  const double zero = 2 * zero_s * rate_hz, pole = 2 * pole_s * rate_hz;
  double in = signal[0], out = in;
  for (float& level : signal) {
    out = ((1 + zero) * level + (1 - zero) * in - (1 - pole) * out) / (1 + pole);
    in = std::exchange(level, static_cast<float>(out));
  }
}

double speed_at(const Transport& transport, const RasterFormat& format, std::size_t sample) {
  const double frames_a_second = format.frame_rate.value() * transport.speed;
  return transport.speed *
         (1 + 2e-6 * pi * transport.wow_us * format.frame_rate.value() *
                  cosine(frames_a_second * static_cast<double>(sample) / transport.rate_hz));
}

// In place. The frequency is the mean over each step.
void modulate(Samples& signal, const Transport& transport, const RasterFormat& format,
              double zero_hz, double hz_per_unit) {
  double cycles = 0;
  for (std::size_t n = 0; n < signal.size(); ++n) {
    const double step =
        (zero_hz + hz_per_unit * signal[n]) * speed_at(transport, format, n) / transport.rate_hz;
    signal[n] = cosine(cycles + step / 2);
    cycles += step;
  }
}

// U + jV of the bars at a time in the line, in volts, with the burst.
Phasor bars_colour(const RasterFormat& format, double us, int line, bool reversed,
                   double burst_gain = 1) {
  const bool is_ntsc = format == kNtsc;
  const int half_lines = 2 * line % format.lines();
  if (half_lines < 18 || half_lines > format.lines() - 8) return 0;
  const auto gate = [&](double from, double to) {
    const auto edge = [](double late_us) {
      return 0.5 + 0.5 * std::sin(pi / 2 * std::clamp(late_us / 0.7, -1.0, 1.0));
    };
    return edge(us - from) - edge(us - to);
  };
  Phasor sum = burst_gain * (is_ntsc ? Phasor(-1 / 7.0) * gate(5.3, 7.81)
                                     : std::polar(0.15, 0.75 * pi) * gate(5.6, 7.86));
  for (int bar = 1; half_lines > 40 && bar < 7; ++bar) {
    const Ycc colour = bar_colour(reversed ? 7 - bar : bar);
    sum += (is_ntsc ? 0.925 / 1.4 : 0.7) * Phasor(0.872 * colour[1], 1.23 * colour[2]) *
           gate(pixel_us(format, 90 * bar), pixel_us(format, 90 * bar + 90));
  }
  return sum;
}

// The recorder's oscillator lies above the subcarrier, which mirrors the spectrum.
// BT.1700's rest frequencies, deviations, pre-emphasis and limits.
void add_secam_under(const Tape& tape, Samples& under) {
  double cycles = 0;
  for (int line = 0; line < std::ssize(under) / kPal.width; ++line) {
    if (bars_colour(kPal, 30, line, false) == 0.0) continue;
    double slow_hz = 0;
    Phasor slow;
    for (int x = kPal.first_column_from(5.6); x < kPal.first_column_from(62.5); ++x) {
      const Ycc colour = bar_colour(std::clamp((kPal.time_us(x) * 13.5 - 132) / 90, 0.0, 7.0));
      const double swing_hz =
          line % 2 == 0 ? -280e3 * 1.902 * 1.402 * colour[2] : 230e3 * 1.505 * 1.772 * colour[1];
      slow_hz += (swing_hz - slow_hz) / (0.624e-6 * kPal.sample_rate_hz());
      const double hz = std::clamp((line % 2 == 0 ? 4406250 : 4250000) + 3 * swing_hz - 2 * slow_hz,
                                   3.9e6, 4.756e6);
      cycles += (tape.figures.secam_oscillator_hz - hz) / tape.figures.secam_divisor /
                kPal.sample_rate_hz();
      Phasor signal = std::polar(0.2 * tape.colour_level, 2 * pi * cycles);
      if (tape.figures.secam_bell_us != 0) {
        slow *= std::polar(1.0, -2 * pi * 1.0715e6 / kPal.sample_rate_hz());
        slow += (signal - slow) / (tape.figures.secam_bell_us * 1.26 / 16 * kPal.samples_per_us());
        signal += (16 / 1.26 - 1) * (signal - slow);
      }
      under[line * kPal.width + x] = signal.real();
    }
  }
}

void add_colour_under(const Tape& tape, double level, bool other_head, Samples& under) {
  const RasterFormat& format = tape.format;
  const bool is_ntsc = format == kNtsc;
  TapeFigures figures = tape.figures;
  if (figures.under_cycles[0] == 0) {
    figures.under_cycles.fill(is_ntsc ? 40 : 40.125);
    figures.quarter_turns = {is_ntsc ? 1.0 : 0.0, -1};
  }
  const double burst_gain = figures.burst_gain != 0 ? figures.burst_gain : is_ntsc ? 2 : 1;
  std::array<std::vector<Phasor>, 2> shapes;  // Without and with a picture.
  for (int x = 0; x < format.width; ++x) {
    const double us = format.time_us(x) - tape.colour_delay_us;
    shapes[0].push_back(level * bars_colour(format, us, 15, other_head, burst_gain));
    shapes[1].push_back(level * bars_colour(format, us, 100, other_head, burst_gain));
  }
  for (std::vector<Phasor>& shape : shapes) {
    Phasor slow;
    for (Phasor& colour : shape) {
      slow += (colour - slow) / (1.24 * format.samples_per_us());
      colour += figures.colour_lift * (colour - slow);
    }
  }
  double turns = 0, per_line = 0;
  for (int line = 0; line < std::ssize(under) / format.width; ++line) {
    const int field = static_cast<int>((line + tape.early_turn_lines + (is_ntsc ? 3.5 : 6.5)) /
                                       (format.lines() / 2.0));
    const bool second = (field + (other_head ? 1 : 0) + (tape.swap_heads ? 1 : 0)) % 2 == 1;
    turns += per_line + figures.quarter_turns[second] / 4;
    per_line = figures.under_cycles[second] + tape.colour_offset_hz / format.line_rate_hz();
    if (bars_colour(format, 6.5, line, false) == 0.0) continue;
    const auto& shape = shapes[bars_colour(format, 30, line, false) == 0.0 ? 0 : 1];
    for (int x = 0; x < format.width; ++x) {
      const double cycles = per_line * x / format.width + turns;
      const double v = !is_ntsc && line % 2 == 1 ? -shape[x].imag() : shape[x].imag();
      under[line * format.width + x] +=
          shape[x].real() * cosine(cycles) + v * cosine(cycles - 0.25);
    }
  }
}

}  // namespace

Waveform emphasised(double hz, double deviation_hz) {
  const Phasor gain(1, 2 * pi * hz * 75e-6);
  return [=](double s) {
    return deviation_hz * std::abs(gain) * cosine(hz * s + std::arg(gain) / (2 * pi));
  };
}

void write_disc_code(const RasterFormat& format, unsigned code, int frame, int line,
                     Samples& volts) {
  const std::size_t first = (std::size_t{1} * frame * format.lines() + line - 1) * format.width;
  for (int x = 0; x < format.width; ++x) {
    const auto half_cell =
        static_cast<int>(std::floor(format.time_us(x) - 0.172 * format.line_us() + 1));
    if (half_cell < 0 || half_cell >= 48) continue;
    const bool is_one = (code >> (23 - half_cell / 2) & 1) != 0;
    volts[first + x] = is_one == (half_cell % 2 == 1) ? 0.7F : 0;
  }
}

void write_status_code(const RasterFormat& format, unsigned code, Samples& volts) {
  for (int frame = 0; frame < std::ssize(volts) / (format.width * format.lines()); ++frame)
    write_disc_code(format, code, frame, 16, volts);
}

Samples disc_rf(const Disc& disc, const Samples& volts) {
  const RasterFormat& format = disc.format;
  const bool is_pal = format.lines() == 625;
  Samples video = volts;
  for (std::size_t n = 0; is_pal && disc.has_pilot && n < video.size(); ++n) {
    const double us = format.time_us(static_cast<int>(n % format.width));
    if (us > 0.5 && us < 4.1 && video[n] < -0.25)
      video[n] += 0.3F * cosine(3.75 * (us - 0.5) - 0.25);
  }
  Samples rf = move(disc, format, video);
  emphasise(rf, disc.rate_hz, is_pal ? 400e-9 : 320e-9, is_pal ? 100e-9 : 120e-9);
  modulate(rf, disc, format, is_pal ? 7.1e6 : 8.1e6, is_pal ? 0.8e6 / 0.7 : 1.7e6);

  const std::array centres =
      is_pal ? std::array{683593.75, 1066406.25} : std::array{2301136.0, 2812500.0};
  for (int side = 0; side < 2; ++side) {
    const Waveform& sound = side == 0 ? disc.left : disc.right;
    if (!sound) continue;
    Samples carrier(rf.size());
    double played_s = 0;
    for (std::size_t n = 0; n < carrier.size(); ++n) {
      carrier[n] = n % 8 == 0 ? static_cast<float>(sound(played_s)) : carrier[n - 1];
      played_s += speed_at(disc, format, n) / disc.rate_hz;
    }
    modulate(carrier, disc, format, centres[side], 1);
    for (std::size_t n = 0; n < rf.size(); ++n) rf[n] += 0.05F * carrier[n];
  }
  return rf;
}

Samples tape_rf(const Tape& tape) {
  const RasterFormat& format = tape.format;
  const Scene grey = [](int x, int row) { return Ycc{colour_bars(x, row)[0], 0, 0}; };
  const Samples sharp = volts_of(format, encode_scene("rs170sync", format, grey, tape.frames + 2));
  Samples luminance = sharp;
  for (std::size_t n = 2; n + 2 < sharp.size(); ++n) {
    luminance[n] =
        (sharp[n - 2] + sharp[n + 2] + 4 * (sharp[n - 1] + sharp[n + 1]) + 6 * sharp[n]) / 16 +
        sync_volts(format);
  }
  Samples rf = move(tape, format, luminance);
  const bool is_vhs = tape.figures.under_cycles[0] == 0;
  emphasise(rf, tape.rate_hz, 1e-6 * tape.figures.zero_us, 1e-6 * tape.figures.pole_us);
  for (float& level : rf)
    level = is_vhs ? std::clamp(level, -0.4F, 1.6F) : std::clamp(level, -0.8F, 2.2F);
  modulate(rf, tape, format,
           tape.sync_hz != 0       ? tape.sync_hz
           : format.lines() == 525 ? 3.4e6
                                   : 3.8e6,
           tape.figures.swing_hz);

  Samples under(luminance.size());
  if (tape.figures.secam_divisor != 0) {
    add_secam_under(tape, under);
  } else {
    add_colour_under(tape, tape.colour_level, false, under);
  }
  if (tape.crosstalk != 0) add_colour_under(tape, tape.colour_level * tape.crosstalk, true, under);
  under = move(tape, format, under);
  const double fields_a_sample = 2 * format.frame_rate.value() * tape.speed / tape.rate_hz;
  for (std::size_t n = 0; n < rf.size(); ++n) {
    const double fields = 1.8 + static_cast<double>(n) * fields_a_sample +
                          (format == kNtsc ? 7.0 : 13.0) / format.lines();
    rf[n] = (rf[n] + under[n]) * (static_cast<int>(fields) % 2 == 1 ? tape.second_head_gain : 1);
  }
  return rf;
}

// Each pass is 1 + a (cos w - cos w0), with neighbours a quarter of a cycle of `at_hz` away.
void tilt(Samples& rf, double rate_hz, double at_hz, double db_per_mhz) {
  constexpr int kPasses = 3;
  const auto lag = static_cast<std::size_t>(std::lround(rate_hz / at_hz / 4));
  const double per_hz = 2 * pi * static_cast<double>(lag) / rate_hz;
  const auto side =
      static_cast<float>(db_per_mhz / 8.686e6 / kPasses / (per_hz * std::sin(per_hz * at_hz)) / 2);
  const auto middle = static_cast<float>(1 - 2 * side * std::cos(per_hz * at_hz));
  for (int pass = 0; pass < kPasses; ++pass) {
    const Samples in = rf;
    for (std::size_t n = lag; n + lag < in.size(); ++n)
      rf[n] = middle * in[n] + side * (in[n - lag] + in[n + lag]);
  }
}

int add_dropouts(Samples& rf, double rate_hz, double each_seconds) {
  std::minstd_rand random(3);
  const auto spacing = static_cast<std::size_t>(each_seconds * rate_hz);
  int count = 0;
  for (std::size_t at = 0; at + 2 * spacing < rf.size(); at += spacing, ++count) {
    const auto length = static_cast<std::size_t>((3 + random() % 18) * rate_hz / 1e6);
    for (float& sample : std::span(rf).subspan(at + random() % (spacing / 2), length))
      sample *= 0.02F;
  }
  return count;
}

}  // namespace atv::test
