// SPDX-License-Identifier: LGPL-2.1-or-later
// Shares the items of a loop among threads.
#pragma once

#include <optional>
#include <span>

#include "core/threads/thread_budget.h"

namespace atv {

// Each thread works through a range of neighbouring items, so that its caches and filters stay
// warm, and then takes over half of the longest range that is left. One caller at a time.
class WorkerPool {
 public:
  // The most threads that work at once. Throws std::system_error.
  explicit WorkerPool(int threads);

  int size() const { return static_cast<int>(ranges_.size()); }

  // Calls work(item, thread), which must not throw, once for each item below `count`. The thread's
  // number, below size(), serves to pick its scratch space. Never allocates.
  template <typename Work>
  void parallel_for(int count, const Work& work) noexcept {
    start_for(count, work);
    finish();
  }

  // One core cannot draw all that memory can give.
  void copy(std::span<const std::byte> from, std::byte* to) noexcept;

  // parallel_for() in two steps, between which the caller is free. `work` must live until finish().
  template <typename Work>
  void start_for(int count, const Work& work) noexcept {
    start(count, &work, [](const void* job, Range items, int thread) {
      for (int item = items.first; item < items.end; ++item) {
        (*static_cast<const Work*>(job))(item, thread);
      }
    });
  }
  bool workers_are_busy() const { return client_ && client_->is_busy(); }
  // Returns when every item is done. It may be called again.
  void finish() noexcept;

  // Calls finish() however its scope ends.
  class Finisher {
   public:
    explicit Finisher(WorkerPool& pool) : pool_(pool) {}
    ~Finisher() { pool_.finish(); }
    Finisher(const Finisher&) = delete;
    Finisher& operator=(const Finisher&) = delete;

   private:
    WorkerPool& pool_;
  };

 private:
  struct Range {
    int first = 0, end = 0;

    int size() const { return end - first; }
  };
  using Call = void (*)(const void* job, Range items, int thread);

  bool caller_works() const;
  void start(int count, const void* job, Call call) noexcept;
  Range take_batch(int thread) noexcept;
  void run_batches(int thread) noexcept;
  void help() noexcept;

  std::mutex mutex_;  // Guards the next five.
  const void* job_ = nullptr;
  Call call_ = nullptr;
  std::vector<Range> ranges_;  // What each thread has left.
  int batch_size_ = 1;
  int next_thread_ = 0;
  std::optional<ThreadBudget::Client> client_;  // Last, so that its threads leave first.
};

}  // namespace atv
