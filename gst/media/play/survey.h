// SPDX-License-Identifier: LGPL-2.1-or-later
// Tells from a few milliseconds of RF what recorded it.
#pragma once

#include <string>

#include "media/formats.h"

namespace atv::media {

// What the user allows.
struct Wanted {
  bool disc = false;
  std::optional<Medium> medium;
  std::optional<Signal> signal;
};

struct Survey {
  const Recording* recording = nullptr;
  bool has_digital_sound = false;
  // Without a recording: what the signal looks like, in words for the user. Empty for noise.
  std::string objection;
};

// A power of two.
int survey_samples(double rate_hz);

Survey survey(std::span<const float> samples, double rate_hz, const Wanted& wanted);

}  // namespace atv::media
