// SPDX-License-Identifier: LGPL-2.1-or-later
// The measuring set: takes rasters, and reads whatever their signal allows.
#pragma once

#include "core/standards/colour_system.h"
#include "core/standards/levels.h"
#include "studio/meter/field_meter.h"

namespace atv {

// One thread at a time.
class Meter {
 public:
  explicit Meter(const RasterFormat& format);

  // A frame without syncs adds nothing.
  void add(ConstRasterView raster, std::optional<std::int64_t> frame_number) noexcept;
  // Of the frames since clear(), leaving out what means nothing in their system.
  Readings read(const ColourSystem& system) const;
  void clear() noexcept;

 private:
  // PAL's chrominance is mirrored on alternate lines, so they are averaged apart.
  struct SignalAverage {
    explicit SignalAverage(const RasterFormat& format) : plus(format), minus(format) {}
    LineAverage plus, minus;
  };

  void add_line(const MeteredFrame& frame, int line, SignalAverage& average) const noexcept;

  RasterFormat format_;
  PorchMeter porch_meter_;
  std::optional<CarrierReader> carrier_reader_;
  std::vector<LineCarrier> carriers_;
  std::vector<double> porches_;

  int frames_ = 0;
  SyncMeter syncs_;
  FieldMeter fields_;
  SignalAverage full_field_;
  std::vector<std::pair<int, SignalAverage>> spare_lines_;
};

}  // namespace atv
