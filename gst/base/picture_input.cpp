// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/picture_input.h"

#include "base/caps.h"
#include "base/element.h"

namespace atv {
namespace {

using Matrix = std::array<std::array<double, 3>, 3>;

constexpr double kBt601Red = 0.299;
constexpr double kBt601Blue = 0.114;

bool is_plain_planar(const GstVideoFormatInfo* format) {
  constexpr int kOdd =
      GST_VIDEO_FORMAT_FLAG_COMPLEX | GST_VIDEO_FORMAT_FLAG_TILED | GST_VIDEO_FORMAT_FLAG_PALETTE;
  if ((format->flags & kOdd) != 0 || format->n_planes != format->n_components) return false;
  if (format->depth[0] == 8) return format->pixel_stride[0] == 1;
  return format->pixel_stride[0] == 2 && format->shift[0] == 0 &&
         GST_VIDEO_FORMAT_INFO_IS_LE(format);
}

GstVideoFormat planar_twin(const GstVideoFormatInfo* format) {
  if (is_plain_planar(format)) return format->format;
  if (GST_VIDEO_FORMAT_INFO_IS_GRAY(format)) return GST_VIDEO_FORMAT_GRAY16_LE;

  // For 8, 10 and 12 bits. Widening would shift the levels, so the depth is kept.
  using Depths = std::array<GstVideoFormat, 3>;
  constexpr Depths kRgb{GST_VIDEO_FORMAT_GBR, GST_VIDEO_FORMAT_GBR_10LE, GST_VIDEO_FORMAT_GBR_12LE};
  constexpr Depths k420{GST_VIDEO_FORMAT_I420, GST_VIDEO_FORMAT_I420_10LE,
                        GST_VIDEO_FORMAT_I420_12LE};
  constexpr Depths k422{GST_VIDEO_FORMAT_Y42B, GST_VIDEO_FORMAT_I422_10LE,
                        GST_VIDEO_FORMAT_I422_12LE};
  constexpr Depths k444{GST_VIDEO_FORMAT_Y444, GST_VIDEO_FORMAT_Y444_10LE,
                        GST_VIDEO_FORMAT_Y444_12LE};

  const int depth = format->depth[0] <= 8 ? 0 : format->depth[0] <= 10 ? 1 : 2;
  if (!GST_VIDEO_FORMAT_INFO_IS_YUV(format)) return kRgb[depth];
  if (format->w_sub[kCb] == 0) return k444[depth];
  if (format->w_sub[kCb] == 2) return GST_VIDEO_FORMAT_Y41B;
  return format->h_sub[kCb] == 0 ? k422[depth] : k420[depth];
}

GstVideoInfo sited_info_of(const GstCaps* caps) {
  GstVideoInfo info = video_info_of(caps);
  // GstVideoInfo overwrites the siting of caps that give no colorimetry. With none, take BT.601's.
  const char* site = gst_structure_get_string(gst_caps_get_structure(caps, 0), "chroma-site");
  info.chroma_site =
      site != nullptr ? gst_video_chroma_site_from_string(site) : GST_VIDEO_CHROMA_SITE_MPEG2;
  return info;
}

Matrix rgb_from_ycbcr(double red, double blue) {
  const double green = 1 - red - blue;
  return {{{1, 0, 2 * (1 - red)},
           {1, -2 * blue * (1 - blue) / green, -2 * red * (1 - red) / green},
           {1, 2 * (1 - blue), 0}}};
}

// Leaves the layout's identity alone where the planes are BT.601 already.
void set_matrix(const GstVideoInfo& info, PictureLayout& layout) {
  Matrix to_rgb{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
  if (!GST_VIDEO_INFO_IS_RGB(&info)) {
    double red = 0;
    double blue = 0;
    if (layout.grey || info.colorimetry.matrix == GST_VIDEO_COLOR_MATRIX_BT601 ||
        !gst_video_color_matrix_get_Kr_Kb(info.colorimetry.matrix, &red, &blue)) {
      return;
    }
    to_rgb = rgb_from_ycbcr(red, blue);
  }

  for (int plane = 0; plane < 3; ++plane) {
    const double red = to_rgb[0][plane];
    const double blue = to_rgb[2][plane];
    const double luma =
        kBt601Red * red + (1 - kBt601Red - kBt601Blue) * to_rgb[1][plane] + kBt601Blue * blue;
    layout.matrix[kLuma][plane] = static_cast<float>(luma);
    layout.matrix[kCb][plane] = static_cast<float>((blue - luma) / (2 * (1 - kBt601Blue)));
    layout.matrix[kCr][plane] = static_cast<float>((red - luma) / (2 * (1 - kBt601Red)));
  }
}

PictureLayout layout_of(const GstVideoInfo& info, bool wide_frame) {
  PictureLayout layout{
      .width = info.width,
      .height = info.height,
      .pixel_aspect = info.par_n > 0 ? Rational{info.par_n, info.par_d} : Rational{1, 1},
      .wide_frame = wide_frame,
      .grey = GST_VIDEO_INFO_IS_GRAY(&info),
      .wide_samples = GST_VIDEO_INFO_COMP_DEPTH(&info, kLuma) > 8,
      .chroma_step_x = 1 << info.finfo->w_sub[kCb],
      .chroma_step_y = 1 << info.finfo->h_sub[kCb],
      .chroma_cosited_x = (info.chroma_site & GST_VIDEO_CHROMA_SITE_H_COSITED) != 0,
      .chroma_cosited_y = (info.chroma_site & GST_VIDEO_CHROMA_SITE_V_COSITED) != 0};

  std::array<gint, GST_VIDEO_MAX_COMPONENTS> zeros{};
  std::array<gint, GST_VIDEO_MAX_COMPONENTS> spans{};
  // GStreamer takes an unstated range for the full one, but Y'CbCr video has BT.601's unless it
  // says so.
  const bool is_unstated = info.colorimetry.range == GST_VIDEO_COLOR_RANGE_UNKNOWN;
  gst_video_color_range_offsets(is_unstated && GST_VIDEO_INFO_IS_YUV(&info)
                                    ? GST_VIDEO_COLOR_RANGE_16_235
                                    : info.colorimetry.range,
                                info.finfo, zeros.data(), spans.data());
  for (int plane = 0; plane < (layout.grey ? 1 : 3); ++plane) {
    layout.zero_codes[plane] = zeros[plane];
    layout.span_codes[plane] = spans[plane];
  }
  set_matrix(info, layout);
  return layout;
}

}  // namespace

GstVideoInfo planar_info_for(const GstVideoInfo& info) {
  if (info.interlace_mode == GST_VIDEO_INTERLACE_MODE_FIELDS ||
      info.interlace_mode == GST_VIDEO_INTERLACE_MODE_ALTERNATE) {
    throw ElementError(GST_STREAM_ERROR_FORMAT,
                       "pictures with separate fields are not taken: put deinterlace before this");
  }
  GstVideoInfo planar;
  gst_video_info_set_interlaced_format(&planar, planar_twin(info.finfo), info.interlace_mode,
                                       info.width, info.height);
  planar.fps_n = info.fps_n;
  planar.fps_d = info.fps_d;
  planar.par_n = info.par_n;
  planar.par_d = info.par_d;
  planar.colorimetry = info.colorimetry;
  planar.chroma_site = info.chroma_site;
  return planar;
}

VideoConverterPtr new_repacker(const GstVideoInfo& from, const GstVideoInfo& to) {
  VideoConverterPtr converter(gst_video_converter_new(
      &from, &to,
      gst_structure_new("options", GST_VIDEO_CONVERTER_OPT_DITHER_METHOD,
                        GST_TYPE_VIDEO_DITHER_METHOD, GST_VIDEO_DITHER_NONE,
                        GST_VIDEO_CONVERTER_OPT_CHROMA_MODE, GST_TYPE_VIDEO_CHROMA_MODE,
                        GST_VIDEO_CHROMA_MODE_NONE, nullptr)));
  if (converter) return converter;
  throw ElementError(GST_STREAM_ERROR_FORMAT,
                     std::string("cannot repack ") + from.finfo->name + " as " + to.finfo->name);
}

PictureInput::PictureInput(const GstCaps* caps, const Scan& scan, bool wide_frame)
    : info_(sited_info_of(caps)),
      planar_info_(planar_info_for(info_)),
      reader_(layout_of(planar_info_, wide_frame), scan) {
  if (planar_info_.finfo == info_.finfo) return;

  unpacker_ = new_repacker(info_, planar_info_);
  unpacked_.reset(gst_buffer_new_allocate(nullptr, planar_info_.size, nullptr));
}

Frame PictureInput::open(BufferPtr buffer) {
  Frame packed(std::move(buffer), info_, GST_MAP_READ);
  if (!unpacker_) return packed;

  GstVideoFrame planar;
  if (!gst_video_frame_map(&planar, &planar_info_, unpacked_.get(), GST_MAP_WRITE)) {
    throw ElementError(GST_RESOURCE_ERROR_FAILED, "cannot map memory to unpack a picture into");
  }
  planar.flags = packed.video_frame()->flags;
  gst_video_converter_frame(unpacker_.get(), packed.video_frame(), &planar);
  gst_video_frame_unmap(&planar);
  return {BufferPtr(gst_buffer_ref(unpacked_.get())), planar_info_, GST_MAP_READ};
}

SourceField FieldOrder::field(int part) const {
  if (!interlaced) return SourceField::kWholeFrame;
  return bottom_first == (part % 2 == 0) ? SourceField::kBottom : SourceField::kTop;
}

FieldOrder field_order_of(const GstVideoInfo& info, const GstBuffer* buffer) {
  const auto flagged = [buffer](GstVideoBufferFlags flag) {
    return GST_BUFFER_FLAG_IS_SET(buffer, flag);
  };
  if (!GST_VIDEO_INFO_IS_INTERLACED(&info) ||
      (info.interlace_mode == GST_VIDEO_INTERLACE_MODE_MIXED &&
       !flagged(GST_VIDEO_BUFFER_FLAG_INTERLACED))) {
    return {};
  }

  const GstVideoFieldOrder stated = GST_VIDEO_INFO_FIELD_ORDER(&info);
  return {.fields = flagged(GST_VIDEO_BUFFER_FLAG_ONEFIELD) ? 1
                    : flagged(GST_VIDEO_BUFFER_FLAG_RFF)    ? 3
                                                            : 2,
          .interlaced = true,
          .bottom_first = stated == GST_VIDEO_FIELD_ORDER_UNKNOWN
                              ? !flagged(GST_VIDEO_BUFFER_FLAG_TFF)
                              : stated == GST_VIDEO_FIELD_ORDER_BOTTOM_FIELD_FIRST};
}

}  // namespace atv
