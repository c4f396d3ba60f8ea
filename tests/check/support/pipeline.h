// SPDX-License-Identifier: LGPL-2.1-or-later
// Whole pipelines, for what a harness cannot show: seeks, live sources, several pads.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "base/handles.h"

namespace atv::test {

// May replace the buffer with a writable one.
using BufferProbe = std::function<GstPadProbeReturn(GstBuffer*&)>;

using Probe = std::function<GstPadProbeReturn(GstPadProbeInfo*)>;
// `type` is a mask of GstPadProbeType.
gulong add_probe(GstPad* pad, int type, Probe probe);

class Pipeline {
 public:
  explicit Pipeline(const std::string& description);
  ~Pipeline();

  GstElement* get() const { return pipeline_.get(); }
  ObjectPtr<GstElement> element(const char* name) const;

  struct Received {
    BufferPtr buffer;
    CapsPtr caps;
  };
  // From now on, keeps what reaches a named sink since its last flush. Read it once data has
  // stopped flowing.
  const std::vector<Received>& record(const char* sink_name);

  void probe(const char* element_name, const char* pad_name, BufferProbe on_buffer) const;

  // Waits until the state is reached.
  void set_state(GstState state);
  // A flushing, accurate seek.
  void seek(GstClockTime start, GstClockTime stop = GST_CLOCK_TIME_NONE, double rate = 1.0);
  // Plays to EOS or the first error. Returns that error's text, or an empty string.
  std::string run();

  // The element messages and warnings that run() saw.
  const std::vector<MessagePtr>& messages() const { return messages_; }

 private:
  ObjectPtr<GstElement> pipeline_;
  std::vector<std::unique_ptr<std::vector<Received>>> recordings_;
  std::vector<MessagePtr> messages_;
};

}  // namespace atv::test
