// SPDX-License-Identifier: LGPL-2.1-or-later
// Signals, a circuit and meters for the sound-in-syncs tests. The pulses are written and read from
// the figures in the manual, not from the engines' tables.
#pragma once

#include <random>
#include <span>
#include <vector>

#include "core/dsp/plane.h"
#include "core/standards/standard.h"
#include "sis/decoder.h"
#include "sis/encoder.h"

namespace atv::test {

using Sound = std::vector<float>;
using Rasters = std::vector<RasterImage>;

inline constexpr int kRate = 48000;

Sound tone(double hz, double dbfs, double seconds, double rate_hz = kRate);
// Tones from 100 Hz to 9 kHz, which never repeat in a test's length. Peaks near -6 dBFS.
float chord(double seconds);
Sound chord_samples(double from_seconds, int count, double rate_hz = kRate);

struct ToneFit {
  double dbfs, sinad_db;
};
ToneFit fit_tone(std::span<const float> sound, double hz, double rate_hz = kRate);
std::span<const float> between(const Sound& sound, double from_seconds, double to_seconds);
double peak(std::span<const float> sound);
double worst_error(std::span<const float> sound, std::span<const float> wanted);

// Syncs on blanking level.
RasterImage black_raster(const RasterFormat& format);
RasterImage random_raster(const RasterFormat& format, unsigned seed);
// Two words a line in J.66 pulses. `height` is 1 for peak white.
RasterImage raster_with_words(const RasterFormat& format, std::span<const int> words,
                              double height = 1);
std::vector<int> random_words(const RasterFormat& format, unsigned seed);
std::vector<int> read_words(const RasterFormat& format, const RasterImage& raster);
int bit_errors(std::span<const sis::PulseGroup> groups, std::span<const int> words);

// Zero turns each fault off.
struct Faults {
  double bandwidth_mhz = 0;  // 6 dB down. It limits the noise too.
  double snr_db = 0;         // Blanking to white, over rms noise.
  double echo = 0;
  double echo_us = 0.3;
  double delay_us = 0;
  double gain = 1;
  double offset_mv = 0;
  double hum_mv = 0;  // Peak, at twice the frame rate.
};

// For speed, it acts only around the line syncs, and on lines with broad pulses.
class Circuit {
 public:
  Circuit(const RasterFormat& format, const Faults& faults);

  RasterImage carry(const RasterImage& raster);

 private:
  RasterFormat format_;
  Faults faults_;
  std::vector<float> signal_taps_, noise_taps_;
  std::mt19937 generator_{1};
};

// The engines, on black rasters. Without `right` both sides are the same.
Rasters encode(const RasterFormat& format, const sis::EncoderOptions& options, const Sound& left,
               const Sound& right = {});

struct Decoded {
  Sound left, right;
  std::vector<sis::FrameReport> reports;

  int total(int sis::FrameReport::*count) const;
};
Decoded decode(const RasterFormat& format, const Rasters& rasters,
               const sis::DecoderOptions& options = {});

Rasters carry(const RasterFormat& format, const Faults& faults, Rasters rasters);

// The matched-filter bound on the bit error rate of full-height pulses, with white noise in 5 MHz.
double ideal_error_rate(double snr_db);

}  // namespace atv::test
