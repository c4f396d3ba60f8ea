// SPDX-License-Identifier: LGPL-2.1-or-later
// Works out what a recording is, by surveying its samples and then trying each likely reading.
#pragma once

#include "auto/recording/sound_sources.h"
#include "core/standards/standard.h"

namespace atv::recording {

// Decoders and sound need about this much to settle before the first frame that counts.
inline constexpr GstClockTime kLeadIn = 400 * GST_MSECOND;
inline constexpr GstClockTime kLeadOut = 200 * GST_MSECOND;

struct Identity {
  Plan plan;
  Rational frame_rate{};
  GstClockTime duration = GST_CLOCK_TIME_NONE;
  std::vector<SoundSource> sound;
  StructurePtr findings;  // As the manual lists them.

  bool is_capture() const { return plan.kind != Kind::kTbc && plan.kind != Kind::kWaveform; }
};

// Throws an ElementError that says what the file seems to be, and what to try.
Identity identify(const Input& input, const Settings& settings);

// When the first frame at or after this time starts. The same question always gets the same answer,
// which is what makes ranges join.
std::optional<GstClockTime> frame_start_from(GstClockTime time, const Input& input,
                                             const Settings& settings, const Identity& identity);

}  // namespace atv::recording
