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

struct Recognition {
  const RfFormat* format = nullptr;
  Problem objection;  // Without a format: what the signal looks like instead.
};

// `lines` is the count in a frame, if the vertical syncs have shown it.
Recognition recognise(const SignalSurvey& survey, double rate_hz, const Wanted& wanted,
                      std::optional<int> lines);

// Whether the survey shows colour clearly enough to tell NTSC from PAL-M.
bool shows_colour_system(const SignalSurvey& survey);

std::string describe(const RfFormat& format);

}  // namespace atv::media
