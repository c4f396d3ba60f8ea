// SPDX-License-Identifier: LGPL-2.1-or-later
// A small pipeline beside a Job's, which one thread feeds through "in" and empties through "out".
#pragma once

#include <gst/gst.h>

#include <optional>
#include <string>

#include "base/handles.h"

namespace atv::command {

using SharedSample = std::shared_ptr<GstSample>;

// Takes the reference. The sample may be null.
SharedSample share_sample(GstSample* sample);

class SidePipeline {
 public:
  // No word may come from the user. Throws a Failure that names a missing element's package.
  explicit SidePipeline(const std::string& description);
  ~SidePipeline() { gst_element_set_state(pipeline_.get(), GST_STATE_NULL); }

  ObjectPtr<GstElement> element(const char* name) const;
  // A failure comes as a message.
  void start() { gst_element_set_state(pipeline_.get(), GST_STATE_PLAYING); }
  void push(GstBuffer* buffer, GstCaps* caps);
  // Null if nothing came in time.
  SharedSample pull(GstClockTime longest_wait);
  // The next error or warning, if there is one.
  MessagePtr next_fault();

 private:
  ObjectPtr<GstElement> pipeline_;
};

}  // namespace atv::command
