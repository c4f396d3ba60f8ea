// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/filter.h"

#include "base/caps.h"
#include "base/timing.h"

namespace atv {
namespace {

// glibc gives its heap back to the system once twice the largest block yet freed lies unused.
// `filesrc ! rawvideoparse` frees two rasters a frame, so it can fault them in anew each time,
// which costs more than decoding them. Freeing one larger block, never touched, lifts that
// threshold.
void keep_rasters_in_the_heap() {
  constexpr gsize kBytes = 4 << 20;
  g_free(g_try_malloc(kBytes));
}

}  // namespace

Filter::Filter(GstElement* element)
    : Element(element), sink_pad_(add_pad("sink")), output_(add_src_pad("src")) {
  gst_segment_init(&segment_, GST_FORMAT_TIME);
  keep_rasters_in_the_heap();

  gst_pad_set_chain_function(sink_pad_, [](GstPad*, GstObject* self, GstBuffer* buffer) noexcept {
    return of<Filter>(self).chain(BufferPtr(buffer));
  });
  gst_pad_set_event_function(sink_pad_, [](GstPad*, GstObject* self, GstEvent* event) noexcept {
    return gboolean{of<Filter>(self).receive_event(EventPtr(event))};
  });
  gst_pad_set_query_function(sink_pad_, [](GstPad*, GstObject* self, GstQuery* query) noexcept {
    auto& filter = of<Filter>(self);
    const auto turn =
        GST_QUERY_IS_SERIALIZED(query) ? filter.take_turn() : std::unique_lock<std::mutex>();
    bool answered = false;
    filter.guarded([&] { answered = filter.sink_query(query); });
    return gboolean{answered};
  });
}

GstPad* Filter::add_src_pad(const char* name) {
  GstPad* src = add_pad(name);
  gst_pad_set_event_function(src, [](GstPad* pad, GstObject* self, GstEvent* event) noexcept {
    auto& filter = of<Filter>(self);
    bool handled = false;
    filter.guarded([&] { handled = filter.src_event(pad, EventPtr(event)); });
    return gboolean{handled};
  });
  gst_pad_set_query_function(src, [](GstPad* pad, GstObject* self, GstQuery* query) noexcept {
    auto& filter = of<Filter>(self);
    bool answered = false;
    filter.guarded([&] { answered = filter.src_query(pad, query); });
    return gboolean{answered};
  });
  return src;
}

std::unique_lock<std::mutex> Filter::take_turn() {
  turn_wanted_ = true;
  std::unique_lock turn(turn_);
  turn_wanted_ = false;
  return turn;
}

std::unique_lock<std::mutex> Filter::borrow_turn() {
  if (turn_wanted_) return {};
  return {turn_, std::try_to_lock};
}

GstStateChangeReturn Filter::change_state(GstStateChange transition) {
  const GstStateChangeReturn result = Element::change_state(transition);
  if (transition == GST_STATE_CHANGE_PAUSED_TO_READY) {
    const auto turn = take_turn();
    reset();
    stop();
    output_.reset();
    input_caps_.reset();
    refused_caps_.reset();
    gst_segment_init(&segment_, GST_FORMAT_TIME);
  }
  return result;
}

void Filter::set_latency(GstClockTime latency) {
  if (latency_.exchange(latency) == latency) return;
  gst_element_post_message(gst(), gst_message_new_latency(GST_OBJECT(gst())));
}

CapsPtr Filter::fixate_output(CapsPtr choices) const {
  return CapsPtr(gst_caps_fixate(choices.release()));
}

void Filter::negotiate(GstCaps* input) {
  CapsPtr wanted(gst_caps_ref(input));
  CapsPtr chosen = fixate_output(output_.acceptable_caps(output_caps_for(input).get()));
  const bool same_output =
      output_.caps() != nullptr && gst_caps_is_equal(output_.caps(), chosen.get());
  if (same_output && input_caps_ && gst_caps_is_equal(input_caps_.get(), input)) {
    output_.drop_pool();
    return;
  }

  ATV_DEBUG("from %" GST_PTR_FORMAT " to %" GST_PTR_FORMAT, input, chosen.get());
  if (is_configured()) caps_changing(same_output);
  input_caps_.reset();
  configure(wanted.get(), chosen.get());
  input_caps_ = std::move(wanted);
  if (!same_output) output_.set_caps(std::move(chosen));
  configured();
}

bool Filter::receive_caps(GstCaps* input) {
  gst_pad_check_reconfigure(output_.pad());
  try {
    negotiate(input);
  } catch (const std::exception&) {
    if (refused_caps_ && gst_caps_is_equal(refused_caps_.get(), input)) return false;
    refused_caps_.reset(gst_caps_ref(input));
    throw;
  }
  refused_caps_.reset();
  return true;
}

void Filter::renegotiate_if_asked() {
  if (!gst_pad_check_reconfigure(output_.pad())) return;
  try {
    negotiate(input_caps_.get());
  } catch (const FlowStop&) {
    request_renegotiation();
    throw;
  }
}

GstFlowReturn Filter::chain(BufferPtr buffer) noexcept {
  const auto turn = take_turn();
  if (!is_configured()) return GST_FLOW_NOT_NEGOTIATED;

  return guarded([&] {
    ATV_LOG("%" GST_PTR_FORMAT, buffer.get());
    if (GST_BUFFER_IS_DISCONT(buffer.get())) discontinuity(buffer.get());
    renegotiate_if_asked();

    const bool stands_for_gap = GST_BUFFER_FLAG_IS_SET(buffer.get(), GST_BUFFER_FLAG_GAP) &&
                                gst_buffer_get_size(buffer.get()) == 0;
    if (!stands_for_gap) process(std::move(buffer));
  });
}

void Filter::discontinuity(const GstBuffer*) {
  drain();
  reset();
  output_.mark_discont();
}

EventPtr Filter::start_segment(EventPtr event) {
  gst_event_copy_segment(event.get(), &segment_);
  if (segment_.format == GST_FORMAT_TIME) return event;

  gst_segment_init(&segment_, GST_FORMAT_TIME);
  EventPtr timed(gst_event_new_segment(&segment_));
  gst_event_set_seqnum(timed.get(), gst_event_get_seqnum(event.get()));
  return timed;
}

bool Filter::receive_event(EventPtr event) noexcept {
  const auto turn =
      GST_EVENT_IS_SERIALIZED(event.get()) ? take_turn() : std::unique_lock<std::mutex>();
  bool handled = false;
  guarded([&] { handled = sink_event(std::move(event)); });
  return handled;
}

bool Filter::sink_event(EventPtr event) {
  // The event must go on even if downstream wants no more data.
  const auto drain_first = [this] {
    if (is_configured()) guarded([this] { drain(); });
  };

  switch (GST_EVENT_TYPE(event.get())) {
    case GST_EVENT_CAPS: {
      GstCaps* caps = nullptr;
      gst_event_parse_caps(event.get(), &caps);
      return receive_caps(caps);
    }
    case GST_EVENT_SEGMENT:
      drain_first();
      event = start_segment(std::move(event));
      break;
    case GST_EVENT_GAP:
    case GST_EVENT_SEGMENT_DONE:
    case GST_EVENT_STREAM_GROUP_DONE:
      drain_first();
      break;
    case GST_EVENT_EOS:
      drain_first();
      guarded([this] { finish(); });
      break;
    case GST_EVENT_FLUSH_STOP:
      reset();
      output_.mark_discont();
      gst_segment_init(&segment_, GST_FORMAT_TIME);
      break;
    default:
      break;
  }
  return gst_pad_event_default(sink_pad_, GST_OBJECT(gst()), event.release());
}

CapsPtr Filter::possible_caps(const GstPad* pad) const {
  const bool is_sink = pad == sink_pad_;
  GstPad* other = is_sink ? output_.pad() : sink_pad_;
  const CapsPtr other_template(gst_pad_get_pad_template_caps(other));
  const CapsPtr other_peer(gst_pad_peer_query_caps(other, nullptr));
  const CapsPtr other_side = intersect_caps(other_peer.get(), other_template.get());

  return is_sink ? input_caps_for(other_side.get()) : output_caps_for(other_side.get());
}

bool Filter::sink_query(GstQuery* query) {
  switch (GST_QUERY_TYPE(query)) {
    case GST_QUERY_CAPS:
      answer_caps_query(query, possible_caps(sink_pad_));
      return true;
    case GST_QUERY_ALLOCATION: {
      GstCaps* caps = nullptr;
      gst_query_parse_allocation(query, &caps, nullptr);
      GstVideoInfo info;
      if (caps == nullptr ||
          !gst_structure_has_name(gst_caps_get_structure(caps, 0), "video/x-raw") ||
          !gst_video_info_from_caps(&info, caps)) {
        return false;
      }
      // Only an element that passes no input buffer on can take padded rows on its own word.
      if (!forwards_buffers()) {
        gst_query_add_allocation_meta(query, GST_VIDEO_META_API_TYPE, nullptr);
      }
      gst_query_add_allocation_pool(query,
                                    ObjectPtr<GstBufferPool>(gst_video_buffer_pool_new()).get(),
                                    info.size, held_buffers(), 0);
      return true;
    }
    default:
      return gst_pad_query_default(sink_pad_, GST_OBJECT(gst()), query);
  }
}

bool Filter::src_event(GstPad* pad, EventPtr event) {
  return gst_pad_event_default(pad, GST_OBJECT(gst()), event.release());
}

bool Filter::src_query(GstPad* pad, GstQuery* query) {
  if (GST_QUERY_TYPE(query) == GST_QUERY_CAPS && pad == output_.pad()) {
    answer_caps_query(query, possible_caps(pad));
    return true;
  }
  if (!gst_pad_query_default(pad, GST_OBJECT(gst()), query)) return false;
  if (GST_QUERY_TYPE(query) == GST_QUERY_LATENCY) add_latency(query, latency_);
  return true;
}

}  // namespace atv
