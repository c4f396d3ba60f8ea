// SPDX-License-Identifier: LGPL-2.1-or-later
#include "archive/ffv1/frame_queue.h"

#include <utility>

namespace atv::ffv1 {

FrameQueue::FrameQueue(const Format& format, int threads)
    : format_(format), encoders_(ThreadBudget::size_for(threads)) {
  encoders_[0] = std::make_unique<Encoder>(format);
  if (encoders_.size() > 1) workers_.emplace(static_cast<int>(encoders_.size()));
}

void FrameQueue::add(const Picture& picture, std::shared_ptr<const void> owner, const Taker& take) {
  if (!workers_) {
    take(encoders_[0]->encode(picture));
    return;
  }
  Waiting& next = waiting_.emplace_back();
  next.done = workers_->add([this, picture, owner = std::move(owner), &next](int thread) mutable {
    const std::shared_ptr<const void> kept = std::move(owner);
    if (!encoders_[thread]) encoders_[thread] = std::make_unique<Encoder>(format_);
    next.packet = encoders_[thread]->encode(picture);
  });
  while (waiting_.size() > encoders_.size() ||
         (!waiting_.empty() &&
          waiting_.front().done.wait_for(std::chrono::seconds(0)) == std::future_status::ready))
    give_oldest(take);
}

void FrameQueue::drain(const Taker& take) {
  while (!waiting_.empty()) give_oldest(take);
}

void FrameQueue::give_oldest(const Taker& take) {
  waiting_.front().done.wait();
  Waiting oldest = std::move(waiting_.front());
  waiting_.pop_front();
  oldest.done.get();
  take(std::move(oldest.packet));
}

}  // namespace atv::ffv1
