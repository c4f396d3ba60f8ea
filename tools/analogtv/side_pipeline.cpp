// SPDX-License-Identifier: LGPL-2.1-or-later
#include "analogtv/side_pipeline.h"

#include "analogtv/failure.h"
#include "analogtv/job.h"

namespace atv::command {

SharedSample share_sample(GstSample* sample) {
  return sample != nullptr ? SharedSample(sample, MiniObjectUnref()) : nullptr;
}

SidePipeline::SidePipeline(const std::string& description) {
  for (const std::string& word : words_of(description)) {
    if (word != "!" && word.find_first_of("=/") == std::string::npos) require_element(word);
  }
  g_autoptr(GError) error = nullptr;
  GstElement* parsed =
      gst_parse_launch_full(description.c_str(), nullptr, GST_PARSE_FLAG_FATAL_ERRORS, &error);
  if (parsed == nullptr) throw Failure(error->message);
  pipeline_.reset(GST_ELEMENT(gst_object_ref_sink(parsed)));
}

ObjectPtr<GstElement> SidePipeline::element(const char* name) const {
  return ObjectPtr<GstElement>(gst_bin_get_by_name(GST_BIN(pipeline_.get()), name));
}

void SidePipeline::push(GstBuffer* buffer, GstCaps* caps) {
  GstFlowReturn flow{};
  const SharedSample sample = share_sample(gst_sample_new(buffer, caps, nullptr, nullptr));
  g_signal_emit_by_name(element("in").get(), "push-sample", sample.get(), &flow);
}

SharedSample SidePipeline::pull(GstClockTime longest_wait) {
  GstSample* sample = nullptr;
  g_signal_emit_by_name(element("out").get(), "try-pull-sample", longest_wait, &sample);
  return share_sample(sample);
}

MessagePtr SidePipeline::next_fault() {
  const ObjectPtr<GstBus> bus(gst_element_get_bus(pipeline_.get()));
  return MessagePtr(gst_bus_pop_filtered(
      bus.get(), static_cast<GstMessageType>(GST_MESSAGE_ERROR | GST_MESSAGE_WARNING)));
}

}  // namespace atv::command
