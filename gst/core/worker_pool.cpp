#include "core/worker_pool.h"

#include <algorithm>

namespace atv {

WorkerPool::WorkerPool(int threads) {
  if (threads == 0) threads = static_cast<int>(std::thread::hardware_concurrency());
  try {
    for (int part = 1; part < std::min(threads, kMaxThreads); ++part) {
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

  std::unique_lock lock(mutex_);
  finished_.wait(lock, [this] { return busy_workers_ == 0; });
}

void WorkerPool::work(int part) noexcept {
  std::unique_lock lock(mutex_);
  for (std::uint64_t jobs_done = 0;; ++jobs_done) {
    started_.wait(lock, [&] { return stopping_ || jobs_started_ > jobs_done; });
    if (stopping_) return;

    lock.unlock();
    call_(job_, part);
    lock.lock();
    if (--busy_workers_ == 0) finished_.notify_one();
  }
}

}  // namespace atv
