// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/watchdog.h"

namespace atv {

void Watchdog::replace_deadline(GstClockID deadline) {
  if (deadline_ != nullptr) {
    gst_clock_id_unschedule(deadline_);
    gst_clock_id_unref(deadline_);
  }
  deadline_ = deadline;
  changed_.notify_one();
}

void Watchdog::arm(GstClock* clock, GstClockTime clock_time) {
  const std::scoped_lock lock(mutex_);
  if (stopping_) return;
  replace_deadline(gst_clock_new_single_shot_id(clock, clock_time));
  if (!thread_.joinable()) thread_ = std::thread(&Watchdog::run, this);
}

void Watchdog::disarm() {
  const std::scoped_lock lock(mutex_);
  replace_deadline(nullptr);
}

void Watchdog::stop() {
  std::unique_lock lock(mutex_);
  stopping_ = true;
  replace_deadline(nullptr);
  std::thread ending = std::move(thread_);
  lock.unlock();

  if (ending.joinable()) ending.join();
  lock.lock();
  stopping_ = false;
}

void Watchdog::run() {
  std::unique_lock lock(mutex_);
  while (true) {
    changed_.wait(lock, [this] { return stopping_ || deadline_ != nullptr; });
    if (stopping_) return;

    GstClockID awaited = gst_clock_id_ref(deadline_);
    lock.unlock();
    gst_clock_id_wait(awaited, nullptr);
    lock.lock();

    const bool still_stands = deadline_ == awaited;
    gst_clock_id_unref(awaited);
    if (!still_stands) continue;

    replace_deadline(nullptr);
    lock.unlock();
    on_deadline_();
    lock.lock();
  }
}

}  // namespace atv
