// SPDX-License-Identifier: LGPL-2.1-or-later
// GstBaseTransform in C++, with what it lacks: draining, and events that wait their turn behind
// held data.
#pragma once

#include <gst/base/gstbasetransform.h>

#include <atomic>
#include <deque>
#include <vector>

#include "base/element.h"
#include "base/frame.h"
#include "base/tags.h"

namespace atv {

// The sink pad's stream lock guards its streaming state, and that of subclasses.
class Transform : public Element {
 public:
  static GType parent_type() { return GST_TYPE_BASE_TRANSFORM; }
  static void override_virtual_functions(gpointer type_class);

  explicit Transform(GstElement* element);

 protected:
  // The next two run on any thread, and get caps that need not be fixed. Best first.
  virtual CapsPtr output_caps_for(const GstCaps* input) const = 0;
  virtual CapsPtr input_caps_for(const GstCaps* output) const = 0;

  // The rest run under the stream lock, and may throw.

  // Chooses among what downstream takes.
  virtual CapsPtr fixate_output(CapsPtr choices) const;
  // Before other caps come in, and before others go out. Downstream still has the old ones.
  virtual void input_changing() { drain(); }
  virtual void output_changing() {}
  virtual void configure(const GstCaps* input, const GstCaps* output) = 0;
  // Downstream has been given the new caps; a second source pad can send its own now.
  virtual void configured() {}
  // Whether negotiation waits for the first buffer, since tags that follow the caps may bear on it.
  virtual bool negotiates_after_tags() const { return false; }
  // Sees each serialized event before it is handled, and before any negotiation that waited for it.
  virtual void read_tags(GstEvent* /*event*/) {}

  // Sees each buffer before process(), and null before finish().
  virtual void inspect(GstBuffer* /*buffer*/) {}
  // Gives the buffer to push next, or null. An element with more than one calls push().
  virtual BufferPtr process(BufferPtr buffer) = 0;
  // While it does, serialized events wait. They go on after the buffer that process() returns, or
  // at release_events().
  virtual bool holds_data() const { return false; }
  // Pushes what is held: before EOS, a gap, a DISCONT buffer or a new segment.
  virtual void drain() {}
  // Pushes output that is queued, though its input no longer counts as held. Before any event that
  // ends_held_data(), while the pads still have their old caps.
  virtual void push_queued() {}
  // Downstream has taken all that an input buffer brought out.
  virtual void input_handled() {}
  // Before a DISCONT buffer. An element that can carry on overrides it.
  virtual void discontinuity(const GstBuffer* first);
  // Quality of service has dropped a late buffer.
  virtual void buffer_skipped() {}
  // Forgets all history, but not the caps: at a flush, at a DISCONT buffer and on stopping.
  virtual void reset() noexcept {}
  // Frees what the caps and the stream brought, after reset().
  virtual void stop() noexcept {}
  // The last call before EOS goes downstream, after drain(). Caps may never have come.
  virtual void finish() {}

  // Whether input buffers, and so all their metas, go on downstream.
  virtual bool forwards_buffers() const { return false; }
  // How many input buffers are kept, for upstream's pool.
  virtual guint held_buffers() const { return 0; }
  // The most bytes in an output buffer that is not a video frame.
  virtual gsize output_size() const { return 0; }

  // Overrides end by calling these. Only what is serialized holds the stream lock.
  virtual bool sink_event(EventPtr event);
  virtual bool sink_query(GstQuery* query);
  virtual bool src_event(GstPad* pad, EventPtr event);
  virtual bool src_query(GstPad* pad, GstQuery* query);

  // Events that held data cannot outlast.
  static bool ends_held_data(GstEventType type);
  static bool outlives_flush(const GstEvent* event);

  GstBaseTransform* base() const { return GST_BASE_TRANSFORM_CAST(gst()); }
  GstPad* sink_pad() const { return base()->sinkpad; }
  GstPad* src_pad() const { return base()->srcpad; }
  bool is_configured() const { return input_caps_ != nullptr; }
  // Null until it is first configured.
  GstCaps* output_caps() const { return output_caps_.get(); }
  // Always in time. A stream that came with another kind is timed from 0.
  const GstSegment& segment() const { return segment_; }
  StreamTags& tags() { return tags_; }

  // From the negotiated pool, with the timestamps, flags and metas of `input` if there is one.
  BufferPtr new_buffer(GstBuffer* input = nullptr);
  Frame new_frame(GstBuffer* input = nullptr) {
    return {new_buffer(input), output_info_, GST_MAP_READWRITE};
  }
  // Throws a FlowStop unless downstream took it.
  void push(BufferPtr buffer) { check_flow(try_push(std::move(buffer))); }
  GstFlowReturn try_push(BufferPtr buffer);
  // Flags the next buffer.
  void mark_discont() { discont_ = true; }
  void release_events();

  // GstBaseTransform does this before each buffer that comes in; one that was held needs it too.
  void renegotiate_if_asked();

  // Adds a source pad whose events and queries reach src_event() and src_query().
  GstPad* add_src_pad(const char* name);
  // The time that data is held back. Posts a message when it changes.
  void set_latency(GstClockTime latency);
  // For a property that alters the caps. Any thread.
  void request_renegotiation() { gst_base_transform_reconfigure_src(base()); }

 private:
  GstBaseTransformClass* parent() const { return parent_class<GstBaseTransformClass>(); }
  static void override_negotiation(GstBaseTransformClass& transform);
  static void override_streaming(GstBaseTransformClass& transform);
  // Runs a callback that answers yes or no. An exception answers no.
  gboolean answer(std::invocable auto&& body) const noexcept;

  CapsPtr possible_caps(const GstPad* pad) const;
  CapsPtr choose_output(const GstCaps* input) const;
  void set_caps(GstCaps* input, GstCaps* output);
  bool receive_caps(EventPtr event);
  GstFlowReturn refusal() const;
  void decide_allocation(GstQuery* query) const;
  bool propose_allocation(GstQuery* query) const;

  void submit(BufferPtr buffer, bool is_discont);
  BufferPtr generate_output();
  bool receive_event(EventPtr event);
  bool handle_event(EventPtr event);
  bool caps_are_held() const;
  bool must_wait(const GstEvent* event) const;
  void drain_before_event();
  EventPtr start_segment(EventPtr event);
  void stop_streaming() noexcept;

  std::vector<GstPad*> more_src_pads_;
  std::atomic<GstClockTime> latency_ = 0;
  std::atomic<bool> relinked_ = false;  // Since caps were last refused.
  CapsPtr input_caps_, output_caps_;
  CapsPtr refused_caps_;  // Upstream offers them again and again; one error is enough.
  bool newly_configured_ = false;
  GstVideoInfo output_info_{};
  GstSegment segment_;
  StreamTags tags_;
  std::deque<EventPtr> held_events_;
  bool discont_ = true;
};

}  // namespace atv
