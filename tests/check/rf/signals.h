// SPDX-License-Identifier: LGPL-2.1-or-later
// A test transmitter and test instruments, which share no table or filter with the engines. Every
// line of the video is alike, so it is a sum of line harmonics and its filters are exact.
#pragma once

#include <complex>
#include <functional>
#include <vector>

namespace atv::test {

using Phasor = std::complex<double>;
using Real = std::vector<float>;
// Of the time in seconds, or of a frequency in hertz.
using Waveform = std::function<double(double)>;
using Gain = std::function<Phasor(double)>;

inline constexpr double kLineRate625Hz = 15625;
inline constexpr double kLineRate525Hz = 15750;

Phasor phasor(double cycles);
double from_decibels(double db);

// From 0 at sync to 1 at white, at microseconds after 0H.
using Line = std::function<double(double us)>;
// 1 between two times, with edges of 0.6 µs.
double pulse(double us, double from_us, double to_us);
// Sync and blanking, at 0.3.
double blank_line(double us);
// White from 12 to 22 µs, and then grey (0.6), with a tone of amplitude 0.1 from 32 to 58 µs.
Line test_line(double tone_hz);

// ITU-R BT.470-6 table 3.
struct Standard {
  const char* name;
  double line_rate_hz;
  double vision_band_hz, vestige_hz;
  double sync, white;
  double sound_hz, deviation_hz, emphasis_us;
};
inline constexpr Standard kM{"m", kLineRate525Hz, 4.2e6, 0.75e6, 1, 0.125, 4.5e6, 25e3, 75};
inline constexpr Standard kN{"n", kLineRate625Hz, 4.2e6, 0.75e6, 1, 0.125, 4.5e6, 25e3, 75};
inline constexpr Standard kBg{"bg", kLineRate625Hz, 5e6, 0.75e6, 1, 0.11, 5.5e6, 50e3, 50};
inline constexpr Standard kI{"i", kLineRate625Hz, 5.5e6, 1.25e6, 1, 0.2, 5.9996e6, 50e3, 50};
inline constexpr Standard kDk{"dk", kLineRate625Hz, 6e6, 0.75e6, 1, 0.125, 6.5e6, 50e3, 50};
inline constexpr Standard kL{"l", kLineRate625Hz, 6e6, 1.25e6, 0.03, 1, 6.5e6, 0, 0};

// ITU-R F.405, in decibels, and as a network.
double ccir405_db(double line_rate_hz, double hz);
Phasor ccir405(double line_rate_hz, double hz);

struct Iq {
  Iq(double rate, double seconds);

  double rate_hz;
  std::vector<std::complex<float>> samples;

  // A line's harmonics through a filter, about `offset_hz`. What the capture cannot hold is left
  // out. With `blanking`, 20 lines of each 20 ms have no picture.
  void add_lines(const Line& line, double line_rate_hz, double offset_hz, const Gain& filter,
                 const Line& blanking = nullptr);
  // Vestigial sideband, with a peak of 1 before `filter`.
  void add_vision(const Standard& standard, const Line& line, double offset_hz,
                  const Gain& filter = nullptr);
  void add_fm(double centre_hz, double amplitude, const Waveform& deviation_hz);
  // The system's first carrier, 13 dB down, with a tone.
  void add_sound(const Standard& standard, double offset_hz, double tone_hz, double dbfs);
  // DQPSK, 20 dB down, with a tone at -12 dBFS in each channel.
  void add_nicam(double centre_hz, double roll_off, double left_hz, double right_hz,
                 double clock_error = 0);
  // So many decibels below a unit carrier, within a band.
  void add_noise(double db, double band_hz);
  void add(const Iq& other, double gain = 1);
  void multiply(const Gain& of_time);
  void mirror();
};

// The picture of test_line(2 MHz), and a 1 kHz tone at -12 dBFS.
Iq broadcast(const Standard& standard, double rate_hz, double offset_hz, double seconds);

struct FmLink {
  double line_rate_hz = kLineRate625Hz;
  double deviation_hz = 8e6;  // Negative for syncs at the top.
  bool emphasis = true;
  double subcarrier_hz = 0;  // With a 1 kHz tone at -12 dBFS.
  double offset_hz = 0;
  Line line = test_line(2e6);
};
Iq fm_link(const FmLink& link, double rate_hz, double seconds);

// Part of a real signal, with its place in time.
struct Trace {
  double rate_hz;
  Real samples;
  double start_s = 0;

  Trace between(double from_s, double to_s) const;
  double mean() const;
  double rms() const;
  // The peak amplitude, with the phase of a cosine at time 0.
  Phasor tone(double hz) const;
  // The tone over all the rest but DC.
  double sinad_db(double hz) const;
  // Over all lines, between two times after 0H.
  double level(double line_rate_hz, double from_us, double to_us) const;
  // A tone that starts afresh on each line, between 36 and 54 µs, with the phase of a sine at 0H.
  Phasor line_tone(double line_rate_hz, double hz) const;
};

// A steady carrier's amplitude and phase at time 0, through a window over the second half.
Phasor carrier_in(const Iq& iq, double hz);
// A band, moved to 0 Hz. `impulse` is of the time from its middle, and lasts `reach_s` each way.
Iq narrow_band(const Iq& iq, double centre_hz, double rate_hz, double reach_s,
               const Waveform& impulse);
// ±100 kHz, at 500 kS/s.
Iq sound_band(const Iq& iq, double centre_hz);
Trace frequency_of(const Iq& iq);
Trace envelope_of(const Iq& iq);
// The impulse response of a root raised cosine, so many symbols from its middle.
double root_raised_cosine(double symbols, double roll_off);

}  // namespace atv::test
