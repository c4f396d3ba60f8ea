// SPDX-License-Identifier: LGPL-2.1-or-later
// The clamp and the automatic gain control: finds each line's blanking level and gain.
#pragma once

#include <optional>
#include <vector>

#include "core/lock/line_place.h"
#include "core/lock/line_series.h"
#include "core/standards/standard.h"

namespace atv {

// kBroadPulses is for tapes, whose clipped emphasis keeps a line sync from reaching its full depth.
enum class GainReference { kAuto, kSyncs, kBroadPulses };

// Of one frame.
struct LevelReport {
  double noise = 0;       // In one cell, rms, in sync depths.
  double sync_share = 1;  // The line syncs' depth, of what the gain was set by.
  double burst = 0;       // Of nominal.
  double peak = 0;        // The brightest part of the picture, of white.
  bool has_echo = false;  // Which changes the burst by more than it does the picture.
  bool has_setup = true;  // False once the picture has shown its black to be at blanking level.
};

// Line syncs set the gain, but they are the first thing that equipment damages. So they are checked
// against the vertical syncs, and a fall in their depth is believed only as far as the burst falls
// too. Frames must come in order.
class LevelControl {
 public:
  explicit LevelControl(const Capture& capture);

  // Fills in each place's levels, tilt and outage.
  void measure(const MeasuredLines& lines, const Scan& scan, GainReference reference) noexcept;
  const LevelReport& report() const { return report_; }

 private:
  // What the syncs and bursts say of one line, in units of full scale.
  struct Evidence {
    double sync_depth, burst_depth;  // The second is twice the burst's peak, or 0.
  };

  double mean_cell(double first_cell, int count) const noexcept;
  void find_outages(const MeasuredLines& lines) noexcept;
  void find_blanking(const MeasuredLines& lines) noexcept;
  double noise_on_porches(const MeasuredLines& lines) noexcept;
  void find_spikes(const MeasuredLines& lines) noexcept;
  bool syncs_are_distorted(const MeasuredLines& lines) const noexcept;
  void split_at_steps(int count) noexcept;
  void gather_evidence(const MeasuredLines& lines) noexcept;
  std::optional<double> vertical_sync_depth(const MeasuredLines& lines, int first_half,
                                            int end_half) const noexcept;
  void compare_with_vertical_syncs(const MeasuredLines& lines, GainReference reference) noexcept;
  void set_depths(const MeasuredLines& lines, GainReference reference) noexcept;
  void survey_picture(const MeasuredLines& lines, const Scan& scan) noexcept;
  bool syncs_are_clipped(const MeasuredLines& lines) const noexcept;
  void summarise(const MeasuredLines& lines) noexcept;

  const Capture& capture_;
  LineSeries series_, bursts_;
  std::vector<Evidence> evidence_;
  std::vector<double> values_;
  double noise_ = 0;  // In one cell, of full scale.
  bool distorted_ = false;
  double black_share_ = 0, setup_share_ = 0;  // Of the picture, at blanking and at 7.5 IRE.
  LevelReport report_;

  // From earlier frames.
  std::optional<double> vertical_ratio_;  // The vertical syncs' depth over the line syncs'.
  int compared_frames_ = 0;               // That it is the mean of.
  double usual_burst_ = 0;                // Of nominal.
  double held_depth_ = 0;
  int frames_with_setup_ = 0;
};

}  // namespace atv
