// SPDX-License-Identifier: LGPL-2.1-or-later
// Calls back from a thread of its own when a pipeline's clock reaches a deadline.
#pragma once

#include <gst/gst.h>

#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>

#include "base/handles.h"

namespace atv {

class Watchdog {
 public:
  explicit Watchdog(std::function<void()> on_deadline) : on_deadline_(std::move(on_deadline)) {}
  ~Watchdog() { stop(); }

  // Replaces any earlier deadline. The thread starts with the first.
  void arm(GstClock* clock, GstClockTime clock_time);
  void disarm();
  // Also waits for a running callback, so the caller must hold nothing that one needs.
  void stop();

 private:
  void run();
  void replace_deadline(GstClockID deadline);

  std::function<void()> on_deadline_;
  std::mutex mutex_;  // Guards what follows.
  std::condition_variable changed_;
  GstClockID deadline_ = nullptr;
  bool stopping_ = false;
  std::thread thread_;
};

}  // namespace atv
