// SPDX-License-Identifier: LGPL-2.1-or-later
// Shares the items of a loop among threads.
#pragma once

#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <mutex>
#include <thread>
#include <vector>

namespace atv {

// Each thread works through a range of neighbouring items, so that its caches and filters stay
// warm, and then takes over half of the longest range that is left. One caller at a time.
class WorkerPool {
 public:
  static constexpr int kMaxThreads = 64;

  // How many threads a request gives, where 0 means one for each processor.
  static int size_for(int threads);

  // The caller's thread is one of them, and has number 0. Throws std::system_error.
  explicit WorkerPool(int threads);
  ~WorkerPool() { stop(); }

  int size() const { return static_cast<int>(workers_.size()) + 1; }

  // Calls work(item, thread), which must not throw, once for each item below `count`. The thread's
  // number, below size(), serves to pick its scratch space. Never allocates.
  template <typename Work>
  void parallel_for(int count, const Work& work) noexcept {
    start_for(count, work);
    finish();
  }

  // The same in two steps, between which the caller is free. `work` must live until finish().
  template <typename Work>
  void start_for(int count, const Work& work) noexcept {
    start(count, &work, [](const void* job, Range items, int thread) {
      for (int item = items.first; item < items.end; ++item) {
        (*static_cast<const Work*>(job))(item, thread);
      }
    });
  }
  bool workers_are_busy() const { return busy_workers_ > 0; }
  // Works on the items that are left, and waits for the other threads.
  void finish() noexcept;

 private:
  struct Range {
    int first = 0, end = 0;

    int size() const { return end - first; }
  };
  using Call = void (*)(const void* job, Range items, int thread);

  void start(int count, const void* job, Call call) noexcept;
  Range take_batch(int thread) noexcept;
  void run_batches(int thread) noexcept;
  void serve(int thread) noexcept;
  void stop() noexcept;

  std::vector<std::thread> workers_;
  std::mutex mutex_;  // Guards what follows.
  std::condition_variable started_, finished_;
  const void* job_ = nullptr;
  Call call_ = nullptr;
  std::vector<Range> ranges_;  // What each thread has left.
  int batch_size_ = 1;
  std::atomic<std::uint64_t> jobs_started_ = 0;  // These two are also polled without it.
  std::atomic<int> busy_workers_ = 0;
  bool stopping_ = false;
};

}  // namespace atv
