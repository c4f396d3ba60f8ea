// SPDX-License-Identifier: LGPL-2.1-or-later
// What the figures of a recording's health mean, and what to do about them.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "analogtv/converter_meter.h"

namespace atv::command {

// Each is empty if it does not apply.
struct HealthFigures {
  std::optional<ConverterReading> converter;
  std::optional<double> heads_apart_db, fall_along_track_db;
  std::optional<double> snr_db, jitter_ns, dropouts_a_frame;
  std::optional<double> unlocked_percent;  // Of the frames, in losses too short to be gaps.
  bool has_gaps = false;
};

enum class Grade { kGood, kFair, kPoor };

const char* name_of(Grade grade);

struct Verdict {
  std::string figure;  // The title of its line.
  Grade grade;
  std::string advice;  // Empty if it is good.
};

// `kind` is the recording's. docs/health.md gives the limits.
std::vector<Verdict> judge(const HealthFigures& figures, const std::string& kind);
Grade worst_of(const std::vector<Verdict>& verdicts);

}  // namespace atv::command
