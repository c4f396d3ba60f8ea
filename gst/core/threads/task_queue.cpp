// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/threads/task_queue.h"

#include <numeric>
#include <utility>

namespace atv {

TaskQueue::TaskQueue(int threads)
    : threads_(threads), free_numbers_(threads), client_(threads, [this] { run_next(); }) {
  std::iota(free_numbers_.rbegin(), free_numbers_.rend(), 0);
}

std::future<void> TaskQueue::add(std::function<void(int)> task) {
  std::unique_lock lock(mutex_);
  std::future<void> done = tasks_.emplace_back(std::move(task)).get_future();
  if (helpers_ == threads_) return done;
  ++helpers_;
  lock.unlock();
  client_.call(1);
  return done;
}

void TaskQueue::clear() noexcept {
  {
    const std::scoped_lock lock(mutex_);
    tasks_.clear();
  }
  client_.wait();
}

void TaskQueue::run_next() noexcept {
  std::unique_lock lock(mutex_);
  if (!tasks_.empty()) {
    const int number = free_numbers_.back();
    free_numbers_.pop_back();
    {
      auto task = std::move(tasks_.front());
      tasks_.pop_front();
      lock.unlock();
      task(number);
    }
    lock.lock();
    free_numbers_.push_back(number);
  }
  // The next task goes to the back of the line, so that other clients have their turns.
  if (tasks_.empty()) {
    --helpers_;
  } else {
    client_.call(1);
  }
}

}  // namespace atv
