// SPDX-License-Identifier: LGPL-2.1-or-later
// How a capture uses its converter's range, and its spectrum. After the first few frames it looks
// at one short run of samples in every sixteen, which is plenty and costs little.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "core/dsp/fft.h"
#include "core/dsp/sample_format.h"

namespace atv::command {

struct ConverterReading {
  double clipped_percent;  // Of the samples, at either end of the range.
  double level_percent;    // Of the range, which 99.9 % of them span.
  int level_steps;         // The same span, in the converter's steps.
};

// One thread at a time.
class ConverterMeter {
 public:
  static constexpr int kRunSamples = 1024;

  // Two channels are I and Q if it `is_complex`. Otherwise the spectrum is the first one's.
  ConverterMeter(const SampleFormat& format, int channels, bool is_complex = false);

  // Any bytes will do.
  void add(std::span<const std::byte> bytes);
  // Empty before the first run, and for floats that go beyond 1, whose range is unknown.
  std::optional<ConverterReading> reading() const;
  // In dB against a sine wave of full scale, in steps of the rate over kRunSamples. It starts at 0
  // Hz, or for I/Q at minus half the rate.
  std::vector<double> spectrum_db() const;

 private:
  void measure_run(int weight);
  void add_to_spectrum();

  SampleFormat format_;
  int channels_;
  bool is_complex_;
  std::vector<std::byte> run_;
  std::size_t bytes_to_skip_ = 0;
  std::vector<float> values_, window_;
  std::vector<std::int64_t> counts_;  // For each code of 16 bits, from the lowest.
  bool exceeds_range_ = false;
  std::int64_t runs_ = 0, spectra_ = 0;
  Fft fft_{kRunSamples};
  IqBuffer windowed_{kRunSamples}, transformed_{kRunSamples};
  std::vector<double> powers_;
};

}  // namespace atv::command
