// SPDX-License-Identifier: LGPL-2.1-or-later
// The levels and timings of syncs, blanking and burst.
#pragma once

#include "core/standards/frame_carrier.h"
#include "studio/meter/readings.h"
#include "studio/meter/trace.h"

namespace atv {

// What the meter has found out about a frame before it looks closer.
struct MeteredFrame {
  ConstRasterView raster;
  std::optional<std::int64_t> number;  // From running time.
  std::optional<FrameCarrier> carrier;
  std::span<const LineCarrier> carriers;  // Of each row. Phase 0 without a burst.
  std::span<const double> porches;        // Each row's blanking level, in codes.
};

class SyncMeter {
 public:
  explicit SyncMeter(const RasterFormat& format);

  void add(const MeteredFrame& frame) noexcept;
  // Of the frames since clear(), of which there must be one.
  void read(Readings& readings) const;
  void clear() noexcept;

 private:
  double read_syncs(const Trace& line, Readings& readings) const;
  void read_blanking(const Trace& line, double edge_us, Readings& readings) const;
  void read_burst(double edge_us, Readings& readings) const;

  RasterFormat format_;
  LineAverage picture_, equalising_, broad_;
  int frames_ = 0, burst_frames_ = 0;
  double burst_codes_ = 0;
  // SC/H phase is only defined to half a turn, so twice the angle is averaged.
  std::complex<double> doubled_sch_, station_phase_;
};

}  // namespace atv
