// SPDX-License-Identifier: LGPL-2.1-or-later
// Samples that wait between two threads.
#pragma once

#include <condition_variable>
#include <deque>
#include <mutex>

#include "analogtv/live/device.h"

namespace atv::command {

class Backlog {
 public:
  struct Entry {
    std::shared_ptr<const Chunk> samples;
    std::size_t bytes_left_out_before = 0;
  };

  explicit Backlog(std::size_t most_bytes) : most_bytes_(most_bytes) {}

  // Waits for room, unless it is closed.
  void push(Entry entry) {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [&] { return bytes_ < most_bytes_ || is_closed_; });
    if (is_closed_) return;
    bytes_ += entry.samples->size();
    entries_.push_back(std::move(entry));
    changed_.notify_all();
  }

  // Waits for samples. Empty once it is closed and has none left.
  std::optional<Entry> pop() {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [&] { return !entries_.empty() || is_closed_; });
    if (entries_.empty()) return std::nullopt;
    Entry entry = std::move(entries_.front());
    entries_.pop_front();
    bytes_ -= entry.samples->size();
    changed_.notify_all();
    return entry;
  }

  void close() {
    const std::scoped_lock lock(mutex_);
    is_closed_ = true;
    changed_.notify_all();
  }

  std::size_t most_bytes() const { return most_bytes_; }
  std::size_t bytes() const {
    const std::scoped_lock lock(mutex_);
    return bytes_;
  }

 private:
  const std::size_t most_bytes_;
  mutable std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<Entry> entries_;
  std::size_t bytes_ = 0;
  bool is_closed_ = false;
};

}  // namespace atv::command
