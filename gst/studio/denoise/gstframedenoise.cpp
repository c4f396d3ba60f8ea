// SPDX-License-Identifier: LGPL-2.1-or-later
// framedenoise: the motion-adaptive recursive noise reducer of MIL-STD-188-318, appendix E.
//
//   gst-launch-1.0 cvbstestsrc ! cvbschannel snr=30 ! ntscdec ! framedenoise ! autovideosink
#include "base/caps.h"
#include "base/element_class.h"
#include "base/filter.h"
#include "base/timing.h"
#include "studio/denoise/denoiser.h"

namespace atv {
namespace {

CapsPtr planar_caps() {
  return parse_caps(
      "video/x-raw,format={I422_10LE,Y444_10LE,I420_10LE,Y42B,I420,YV12,Y444,Y41B,I422_12LE,"
      "Y444_12LE,I420_12LE,Y444_16LE,GRAY8},width=[1,4096],height=[1,4096],"
      "framerate=" GST_VIDEO_FPS_RANGE);
}

class FrameDenoise : public Filter {
 public:
  static constexpr const char* kName = "framedenoise";
  static constexpr const char* kTypeName = "GstFrameDenoise";
  using Filter::Filter;

  static void describe(ElementClass<FrameDenoise>& element) {
    element.metadata("Recursive noise reducer", "Filter/Effect/Video",
                     "Averages the still parts of a picture from frame to frame");
    element.pad("sink", GST_PAD_SINK, planar_caps());
    element.pad("src", GST_PAD_SRC, planar_caps());
    element.property(
        {"strength", "Strength", "The most that still pictures gain, from 0 (nothing) to 1 (20 dB)",
         kWhilePlaying},
        &DenoiseOptions::strength, 0, 1);
    element.property({"noise-level", "Noise level",
                      "The input's rms noise in 8-bit codes, or 0 to measure it", kWhilePlaying},
                     &DenoiseOptions::noise_level, 0, 64);
  }

  Shared<DenoiseOptions> settings;

 private:
  CapsPtr output_caps_for(const GstCaps* input) const override {
    return CapsPtr(gst_caps_copy(input));
  }
  CapsPtr input_caps_for(const GstCaps* output) const override { return output_caps_for(output); }

  void configure(const GstCaps* input, const GstCaps*) override {
    info_ = video_info_of(input);
    if (GST_VIDEO_INFO_INTERLACE_MODE(&info_) == GST_VIDEO_INTERLACE_MODE_ALTERNATE) {
      throw ElementError(GST_STREAM_ERROR_FORMAT,
                         "fields in separate buffers cannot be compared: weave them into frames");
    }
    planes_.clear();
    for (guint plane = 0; plane < GST_VIDEO_INFO_N_COMPONENTS(&info_); ++plane) {
      planes_.emplace_back(GST_VIDEO_INFO_COMP_WIDTH(&info_, plane),
                           GST_VIDEO_INFO_COMP_HEIGHT(&info_, plane),
                           GST_VIDEO_INFO_COMP_DEPTH(&info_, plane));
    }
  }

  void process(BufferPtr buffer) override {
    const DenoiseOptions options = settings.get();
    const Frame noisy(std::move(buffer), info_, GST_MAP_READ);
    Frame quiet = output().new_frame();
    for (std::size_t plane = 0; plane < planes_.size(); ++plane) {
      planes_[plane].process(noisy.planes()[plane], quiet.planes()[plane], options,
                             plane > 0 ? planes_.data() : nullptr);
    }
    copy_timing(noisy.buffer(), quiet.buffer());
    gst_buffer_copy_into(quiet.buffer(), noisy.buffer(), GST_BUFFER_COPY_FLAGS, 0, -1);
    output().push(quiet.release());
  }

  void reset() noexcept override {
    for (PlaneDenoiser& plane : planes_) plane.reset();
  }

  void stop() noexcept override { planes_.clear(); }

  GstVideoInfo info_{};
  std::vector<PlaneDenoiser> planes_;
};

}  // namespace
}  // namespace atv

ATV_ELEMENT_DEFINE(framedenoise, atv::FrameDenoise)
