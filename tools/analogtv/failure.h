// SPDX-License-Identifier: LGPL-2.1-or-later
// What ends the command, with words for the user.
#pragma once

#include <stdexcept>

namespace atv::command {

inline constexpr int kFailed = 1;
inline constexpr int kMisused = 2;
inline constexpr int kInterrupted = 130;

struct Failure : std::runtime_error {
  using std::runtime_error::runtime_error;
};

struct Misuse : std::runtime_error {
  using std::runtime_error::runtime_error;
};

}  // namespace atv::command
