// SPDX-License-Identifier: LGPL-2.1-or-later
// Finds exactly where each line of a frame lies in the capture, and at what levels.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "core/lock/framer.h"
#include "core/lock/level_control.h"
#include "core/lock/subcarrier.h"
#include "core/standards/standard.h"

namespace atv {

// Of one frame, before correction.
struct TimeBaseErrors {
  double jitter_ns = 0;  // The rms change in length from line to line, over root 2.
  double wow_ns = 0;     // The peak-to-peak distance of the syncs from an even pace.
};

// Whether the source lost any sample between these two. Any thread may call it.
using DropoutTest = std::function<bool(double first_sample, double end_sample)>;

// Frames must come in order.
class TimeBase {
 public:
  static constexpr int kMargin = 8;  // Lines on each side that are looked at too.

  struct Job {
    std::int64_t first, end;     // Lines.
    const RasterFormat& signal;  // The signal's own standard, whatever raster it goes into.
    const BurstMeter* bursts;    // Null without colour.
    bool interlaced;
    GainReference gain_reference;
  };

  // Edges and bursts in a dropout are not trusted. The test may be empty.
  TimeBase(const Capture& capture, const LineTracker& lines, DropoutTest has_dropout);

  void measure(const Job& job, WorkerPool& pool, std::span<Capture::Scratch> scratch) noexcept;

  const LinePlace& operator[](std::int64_t line) const;
  const TimeBaseErrors& errors() const { return errors_; }
  const LevelReport& levels() const { return level_control_.report(); }
  SubcarrierClock subcarrier_clock() const { return clock_; }

 private:
  struct Edge {
    bool found;
    double front_porch;  // In sync depths, whose scatter shows the noise.
    double slope;        // In sync depths a sample.
  };

  MeasuredLines measured() noexcept;
  bool has_dropout(int index, double from_us, double to_us) const noexcept;
  void read_edge(int index, Capture::Scratch& scratch) noexcept;
  void find_usual_length() noexcept;
  void bridge_gaps() noexcept;
  void measure_errors() noexcept;
  double edge_noise() noexcept;
  void smooth_edges(double noise) noexcept;
  void set_lengths(bool stretched) noexcept;
  void refine_by_bursts() noexcept;

  const Capture& capture_;
  const LineTracker& lines_;
  DropoutTest has_dropout_;
  LevelControl level_control_;
  Subcarrier subcarrier_;
  std::int64_t first_ = 0;
  int count_ = 0;
  double usual_length_ = 0;
  double step_samples_ = 0;  // A line that is farther from that length has a step in it.
  std::vector<Edge> edges_;
  std::vector<BurstReading> bursts_;
  std::vector<LinePlace> places_;
  TimeBaseErrors errors_;
  SubcarrierClock clock_ = SubcarrierClock::kNone;
  LineSeries series_;
  std::vector<double> values_, smoothed_, bands_;
};

}  // namespace atv
