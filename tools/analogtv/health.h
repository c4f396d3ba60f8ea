// SPDX-License-Identifier: LGPL-2.1-or-later
// What a recording is and how healthy, over the frames that were read. For info and the report.
#pragma once

#include "analogtv/facts.h"
#include "analogtv/part_list.h"
#include "analogtv/taps.h"
#include "analogtv/verdicts.h"

namespace atv::command {

struct FrameHealth {
  bool has_signal = true;
  int dropouts = 0;
  std::vector<double> rf_powers;  // As envelope_of() gives them.
};

double decibels_of(double power);
// One head of a tape plays each field, and so each half of a frame's powers.
double head_power(std::span<const double> rf_powers, int head);

class Health {
 public:
  // Before the recording plays.
  explicit Health(const Recording& recording);

  // For each raster or picture, with the pad that it comes through. One thread, which ends before
  // the figures are read.
  FrameHealth see_frame(GstPad* pad, GstBuffer* frame, GstClockTime time);
  // For each element message.
  void see_message(const GstStructure* message);
  // When the job has ended, before the elements stop.
  void read_stats();
  // For a job whose pipeline has no cvbsmeter.
  void set_snr_db(double snr_db) { snr_db_ = snr_db; }

  // The recording's time at the first frame that was read.
  GstClockTime origin() const { return recording_.findings().passed_over + start_; }
  const std::vector<Part>& parts() const { return parts_.parts(); }
  const ConverterMeter* converter() const { return samples_.meter(); }
  bool knows_dropouts() const;
  bool knows_lock() const { return unlocked_frames_.has_value(); }
  bool has_heads() const { return has_heads_; }
  std::vector<Verdict> verdicts() const;
  Facts facts(const std::string& path) const;

 private:
  void add_envelope(std::span<const double> powers, bool is_tape);
  std::vector<double> rf_powers() const;
  HealthFigures figures() const;
  void describe_signal(const HealthFigures& figures, Facts& facts) const;
  void describe_frames(const HealthFigures& figures, Facts& facts) const;
  void describe_data(Facts& facts) const;

  const Recording& recording_;
  SampleTap samples_;
  PartList parts_;
  StructurePtr stats_;
  std::int64_t frames_ = 0, dropouts_ = 0;
  std::optional<double> unlocked_frames_;  // Stored rasters have no lock.
  std::int64_t present_loss_frames_ = 0, gap_frames_ = 0;
  double jitter_sum_ = 0, wow_sum_ = 0, timed_frames_ = 0;
  std::vector<double> rf_sums_;
  double rf_frames_ = 0;
  bool has_heads_ = false;

  // From messages.
  std::optional<double> snr_db_;
  std::string timecode_, picture_number_;
  GstClockTime start_ = 0;
};

}  // namespace atv::command
