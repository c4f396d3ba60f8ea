// SPDX-License-Identifier: LGPL-2.1-or-later
// One line that says how far a job has come. Off a terminal it prints nothing.
#pragma once

#include <gst/gst.h>

#include <chrono>

namespace atv::command {

class Progress {
 public:
  // The length may be GST_CLOCK_TIME_NONE.
  explicit Progress(GstClockTime length);
  ~Progress() { clear(); }

  void show(GstClockTime done);
  // Before anything else is printed.
  void clear();

 private:
  GstClockTime length_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  bool is_shown_ = false;
};

bool is_on_a_terminal();

}  // namespace atv::command
