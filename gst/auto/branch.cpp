// SPDX-License-Identifier: LGPL-2.1-or-later
#include "auto/branch.h"

#include <utility>
#include <vector>

#include "base/element.h"

namespace atv {
namespace {

ObjectPtr<GstPad> new_pad(const char* name, GstPadDirection direction, Branch* owner) {
  ObjectPtr<GstPad> pad(GST_PAD(gst_object_ref_sink(gst_pad_new(name, direction))));
  gst_pad_set_element_private(pad.get(), owner);
  return pad;
}

ObjectPtr<GstPad> pad_of(GstElement* element, const char* name) {
  return ObjectPtr<GstPad>(gst_element_get_static_pad(element, name));
}

GstCaps* caps_in(GstEvent* event) {
  GstCaps* caps = nullptr;
  gst_event_parse_caps(event, &caps);
  return caps;
}

}  // namespace

Branch::Branch(GstBin* bin, GstPad* bin_sink, GstPad* bin_src, const std::string& factory)
    : bin_sink_(bin_sink),
      bin_src_(bin_src),
      factory_(factory),
      input_(new_pad("input", GST_PAD_SRC, this)),
      output_(new_pad("output", GST_PAD_SINK, this)) {
  GstElement* made = gst_element_factory_make(factory.c_str(), nullptr);
  if (made == nullptr) {
    throw ElementError(GST_STREAM_ERROR_CODEC_NOT_FOUND,
                       "the signal needs " + factory + ", which is not installed");
  }
  element_.reset(GST_ELEMENT(gst_object_ref_sink(made)));
  // The bin may be changing state on another thread, and must not take this element along half way.
  gst_element_set_locked_state(made, TRUE);
  gst_bin_add(bin, made);

  set_functions();
  gst_pad_link_full(input(), pad_of(made, "sink").get(), GST_PAD_LINK_CHECK_NO_RECONFIGURE);
  gst_pad_link_full(pad_of(made, "src").get(), output(), GST_PAD_LINK_CHECK_NO_RECONFIGURE);
  gst_pad_set_active(output(), TRUE);
  gst_element_set_state(made, GST_STATE_PAUSED);
  gst_pad_set_active(input(), TRUE);
}

Branch::~Branch() { remove(); }

Branch& Branch::of(GstPad* pad) { return *static_cast<Branch*>(gst_pad_get_element_private(pad)); }

void Branch::set_functions() {
  gst_pad_set_event_function(input(), [](GstPad* pad, GstObject*, GstEvent* event) noexcept {
    return gst_pad_push_event(of(pad).bin_sink_, event);
  });
  gst_pad_set_query_function(input(), [](GstPad* pad, GstObject*, GstQuery* query) noexcept {
    return gst_pad_peer_query(of(pad).bin_sink_, query);
  });
  gst_pad_set_chain_function(output(), [](GstPad* pad, GstObject*, GstBuffer* buffer) noexcept {
    return of(pad).pass_down(BufferPtr(buffer));
  });
  gst_pad_set_event_function(output(), [](GstPad* pad, GstObject*, GstEvent* event) noexcept {
    return gboolean{of(pad).pass_down(EventPtr(event))};
  });
  gst_pad_set_query_function(
      output(), [](GstPad* pad, GstObject*, GstQuery* query) noexcept -> gboolean {
        GstPad* src = of(pad).bin_src_;
        if (gst_pad_peer_query(src, query)) return TRUE;
        // An unlinked pad takes any caps.
        if (GST_QUERY_TYPE(query) != GST_QUERY_ACCEPT_CAPS || gst_pad_is_linked(src)) return FALSE;
        gst_query_set_accept_caps_result(query, TRUE);
        return TRUE;
      });
}

void Branch::join(GstEvent* caps, bool carries_on) {
  is_joining_ = true;
  carries_on_ = carries_on;
  std::vector<EventPtr> events;
  gst_pad_sticky_events_foreach(
      bin_sink_,
      [](GstPad*, GstEvent** event, gpointer list) noexcept -> gboolean {
        static_cast<std::vector<EventPtr>*>(list)->emplace_back(gst_event_ref(*event));
        return TRUE;
      },
      &events);
  for (const EventPtr& event : events) {
    const bool is_replaced = caps != nullptr && GST_EVENT_TYPE(event.get()) == GST_EVENT_CAPS;
    gst_pad_push_event(input(), gst_event_ref(is_replaced ? caps : event.get()));
  }
}

GstFlowReturn Branch::push(BufferPtr buffer) {
  if (GST_BUFFER_IS_DISCONT(buffer.get())) carries_on_ = false;
  return gst_pad_push(input(), buffer.release());
}

void Branch::drain() {
  is_draining_ = true;
  gst_pad_push_event(input(), gst_event_new_eos());
}

void Branch::remove() {
  const ObjectPtr<GstObject> bin(gst_object_get_parent(GST_OBJECT(element())));
  gst_element_set_state(element(), GST_STATE_NULL);
  if (bin) gst_bin_remove(GST_BIN(bin.get()), element());
}

bool Branch::is_repeat(GstEvent* event) const {
  const GstEventType type = GST_EVENT_TYPE(event);
  for (guint index = 0; GST_EVENT_IS_STICKY(event); ++index) {
    const EventPtr sent(gst_pad_get_sticky_event(bin_src_, type, index));
    if (!sent) break;
    if (type == GST_EVENT_CAPS) return gst_caps_is_equal(caps_in(sent.get()), caps_in(event));
    if (is_joining_ && gst_event_get_seqnum(sent.get()) == gst_event_get_seqnum(event)) return true;
  }
  return false;
}

bool Branch::pass_down(EventPtr event) {
  const GstEventType type = GST_EVENT_TYPE(event.get());
  // The bin sends this one on by itself.
  if (type == GST_EVENT_FLUSH_START) return true;
  if (type == GST_EVENT_FLUSH_STOP) is_joining_ = carries_on_ = has_run_ = false;
  if ((type == GST_EVENT_EOS && is_draining_) || is_repeat(event.get())) return true;
  return gst_pad_push_event(bin_src_, event.release());
}

GstFlowReturn Branch::pass_down(BufferPtr buffer) {
  is_joining_ = false;
  has_run_ = true;
  if (carries_on_.exchange(false)) {
    buffer.reset(gst_buffer_make_writable(buffer.release()));
    GST_BUFFER_FLAG_UNSET(buffer.get(), GST_BUFFER_FLAG_DISCONT);
  }
  return gst_pad_push(bin_src_, buffer.release());
}

}  // namespace atv
