// SPDX-License-Identifier: LGPL-2.1-or-later
// A test signal that can be distorted sample by sample, and measured.
#pragma once

#include <map>
#include <random>

#include "signals.h"

namespace atv::test {

// A whole stream as one signal: 0 at blanking and 1 at white.
class Waveform {
 public:
  Waveform(const std::string& properties, const RasterFormat& format, int frames = 1)
      : format_(format) {
    for (const RasterImage& raster : test_signal(properties, format, frames)) {
      for (int line = 1; line <= format.lines(); ++line) {
        for (const int code : raster.view().line(line)) {
          levels_.push_back((code - format.levels().blanking) / range());
        }
      }
    }
  }

  double sample_us() const { return 1 / format_.samples_per_us(); }
  // Before the start and after the end, the stream repeats.
  double operator[](long index) const { return levels_[(index + levels_.size()) % levels_.size()]; }

  // Replaces each sample with change(waveform, index).
  Waveform map(const auto& change) const {
    Waveform changed = *this;
    for (long n = 0; n < std::ssize(levels_); ++n) changed.levels_[n] = change(*this, n);
    return changed;
  }

  Waveform filter(const std::map<int, double>& taps) const {
    return map([&](const Waveform& in, long n) {
      double sum = 0;
      for (const auto& [delay, weight] : taps) sum += weight * in[n - delay];
      return sum;
    });
  }

  Waveform noisy(double snr_db) const {
    std::mt19937 random(3);
    std::normal_distribution<double> noise(0, std::pow(10, -snr_db / 20));
    return map([&](const Waveform& in, long n) { return in[n] + noise(random); });
  }

  int line_of(long index) const { return index / format_.width % format_.lines() + 1; }
  double time_us(long index) const { return format_.time_us(index % format_.width); }

  Rasters rasters() const {
    Rasters all;
    for (auto level = levels_.begin(); level != levels_.end();) {
      const RasterView raster = all.emplace_back(format_.width, format_.lines()).view();
      for (int line = 1; line <= format_.lines(); ++line) {
        for (auto& code : raster.line(line)) {
          code =
              std::lround(std::clamp(format_.levels().blanking + *level++ * range(), 0.0, 65535.0));
        }
      }
    }
    return all;
  }

  Meters measure() const { return {format_, rasters()}; }

 private:
  double range() const { return format_.levels().white - format_.levels().blanking; }

  RasterFormat format_;
  std::vector<double> levels_;
};

}  // namespace atv::test
