// Runs the parts of one job side by side.
#pragma once

#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <mutex>
#include <thread>
#include <vector>

namespace atv {

// One caller at a time.
class WorkerPool {
 public:
  static constexpr int kMaxThreads = 64;

  // How many threads a request gives, where 0 means one for each processor.
  static int size_for(int threads);

  // The caller's thread is one of them. Throws std::system_error.
  explicit WorkerPool(int threads);
  ~WorkerPool() { stop(); }

  int size() const { return static_cast<int>(workers_.size()) + 1; }

  // Calls part(n), which must not throw, for every n below size(), and waits. Never allocates.
  template <typename Part>
  void run(const Part& part) noexcept {
    run_parts(&part, [](const void* job, int n) { (*static_cast<const Part*>(job))(n); });
  }

 private:
  using Call = void (*)(const void* job, int part);

  void run_parts(const void* job, Call call) noexcept;
  void work(int part) noexcept;
  void stop() noexcept;

  std::vector<std::thread> workers_;
  std::mutex mutex_;  // Guards what follows.
  std::condition_variable started_, finished_;
  const void* job_ = nullptr;
  Call call_ = nullptr;
  std::atomic<std::uint64_t> jobs_started_ = 0;  // These two are also watched without it.
  std::atomic<int> busy_workers_ = 0;
  bool stopping_ = false;
};

}  // namespace atv
