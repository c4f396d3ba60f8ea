// SPDX-License-Identifier: LGPL-2.1-or-later
// The names that capture programs give to the sound that they record beside a picture.
#pragma once

#include <string>
#include <vector>

namespace atv::recording {

struct NameWords {
  explicit NameWords(const std::string& path);

  bool says_sound = false;
  bool says_linear = false;  // The track along the tape's edge.
  bool says_rf = false;      // Or gives a rate that only RF has.
  // Those that say neither what a file holds nor how it is stored.
  std::vector<std::string> own;
};

// The files beside a capture that say they hold sound, and have all of its own words and no others.
// Where one is there both compressed and raw, it is given once.
std::vector<std::string> companions_of(const std::string& path);

}  // namespace atv::recording
