// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/threads/thread_budget.h"

#include <sched.h>

#include <algorithm>
#include <utility>

namespace atv {
namespace {

int usable_processors() {
#ifdef CPU_COUNT
  if (cpu_set_t mask; sched_getaffinity(0, sizeof mask, &mask) == 0) return CPU_COUNT(&mask);
#endif
  return static_cast<int>(std::thread::hardware_concurrency());
}

}  // namespace

int ThreadBudget::size_for(int threads) {
  return std::clamp(threads == 0 ? usable_processors() : threads, 1, kMaxThreads);
}

// It is never destroyed, because a program may exit while a pipeline runs.
ThreadBudget*& ThreadBudget::shared() {
  static auto* const own = new ThreadBudget;
  static ThreadBudget* adopted = own;
  return adopted;
}

void ThreadBudget::enrol(Client& client) {
  const std::scoped_lock resizing(resizing_mutex_);
  clients_.push_back(&client);
  {
    const std::scoped_lock lock(mutex_);
    calling_.reserve(clients_.size());
    threads_wanted_ = std::max(threads_wanted_, client.threads_);
  }
  while (std::ssize(threads_) < client.threads_)
    threads_.emplace_back(&ThreadBudget::serve, this, static_cast<int>(threads_.size()));
}

void ThreadBudget::remove(Client& client) noexcept {
  const std::scoped_lock resizing(resizing_mutex_);
  std::erase(clients_, &client);
  int wanted = 0;
  for (const Client* other : clients_) wanted = std::max(wanted, other->threads_);
  {
    const std::scoped_lock lock(mutex_);
    if (std::exchange(threads_wanted_, wanted) == wanted) return;
  }
  called_.notify_all();
  for (; std::ssize(threads_) > wanted; threads_.pop_back()) threads_.back().join();
}

void ThreadBudget::serve(int thread) noexcept {
  std::unique_lock lock(mutex_);
  while (true) {
    called_.wait(lock, [&] { return thread >= threads_wanted_ || !calling_.empty(); });
    if (thread >= threads_wanted_) return;

    Client& client = *calling_.front();
    std::rotate(calling_.begin(), calling_.begin() + 1, calling_.end());
    if (--client.unanswered_ == 0) calling_.pop_back();
    ++client.running_;
    const bool has_more_calls = !calling_.empty();
    lock.unlock();
    // Each thread wakes the next, which spares the caller, whose time nobody can share.
    if (has_more_calls) called_.notify_one();
    client.help_();
    lock.lock();
    if (--client.running_ + client.unanswered_ == 0) client.became_idle_.notify_all();
  }
}

ThreadBudget::Client::Client(int threads, std::function<void()> help)
    : budget_(*shared()), threads_(threads), help_(std::move(help)) {
  try {
    budget_.enrol(*this);
  } catch (...) {
    budget_.remove(*this);
    throw;
  }
}

ThreadBudget::Client::~Client() {
  withdraw();
  wait();
  budget_.remove(*this);
}

void ThreadBudget::Client::call(int times) noexcept {
  if (times <= 0) return;
  {
    const std::scoped_lock lock(budget_.mutex_);
    if (unanswered_ == 0) budget_.calling_.push_back(this);
    unanswered_ += times;
  }
  budget_.called_.notify_one();
}

void ThreadBudget::Client::withdraw() noexcept {
  const std::scoped_lock lock(budget_.mutex_);
  if (std::exchange(unanswered_, 0) > 0) std::erase(budget_.calling_, this);
}

bool ThreadBudget::Client::is_busy() const noexcept {
  const std::scoped_lock lock(budget_.mutex_);
  return unanswered_ + running_ > 0;
}

void ThreadBudget::Client::wait() noexcept {
  std::unique_lock lock(budget_.mutex_);
  became_idle_.wait(lock, [this] { return unanswered_ + running_ == 0; });
}

}  // namespace atv
