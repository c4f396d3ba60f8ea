// SPDX-License-Identifier: LGPL-2.1-or-later
// Has another thread receive the sound of one batch of blocks, while the next is demodulated.
#pragma once

#include "core/threads/worker_pool.h"
#include "rf/demod/sound_receiver.h"

namespace atv::rf {

// The sound is a batch behind for any number of threads, so that it is always the same.
class SoundStage {
 public:
  SoundStage(SoundReceiver& receiver, int threads)
      : receiver_(receiver), pool_(std::min(threads, 2)) {}

  // As SoundReceiver::read(), for the next start(). `spectrum` is left with other values, or none.
  void queue(IqBuffer& spectrum, SoundChoice choice, const VisionCarrier& vision);
  // Between these two, leave the receiver and its tracks alone.
  void start() noexcept;
  void finish() noexcept { pool_.finish(); }
  void catch_up() noexcept {
    start();
    finish();
  }

 private:
  struct Block {
    IqBuffer spectrum;
    SoundChoice choice{};
    double amplitude = 0;
    std::vector<Complex> phases;
  };

  void read_blocks();

  SoundReceiver& receiver_;
  std::vector<Block> queued_, started_;  // Each has room to spare.
  std::size_t queued_count_ = 0, started_count_ = 0;
  const std::function<void(int, int)> job_ = [this](int, int) { read_blocks(); };
  WorkerPool pool_;  // Last, so that its thread leaves first.
};

}  // namespace atv::rf
