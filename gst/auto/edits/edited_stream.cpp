// SPDX-License-Identifier: LGPL-2.1-or-later
#include "auto/edits/edited_stream.h"

#include <utility>

#include "base/frame.h"
#include "base/held_events.h"
#include "base/timing.h"

namespace atv::edits {
namespace {

constexpr std::size_t kMostEventsBetweenFrames = 256;

EditedStream& stream_of(gpointer element) { return Element::of<EditedStream>(element); }

// A pad without a peer takes any caps.
bool ask_peer(GstPad* pad, GstPad* other_side, GstQuery* query) {
  const bool is_about_caps =
      GST_QUERY_TYPE(query) == GST_QUERY_CAPS || GST_QUERY_TYPE(query) == GST_QUERY_ACCEPT_CAPS;
  return gst_pad_peer_query(other_side, query) ||
         (is_about_caps && gst_pad_query_default(pad, GST_OBJECT_PARENT(pad), query));
}

}  // namespace

EditedStream::EditedStream(GstElement* element)
    : Element(element), sink_pad_(add_pad("sink")), src_pad_(add_pad("src")) {
  gst_pad_set_chain_function(sink_pad_, [](GstPad*, GstObject* owner, GstBuffer* data) noexcept {
    return stream_of(owner).guarded([&] { stream_of(owner).chain(BufferPtr(data)); });
  });
  gst_pad_set_event_function(sink_pad_, [](GstPad*, GstObject* owner, GstEvent* event) noexcept {
    bool is_taken = false;
    stream_of(owner).guarded([&] { is_taken = stream_of(owner).sink_event(EventPtr(event)); });
    return gboolean{is_taken};
  });
  gst_pad_set_query_function(sink_pad_, [](GstPad*, GstObject* owner, GstQuery* query) noexcept {
    return gboolean{stream_of(owner).sink_query(query)};
  });
  serve_downstream(src_pad_);
}

void EditedStream::serve_downstream(GstPad* src) {
  gst_pad_set_event_function(src, [](GstPad*, GstObject* owner, GstEvent* event) noexcept {
    return gboolean{stream_of(owner).src_event(EventPtr(event))};
  });
  gst_pad_set_query_function(src, [](GstPad* pad, GstObject* owner, GstQuery* query) noexcept {
    const EditedStream& self = stream_of(owner);
    const bool is_own = pad != self.src_pad_ && (GST_QUERY_TYPE(query) == GST_QUERY_CAPS ||
                                                 GST_QUERY_TYPE(query) == GST_QUERY_ACCEPT_CAPS);
    return is_own ? gst_pad_query_default(pad, owner, query)
                  : gboolean{ask_peer(pad, self.sink_pad_, query)};
  });
}

GstPad* EditedStream::add_side_pad(const char* name) {
  GstPad* pad = add_pad(name);
  gst_pad_use_fixed_caps(pad);
  serve_downstream(pad);
  return pad;
}

void EditedStream::describe_stream(ClassBuilder& element, const char* name,
                                   const char* description) {
  element.metadata(name, "Generic", description);
  element.pad("sink", GST_PAD_SINK, CapsPtr(gst_caps_new_any()));
  element.pad("src", GST_PAD_SRC, CapsPtr(gst_caps_new_any()));
}

void EditedStream::join(std::shared_ptr<EditList> list) {
  list_ = std::move(list);
  number_in_list_ = list_->add_stream(sink_pad_);
}

bool EditedStream::sink_query(GstQuery* query) { return ask_peer(sink_pad_, src_pad_, query); }

bool EditedStream::src_event(EventPtr event) {
  if (GST_EVENT_TYPE(event.get()) == GST_EVENT_SEEK) return list_->seek(std::move(event));
  return gst_pad_push_event(sink_pad_, event.release());
}

GstStateChangeReturn FrameEditor::change_state(GstStateChange transition) {
  const GstStateChangeReturn result = Element::change_state(transition);
  if (transition == GST_STATE_CHANGE_PAUSED_TO_READY) reset();
  return result;
}

void FrameEditor::push_events(std::vector<EventPtr> events) {
  for (EventPtr& event : events) {
    pass_on(event.get());
    gst_pad_push_event(src_pad(), event.release());
  }
}

GstFlowReturn FrameEditor::push(HeldFrame frame) {
  push_events(std::move(frame.events_before));
  return gst_pad_push(src_pad(), frame.buffer.release());
}

void FrameEditor::chain(BufferPtr buffer) {
  if (stands_for_gap(buffer.get())) return;
  HeldFrame frame{std::move(buffer), std::exchange(events_, {})};
  holds_frames_ = true;
  try {
    take(std::move(frame));
  } catch (const FlowStop& stop) {
    // No other stream must wait for frames that will never go out.
    if (stop.flow != GST_FLOW_FLUSHING) list().end();
    throw;
  }
}

bool FrameEditor::sink_event(EventPtr event) {
  const GstEventType type = GST_EVENT_TYPE(event.get());
  const bool ends = type == GST_EVENT_EOS || type == GST_EVENT_SEGMENT_DONE;
  if (type == GST_EVENT_FLUSH_STOP) {
    std::erase_if(events_, [](const EventPtr& own) { return !GST_EVENT_IS_STICKY(own.get()); });
    reset();
    holds_frames_ = false;
    list().restart();
  } else if (GST_EVENT_IS_SERIALIZED(event.get())) {
    if (can_wait_among_frames(type) && (holds_frames_ || !events_.empty()) &&
        events_.size() < kMostEventsBetweenFrames) {
      events_.push_back(std::move(event));
      return true;
    }
    // The event must go on even if downstream wants no more frames.
    guarded([this] { drain(); });
    if (std::exchange(holds_frames_, false)) push_events(std::exchange(events_, {}));
  }

  if (ends) {
    finish();
    list().end();
  } else if (type == GST_EVENT_SEGMENT) {
    reset();
    if (!list().is_suspended()) event = without_stop(std::move(event));
    gst_event_copy_segment(event.get(), &segment_);
  } else if (type == GST_EVENT_CAPS) {
    GstCaps* caps = nullptr;
    gst_event_parse_caps(event.get(), &caps);
    set_caps(caps);
  }
  pass_on(event.get());
  return gst_pad_push_event(src_pad(), event.release());
}

// Many frames may be held, so upstream is not offered downstream's pool.
bool FrameEditor::sink_query(GstQuery* query) {
  return !GST_QUERY_IS_SERIALIZED(query) && EditedStream::sink_query(query);
}

// A frame that upstream dropped would be taken for a skip.
bool FrameEditor::src_event(EventPtr event) {
  return GST_EVENT_TYPE(event.get()) == GST_EVENT_QOS || EditedStream::src_event(std::move(event));
}

}  // namespace atv::edits
