// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/threads/task_queue.h"

#include <utility>

namespace atv {

TaskQueue::TaskQueue(int threads) {
  try {
    for (int thread = 0; thread < threads; ++thread) {
      workers_.emplace_back(&TaskQueue::serve, this, thread);
    }
  } catch (...) {
    stop();
    throw;
  }
}

std::future<void> TaskQueue::add(std::function<void(int)> task) {
  std::unique_lock lock(mutex_);
  std::future<void> done = tasks_.emplace_back(std::move(task)).get_future();
  lock.unlock();
  added_.notify_one();
  return done;
}

void TaskQueue::clear() noexcept {
  std::unique_lock lock(mutex_);
  tasks_.clear();
  finished_.wait(lock, [this] { return busy_workers_ == 0; });
}

void TaskQueue::stop() noexcept {
  {
    const std::scoped_lock lock(mutex_);
    stopping_ = true;
  }
  added_.notify_all();
  for (std::thread& worker : workers_) worker.join();
}

void TaskQueue::serve(int thread) noexcept {
  std::unique_lock lock(mutex_);
  while (true) {
    added_.wait(lock, [this] { return stopping_ || !tasks_.empty(); });
    if (stopping_) return;

    auto task = std::move(tasks_.front());
    tasks_.pop_front();
    ++busy_workers_;
    lock.unlock();
    task(thread);
    lock.lock();
    if (--busy_workers_ == 0) finished_.notify_one();
  }
}

}  // namespace atv
