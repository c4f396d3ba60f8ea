// SPDX-License-Identifier: LGPL-2.1-or-later
// Tells a sink why its stream ended. A source sends the same EOS after an error, and after Ctrl-C.
#pragma once

#include <atomic>
#include <memory>

#include "base/handles.h"

namespace atv::archive {

class PipelineWatch {
 public:
  // Sees the messages of the pipeline that holds this element, as they are posted.
  explicit PipelineWatch(GstElement* element);
  ~PipelineWatch();
  PipelineWatch(const PipelineWatch&) = delete;
  PipelineWatch& operator=(const PipelineWatch&) = delete;

  bool has_failed() const { return seen_->error; }
  bool was_interrupted() const { return seen_->interrupt; }

 private:
  struct Seen {
    std::atomic<bool> error = false, interrupt = false;
  };

  // A message may still be on its way to the handler when the watch ends.
  std::shared_ptr<Seen> seen_ = std::make_shared<Seen>();
  ObjectPtr<GstBus> bus_;
  gulong handler_ = 0;
};

}  // namespace atv::archive
