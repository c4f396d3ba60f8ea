// SPDX-License-Identifier: LGPL-2.1-or-later
#include "archive/pipeline_watch.h"

namespace atv::archive {

PipelineWatch::PipelineWatch(GstElement* element) {
  ObjectPtr<GstObject> top(GST_OBJECT(gst_object_ref(element)));
  while (GstObject* parent = gst_object_get_parent(top.get())) top.reset(parent);
  bus_.reset(gst_element_get_bus(GST_ELEMENT(top.get())));
  if (!bus_) return;

  constexpr auto kSee = +[](GstBus*, GstMessage* message, gpointer shared) noexcept {
    Seen& seen = **static_cast<std::shared_ptr<Seen>*>(shared);
    if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_ERROR) seen.error = true;
    if (gst_message_has_name(message, "GstLaunchInterrupt")) seen.interrupt = true;
  };
  gst_bus_enable_sync_message_emission(bus_.get());
  handler_ = g_signal_connect_data(
      bus_.get(), "sync-message", G_CALLBACK(kSee), new std::shared_ptr(seen_),
      [](gpointer shared, GClosure*) { delete static_cast<std::shared_ptr<Seen>*>(shared); },
      GConnectFlags{});
}

PipelineWatch::~PipelineWatch() {
  if (!bus_) return;
  g_signal_handler_disconnect(bus_.get(), handler_);
  gst_bus_disable_sync_message_emission(bus_.get());
}

}  // namespace atv::archive
