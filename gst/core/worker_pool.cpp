#include "core/worker_pool.h"

#include <algorithm>
#include <chrono>

namespace atv {
namespace {

// Waking a sleeping core can take a tenth of the time of a whole frame, so watch for a while first.
void watch_briefly(const auto& happened) {
  const auto until = std::chrono::steady_clock::now() + std::chrono::microseconds(500);
  while (!happened() && std::chrono::steady_clock::now() < until) std::this_thread::yield();
}

}  // namespace

int WorkerPool::size_for(int threads) {
  if (threads == 0) threads = static_cast<int>(std::thread::hardware_concurrency());
  return std::clamp(threads, 1, kMaxThreads);
}

WorkerPool::WorkerPool(int threads) {
  try {
    for (int part = 1; part < size_for(threads); ++part) {
      workers_.emplace_back(&WorkerPool::work, this, part);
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

void WorkerPool::run_parts(const void* job, Call call) noexcept {
  {
    const std::scoped_lock lock(mutex_);
    job_ = job;
    call_ = call;
    busy_workers_ = static_cast<int>(workers_.size());
    ++jobs_started_;
  }
  started_.notify_all();
  call(job, 0);

  const auto finished = [this] { return busy_workers_ == 0; };
  watch_briefly(finished);
  std::unique_lock lock(mutex_);
  finished_.wait(lock, finished);
}

void WorkerPool::work(int part) noexcept {
  for (std::uint64_t jobs_done = 0;; ++jobs_done) {
    watch_briefly([&] { return jobs_started_ > jobs_done; });
    std::unique_lock lock(mutex_);
    started_.wait(lock, [&] { return stopping_ || jobs_started_ > jobs_done; });
    if (stopping_) return;

    lock.unlock();
    call_(job_, part);
    lock.lock();
    if (--busy_workers_ == 0) finished_.notify_one();
  }
}

}  // namespace atv
