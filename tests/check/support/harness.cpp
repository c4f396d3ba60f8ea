// SPDX-License-Identifier: LGPL-2.1-or-later
#include "support/harness.h"

#include "base/caps.h"
#include "base/frame.h"
#include "core/standards/yc.h"
#include "support/suite.h"

namespace atv::test {
namespace {

GstHarness* harness_for(const std::string& description) {
  if (description.find('!') != std::string::npos) return gst_harness_new_parse(description.c_str());

  GstElement* element =
      gst_parse_launch_full(description.c_str(), nullptr, GST_PARSE_FLAG_FATAL_ERRORS, nullptr);
  const Context context(description);
  CHECK(element != nullptr);
  const ObjectPtr<GstElement> owner(GST_ELEMENT(gst_object_ref_sink(element)));
  const bool has_sink = gst_element_get_pad_template(element, "sink") != nullptr;
  const bool has_src = gst_element_get_pad_template(element, "src") != nullptr;
  return gst_harness_new_with_element(element, has_sink ? "sink" : nullptr,
                                      has_src ? "src" : nullptr);
}

}  // namespace

std::string raster_caps_text(const RasterFormat& format) {
  return caps_text(raster_caps(format).get());
}

std::string yc_caps_text(const RasterFormat& format) {
  return caps_text(yc_raster_caps(format).get());
}

BufferPtr make_raster_buffer(const RasterImage& raster, int padding) {
  const ConstRasterView samples = raster.view();
  GstVideoInfo info;
  gst_video_info_set_format(&info, GST_VIDEO_FORMAT_GRAY16_LE, samples.width, samples.height);
  info.stride[0] += 2 * padding;
  info.size = static_cast<gsize>(info.stride[0]) * samples.height;

  BufferPtr buffer(gst_buffer_new_allocate(nullptr, info.size, nullptr));
  gst_buffer_memset(buffer.get(), 0, 0xa5, info.size);
  if (padding != 0) {
    gst_buffer_add_video_meta_full(buffer.get(), GST_VIDEO_FRAME_FLAG_NONE, info.finfo->format,
                                   info.width, info.height, 1, info.offset, info.stride);
  }
  Frame frame(std::move(buffer), info, GST_MAP_WRITE);
  copy_raster(samples, frame.raster());
  return frame.release();
}

RasterImage read_raster(GstBuffer* buffer, const GstCaps* caps) {
  const Frame frame(BufferPtr(gst_buffer_ref(buffer)), video_info_of(caps), GST_MAP_READ);
  RasterImage raster(frame.raster().width, frame.raster().height);
  copy_raster(frame.raster(), raster.view());
  return raster;
}

BufferPtr at_frame(BufferPtr buffer, gint64 frame, Rational rate) {
  const auto time = [rate](gint64 n) {
    return gst_util_uint64_scale(n, GST_SECOND * rate.den, rate.num);
  };
  GST_BUFFER_PTS(buffer.get()) = time(frame);
  GST_BUFFER_DURATION(buffer.get()) = time(frame + 1) - time(frame);
  return buffer;
}

Harness::Harness(const std::string& description) : Harness(harness_for(description)) {}

Harness::Harness(GstHarness* harness) : harness_(harness), bus_(gst_bus_new()) {
  gst_element_set_bus(element(), bus_.get());
}

Harness::~Harness() {
  gst_bus_set_flushing(bus_.get(), TRUE);
  gst_harness_teardown(harness_);
}

void Harness::set(const char* property, const std::string& value) {
  CHECK(g_object_class_find_property(G_OBJECT_GET_CLASS(element()), property) != nullptr);
  gst_util_set_object_arg(G_OBJECT(element()), property, value.c_str());
}

void Harness::set_input_caps(const std::string& caps) {
  if (input_caps_.empty()) {
    gst_harness_set_src_caps_str(harness_, caps.c_str());
  } else if (caps != input_caps_) {
    // Without the new segment that GstHarness would add.
    gst_harness_push_event(harness_, gst_event_new_caps(parse_caps(caps).get()));
  }
  input_caps_ = caps;
}

void Harness::set_output_caps(const std::string& caps) {
  gst_harness_set_sink_caps_str(harness_, caps.c_str());
}

CapsPtr Harness::output_caps() const {
  return CapsPtr(gst_pad_get_current_caps(harness_->sinkpad));
}

GstFlowReturn Harness::push(BufferPtr buffer) {
  return gst_harness_push(harness_, buffer.release());
}

void Harness::push_raster(const RasterFormat& format, const RasterImage& raster) {
  set_input_caps(is_yc(raster.view()) ? yc_caps_text(format) : raster_caps_text(format));
  CHECK_EQ(push(at_frame(make_raster_buffer(raster), next_frame_++, format.frame_rate)),
           GST_FLOW_OK);
}

void Harness::push_picture(const RasterFormat& format, const Scene& scene) {
  set_input_caps(picture_caps(format));
  CHECK_EQ(push(at_frame(make_picture(format, scene), next_frame_++, format.frame_rate)),
           GST_FLOW_OK);
}

void Harness::push_eos() { gst_harness_push_event(harness_, gst_event_new_eos()); }

void Harness::flush(GstClockTime start) {
  CHECK(gst_harness_push_event(harness_, gst_event_new_flush_start()));
  CHECK(gst_harness_push_event(harness_, gst_event_new_flush_stop(TRUE)));
  GstSegment segment;
  gst_segment_init(&segment, GST_FORMAT_TIME);
  segment.start = segment.time = segment.position = start;
  CHECK(gst_harness_push_event(harness_, gst_event_new_segment(&segment)));
}

void Harness::restart() {
  CHECK_EQ(gst_element_set_state(element(), GST_STATE_NULL), GST_STATE_CHANGE_SUCCESS);
  // Which makes the harness's own pads forget their sticky events and EOS.
  for (GstPad* pad : {harness_->srcpad, harness_->sinkpad}) {
    if (pad != nullptr) CHECK(gst_pad_set_active(pad, FALSE) && gst_pad_set_active(pad, TRUE));
  }
  CHECK(gst_element_set_state(element(), GST_STATE_PLAYING) != GST_STATE_CHANGE_FAILURE);
  if (harness_->srcpad != nullptr) {
    gst_harness_push_event(harness_, gst_event_new_stream_start("restarted"));
  }
  input_caps_.clear();
  next_frame_ = 0;
}

int Harness::waiting() const { return static_cast<int>(gst_harness_buffers_in_queue(harness_)); }

BufferPtr Harness::pull() {
  BufferPtr buffer(gst_harness_pull(harness_));
  CHECK(buffer != nullptr);
  return buffer;
}

RasterImage Harness::pull_raster() {
  const BufferPtr buffer = pull();
  return read_raster(buffer.get(), output_caps().get());
}

Picture Harness::pull_picture() {
  const BufferPtr buffer = pull();
  return {buffer.get(), output_caps().get()};
}

MessagePtr Harness::pop_message(GstMessageType type) {
  return MessagePtr(gst_bus_pop_filtered(bus_.get(), type));
}

std::string Harness::pop_error() {
  const MessagePtr message = pop_message(GST_MESSAGE_ERROR);
  return message ? message_text(message.get()) : "";
}

std::string Harness::pop_warnings() {
  std::string texts;
  while (const MessagePtr message = pop_message(GST_MESSAGE_WARNING))
    texts += message_text(message.get()) + "\n";
  return texts;
}

std::vector<RasterImage> encode_scene(const std::string& encoder, const RasterFormat& format,
                                      const Scene& scene, int frames, bool yc) {
  Harness harness(encoder);
  harness.set_output_caps(yc ? yc_caps_text(format) : raster_caps_text(format));
  harness.set_input_caps(picture_caps(format));
  const BufferPtr picture = make_picture(format, scene);

  std::vector<RasterImage> rasters;
  for (int frame = 0; frame < frames; ++frame) {
    CHECK_EQ(
        harness.push(at_frame(BufferPtr(gst_buffer_copy(picture.get())), frame, format.frame_rate)),
        GST_FLOW_OK);
    rasters.push_back(harness.pull_raster());
  }
  return rasters;
}

std::string message_text(GstMessage* message) {
  g_autoptr(GError) error = nullptr;
  if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_ERROR) {
    gst_message_parse_error(message, &error, nullptr);
  } else {
    gst_message_parse_warning(message, &error, nullptr);
  }
  return error->message;
}

}  // namespace atv::test
