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
  explicit Watchdog(std::function<void()> on_deadline);
  ~Watchdog() { stop(); }

  // Replaces any earlier deadline. The thread starts with the first.
  void arm(GstClock* clock, GstClockTime clock_time);
  void disarm();
  // Waits for a running callback, so the caller must hold nothing that one needs. The callback
  // itself may stop the watchdog, and even destroy it.
  void stop();

 private:
  // One thread's state, which that thread keeps alive.
  struct Timer {
    std::mutex mutex;  // Guards what follows.
    std::condition_variable changed;
    GstClockID deadline = nullptr;
    bool stopping = false;

    void replace_deadline(GstClockID next);
    void run(const std::function<void()>& on_deadline);
  };

  std::function<void()> on_deadline_;
  std::mutex mutex_;  // Guards what follows. A timer's own comes after it.
  std::shared_ptr<Timer> timer_;
  std::thread thread_;
  bool stopping_ = false;
};

}  // namespace atv
