// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/threads/worker_pool.h"

#include <algorithm>
#include <cstring>

namespace atv {
namespace {

// Enough to even out the threads' loads, and few enough that the lock costs nothing.
constexpr int kBatchesPerThread = 24;
// Among a few threads the caller is worth having, since it is awake and has the data in its cache.
// Among many it adds little, and a pipeline's callers together would overrun the budget.
constexpr int kMostThreadsWithCaller = 4;

}  // namespace

WorkerPool::WorkerPool(int threads) : ranges_(ThreadBudget::size_for(threads)) {
  if (size() > 1) client_.emplace(size(), [this] { help(); });
}

bool WorkerPool::caller_works() const { return size() <= kMostThreadsWithCaller; }

void WorkerPool::copy(std::span<const std::byte> from, std::byte* to) noexcept {
  constexpr std::size_t kPieceBytes = 1 << 18;
  if (caller_works() || from.size() <= 2 * kPieceBytes) {
    std::memcpy(to, from.data(), from.size());
    return;
  }
  parallel_for(static_cast<int>((from.size() - 1) / kPieceBytes + 1), [&](int piece, int) {
    const std::size_t first = piece * kPieceBytes;
    std::memcpy(to + first, &from[first], std::min(kPieceBytes, from.size() - first));
  });
}

void WorkerPool::start(int count, const void* job, Call call) noexcept {
  const int threads = std::clamp(count, 1, size());
  const int callers = caller_works() ? 1 : 0;
  {
    const std::scoped_lock lock(mutex_);
    job_ = job;
    call_ = call;
    for (int n = 0; n < threads; ++n) ranges_[n] = {count * n / threads, count * (n + 1) / threads};
    batch_size_ = size() == 1 ? count : std::max(count / (kBatchesPerThread * size()), 1);
    next_thread_ = callers;
  }
  if (client_) client_->call(std::min(count, size() - callers));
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
  if (client_) client_->withdraw();
}

void WorkerPool::help() noexcept {
  std::unique_lock lock(mutex_);
  const int thread = next_thread_++;
  lock.unlock();
  run_batches(thread);
}

void WorkerPool::finish() noexcept {
  if (caller_works()) run_batches(0);
  if (client_) client_->wait();
}

}  // namespace atv
