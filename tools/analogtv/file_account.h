// SPDX-License-Identifier: LGPL-2.1-or-later
// What a decode says of the files of sound that went with the recording.
#pragma once

#include "base/findings.h"

namespace atv::command {

// In the recording's time, which for a pipe counts what was passed over.
struct KeptStretch {
  GstClockTime start, end;
  bool is_from_the_start, is_to_the_end;  // Nothing was left out there by the user's wish.
};

// How each was lined up, and what of it lies outside the pictures.
std::vector<std::string> sound_file_lines(const Findings& findings, const KeptStretch& kept,
                                          bool heard_hifi);

}  // namespace atv::command
