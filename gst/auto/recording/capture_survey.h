// SPDX-License-Identifier: LGPL-2.1-or-later
// Looks at a capture's samples, and offers the ways that they might be read, the likeliest first.
#pragma once

#include <deque>

#include "auto/recording/chain.h"
#include "auto/recording/line_survey.h"

namespace atv::recording {

struct Candidate {
  Plan plan;
  std::string why, rate_source;
  GstClockTime from = 0;  // Where there seems to be a signal.
  bool has_evidence = true;
};

class CaptureSurvey {
 public:
  // Both must outlive it. Throws an ElementError if the file cannot be read as samples.
  CaptureSurvey(const Input& input, const Settings& settings);

  // A recording may start with blank tape, so it goes on to places further in.
  std::optional<Candidate> next_candidate();

 private:
  std::optional<ElementError> open(guint rate_hz);
  std::vector<float> values_from(gint64 sample) const;
  void survey_at(gint64 sample);
  void offer(Kind kind, const char* why, const std::optional<LineStructure>& lines, gint64 sample);

  const Input& input_;
  const Settings& settings_;
  Plan stated_;  // Its rate is 0 if nothing states one.
  std::string rate_source_;
  gint64 samples_ = 0;
  bool is_radio_ = false;
  std::size_t places_surveyed_ = 0;
  std::deque<Candidate> candidates_;
};

}  // namespace atv::recording
