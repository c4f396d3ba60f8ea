// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/threads/worker_pool.h"

#include <algorithm>
#include <chrono>

namespace atv {
namespace {

// Enough to even out the threads' loads, and few enough that the lock costs nothing.
constexpr int kBatchesPerThread = 24;

// Waking a sleeping core can take a tenth of the time of a whole frame, so poll for a while first.
void poll_briefly(const auto& happened) {
  const auto until = std::chrono::steady_clock::now() + std::chrono::microseconds(500);
  while (!happened() && std::chrono::steady_clock::now() < until) std::this_thread::yield();
}

}  // namespace

int WorkerPool::size_for(int threads) {
  if (threads == 0) threads = static_cast<int>(std::thread::hardware_concurrency());
  return std::clamp(threads, 1, kMaxThreads);
}

WorkerPool::WorkerPool(int threads) : ranges_(size_for(threads)) {
  try {
    for (int thread = 1; thread < std::ssize(ranges_); ++thread) {
      workers_.emplace_back(&WorkerPool::serve, this, thread);
    }
  } catch (...) {
    stop();
    throw;
  }
}

void WorkerPool::stop() noexcept {
  {
    const std::scoped_lock lock(mutex_);
    stopping_ = true;
  }
  started_.notify_all();
  for (std::thread& worker : workers_) worker.join();
}

void WorkerPool::start(int count, const void* job, Call call) noexcept {
  {
    const std::scoped_lock lock(mutex_);
    job_ = job;
    call_ = call;
    for (int n = 0; n < size(); ++n) ranges_[n] = {count * n / size(), count * (n + 1) / size()};
    batch_size_ = size() == 1 ? count : std::max(count / (kBatchesPerThread * size()), 1);
    busy_workers_ = static_cast<int>(workers_.size());
    ++jobs_started_;
  }
  started_.notify_all();
}

WorkerPool::Range WorkerPool::take_batch(int thread) noexcept {
  const std::scoped_lock lock(mutex_);
  Range& own = ranges_[thread];
  if (own.size() == 0) {
    Range& longest = *std::ranges::max_element(ranges_, {}, &Range::size);
    const Range half{longest.first + longest.size() / 2, longest.end};
    longest.end = half.first;
    own = half;
  }
  const Range batch{own.first, std::min(own.first + batch_size_, own.end)};
  own.first = batch.end;
  return batch;
}

void WorkerPool::run_batches(int thread) noexcept {
  for (Range batch; (batch = take_batch(thread)).size() > 0;) call_(job_, batch, thread);
}

void WorkerPool::finish() noexcept {
  run_batches(0);

  const auto finished = [this] { return busy_workers_ == 0; };
  poll_briefly(finished);
  std::unique_lock lock(mutex_);
  finished_.wait(lock, finished);
}

void WorkerPool::serve(int thread) noexcept {
  for (std::uint64_t jobs_done = 0;; ++jobs_done) {
    poll_briefly([&] { return jobs_started_ > jobs_done; });
    std::unique_lock lock(mutex_);
    started_.wait(lock, [&] { return stopping_ || jobs_started_ > jobs_done; });
    if (stopping_) return;

    lock.unlock();
    run_batches(thread);
    lock.lock();
    if (--busy_workers_ == 0) finished_.notify_one();
  }
}

}  // namespace atv
