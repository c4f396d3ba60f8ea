// SPDX-License-Identifier: LGPL-2.1-or-later
// An element with pads `sink` and `src`, which may hold data back. It does the negotiation, the
// draining and the flushing; GstBaseTransform never drains.
#pragma once

#include <atomic>
#include <mutex>

#include "base/element.h"
#include "base/output.h"

namespace atv {

class Filter : public Element {
 public:
  explicit Filter(GstElement* element);

  GstStateChangeReturn change_state(GstStateChange transition) override;

 protected:
  // The next two run on any thread, and get caps that need not be fixed. Best first.
  virtual CapsPtr output_caps_for(const GstCaps* input) const = 0;
  virtual CapsPtr input_caps_for(const GstCaps* output) const = 0;

  // The rest run one at a time, and may throw.

  // Chooses among what downstream takes.
  virtual CapsPtr fixate_output(CapsPtr choices) const;
  // New caps, after drain(). Downstream still has the old ones.
  virtual void configure(const GstCaps* input, const GstCaps* output) = 0;
  // Downstream has been given the new caps; a second source pad can send its own now.
  virtual void configured() {}
  virtual void process(BufferPtr buffer) = 0;
  // Pushes what is held: before EOS, a gap, a DISCONT buffer, a new segment or new caps.
  virtual void drain() {}
  // Forgets all history, but not the caps: at a flush, at a DISCONT buffer and on stopping.
  virtual void reset() noexcept {}
  // Frees what the caps and the stream brought, after reset().
  virtual void stop() noexcept {}
  // The last call before EOS goes downstream, after drain(). Caps may never have come.
  virtual void finish() {}

  // Before new caps and before a DISCONT buffer. An element that can carry on overrides these.
  virtual void caps_changing(bool /*same_output*/) { drain(); }
  virtual void discontinuity(const GstBuffer* first);

  // For upstream's allocation: whether input buffers go on downstream, and how many are kept.
  virtual bool forwards_buffers() const { return false; }
  virtual guint held_buffers() const { return 0; }

  // Overrides end by calling these. Serialized events hold the stream's turn.
  virtual bool sink_event(EventPtr event);
  virtual bool sink_query(GstQuery* query);
  virtual bool src_event(GstPad* pad, EventPtr event);
  virtual bool src_query(GstPad* pad, GstQuery* query);

  GstPad* sink_pad() const { return sink_pad_; }
  Output& output() { return output_; }
  const Output& output() const { return output_; }
  bool is_configured() const { return input_caps_ != nullptr; }
  // Always in time. A stream that came with another kind is timed from 0.
  const GstSegment& segment() const { return segment_; }

  // Adds a source pad whose events and queries reach src_event() and src_query().
  GstPad* add_src_pad(const char* name);
  // The time that data is held back. Posts a message when it changes.
  void set_latency(GstClockTime latency);
  // For a property that alters the caps. Any thread.
  void request_renegotiation() { gst_pad_mark_reconfigure(output_.pad()); }

  // Lets another thread act for the streaming thread. It gets no lock if that one wants its turn.
  std::unique_lock<std::mutex> borrow_turn();

 private:
  std::unique_lock<std::mutex> take_turn();
  GstFlowReturn chain(BufferPtr buffer) noexcept;
  bool receive_event(EventPtr event) noexcept;
  bool receive_caps(GstCaps* input);
  void negotiate(GstCaps* input);
  void renegotiate_if_asked();
  EventPtr start_segment(EventPtr event);
  CapsPtr possible_caps(const GstPad* pad) const;

  GstPad* sink_pad_;
  std::atomic<GstClockTime> latency_ = 0;
  std::atomic<bool> turn_wanted_ = false;
  std::mutex turn_;  // Guards what follows, and the streaming state of subclasses.
  Output output_;
  CapsPtr input_caps_;
  CapsPtr refused_caps_;  // Upstream offers them again and again; one error is enough.
  GstSegment segment_;
};

}  // namespace atv
