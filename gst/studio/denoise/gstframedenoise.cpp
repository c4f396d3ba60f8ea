// SPDX-License-Identifier: LGPL-2.1-or-later
// framedenoise: the motion-adaptive recursive noise reducer of MIL-STD-188-318, appendix E.
//
//   gst-launch-1.0 cvbstestsrc ! cvbschannel snr=30 ! ntscdec ! framedenoise ! autovideosink
#include <gst/video/gstvideofilter.h>

#include "base/caps.h"
#include "base/element_class.h"
#include "base/frame.h"
#include "base/pool.h"
#include "studio/denoise/denoiser.h"

namespace atv {
namespace {

CapsPtr planar_caps() {
  return parse_caps(
      "video/x-raw,format={I422_10LE,Y444_10LE,I420_10LE,Y42B,I420,YV12,Y444,Y41B,I422_12LE,"
      "Y444_12LE,I420_12LE,Y444_16LE,GRAY8},width=[1,4096],height=[1,4096],"
      "framerate=" GST_VIDEO_FPS_RANGE);
}

// A generator lists its deepest format first, and would choose 16-bit 4:4:4, which is slow and
// which few elements take. One that can make anything is asked for I420 first.
void prefer_common_format(GstQuery* answered) {
  GstCaps* filter = nullptr;
  GstCaps* result = nullptr;
  gst_query_parse_caps(answered, &filter);
  gst_query_parse_caps_result(answered, &result);
  const CapsPtr deepest = parse_caps("video/x-raw,format=Y444_16LE");
  if (filter == nullptr || !gst_caps_can_intersect(result, deepest.get())) return;

  CapsPtr common = intersect_caps(result, parse_caps("video/x-raw,format=I420").get());
  gst_query_set_caps_result(answered,
                            join_caps(std::move(common), CapsPtr(gst_caps_ref(result))).get());
}

class FrameDenoise : public Element {
 public:
  static constexpr const char* kName = "framedenoise";
  static constexpr const char* kTypeName = "GstFrameDenoise";
  static GType parent_type() { return GST_TYPE_VIDEO_FILTER; }
  using Element::Element;

  static void describe(ElementClass<FrameDenoise>& element) {
    element.metadata("Recursive noise reducer", "Filter/Effect/Video",
                     "Averages the still parts of a picture from frame to frame");
    element.pad("sink", GST_PAD_SINK, planar_caps());
    element.pad("src", GST_PAD_SRC, planar_caps());
    element.property(
        {"strength", "Strength", "The most that still pictures gain, from 0 (nothing) to 1 (20 dB)",
         kControllable},
        &DenoiseOptions::strength, 0, 1);
    element.property({"noise-level", "Noise level",
                      "The input's rms noise in 8-bit codes, or 0 to measure it", kControllable},
                     &DenoiseOptions::noise_level, 0, 64);
    override_functions(*element.as<GstVideoFilterClass>());
  }

  Shared<DenoiseOptions> settings;

 private:
  static FrameDenoise& self(gpointer element) { return of<FrameDenoise>(element); }
  GstBaseTransformClass* parent() const { return parent_class<GstBaseTransformClass>(); }

  static void override_functions(GstVideoFilterClass& filter) {
    filter.set_info = [](GstVideoFilter* base, GstCaps*, GstVideoInfo* info, GstCaps*,
                         GstVideoInfo*) noexcept -> gboolean {
      return self(base).guarded([&] { self(base).configure(*info); }) == GST_FLOW_OK;
    };
    filter.transform_frame = [](GstVideoFilter* base, GstVideoFrame* noisy,
                                GstVideoFrame* quiet) noexcept {
      self(base).denoise(planes_of(*noisy), planes_of(*quiet));
      return GST_FLOW_OK;
    };

    GstBaseTransformClass& transform = filter.parent_class;
    transform.submit_input_buffer = [](GstBaseTransform* base, gboolean is_discont,
                                       GstBuffer* buffer) noexcept {
      return self(base).submit(base, is_discont, BufferPtr(buffer));
    };
    // GstVideoFilter would only warn of a buffer that is too small, and push what it had not
    // filled.
    transform.transform = [](GstBaseTransform* base, GstBuffer* noisy, GstBuffer* quiet) noexcept {
      return self(base).guarded([&] {
        check_layout(noisy, GST_VIDEO_FILTER(base)->in_info);
        clear_if_new(quiet);
        check_flow(self(base).parent()->transform(base, noisy, quiet));
      });
    };
    // The picture keeps its size and colours, so every meta still holds.
    transform.transform_meta = [](GstBaseTransform*, GstBuffer*, GstMeta*,
                                  GstBuffer*) noexcept -> gboolean { return TRUE; };
    transform.sink_event = [](GstBaseTransform* base, GstEvent* event) noexcept {
      if (GST_EVENT_TYPE(event) == GST_EVENT_FLUSH_STOP) self(base).reset();
      return self(base).parent()->sink_event(base, event);
    };
    transform.query = [](GstBaseTransform* base, GstPadDirection side, GstQuery* query) noexcept {
      const gboolean answered = self(base).parent()->query(base, side, query);
      if (answered && side == GST_PAD_SINK && GST_QUERY_TYPE(query) == GST_QUERY_CAPS) {
        prefer_common_format(query);
      }
      return answered;
    };
    transform.stop = [](GstBaseTransform* base) noexcept -> gboolean {
      self(base).planes_.clear();
      return TRUE;
    };
  }

  void configure(const GstVideoInfo& info) {
    if (GST_VIDEO_INFO_INTERLACE_MODE(&info) == GST_VIDEO_INTERLACE_MODE_ALTERNATE) {
      throw ElementError(GST_STREAM_ERROR_FORMAT,
                         "fields in separate buffers cannot be compared: weave them into frames");
    }
    ATV_INFO("denoising %dx%d %s", info.width, info.height, info.finfo->name);
    planes_.clear();
    for (guint plane = 0; plane < GST_VIDEO_INFO_N_COMPONENTS(&info); ++plane) {
      planes_.emplace_back(GST_VIDEO_INFO_COMP_WIDTH(&info, plane),
                           GST_VIDEO_INFO_COMP_HEIGHT(&info, plane),
                           GST_VIDEO_INFO_COMP_DEPTH(&info, plane));
    }
  }

  GstFlowReturn submit(GstBaseTransform* base, gboolean is_discont, BufferPtr buffer) {
    if (stands_for_gap(buffer.get())) return GST_FLOW_OK;
    if (GST_BUFFER_IS_DISCONT(buffer.get())) reset();
    sync_controlled_properties(base->segment, GST_BUFFER_PTS(buffer.get()));
    return parent()->submit_input_buffer(base, is_discont, buffer.release());
  }

  void denoise(const PicturePlanes& noisy, const PicturePlanes& quiet) {
    const DenoiseOptions options = settings.get();
    for (std::size_t plane = 0; plane < planes_.size(); ++plane) {
      planes_[plane].process(noisy[plane], quiet[plane], options,
                             plane > 0 ? planes_.data() : nullptr);
    }
  }

  void reset() {
    for (PlaneDenoiser& plane : planes_) plane.reset();
  }

  std::vector<PlaneDenoiser> planes_;
};

}  // namespace
}  // namespace atv

ATV_ELEMENT_DEFINE(framedenoise, atv::FrameDenoise)
