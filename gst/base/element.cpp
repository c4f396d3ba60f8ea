// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/element.h"

#include "base/problems.h"

namespace atv {
namespace {

// gst-launch-1.0 misses an error that comes before its main loop runs, and waits for ever. Every
// series from 1.22 to 1.28 does.
bool launcher_may_miss_errors() {
  constexpr guint kLastSeriesWithTheFault = 28;
  guint major = 0, minor = 0, micro = 0, nano = 0;
  gst_version(&major, &minor, &micro, &nano);
  return minor <= kLastSeriesWithTheFault && g_strcmp0(g_get_prgname(), "gst-launch-1.0") == 0;
}

}  // namespace

Element::Element(GstElement* element)
    : element_(element),
      debug_category_(static_cast<GstDebugCategory*>(
          g_type_get_qdata(G_OBJECT_TYPE(element), debug_category_key()))) {}

GQuark Element::instance_key() {
  static const GQuark key = g_quark_from_static_string("analogtv-instance");
  return key;
}

GQuark Element::debug_category_key() {
  return g_quark_from_static_string("analogtv-debug-category");
}

void Element::post_error(const ElementError& error) const noexcept {
  if (launcher_may_miss_errors()) g_usleep(G_USEC_PER_SEC / 10);
  gst_element_message_full_with_details(element_, GST_MESSAGE_ERROR, error.domain, error.code,
                                        g_strdup(error.what()), nullptr, error.file, error.function,
                                        error.line, details_of(*error.problem).release());
}

void Element::post_warning(const Problem& problem, SourcePlace place) const noexcept {
  gst_element_message_full_with_details(element_, GST_MESSAGE_WARNING, GST_STREAM_ERROR,
                                        GST_STREAM_ERROR_FAILED,
                                        g_strdup(problem.sentence().c_str()), nullptr, place.file,
                                        place.function, place.line, details_of(problem).release());
}

void Element::sync_controlled_properties(const GstSegment& segment, GstClockTime timestamp) const {
  if (segment.format != GST_FORMAT_TIME) return;
  const GstClockTime time = gst_segment_to_stream_time(&segment, GST_FORMAT_TIME, timestamp);
  if (GST_CLOCK_TIME_IS_VALID(time)) gst_object_sync_values(GST_OBJECT(element_), time);
}

void Element::post_element_message(StructurePtr content) const noexcept {
  gst_element_post_message(element_,
                           gst_message_new_element(GST_OBJECT(element_), content.release()));
}

// gst_element_send_event() takes the state lock, whose holder may be waiting for the stream lock.
void Element::send_source_tags(GstTagList* tags) const {
  GST_ELEMENT_GET_CLASS(element_)->send_event(element_, gst_event_new_tag(tags));
}

GstPad* Element::add_pad(const char* name) {
  GstPad* pad = gst_pad_new_from_template(gst_element_get_pad_template(element_, name), name);
  gst_element_add_pad(element_, pad);
  return pad;
}

GstStateChangeReturn Element::change_state(GstStateChange transition) {
  return parent_class<GstElementClass>()->change_state(element_, transition);
}

}  // namespace atv
