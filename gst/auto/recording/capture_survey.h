// SPDX-License-Identifier: LGPL-2.1-or-later
// Searches a capture for its first signal, and offers the ways that it might be read, the likeliest
// first.
#pragma once

#include <deque>

#include "auto/recording/trial.h"
#include "core/survey/line_structure.h"

namespace atv::recording {

struct Candidate {
  Plan plan;
  std::string why, rate_source;
  GstClockTime from = 0;        // Where there seems to be a signal.
  bool is_first_signal = true;  // There is none before that.
  bool has_evidence = true;     // The user's word counts as evidence.
  bool shows_lines = false;
};

// Adds a buffer of samples to `values`, until there are `most`.
void append_values(GstBuffer* buffer, const GstCaps* caps, std::size_t most,
                   std::vector<float>& values);
// So many values from this sample on, or fewer at the file's end.
std::vector<float> read_values(const Input& input, const Settings& settings, gint64 sample,
                               std::size_t count);

class CaptureSurvey {
 public:
  // Both must outlive it. Throws an ElementError if the file cannot be read as samples.
  CaptureSurvey(const Input& input, const Settings& settings);

  std::optional<Candidate> next_candidate();
  // After the last candidate: what the file holds, if that is known and cannot be played.
  std::optional<Problem> other_content() const;
  // How long the part of a pipe lasted that is no longer kept.
  GstClockTime time_passed_over(guint rate_hz) const;

 private:
  std::optional<ElementError> open(guint rate_hz);
  gint64 samples_in(double seconds) const;
  std::optional<gint64> scan_until(gint64 end_sample);
  void survey_start();
  void survey_at(gint64 sample, gint64 from_sample);
  void offer(Kind kind, const char* why, const std::optional<LineStructure>& lines, gint64 sample);

  const Input& input_;
  const Settings& settings_;
  Plan stated_;  // Its rate is 0 if nothing states one.
  std::string rate_source_;
  gint64 samples_ = 0;
  bool is_radio_ = false, has_header_of_sound_ = false;

  bool has_begun_ = false;
  Trial scanner_;
  gint64 scanned_samples_ = 0;
  std::size_t places_surveyed_ = 0;
  int lines_seen_ = 0;  // In a frame.
  std::deque<Candidate> candidates_;
};

}  // namespace atv::recording
