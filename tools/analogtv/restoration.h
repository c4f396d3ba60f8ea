// SPDX-License-Identifier: LGPL-2.1-or-later
// decode's --copy, --film and --as-played, and their part of the account.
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
    gint64 frames = 0, stacked = 0, filled = 0, inserted = 0, efm_words = 0, duration = -1;
    double fm_frames = 0;
    GstClockTime first_left_out = 0;
  };

  struct DiscOrder {
    gint64 moved = 0, dropped = 0, missing = 0, restarts = 0;
    GstClockTime first_missing = 0, first_restart = 0;
  };

  static std::string line_for(const Copy& copy, const Findings& findings, bool is_whole);
  std::vector<std::string> order_lines() const;

  std::vector<Copy> copies_;
  DiscOrder order_;
  gint64 frames_ = 0, deinterlaced_ = 0, dropped_ = 0, repeated_ = 0;
  bool is_film_ = false;
};

}  // namespace atv::command
