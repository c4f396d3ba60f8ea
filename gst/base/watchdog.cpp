// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/watchdog.h"

#include <utility>

namespace atv {

Watchdog::Watchdog(std::function<void()> on_deadline) : on_deadline_(std::move(on_deadline)) {}

void Watchdog::arm(GstClock* clock, GstClockTime clock_time) {
  const std::scoped_lock lock(mutex_);
  if (stopping_) return;
  if (!timer_) {
    auto timer = std::make_shared<Timer>();
    thread_ = std::thread([timer, on_deadline = on_deadline_] { timer->run(on_deadline); });
    timer_ = std::move(timer);
  }
  const std::scoped_lock timer_lock(timer_->mutex);
  timer_->replace_deadline(gst_clock_new_single_shot_id(clock, clock_time));
}

void Watchdog::disarm() {
  const std::scoped_lock lock(mutex_);
  if (!timer_) return;
  const std::scoped_lock timer_lock(timer_->mutex);
  timer_->replace_deadline(nullptr);
}

void Watchdog::stop() {
  std::unique_lock lock(mutex_);
  const std::shared_ptr<Timer> timer = std::exchange(timer_, nullptr);
  if (!timer) return;
  {
    const std::scoped_lock timer_lock(timer->mutex);
    timer->stopping = true;
    timer->replace_deadline(nullptr);
  }
  std::thread ending = std::move(thread_);
  if (ending.get_id() == std::this_thread::get_id()) {
    ending.detach();
    return;
  }

  stopping_ = true;
  lock.unlock();
  ending.join();
  lock.lock();
  stopping_ = false;
}

void Watchdog::Timer::replace_deadline(GstClockID next) {
  if (deadline != nullptr) {
    gst_clock_id_unschedule(deadline);
    gst_clock_id_unref(deadline);
  }
  deadline = next;
  changed.notify_one();
}

void Watchdog::Timer::run(const std::function<void()>& on_deadline) {
  std::unique_lock lock(mutex);
  while (true) {
    changed.wait(lock, [this] { return stopping || deadline != nullptr; });
    if (stopping) return;

    GstClockID awaited = gst_clock_id_ref(deadline);
    lock.unlock();
    gst_clock_id_wait(awaited, nullptr);
    lock.lock();

    const bool still_stands = deadline == awaited;
    gst_clock_id_unref(awaited);
    if (!still_stands) continue;

    replace_deadline(nullptr);
    lock.unlock();
    on_deadline();
    lock.lock();
  }
}

}  // namespace atv
