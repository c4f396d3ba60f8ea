// SPDX-License-Identifier: LGPL-2.1-or-later
#include "support/pipeline.h"

#include "support/harness.h"
#include "support/suite.h"

namespace atv::test {
namespace {

GstPadProbeReturn keep_buffer(GstPad* pad, GstPadProbeInfo* info, gpointer data) {
  auto& received = *static_cast<std::vector<Pipeline::Received>*>(data);
  if ((info->type & GST_PAD_PROBE_TYPE_BUFFER) != 0) {
    received.push_back({BufferPtr(gst_buffer_ref(GST_PAD_PROBE_INFO_BUFFER(info))),
                        CapsPtr(gst_pad_get_current_caps(pad))});
  } else if (GST_EVENT_TYPE(GST_PAD_PROBE_INFO_EVENT(info)) == GST_EVENT_FLUSH_STOP) {
    received.clear();
  }
  return GST_PAD_PROBE_OK;
}

}  // namespace

gulong add_probe(GstPad* pad, int type, Probe probe) {
  return gst_pad_add_probe(
      pad, static_cast<GstPadProbeType>(type),
      [](GstPad*, GstPadProbeInfo* info, gpointer data) {
        return (*static_cast<Probe*>(data))(info);
      },
      new Probe(std::move(probe)), [](gpointer data) { delete static_cast<Probe*>(data); });
}

Pipeline::Pipeline(const std::string& description) {
  g_autoptr(GError) error = nullptr;
  GstElement* pipeline =
      gst_parse_launch_full(description.c_str(), nullptr, GST_PARSE_FLAG_FATAL_ERRORS, &error);
  const Context context(description + ": " + (error != nullptr ? error->message : ""));
  CHECK(pipeline != nullptr);
  pipeline_.reset(GST_ELEMENT(gst_object_ref_sink(pipeline)));
}

Pipeline::~Pipeline() { gst_element_set_state(get(), GST_STATE_NULL); }

ObjectPtr<GstElement> Pipeline::element(const char* name) const {
  ObjectPtr<GstElement> found(gst_bin_get_by_name(GST_BIN(get()), name));
  CHECK(found != nullptr);
  return found;
}

const std::vector<Pipeline::Received>& Pipeline::record(const char* sink_name) {
  auto& recording = *recordings_.emplace_back(std::make_unique<std::vector<Received>>());
  const ObjectPtr<GstPad> pad(gst_element_get_static_pad(element(sink_name).get(), "sink"));
  gst_pad_add_probe(
      pad.get(),
      static_cast<GstPadProbeType>(GST_PAD_PROBE_TYPE_BUFFER | GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM |
                                   GST_PAD_PROBE_TYPE_EVENT_FLUSH),
      keep_buffer, &recording, nullptr);
  return recording;
}

void Pipeline::probe(const char* element_name, const char* pad_name, BufferProbe on_buffer) const {
  const ObjectPtr<GstPad> pad(gst_element_get_static_pad(element(element_name).get(), pad_name));
  add_probe(pad.get(), GST_PAD_PROBE_TYPE_BUFFER,
            [on_buffer = std::move(on_buffer)](GstPadProbeInfo* info) {
              GstBuffer* buffer = GST_PAD_PROBE_INFO_BUFFER(info);
              const GstPadProbeReturn result = on_buffer(buffer);
              info->data = buffer;
              return result;
            });
}

void Pipeline::set_state(GstState state) {
  // Behind any demuxer, an unsynchronised branch that has run ahead gets nothing to preroll on
  // while the other's queue is full. Only a seek or playing on ends that.
  GstState before = GST_STATE_NULL;
  gst_element_get_state(get(), &before, nullptr, 0);
  const bool may_starve = before == GST_STATE_PLAYING && state == GST_STATE_PAUSED;

  gst_element_set_state(get(), state);
  CHECK(gst_element_get_state(get(), nullptr, nullptr,
                              may_starve ? GST_SECOND : GST_CLOCK_TIME_NONE) !=
        GST_STATE_CHANGE_FAILURE);
}

void Pipeline::seek(GstClockTime start, GstClockTime stop, double rate) {
  CHECK(gst_element_seek(get(), rate, GST_FORMAT_TIME,
                         static_cast<GstSeekFlags>(GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_ACCURATE),
                         GST_SEEK_TYPE_SET, start, GST_SEEK_TYPE_SET, stop));
  gst_element_get_state(get(), nullptr, nullptr, GST_CLOCK_TIME_NONE);
}

std::string Pipeline::run() {
  gst_element_set_state(get(), GST_STATE_PLAYING);
  const ObjectPtr<GstBus> bus(gst_element_get_bus(get()));
  while (true) {
    MessagePtr message(gst_bus_timed_pop(bus.get(), GST_CLOCK_TIME_NONE));
    switch (GST_MESSAGE_TYPE(message.get())) {
      case GST_MESSAGE_EOS:
        return "";
      case GST_MESSAGE_ERROR:
        return message_text(message.get());
      case GST_MESSAGE_LATENCY:
        gst_bin_recalculate_latency(GST_BIN(get()));
        break;
      case GST_MESSAGE_ELEMENT:
      case GST_MESSAGE_WARNING:
        messages_.push_back(std::move(message));
        break;
      default:
        break;
    }
  }
}

}  // namespace atv::test
