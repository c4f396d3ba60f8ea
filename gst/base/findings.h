// SPDX-License-Identifier: LGPL-2.1-or-later
// What analogtvsrc has found out about a recording. docs/command.md lists the fields.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "base/handles.h"
#include "core/standards/standard.h"

namespace atv {

// Where a file of sound lies in the recording.
struct TrackPlacing {
  std::string aligned_by;  // Empty if it is taken to start when the recording does.
  gint64 start_ns = 0, end_ns = 0;
  double drift_ppm = 0;  // How fast its clock is.
};

struct FoundTrack {
  std::string pad, from, name;
  bool is_awaited = false;
  std::string file;  // Empty if the sound is in the signal, of which only the above is known.
  int channels = 0, rate_hz = 0, bits = 0;
  GstClockTime duration = GST_CLOCK_TIME_NONE;
  std::optional<TrackPlacing> placing{};  // Of a file that may have a clock of its own.
  int head_switch_channel = -1;
};

struct Findings {
  std::string kind, description, why, colour, sound;
  guint rate_hz = 0;  // 0 unless it is a capture.
  std::string rate_from;
  int height = 0;
  Rational frame_rate{};
  bool is_wide = false, has_captions = false;
  GstClockTime duration = GST_CLOCK_TIME_NONE;
  GstClockTime start = GST_CLOCK_TIME_NONE;  // Of the first frame, once the recording plays.
  GstClockTime passed_over = 0;              // Blank signal at the start of a pipe.
  std::vector<std::string> sound_files;
  std::vector<FoundTrack> sound_tracks;

  // These come from the stats of the elements at work, which lie in the same structure.
  std::string tape_format, tape_speed, sample_format;
  bool is_yc = false;
  std::vector<std::string> files;

  bool is_capture() const { return rate_hz != 0; }
  int lines() const { return height == kScan625.picture_rows ? kScan625.lines : kScan525.lines; }
};

// With a copy of the elements' stats, each in a field that has its factory's name.
StructurePtr write_findings(const Findings& findings, const GstStructure* element_stats);
Findings read_findings(const GstStructure* fields);

}  // namespace atv
