// SPDX-License-Identifier: LGPL-2.1-or-later
// Encodes several pictures at a time, and gives their packets in order.
#pragma once

#include <optional>

#include "archive/ffv1/encoder.h"
#include "core/threads/task_queue.h"

namespace atv::ffv1 {

class FrameQueue {
 public:
  using Taker = std::function<void(std::vector<std::uint8_t> packet)>;

  // With one thread, the caller encodes and no picture waits.
  FrameQueue(const Format& format, int threads);

  std::vector<std::uint8_t> configuration() const { return encoders_[0]->configuration(); }

  // `owner` keeps the samples until they are encoded. `take` gets the packets that are ready.
  void add(const Picture& picture, std::shared_ptr<const void> owner, const Taker& take);
  void drain(const Taker& take);

 private:
  struct Waiting {
    std::vector<std::uint8_t> packet;
    std::future<void> done;
  };

  void give_oldest(const Taker& take);

  Format format_;
  std::vector<std::unique_ptr<Encoder>> encoders_;  // All but the first are made when needed.
  std::deque<Waiting> waiting_;
  std::optional<TaskQueue> workers_;  // Last, so that its tasks end first.
};

}  // namespace atv::ffv1
