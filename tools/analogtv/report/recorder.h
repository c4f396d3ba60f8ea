// SPDX-License-Identifier: LGPL-2.1-or-later
// Follows a decode, and gathers what its report will say.
#pragma once

#include <list>

#include "analogtv/health.h"
#include "analogtv/job.h"
#include "analogtv/report/contents.h"
#include "analogtv/report/series.h"
#include "analogtv/report/stills.h"

namespace atv::command {

// It must outlive the job's playing.
class ReportRecorder {
 public:
  // For a job that has been built, whose branches have the names of the recording's pads.
  ReportRecorder(const Recording& recording, Job& job);

  // As for Health.
  void see_frame(GstBuffer* frame, GstClockTime time);
  Health& health() { return health_; }
  // When the job has ended. Gives all but the account and the files.
  ReportContents finish(const std::string& input);

 private:
  struct SoundLevels {
    std::string name;
    Series peaks, powers;
    std::vector<float> samples;

    void see(GstPad* pad, GstBuffer* sound);
  };

  struct SeenFrame {
    SamplePtr frame;
    GstClockTime time = 0;
    bool has_signal = false;
  };

  void see_noise(double snr_db);
  void follow_parts();
  void end_part();
  std::vector<Chart> charts() const;
  std::vector<Still> worst_stills() const;
  double seconds_at(GstClockTime time) const;

  const Recording& recording_;
  GstPad* pad_;
  Health health_;
  NoiseTap noise_tap_;
  double frame_seconds_;
  Series snr_db_, dropouts_, unlocked_percent_;
  std::array<Series, 2> rf_powers_;
  std::list<SoundLevels> sounds_;  // Each has its own thread.
  double noise_sum_ = 0, noise_frames_ = 0;
  SeenFrame last_;
  WorstFrames noisiest_, most_dropouts_;
  SamplePtr part_frame_;  // For the part that is being read.
  std::vector<std::string> part_addresses_;
};

}  // namespace atv::command
