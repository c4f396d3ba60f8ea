// SPDX-License-Identifier: LGPL-2.1-or-later
// Runs whole tasks beside each other, and beside the caller.
#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <future>
#include <mutex>
#include <thread>
#include <vector>

namespace atv {

// Tasks start in the order in which they were added, each on one thread. One caller at a time.
class TaskQueue {
 public:
  // The caller's thread is not one of them. Throws std::system_error.
  explicit TaskQueue(int threads);
  ~TaskQueue() { stop(); }

  // The task gets its thread's number, from 0, to pick its scratch space. The future gets what it
  // throws.
  std::future<void> add(std::function<void(int thread)> task);
  // Drops the tasks that have not started, and waits for the others.
  void clear() noexcept;

 private:
  void serve(int thread) noexcept;
  void stop() noexcept;

  std::vector<std::thread> workers_;
  std::mutex mutex_;  // Guards what follows.
  std::condition_variable added_, finished_;
  std::deque<std::packaged_task<void(int)>> tasks_;
  int busy_workers_ = 0;
  bool stopping_ = false;
};

}  // namespace atv
