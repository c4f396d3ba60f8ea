// SPDX-License-Identifier: LGPL-2.1-or-later
#include "auto/picture_tuning.h"

#include <complex>
#include <numbers>

#include "base/caps.h"
#include "base/frame.h"
#include "core/dsp/row_kernels.h"

namespace atv {
namespace {

// Pixels between the taps, which puts their peak at a quarter of 13.5 MHz.
constexpr int kSharpnessReach = 2;

// GStreamer unpacks a row of any format to alpha, Y', Cb and Cr, in 8 bits or the top of 16.
template <typename Code>
void tune_rows(const PictureTuning& tuning, GstVideoFrame& frame) {
  constexpr double kStep = sizeof(Code) == 1 ? 1 : 256;
  const GstVideoInfo& info = frame.info;
  const auto side = static_cast<float>(-tuning.contrast * tuning.sharpness / 4);
  const std::array taps{side, 0.0F, static_cast<float>(tuning.contrast) - 2 * side, 0.0F, side};
  const double rounding = kStep / (2 << (info.finfo->depth[0] - 8));
  const auto offset =
      static_cast<float>(kStep * (16 * (1 - tuning.contrast) + 219 * tuning.brightness) + rounding);

  const std::complex<float> turn(
      std::polar(tuning.colour_gain, tuning.tint_degrees * std::numbers::pi / 180));
  constexpr float kNoColour = 128 * kStep;
  const auto rounded_zero = static_cast<float>(kNoColour + rounding);
  // BT.601 keeps the codes at both ends for timing.
  const auto code_for = [](float level) {
    return static_cast<Code>(std::clamp<float>(level, kStep, 255 * kStep - 1));
  };

  std::vector<Code> pixels(4 * static_cast<std::size_t>(info.width));
  FloatRows rows(info.width + 2 * kSharpnessReach, 2);
  const std::span<float> in = rows.row(0), out = rows.row(1).first(info.width);
  for (int y = 0; y < info.height; ++y) {
    info.finfo->unpack_func(info.finfo, GST_VIDEO_PACK_FLAG_TRUNCATE_RANGE, pixels.data(),
                            frame.data, info.stride, 0, y, info.width);
    for (int x = 0; x < std::ssize(in); ++x)
      in[x] = pixels[4 * std::clamp(x - kSharpnessReach, 0, info.width - 1) + 1];
    filter_row(in.data(), taps, offset, out);
    for (int x = 0; x < info.width; ++x) pixels[4 * x + 1] = code_for(out[x]);
    for (int x = 0; x < info.width && tuning.changes_colour(); ++x) {
      const float cb = pixels[4 * x + 2] - kNoColour, cr = pixels[4 * x + 3] - kNoColour;
      pixels[4 * x + 2] = code_for(turn.real() * cb - turn.imag() * cr + rounded_zero);
      pixels[4 * x + 3] = code_for(turn.imag() * cb + turn.real() * cr + rounded_zero);
    }
    info.finfo->pack_func(info.finfo, GST_VIDEO_PACK_FLAG_NONE, pixels.data(), 0, frame.data,
                          info.stride, info.chroma_site, y, info.width);
  }
}

}  // namespace

void tune_picture(const PictureTuning& tuning, const GstCaps* caps, GstBuffer* picture) {
  const GstVideoInfo info = video_info_of(caps);
  check_layout(picture, info);
  GstVideoFrame frame;
  if (!gst_video_frame_map(&frame, &info, picture, GST_MAP_READWRITE))
    throw ElementError(GST_STREAM_ERROR_FAILED, "the picture cannot be written to");
  const std::unique_ptr<GstVideoFrame, decltype(&gst_video_frame_unmap)> mapping(
      &frame, gst_video_frame_unmap);
  info.finfo->unpack_format == GST_VIDEO_FORMAT_AYUV ? tune_rows<std::uint8_t>(tuning, frame)
                                                     : tune_rows<std::uint16_t>(tuning, frame);
}

}  // namespace atv
