// Deals a frame's groups of lines to threads in runs, since a jump costs a thread time.
#pragma once

#include <algorithm>
#include <mutex>
#include <optional>
#include <vector>

namespace atv {

class GroupDealer {
 public:
  explicit GroupDealer(int threads) : runs_(threads) {}

  // While no thread is taking.
  void deal(int groups) noexcept {
    const int threads = static_cast<int>(runs_.size());
    for (int n = 0; n < threads; ++n) runs_[n] = {groups * n / threads, groups * (n + 1) / threads};
  }

  // The next of a thread's own run. When that is done, it takes over half of the longest other.
  std::optional<int> take(int thread) noexcept {
    const std::scoped_lock lock(mutex_);
    Run& own = runs_[thread];
    if (own.left() == 0) {
      Run& longest = *std::ranges::max_element(runs_, {}, &Run::left);
      if (longest.left() == 0) return std::nullopt;
      own = {longest.next + longest.left() / 2, longest.end};
      longest.end = own.next;
    }
    return own.next++;
  }

 private:
  struct Run {
    int next = 0, end = 0;

    int left() const { return end - next; }
  };

  std::mutex mutex_;
  std::vector<Run> runs_;
};

}  // namespace atv
