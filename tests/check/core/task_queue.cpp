// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/threads/task_queue.h"

#include <atomic>
#include <stdexcept>

#include "support/suite.h"

using namespace atv;

ATV_TEST(tasks_run_beside_each_other_on_threads_with_their_own_numbers) {
  TaskQueue queue(3);
  std::atomic<unsigned> threads_seen = 0;
  std::vector<std::future<void>> done(3);
  for (auto& future : done) {
    future = queue.add([&](int thread) {
      threads_seen |= 1U << thread;
      while (threads_seen != 0b111) std::this_thread::yield();
    });
  }
  for (auto& future : done) future.get();
  CHECK_EQ(threads_seen, 0b111);
}

ATV_TEST(tasks_start_in_order_and_an_exception_reaches_its_own_future) {
  TaskQueue queue(1);
  std::vector<int> order;
  queue.add([&](int) { order.push_back(1); });
  auto failed = queue.add([](int) { throw std::runtime_error("no memory"); });
  queue.add([&](int) { order.push_back(2); }).get();
  CHECK(order == std::vector{1, 2});

  std::string text;
  try {
    failed.get();
  } catch (const std::runtime_error& error) {
    text = error.what();
  }
  CHECK(text == "no memory");
}

ATV_TEST(clearing_waits_for_a_running_task_and_drops_the_next) {
  TaskQueue queue(1);
  std::promise<void> started;
  std::promise<std::future<void>> next;
  bool first_ended = false;
  bool next_ran = false;
  queue.add([&](int) {
    const std::future<void> dropped = next.get_future().get();
    started.set_value();
    dropped.wait();
    first_ended = true;
  });
  next.set_value(queue.add([&](int) { next_ran = true; }));
  started.get_future().wait();

  queue.clear();
  CHECK(first_ended);
  CHECK(!next_ran);
}
