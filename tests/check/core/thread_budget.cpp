// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/threads/thread_budget.h"

#include <sched.h>

#include <atomic>
#include <list>
#include <set>

#include "core/threads/worker_pool.h"
#include "support/suite.h"

using namespace atv;

ATV_TEST(zero_threads_means_the_processors_of_the_affinity_mask) {
  cpu_set_t all, one;
  sched_getaffinity(0, sizeof all, &all);
  CHECK_EQ(ThreadBudget::size_for(0), std::min(CPU_COUNT(&all), ThreadBudget::kMaxThreads));
  CPU_ZERO(&one);
  CPU_SET(sched_getcpu(), &one);
  CHECK_EQ(sched_setaffinity(0, sizeof one, &one), 0);
  CHECK_EQ(ThreadBudget::size_for(0), 1);
  CHECK_EQ(ThreadBudget::size_for(5), 5);
  sched_setaffinity(0, sizeof all, &all);
}

ATV_TEST(many_pools_share_as_many_threads_as_the_largest_asks_for) {
  std::list<WorkerPool> pools;
  for (const int threads : {5, 6, 5, 6}) pools.emplace_back(threads);
  std::mutex guard;
  std::set<std::thread::id> seen;
  std::atomic<int> started = 0;
  const auto work = [&](int, int) {
    for (++started; started < 6;) std::this_thread::yield();
    const std::scoped_lock lock(guard);
    seen.insert(std::this_thread::get_id());
  };
  for (WorkerPool& pool : pools) pool.start_for(100, work);
  for (WorkerPool& pool : pools) pool.finish();
  CHECK_EQ(started, 400);
  CHECK_EQ(seen.size(), 6);
}

ATV_TEST(clients_come_and_go_while_others_work) {
  std::vector<std::thread> callers;
  std::atomic<int> items = 0;
  for (const int threads : {2, 3, 7}) {
    callers.emplace_back([&items, threads] {
      for (int round = 0; round < 100; ++round)
        WorkerPool(threads).parallel_for(50, [&](int, int) { ++items; });
    });
  }
  for (std::thread& caller : callers) caller.join();
  CHECK_EQ(items, 3 * 100 * 50);
}
