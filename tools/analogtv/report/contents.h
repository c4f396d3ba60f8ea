// SPDX-License-Identifier: LGPL-2.1-or-later
// All that a report says, ready to be written as a page or as JSON.
#pragma once

#include "analogtv/facts.h"
#include "analogtv/report/checksums.h"
#include "analogtv/verdicts.h"

namespace atv::command {

struct Curve {
  std::string key, name;  // For scripts, and for people.
  double first_x, step_x;
  std::vector<std::optional<double>> values;
};

struct Chart {
  std::string key, title, unit;
  std::vector<Curve> curves;
  bool is_spectrum = false;  // Its x is in MHz, and otherwise in seconds of the recording.
  bool is_count = false;     // Its scale starts at 0.
};

struct Still {
  double seconds;
  std::string title, detail;
  std::string address;  // Of its picture, if it has one.
};

struct ReportContents {
  std::string input, options, source_check;
  bool is_finished = false;
  Facts facts;
  std::vector<Verdict> verdicts;
  std::vector<Still> parts, worst_frames;
  std::vector<Chart> charts;
  std::vector<std::string> account;
  std::vector<FileChecksum> inputs, outputs;
};

std::string as_page(const ReportContents& contents);
std::string as_json(const ReportContents& contents);

}  // namespace atv::command
