// SPDX-License-Identifier: LGPL-2.1-or-later
#include "rf/demod/sound_stage.h"

#include <utility>

namespace atv::rf {

void SoundStage::queue(IqBuffer& spectrum, SoundChoice choice, const VisionCarrier& vision) {
  if (queued_count_ == queued_.size()) queued_.emplace_back();
  Block& block = queued_[queued_count_++];
  std::swap(block.spectrum, spectrum);
  block.choice = choice;
  block.amplitude = vision.amplitude;
  block.phases.assign(vision.phases.begin(), vision.phases.end());
}

void SoundStage::start() noexcept {
  std::swap(queued_, started_);
  started_count_ = std::exchange(queued_count_, 0);
  pool_.start_for(1, job_);
}

void SoundStage::read_blocks() {
  for (const Block& block : std::span(started_).first(started_count_))
    receiver_.read(block.spectrum.view(), block.choice, {block.amplitude, block.phases});
}

}  // namespace atv::rf
