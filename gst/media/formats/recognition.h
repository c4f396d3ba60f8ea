// SPDX-License-Identifier: LGPL-2.1-or-later
// Chooses the disc or tape format that fits a survey best.
#pragma once

#include "core/problem.h"
#include "core/survey/signal_survey.h"
#include "media/formats/formats.h"

namespace atv::media {

// What the user allows.
struct Wanted {
  bool disc = false;
  std::optional<Medium> medium;
  std::optional<Signal> signal;
};

// What only whole frames show.
struct FrameEvidence {
  std::optional<int> lines;
  // Whether the colour turns from line to line alike under both heads.
  std::optional<bool> heads_are_alike;
};

struct Recognition {
  const RfFormat* format = nullptr;
  Problem objection;  // Without a format: what the signal looks like instead.
};

Recognition recognise(const SignalSurvey& survey, double rate_hz, const Wanted& wanted,
                      const FrameEvidence& frames);

// Whether the survey speaks against a format that is being played clearly enough to leave it for
// `other`. A signal that lies between two formats stays the one that it was first taken for.
bool rules_out(const SignalSurvey& survey, const RfFormat& played, const RfFormat& other);

std::string describe(const RfFormat& format);

}  // namespace atv::media
