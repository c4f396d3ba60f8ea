// SPDX-License-Identifier: LGPL-2.1-or-later
// ffv1enc: pictures or rasters to FFV1, without loss.
//
//   gst-launch-1.0 analogtvsrc location=tape.flac ! ffv1enc ! matroskamux ! filesink location=a.mkv
#include <gst/video/video.h>

#include "archive/ffv1/frame_queue.h"
#include "archive/lossless_encoder.h"
#include "archive/video_input.h"
#include "base/caps.h"
#include "base/element_class.h"
#include "base/frame.h"
#include "base/timing.h"

namespace atv::archive {
namespace {

struct Ffv1Settings {
  int threads = 0;
};

class Ffv1Enc : public Element {
 public:
  static constexpr const char* kName = "ffv1enc";
  static constexpr const char* kTypeName = "GstAnalogTvFfv1Enc";
  static GType parent_type() { return GST_TYPE_VIDEO_ENCODER; }

  using Element::Element;

  Shared<Ffv1Settings> settings;

  static void describe(ElementClass<Ffv1Enc>& element) {
    element.metadata("FFV1 encoder", "Codec/Encoder/Video",
                     "Encodes pictures or rasters without loss, as FFV1 version 3 (RFC 9043)");
    element.pad("sink", GST_PAD_SINK, video_template());
    element.pad("src", GST_PAD_SRC, parse_caps("video/x-ffv,ffvversion=1"));
    element.property(kThreadsProperty, &Ffv1Settings::threads, 0, ThreadBudget::kMaxThreads);

    auto* base = element.as<GstVideoEncoderClass>();
    base->set_format = [](GstVideoEncoder* owner, GstVideoCodecState* state) noexcept -> gboolean {
      return self(owner).guarded([&] { self(owner).configure(state); }) == GST_FLOW_OK;
    };
    base->handle_frame = [](GstVideoEncoder* owner, GstVideoCodecFrame* frame) noexcept {
      BufferPtr buffer(gst_buffer_ref(frame->input_buffer));
      gst_video_codec_frame_unref(frame);
      return self(owner).guarded([&] { self(owner).encode(std::move(buffer)); });
    };
    base->finish = [](GstVideoEncoder* owner) noexcept { return self(owner).drain(); };
    base->flush = base->stop = [](GstVideoEncoder* owner) noexcept -> gboolean {
      self(owner).queue_.reset();
      return TRUE;
    };
    base->propose_allocation = [](GstVideoEncoder* owner, GstQuery* query) noexcept {
      gst_query_add_allocation_meta(query, GST_VIDEO_META_API_TYPE, nullptr);
      return self(owner).parent_class<GstVideoEncoderClass>()->propose_allocation(owner, query);
    };
    // Events, and a wish to have the buffers back, come after the pictures that came before them.
    base->sink_event = [](GstVideoEncoder* owner, GstEvent* event) noexcept {
      if (GST_EVENT_TYPE(event) == GST_EVENT_GAP || GST_EVENT_TYPE(event) == GST_EVENT_SEGMENT_DONE)
        self(owner).drain();
      return self(owner).parent_class<GstVideoEncoderClass>()->sink_event(owner, event);
    };
    base->sink_query = [](GstVideoEncoder* owner, GstQuery* query) noexcept {
      if (GST_QUERY_IS_SERIALIZED(query)) self(owner).drain();
      return self(owner).parent_class<GstVideoEncoderClass>()->sink_query(owner, query);
    };
  }

 private:
  static Ffv1Enc& self(gpointer element) { return of<Ffv1Enc>(element); }
  GstVideoEncoder* base() const { return GST_VIDEO_ENCODER(gst()); }

  // A live picture never waits for the next.
  void start_queue() {
    const std::optional<Latency> latency = upstream_latency(GST_VIDEO_ENCODER_SINK_PAD(gst()));
    queue_.emplace(ffv1_format_of(picture_format_of(info_)),
                   latency && !latency->live ? settings.get().threads : 1);
  }

  void configure(GstVideoCodecState* state) {
    check_flow(drain());
    queue_.reset();
    info_ = state->info;
    const std::vector<std::uint8_t> record =
        ffv1::Encoder(ffv1_format_of(picture_format_of(info_))).configuration();
    const BufferPtr data(gst_buffer_new_memdup(record.data(), record.size()));
    // matroskamux asks for the version under a misspelt name.
    gst_video_codec_state_unref(gst_video_encoder_set_output_state(
        base(),
        gst_caps_new_simple("video/x-ffv", "ffvversion", G_TYPE_INT, 1, "ffversion", G_TYPE_INT, 1,
                            "codec_data", GST_TYPE_BUFFER, data.get(), nullptr),
        state));
  }

  void encode(BufferPtr buffer) {
    if (!queue_) start_queue();
    const bool may_wait = !has_limited_pool(buffer.get());
    const auto frame = std::make_shared<const Frame>(std::move(buffer), info_, GST_MAP_READ);
    ffv1::Picture picture{.structure = ffv1_structure_of(picture_format_of(info_).scanning),
                          .aspect_num = info_.par_n,
                          .aspect_den = info_.par_d};
    for (guint plane = 0; plane < GST_VIDEO_INFO_N_PLANES(&info_); ++plane) {
      picture.planes[plane] =
          static_cast<const std::uint8_t*>(GST_VIDEO_FRAME_PLANE_DATA(frame->video_frame(), plane));
      picture.stride_bytes[plane] = GST_VIDEO_FRAME_PLANE_STRIDE(frame->video_frame(), plane);
    }
    queue_->add(picture, frame, std::bind_front(&Ffv1Enc::push, this));
    if (!may_wait) check_flow(drain());
  }

  void push(const std::vector<std::uint8_t>& packet) {
    GstVideoCodecFrame* frame = gst_video_encoder_get_oldest_frame(base());
    frame->output_buffer = gst_buffer_new_memdup(packet.data(), packet.size());
    GST_VIDEO_CODEC_FRAME_SET_SYNC_POINT(frame);
    check_flow(gst_video_encoder_finish_frame(base(), frame));
  }

  GstFlowReturn drain() noexcept {
    return guarded([this] {
      if (queue_) queue_->drain(std::bind_front(&Ffv1Enc::push, this));
    });
  }

  GstVideoInfo info_{};
  std::optional<ffv1::FrameQueue> queue_;
};

}  // namespace
}  // namespace atv::archive

ATV_ELEMENT_DEFINE(ffv1enc, atv::archive::Ffv1Enc)
