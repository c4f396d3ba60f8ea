// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/element.h"

namespace atv {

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
  // gst-launch-1.0 1.22 misses an error that comes before its main loop runs, and waits for ever.
  if (g_strcmp0(g_get_prgname(), "gst-launch-1.0") == 0) g_usleep(G_USEC_PER_SEC / 10);

  gst_element_message_full(element_, GST_MESSAGE_ERROR, error.domain, error.code,
                           g_strdup(error.what()), nullptr, __FILE__, GST_FUNCTION, __LINE__);
}

void Element::post_warning(const std::string& text) const noexcept {
  GST_ELEMENT_WARNING(element_, STREAM, FAILED, ("%s", text.c_str()), (nullptr));
}

void Element::post_element_message(StructurePtr content) const noexcept {
  gst_element_post_message(element_,
                           gst_message_new_element(GST_OBJECT(element_), content.release()));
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
