// SPDX-License-Identifier: LGPL-2.1-or-later
// decode's --copy and --film, and their part of the account.
#pragma once

#include "analogtv/recording.h"

namespace atv::command {

Options restoration_options();

class RestorationAccount {
 public:
  // As Account's.
  void see(const GstStructure* message);
  std::vector<std::string> lines(const Findings& findings, const Arguments& arguments) const;

 private:
  struct Copy {
    std::string name;
    gint64 frames = 0, stacked = 0, filled = 0, duration = -1;
    GstClockTime first_left_out = 0;
  };

  std::vector<Copy> copies_;
  gint64 frames_ = 0, deinterlaced_ = 0, dropped_ = 0, repeated_ = 0;
  bool is_film_ = false;
};

}  // namespace atv::command
