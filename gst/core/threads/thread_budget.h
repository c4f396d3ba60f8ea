// SPDX-License-Identifier: LGPL-2.1-or-later
// The threads that all the engines of a process share.
#pragma once

#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace atv {

// It has as many threads as the largest of its clients asks for, and none without a client.
class ThreadBudget {
 public:
  static constexpr int kMaxThreads = 64;

  // How many threads a request gives. 0 is one for each processor that the process may use.
  static int size_for(int threads);

  // Each plugin has its own copy of this code, so all but the first adopt the first one's budget.
  static ThreadBudget*& shared();

  // Calls on the threads. Those that call at one time take turns.
  class Client {
   public:
    // `help` must not throw, or wait for another client. Throws std::system_error.
    Client(int threads, std::function<void()> help);
    ~Client();
    Client(const Client&) = delete;
    Client& operator=(const Client&) = delete;

    // Has `help` run so many more times, each on the next thread that is free.
    void call(int times) noexcept;
    // Takes back the calls that no thread has answered.
    void withdraw() noexcept;
    bool is_busy() const noexcept;
    void wait() noexcept;

   private:
    friend ThreadBudget;

    ThreadBudget& budget_;
    int threads_;
    std::function<void()> help_;
    int unanswered_ = 0, running_ = 0;  // Under the budget's mutex.
    std::condition_variable became_idle_;
  };

 private:
  void enrol(Client& client);
  void remove(Client& client) noexcept;
  void serve(int thread) noexcept;

  std::mutex resizing_mutex_;  // Guards the next two.
  std::vector<Client*> clients_;
  std::vector<std::thread> threads_;

  std::mutex mutex_;  // Guards the rest.
  std::condition_variable called_;
  std::vector<Client*> calling_;  // Oldest first.
  int threads_wanted_ = 0;
};

}  // namespace atv
