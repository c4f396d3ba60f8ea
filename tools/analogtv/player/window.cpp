// SPDX-License-Identifier: LGPL-2.1-or-later
#include "analogtv/player/window.h"

#include <dlfcn.h>
#include <gst/video/navigation.h>

#include "analogtv/failure.h"
#include "analogtv/probe.h"
#include "analogtv/words.h"
#include "base/problems.h"

// Last, since its macros take common words.
#if __has_include(<X11/Xlib.h>)
#include <X11/Xlib.h>
#endif

namespace atv::command {
namespace {

// Now and then the X11 sinks of GStreamer 1.22 ask XInput for events that a window cannot have.
// That does no harm, but Xlib's own handler would end the program.
void forgive_xinput_error() {
#if __has_include(<X11/Xlib.h>)
  constexpr int kFirstExtensionRequest = 128, kSelectEventsRequest = 46;
  void* xlib = dlopen("libX11.so.6", RTLD_LAZY);
  if (xlib == nullptr) return;
  const auto set_handler =
      reinterpret_cast<decltype(&XSetErrorHandler)>(dlsym(xlib, "XSetErrorHandler"));
  static const XErrorHandler kUsualHandler = set_handler([](Display* display, XErrorEvent* error) {
    const bool is_harmless = error->error_code == BadValue &&
                             error->request_code >= kFirstExtensionRequest &&
                             error->minor_code == kSelectEventsRequest;
    return is_harmless ? 0 : kUsualHandler(display, error);
  });
#endif
}

}  // namespace

Window::Window(std::function<void(const std::string&)> on_key)
    : pipeline_(
          "appsrc name=in is-live=true format=time max-bytes=0 max-buffers=2 leaky-type=downstream "
          "! videoconvert ! videoscale ! autovideosink sync=false") {
  const ObjectPtr<GstPad> pad(gst_element_get_static_pad(pipeline_.element("in").get(), "src"));
  add_probe(pad.get(), GST_PAD_PROBE_TYPE_EVENT_UPSTREAM,
            [tell = std::move(on_key)](GstPad*, GstPadProbeInfo* info) {
              GstEvent* event = GST_PAD_PROBE_INFO_EVENT(info);
              const char* key = nullptr;
              if (gst_navigation_event_get_type(event) == GST_NAVIGATION_EVENT_KEY_PRESS &&
                  gst_navigation_event_parse_key_event(event, &key))
                tell(key);
              return GST_PAD_PROBE_OK;
            });
  forgive_xinput_error();
  pipeline_.start();
}

void Window::show(GstSample* picture) {
  pipeline_.push(gst_sample_get_buffer(picture), gst_sample_get_caps(picture));
}

bool Window::was_closed() {
  while (const MessagePtr fault = pipeline_.next_fault()) {
    const std::string text = "the window: " + in_options(problem_in(fault.get()));
    if (GST_MESSAGE_TYPE(fault.get()) == GST_MESSAGE_WARNING) {
      say("warning: " + text);
      continue;
    }
    g_autoptr(GError) error = nullptr;
    gst_message_parse_error(fault.get(), &error, nullptr);
    if (g_error_matches(error, GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_NOT_FOUND)) return true;
    throw Failure(text);
  }
  return false;
}

}  // namespace atv::command
