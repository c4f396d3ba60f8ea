// SPDX-License-Identifier: LGPL-2.1-or-later
// Works out what a recording is, by surveying its samples and then trying each likely reading.
#pragma once

#include "auto/recording/sound_sources.h"
#include "base/findings.h"

namespace atv::recording {

// Decoders and sound need about this much to settle before the first frame that counts.
inline constexpr GstClockTime kLeadIn = 400 * GST_MSECOND;
inline constexpr GstClockTime kLeadOut = 200 * GST_MSECOND;

// Of the part in which the range starts.
struct Identity {
  Plan plan;
  RasterFormat raster = kNtsc;
  bool is_of_disc = false;
  std::vector<SoundSource> sound;
  std::vector<std::string> unread_companions;  // A sentence on each.
  Findings findings;
  StructurePtr element_stats;

  // Of the whole recording. A range that is given in frames counts those of the first part.
  Rational first_frame_rate{};
  GstClockTime blank_until = 0, first_known_frame = 0;
};

// Waits for a pipe's signal. Throws an ElementError that says what the file seems to be, and what
// to try.
Identity identify(Input& input, const Settings& settings);

// When the first frame at or after this time starts, or the time itself if it lies in a gap. The
// same question always gets the same answer, which is what makes ranges join.
std::optional<GstClockTime> frame_start_from(GstClockTime time, const Input& input,
                                             const Settings& settings, const Identity& identity);

}  // namespace atv::recording
