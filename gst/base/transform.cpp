// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/transform.h"

#include <utility>

#include "base/caps.h"
#include "base/metas.h"
#include "base/output.h"
#include "base/pool.h"
#include "base/timing.h"

namespace atv {
namespace {

// After this many, the data that they wait for is pushed without waiting any longer.
constexpr std::size_t kMostHeldEvents = 256;

bool is_video(const GstCaps* caps) {
  return caps != nullptr && gst_structure_has_name(gst_caps_get_structure(caps, 0), "video/x-raw");
}

GstCaps* caps_in(GstEvent* event) {
  GstCaps* caps = nullptr;
  gst_event_parse_caps(event, &caps);
  return caps;
}

bool same_caps(const GstCaps* known, const GstCaps* caps) {
  return known != nullptr && gst_caps_is_equal(known, caps);
}

Transform& self(gpointer element) { return Element::of<Transform>(element); }

}  // namespace

Transform::Transform(GstElement* element) : Element(element) {
  gst_segment_init(&segment_, GST_FORMAT_TIME);
}

gboolean Transform::answer(std::invocable auto&& body) const noexcept {
  bool yes = false;
  guarded([&] { yes = body(); });
  return yes;
}

void Transform::override_virtual_functions(gpointer type_class) {
  override_negotiation(*static_cast<GstBaseTransformClass*>(type_class));
  override_streaming(*static_cast<GstBaseTransformClass*>(type_class));
}

void Transform::override_negotiation(GstBaseTransformClass& transform) {
  transform.transform_caps = [](GstBaseTransform* base, GstPadDirection from, GstCaps* caps,
                                GstCaps* filter) noexcept {
    CapsPtr other(gst_caps_new_empty());
    self(base).guarded([&] {
      other =
          from == GST_PAD_SINK ? self(base).output_caps_for(caps) : self(base).input_caps_for(caps);
    });
    return (filter != nullptr ? intersect_caps(filter, other.get()) : std::move(other)).release();
  };
  // The choices on offer are in our order, not downstream's, so they are asked for again.
  transform.fixate_caps = [](GstBaseTransform* base, GstPadDirection, GstCaps* input,
                             GstCaps* choices) noexcept {
    gst_caps_unref(choices);
    CapsPtr chosen(gst_caps_new_empty());
    self(base).guarded([&] { chosen = self(base).choose_output(input); });
    return chosen.release();
  };
  transform.set_caps = [](GstBaseTransform* base, GstCaps* input, GstCaps* output) noexcept {
    return gboolean{self(base).guarded([&] { self(base).set_caps(input, output); }) == GST_FLOW_OK};
  };
  transform.decide_allocation = [](GstBaseTransform* base, GstQuery* query) noexcept {
    return gboolean{self(base).guarded([&] { self(base).decide_allocation(query); }) ==
                    GST_FLOW_OK};
  };
  transform.query = [](GstBaseTransform* base, GstPadDirection side, GstQuery* query) noexcept {
    return self(base).answer([&] {
      return side == GST_PAD_SINK ? self(base).sink_query(query)
                                  : self(base).src_query(base->srcpad, query);
    });
  };
}

void Transform::override_streaming(GstBaseTransformClass& transform) {
  transform.sink_event = [](GstBaseTransform* base, GstEvent* event) noexcept {
    return self(base).answer([&] { return self(base).receive_event(EventPtr(event)); });
  };
  transform.src_event = [](GstBaseTransform* base, GstEvent* event) noexcept {
    return self(base).answer([&] { return self(base).src_event(base->srcpad, EventPtr(event)); });
  };
  transform.submit_input_buffer = [](GstBaseTransform* base, gboolean is_discont,
                                     GstBuffer* buffer) noexcept {
    return self(base).guarded([&] { self(base).submit(BufferPtr(buffer), is_discont); });
  };
  transform.generate_output = [](GstBaseTransform* base, GstBuffer** output) noexcept {
    return self(base).guarded([&] { *output = self(base).generate_output().release(); });
  };
  // Never called, but without it GstBaseTransform would only pass buffers through.
  transform.transform = [](GstBaseTransform*, GstBuffer*, GstBuffer*) noexcept {
    return GST_FLOW_NOT_SUPPORTED;
  };
  transform.transform_meta = [](GstBaseTransform* base, GstBuffer*, GstMeta* meta,
                                GstBuffer*) noexcept {
    return gboolean{self(base).forwards_buffers() || is_independent_of_layout(meta)};
  };
  transform.stop = [](GstBaseTransform* base) noexcept -> gboolean {
    self(base).stop_streaming();
    return TRUE;
  };
}

GstPad* Transform::add_src_pad(const char* name) {
  GstPad* src = more_src_pads_.emplace_back(add_pad(name));
  gst_pad_set_event_function(src, [](GstPad* pad, GstObject* owner, GstEvent* event) noexcept {
    return self(owner).answer([&] { return self(owner).src_event(pad, EventPtr(event)); });
  });
  gst_pad_set_query_function(src, [](GstPad* pad, GstObject* owner, GstQuery* query) noexcept {
    return self(owner).answer([&] { return self(owner).src_query(pad, query); });
  });
  return src;
}

void Transform::set_latency(GstClockTime latency) {
  if (latency_.exchange(latency) == latency) return;
  ATV_DEBUG("latency is now %" GST_TIME_FORMAT, GST_TIME_ARGS(latency));
  gst_element_post_message(gst(), gst_message_new_latency(GST_OBJECT(gst())));
}

void Transform::stop_streaming() noexcept {
  reset();
  stop();
  input_caps_.reset();
  output_caps_.reset();
  refused_caps_.reset();
  held_events_.clear();
  tags_ = {};
  discont_ = true;
  gst_segment_init(&segment_, GST_FORMAT_TIME);
}

// GstBaseTransform's own answer would put downstream's caps first, and so have an encoder ask for
// pictures in the shape of its raster.
CapsPtr Transform::possible_caps(const GstPad* pad) const {
  const bool is_sink = pad == sink_pad();
  GstPad* other = is_sink ? src_pad() : sink_pad();
  const CapsPtr other_template(gst_pad_get_pad_template_caps(other));
  const CapsPtr other_peer(gst_pad_peer_query_caps(other, nullptr));
  const CapsPtr other_side = intersect_caps(other_peer.get(), other_template.get());

  return is_sink ? input_caps_for(other_side.get()) : output_caps_for(other_side.get());
}

CapsPtr Transform::fixate_output(CapsPtr choices) const {
  return CapsPtr(gst_caps_fixate(choices.release()));
}

CapsPtr Transform::choose_output(const GstCaps* input) const {
  return fixate_output(acceptable_caps(src_pad(), output_caps_for(input).get()));
}

void Transform::set_caps(GstCaps* input, GstCaps* output) {
  ATV_INFO("from %" GST_PTR_FORMAT " to %" GST_PTR_FORMAT, input, output);
  if (is_configured() && !same_caps(output_caps(), output)) output_changing();
  input_caps_.reset();
  configure(input, output);
  input_caps_.reset(gst_caps_ref(input));
  output_caps_.reset(gst_caps_ref(output));
  if (is_video(output)) output_info_ = video_info_of(output);
  newly_configured_ = true;
}

bool Transform::receive_caps(EventPtr event) {
  const CapsPtr input(gst_caps_ref(caps_in(event.get())));
  // Only a change downstream makes them worth another try.
  if (same_caps(refused_caps_.get(), input.get()) && !relinked_.exchange(false)) return false;
  if (is_configured() && !same_caps(input_caps_.get(), input.get())) {
    guarded([this] { input_changing(); });
  }

  // GstBaseTransform would refuse without saying why.
  CapsPtr output;
  const GstFlowReturn flow = guarded([&] { output = choose_output(input.get()); });
  const bool taken = flow == GST_FLOW_OK && parent()->sink_event(base(), event.release());
  if (!taken && !GST_PAD_IS_FLUSHING(src_pad())) {
    refused_caps_.reset(gst_caps_ref(input.get()));
    relinked_ = false;
  }
  if (!taken) return false;

  refused_caps_.reset();
  // The pad has already stored caps that were held, so GstBaseTransform may see no change in them.
  if (!same_caps(input_caps_.get(), input.get())) set_caps(input.get(), output.get());

  if (std::exchange(newly_configured_, false)) configured();
  return true;
}

void Transform::renegotiate_if_asked() {
  if (!gst_base_transform_reconfigure(base())) throw FlowStop{refusal()};
}

GstFlowReturn Transform::refusal() const {
  return GST_PAD_IS_FLUSHING(src_pad()) ? GST_FLOW_FLUSHING : GST_FLOW_NOT_NEGOTIATED;
}

void Transform::decide_allocation(GstQuery* query) const {
  const bool video = is_video(output_caps());
  const auto pool = video ? choose_frame_pool(query) : new_byte_pool(output_size());
  while (gst_query_get_n_allocation_pools(query) > 0)
    gst_query_remove_nth_allocation_pool(query, 0);
  gst_query_add_allocation_pool(query, pool.get(), video ? output_info_.size : output_size(), 0, 0);
}

bool Transform::propose_allocation(GstQuery* query) const {
  GstCaps* caps = nullptr;
  gst_query_parse_allocation(query, &caps, nullptr);
  GstVideoInfo info;
  if (!is_video(caps) || !gst_video_info_from_caps(&info, caps)) return false;

  // Only an element that passes no input buffer on can take padded rows on its own word.
  if (!forwards_buffers()) gst_query_add_allocation_meta(query, GST_VIDEO_META_API_TYPE, nullptr);
  gst_query_add_allocation_pool(query, ObjectPtr<GstBufferPool>(gst_video_buffer_pool_new()).get(),
                                info.size, held_buffers(), 0);
  return true;
}

void Transform::submit(BufferPtr buffer, bool is_discont) {
  ATV_LOG("%" GST_PTR_FORMAT, buffer.get());
  if (caps_are_held()) release_events();
  if (caps_are_held()) throw FlowStop{refusal()};

  sync_controlled_properties(segment_, GST_BUFFER_PTS(buffer.get()));
  if (is_configured() && GST_BUFFER_IS_DISCONT(buffer.get())) discontinuity(buffer.get());
  if (!holds_data()) release_events();

  const GstFlowReturn flow = parent()->submit_input_buffer(base(), is_discont, buffer.release());
  if (flow == GST_BASE_TRANSFORM_FLOW_DROPPED) {
    ATV_DEBUG("skipped a late buffer");
    buffer_skipped();
    release_events();
  }
  // Throws the reason, if it lies downstream.
  if (flow == GST_FLOW_NOT_NEGOTIATED && is_configured()) choose_output(input_caps_.get());
  if (flow != GST_FLOW_OK) throw FlowStop{flow};
}

// GstBaseTransform pushes what this gives, and calls again until it gives nothing.
BufferPtr Transform::generate_output() {
  BufferPtr input(std::exchange(base()->queued_buf, nullptr));
  if (!input) {
    release_events();
    input_handled();
    return nullptr;
  }
  if (!is_configured()) throw FlowStop{GST_FLOW_NOT_NEGOTIATED};
  if (std::exchange(newly_configured_, false)) configured();
  if (stands_for_gap(input.get())) return nullptr;

  inspect(input.get());
  BufferPtr output = process(std::move(input));
  if (!output) {
    input_handled();
    return nullptr;
  }
  return std::exchange(discont_, false) ? flag_discont(std::move(output)) : std::move(output);
}

BufferPtr Transform::new_buffer(GstBuffer* input) {
  const BufferPtr blank(input == nullptr ? gst_buffer_new() : nullptr);
  GstBuffer* output = nullptr;
  check_flow(parent()->prepare_output_buffer(base(), blank ? blank.get() : input, &output));
  clear_if_new(output);
  return BufferPtr(output);
}

GstFlowReturn Transform::try_push(BufferPtr buffer) {
  if (std::exchange(discont_, false)) buffer = flag_discont(std::move(buffer));
  return gst_pad_push(src_pad(), buffer.release());
}

void Transform::discontinuity(const GstBuffer*) {
  ATV_DEBUG("starting afresh at a discontinuity");
  drain();
  reset();
  mark_discont();
}

bool Transform::ends_held_data(GstEventType type) {
  return type == GST_EVENT_STREAM_START || type == GST_EVENT_CAPS || type == GST_EVENT_SEGMENT ||
         type == GST_EVENT_GAP || type == GST_EVENT_SEGMENT_DONE ||
         type == GST_EVENT_STREAM_GROUP_DONE || type == GST_EVENT_EOS;
}

bool Transform::outlives_flush(const GstEvent* event) {
  return GST_EVENT_IS_STICKY(event) && GST_EVENT_TYPE(event) != GST_EVENT_SEGMENT;
}

bool Transform::caps_are_held() const {
  return !held_events_.empty() && GST_EVENT_TYPE(held_events_.front().get()) == GST_EVENT_CAPS;
}

bool Transform::must_wait(const GstEvent* event) const {
  const GstEventType type = GST_EVENT_TYPE(event);
  if (held_events_.size() >= kMostHeldEvents) return false;
  if (caps_are_held() && type == GST_EVENT_SEGMENT) return true;
  return !ends_held_data(type) && (caps_are_held() || holds_data());
}

// The event must go on even if downstream wants no more data.
void Transform::drain_before_event() {
  if (is_configured()) guarded([this] { drain(); });
}

bool Transform::receive_event(EventPtr event) {
  const GstEventType type = GST_EVENT_TYPE(event.get());
  if (type == GST_EVENT_FLUSH_STOP) {
    std::erase_if(held_events_, [](const EventPtr& held) { return !outlives_flush(held.get()); });
    return sink_event(std::move(event));
  }
  if (!GST_EVENT_IS_SERIALIZED(event.get())) return sink_event(std::move(event));

  if (ends_held_data(type)) guarded([this] { push_queued(); });
  if (!must_wait(event.get())) {
    const bool holds_caps = type == GST_EVENT_CAPS && negotiates_after_tags() &&
                            !same_caps(input_caps_.get(), caps_in(event.get()));
    if (holds_data() && (holds_caps || type == GST_EVENT_STREAM_START || !held_events_.empty())) {
      drain_before_event();
    }
    release_events();
    // What is left follows refused caps, and can never go on.
    held_events_.clear();
    if (!holds_caps) return handle_event(std::move(event));
  }
  held_events_.push_back(std::move(event));
  return true;
}

void Transform::release_events() {
  if (caps_are_held()) {
    for (const EventPtr& event : held_events_) read_tags(event.get());
  }
  while (!held_events_.empty()) {
    // Caps that a flush or downstream turns away stay, since upstream will not send them again.
    const bool is_caps = caps_are_held();
    EventPtr event(gst_event_ref(held_events_.front().get()));
    if (!answer([&] { return handle_event(std::move(event)); }) && is_caps) return;
    if (!held_events_.empty()) held_events_.pop_front();
  }
}

bool Transform::handle_event(EventPtr event) {
  read_tags(event.get());
  return sink_event(tags_.merge_into(std::move(event)));
}

EventPtr Transform::start_segment(EventPtr event) {
  gst_event_copy_segment(event.get(), &segment_);
  if (segment_.format == GST_FORMAT_TIME) return event;

  gst_segment_init(&segment_, GST_FORMAT_TIME);
  EventPtr timed(gst_event_new_segment(&segment_));
  gst_event_set_seqnum(timed.get(), gst_event_get_seqnum(event.get()));
  return timed;
}

bool Transform::sink_event(EventPtr event) {
  switch (GST_EVENT_TYPE(event.get())) {
    case GST_EVENT_CAPS:
      return receive_caps(std::move(event));
    case GST_EVENT_SEGMENT:
      drain_before_event();
      event = start_segment(std::move(event));
      break;
    case GST_EVENT_GAP:
    case GST_EVENT_SEGMENT_DONE:
    case GST_EVENT_STREAM_GROUP_DONE:
      drain_before_event();
      break;
    case GST_EVENT_EOS:
      drain_before_event();
      guarded([this] {
        inspect(nullptr);
        finish();
      });
      break;
    case GST_EVENT_FLUSH_STOP:
      reset();
      mark_discont();
      gst_segment_init(&segment_, GST_FORMAT_TIME);
      break;
    default:
      break;
  }

  // A probe on `src` may stop this element, so that pad comes last.
  bool taken = false;
  for (GstPad* pad : more_src_pads_) taken |= gst_pad_push_event(pad, gst_event_ref(event.get()));
  return parent()->sink_event(base(), event.release()) || taken;
}

bool Transform::src_event(GstPad*, EventPtr event) {
  if (GST_EVENT_TYPE(event.get()) == GST_EVENT_RECONFIGURE) relinked_ = true;
  return parent()->src_event(base(), event.release());
}

bool Transform::sink_query(GstQuery* query) {
  switch (GST_QUERY_TYPE(query)) {
    case GST_QUERY_CAPS:
      answer_caps_query(query, possible_caps(sink_pad()));
      return true;
    case GST_QUERY_ALLOCATION:
      return propose_allocation(query);
    default:
      return gst_pad_query_default(sink_pad(), GST_OBJECT(gst()), query);
  }
}

bool Transform::src_query(GstPad* pad, GstQuery* query) {
  if (GST_QUERY_TYPE(query) == GST_QUERY_CAPS && pad == src_pad()) {
    answer_caps_query(query, possible_caps(pad));
    return true;
  }
  // Upstream knows the position; GstBaseTransform counts only the buffers that it pushes itself.
  if (!gst_pad_query_default(pad, GST_OBJECT(gst()), query)) return false;
  if (GST_QUERY_TYPE(query) == GST_QUERY_LATENCY) add_latency(query, latency_);
  return true;
}

}  // namespace atv
