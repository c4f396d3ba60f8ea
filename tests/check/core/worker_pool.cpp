// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/threads/worker_pool.h"

#include <algorithm>
#include <atomic>

#include "support/suite.h"

using namespace atv;

ATV_TEST(each_item_is_done_once) {
  for (const int threads : {1, 2, 5}) {
    WorkerPool pool(threads);
    for (const int count : {0, 1, 3, 1000}) {
      std::vector<std::atomic<int>> calls(count);
      pool.parallel_for(count, [&](int item, int thread) { calls[item] += thread < threads; });
      CHECK(std::ranges::all_of(calls, [](const auto& times) { return times == 1; }));
    }
  }
}

ATV_TEST(a_fast_thread_does_its_own_range_in_order_and_takes_over_from_slow_ones) {
  WorkerPool pool(3);
  std::atomic<int> stuck = 0;
  std::atomic<int> done = 0;
  std::vector<int> order;
  const auto work = [&](int item, int thread) {
    if (thread == 0) {
      order.push_back(item);
      ++done;
      return;
    }
    ++stuck;
    while (done < 10) std::this_thread::yield();
  };

  pool.start_for(12, work);
  while (stuck < 2) std::this_thread::yield();
  CHECK(pool.workers_are_busy());
  pool.finish();
  CHECK(order == std::vector{0, 1, 2, 3, 6, 7, 10, 11, 5, 9});
  CHECK(!pool.workers_are_busy());
}
