// Shares items of work among a pool's threads as they come free.
#pragma once

#include <algorithm>
#include <atomic>

#include "core/worker_pool.h"

namespace atv {

// Calls work(item, part) once for each item below `count`. Parts are the pool's, for scratch space.
template <typename Work>
void share_out(WorkerPool& pool, int count, const Work& work) noexcept {
  const int items_a_turn = std::max(count / (24 * pool.size()), 1);
  std::atomic<int> next = 0;
  pool.run([&](int part) {
    for (int first = 0; (first = next.fetch_add(items_a_turn)) < count;) {
      for (int item = first; item < std::min(first + items_a_turn, count); ++item) work(item, part);
    }
  });
}

}  // namespace atv
