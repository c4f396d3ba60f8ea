// SPDX-License-Identifier: LGPL-2.1-or-later
// One child of a bin, which can take another's place in mid-stream without downstream noticing.
#pragma once

#include <atomic>
#include <string>

#include "base/handles.h"

namespace atv {

// It stands between the bin's two pads through private pads of its own. Ghost pads would be without
// a target during a change, and lose a seek or a flush that came just then.
class Branch {
 public:
  // Adds and starts an element. Throws an ElementError if it is not installed. The bin's pads must
  // outlive the branch.
  Branch(GstBin* bin, GstPad* bin_sink, GstPad* bin_src, const std::string& factory);
  ~Branch();
  Branch(const Branch&) = delete;
  Branch& operator=(const Branch&) = delete;

  GstElement* element() const { return element_.get(); }
  const std::string& factory() const { return factory_; }
  // Push and query through these, as if they were the element's peers.
  GstPad* input() const { return input_.get(); }
  GstPad* output() const { return output_.get(); }

  // The rest need the stream lock of the bin's sink pad, or a stream that has stopped.

  // Gives the element the sticky events of the stream that it joins, with `caps` in place of the
  // stream's unless that is null. If it `carries_on`, its first buffer is not flagged DISCONT.
  void join(GstEvent* caps, bool carries_on);
  GstFlowReturn push(BufferPtr buffer);
  // Whether the stream is under way: buffers have come out since it began or was flushed.
  bool has_run() const { return has_run_ || carries_on_; }
  // Brings out what the element holds.
  void drain();
  // Stops the element, and takes it out of the bin.
  void remove();

 private:
  static Branch& of(GstPad* pad);
  void set_functions();
  bool is_repeat(GstEvent* event) const;
  bool pass_down(EventPtr event);
  GstFlowReturn pass_down(BufferPtr buffer);

  GstPad* bin_sink_;
  GstPad* bin_src_;
  std::string factory_;
  ObjectPtr<GstElement> element_;
  ObjectPtr<GstPad> input_, output_;
  // The element may also push from a thread of its own.
  std::atomic<bool> is_joining_ = false, carries_on_ = false, is_draining_ = false,
                    has_run_ = false;
};

}  // namespace atv
