// SPDX-License-Identifier: LGPL-2.1-or-later
// Warns when a live source stops delivering.
#pragma once

#include <atomic>
#include <optional>

#include "base/element.h"
#include "base/watchdog.h"

namespace atv {

class StallAlarm {
 public:
  StallAlarm(Element& owner, GstPad* sink);

  // Streaming thread: data has come, or has been dealt with and more is due within this time.
  void silence() { deadline_ = GST_CLOCK_TIME_NONE; }
  void expect_data_within(GstClockTime time);

  // After the owner's own change.
  void change_state(GstStateChange transition);

 private:
  void check();

  Element& owner_;
  GstPad* sink_;
  std::optional<bool> is_live_;                               // Streaming thread only.
  std::atomic<GstClockTime> deadline_ = GST_CLOCK_TIME_NONE;  // Clock time.
  std::atomic<bool> playing_ = false;
  std::atomic<bool> armed_ = false;  // Buffers may come too often to arm the watchdog for each.
  Watchdog watchdog_;
};

}  // namespace atv
