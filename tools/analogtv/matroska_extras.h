// SPDX-License-Identifier: LGPL-2.1-or-later
// Adds to a Matroska file what matroskamux leaves out, or would have had to know at its start.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

namespace atv::command {

// Marks the video track in the file's header as top field first, in place. False if it is not
// there.
bool mark_top_field_first(std::span<char> header);

struct Chapter {
  std::uint64_t start_ns;
  int number;
};

struct MatroskaExtras {
  std::string timecode;  // Of the first frame. It may be empty.
  std::vector<Chapter> chapters;
  std::uint64_t end_ns = 0;
};

// The file must be matroskamux's. Throws std::runtime_error, and then leaves it as it was.
void add_matroska_extras(const std::string& path, const MatroskaExtras& extras);

}  // namespace atv::command
