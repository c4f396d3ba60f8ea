// SPDX-License-Identifier: LGPL-2.1-or-later
// Runs whole tasks beside each other, and beside the caller.
#pragma once

#include <deque>
#include <future>

#include "core/threads/thread_budget.h"

namespace atv {

// Tasks start in the order in which they were added, each on one thread. One caller at a time.
class TaskQueue {
 public:
  // The most tasks that run at once. Throws std::system_error.
  explicit TaskQueue(int threads);
  ~TaskQueue() { clear(); }

  // The task gets a number below `threads` that no running task has, to pick its scratch space. It
  // must not wait for another task. The future gets what it throws.
  std::future<void> add(std::function<void(int thread)> task);
  // Drops the tasks that have not started, and waits for the others.
  void clear() noexcept;

 private:
  void run_next() noexcept;

  int threads_;
  std::mutex mutex_;  // Guards the next three.
  std::deque<std::packaged_task<void(int)>> tasks_;
  std::vector<int> free_numbers_;  // The last is used first, so that few scratch spaces are needed.
  int helpers_ = 0;                // Called or running.
  ThreadBudget::Client client_;
};

}  // namespace atv
