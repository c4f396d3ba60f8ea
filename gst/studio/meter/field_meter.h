// SPDX-License-Identifier: LGPL-2.1-or-later
// What shows over a whole field: noise, hum, levels and tilt.
#pragma once

#include "studio/meter/sync_meter.h"

namespace atv {

class FieldMeter {
 public:
  explicit FieldMeter(const RasterFormat& format);

  void add(const MeteredFrame& frame) noexcept;
  // Of the frames since clear(), of which there must be one.
  void read(Readings& readings) const;
  void clear() noexcept { sums_ = {}; }

 private:
  void add_noise(const MeteredFrame& frame) noexcept;
  void add_hum(const MeteredFrame& frame) noexcept;
  void add_tilt(const MeteredFrame& frame, int first_line) noexcept;

  RasterFormat format_;
  NoiseMeter noise_;
  std::vector<double> levels_;  // Each row's mean picture level, in codes.

  struct {
    int frames = 0, square_waves = 0;
    NoiseMeter::Powers noise;
    double blanking = 0, picture = 0, hum_power = 0, hum_span = 0, tilt = 0;
  } sums_;
};

}  // namespace atv
