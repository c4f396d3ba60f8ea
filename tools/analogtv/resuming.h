// SPDX-License-Identifier: LGPL-2.1-or-later
// Finds what an earlier run of the same decode left, for --resume.
#pragma once

#include "analogtv/words.h"

namespace atv::command {

// A short hash of these files' sizes and of excerpts from all through them, which takes no time
// however large they are. Empty unless all are ordinary files.
std::string source_check_of(const Words& inputs);

// What an archive's tags must say if it is to be resumed.
struct Provenance {
  std::string source_check, options;
};

// For OUT and each file that it goes on in, the longest that an earlier run left, finished or not.
// Empty if there is none. Throws a Failure if OUT is another decode's.
Words find_earlier_files(const std::string& path, const Provenance& provenance);
// Whether this is a report on the same input.
bool is_report_on(const std::string& path, const std::string& source_check);
// Removes the unfinished forms of the files that a resumed job has finished. `path` is OUT.
void remove_leftovers(const std::string& path, const Words& finished, const Provenance& provenance);

}  // namespace atv::command
