// SPDX-License-Identifier: LGPL-2.1-or-later
// Finds exactly where each line of a frame lies in the capture, and at what levels.
#pragma once

#include <complex>
#include <span>
#include <vector>

#include "core/lock/burst_meter.h"
#include "core/lock/line_tracker.h"
#include "core/standards/standard.h"

namespace atv {

struct LinePlace {
  double start = 0, length = 0;  // Samples, from 0H.
  SyncLevels levels;
  bool in_outage = false;
};

// Of one frame, before correction.
struct TimeBaseErrors {
  double jitter_ns = 0;  // The rms change in length from line to line, over root 2.
  double wow_ns = 0;     // The peak-to-peak distance of the syncs from an even pace.
  double burst = 0;      // Of nominal.
};

// What it finds depends only on the lines given, not on earlier calls.
class TimeBase {
 public:
  static constexpr int kMargin = 8;  // Lines on each side that are looked at too.
  static constexpr int kMaxLines = 704;

  TimeBase(const Capture& capture, const LineTracker& lines);

  // `bursts` is null for a format without colour.
  void measure(std::int64_t first, std::int64_t end, const RasterFormat& format,
               const BurstMeter* bursts, WorkerPool& pool,
               std::span<Capture::Scratch> scratch) noexcept;

  const LinePlace& operator[](std::int64_t line) const;
  const TimeBaseErrors& errors() const { return errors_; }

 private:
  struct Reading {
    bool found;
    double front_porch;  // In sync depths, whose scatter shows the noise.
    double slope;        // Of the edge, in sync depths a sample.
    BurstReading burst;
  };

  void read_line(int index, const BurstMeter* bursts, Capture::Scratch& scratch) noexcept;
  void bridge_gaps() noexcept;
  void measure_errors() noexcept;
  double edge_noise() noexcept;
  void smooth_edges() noexcept;
  void set_lengths(bool stretched) noexcept;
  double compare_bursts(const Colour& colour) noexcept;
  void refine_by_bursts(const Colour& colour) noexcept;
  void smooth_levels() noexcept;

  const Capture& capture_;
  const LineTracker& lines_;
  std::int64_t first_ = 0;
  int count_ = 0;
  double usual_length_ = 0;
  std::vector<Reading> readings_;
  std::vector<LinePlace> places_;
  TimeBaseErrors errors_;
  std::vector<double> values_, corrections_;
  std::vector<std::complex<float>> phasors_;
  std::vector<std::complex<double>> sums_;
};

}  // namespace atv
