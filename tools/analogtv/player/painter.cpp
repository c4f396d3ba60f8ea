// SPDX-License-Identifier: LGPL-2.1-or-later
#include "analogtv/player/painter.h"

#include <cmath>
#include <utility>

#include "analogtv/failure.h"
#include "base/caps.h"
#include "base/pool.h"
#include "base/records_meta.h"

namespace atv::command {
namespace {

// The analogue line is this much narrower than the picture, at each side.
constexpr int kBlankPixels = 8;
constexpr int kScopeWidth = 400;
constexpr int kTextLineHeight = 18, kTextMargin = 6;
constexpr double kFontSize = 12;

using Surface = std::unique_ptr<cairo_surface_t, decltype(&cairo_surface_destroy)>;
using Pen = std::unique_ptr<cairo_t, decltype(&cairo_destroy)>;

Surface surface_on(void* pixels, int width, int height, int stride) {
  return {cairo_image_surface_create_for_data(static_cast<unsigned char*>(pixels),
                                              CAIRO_FORMAT_RGB24, width, height, stride),
          cairo_surface_destroy};
}

GstVideoInfo canvas_info(int width, int height) {
  GstVideoInfo info;
  gst_video_info_set_format(
      &info, G_BYTE_ORDER == G_LITTLE_ENDIAN ? GST_VIDEO_FORMAT_BGRx : GST_VIDEO_FORMAT_xRGB, width,
      height);
  return info;
}

GstVideoInfo info_of(const SharedSample& sample) {
  return video_info_of(gst_sample_get_caps(sample.get()));
}

int square_width(const GstVideoInfo& picture) {
  return (picture.width - 2 * kBlankPixels) * picture.par_n / picture.par_d / 2 * 2;
}

// Scales the picture, or one of its fields, into the top left corner of a canvas.
void paint_picture(const Scene& scene, GstBuffer* canvas, const GstVideoInfo& canvas_format) {
  GstVideoInfo info = info_of(scene.picture);
  const int width = square_width(info), height = info.height;
  info.interlace_mode = GST_VIDEO_INTERLACE_MODE_PROGRESSIVE;
  info.fps_n = canvas_format.fps_n;
  info.fps_d = canvas_format.fps_d;
  GstVideoFrame from, to;
  if (!gst_video_frame_map(&from, &info, gst_sample_get_buffer(scene.picture.get()), GST_MAP_READ))
    throw Failure("a picture cannot be read");
  gst_video_frame_map(&to, &canvas_format, canvas, GST_MAP_WRITE);
  if (scene.field) {
    from.data[0] =
        static_cast<guint8*>(from.data[0]) + std::ptrdiff_t{*scene.field} * from.info.stride[0];
    from.info.stride[0] *= 2;
    from.info.height /= 2;
  }
  GstVideoConverter* converter = gst_video_converter_new(
      &from.info, &to.info,
      gst_structure_new("options", GST_VIDEO_CONVERTER_OPT_SRC_X, G_TYPE_INT, kBlankPixels,
                        GST_VIDEO_CONVERTER_OPT_SRC_WIDTH, G_TYPE_INT,
                        info.width - 2 * kBlankPixels, GST_VIDEO_CONVERTER_OPT_DEST_WIDTH,
                        G_TYPE_INT, width, GST_VIDEO_CONVERTER_OPT_DEST_HEIGHT, G_TYPE_INT, height,
                        GST_VIDEO_CONVERTER_OPT_RESAMPLER_METHOD, GST_TYPE_VIDEO_RESAMPLER_METHOD,
                        GST_VIDEO_RESAMPLER_METHOD_LINEAR, nullptr));
  gst_video_converter_frame(converter, &from, &to);
  gst_video_converter_free(converter);
  gst_video_frame_unmap(&to);
  gst_video_frame_unmap(&from);
}

void mark_dropouts(cairo_t* pen, const Scene& scene) {
  const GstVideoInfo picture = info_of(scene.picture);
  const RasterFormat raster = raster_format_of(gst_sample_get_caps(scene.raster.get()));
  const Scan& scan = *raster.scan;
  const double width = square_width(picture);
  const auto x_of = [&](int column) {
    const double pixel = raster.time_us(column) * kPixelRateMhz - scan.first_pixel - kBlankPixels;
    return std::clamp(pixel / (picture.width - 2 * kBlankPixels), 0.0, 1.0) * width;
  };
  const FrameRecords records = records_of(gst_sample_get_buffer(scene.raster.get()));
  for (const int field : {0, 1}) {
    if (scene.field.value_or(field) != field) continue;
    for (const Dropout& dropout : records.fields[field].dropouts) {
      const double line = dropout.line + static_cast<double>(field * field_rows(raster));
      const double row = 2 * (line - scan.first_picture_lines[field]) + field;
      const double left = x_of(dropout.start_column), right = x_of(dropout.end_column);
      // A box, so that what was put in the dropout's place can still be judged.
      if (row >= 0 && row < picture.height && right > left)
        cairo_rectangle(pen, std::round(left) - 1.5, row - 2.5, std::round(right - left) + 3, 6);
    }
  }
  cairo_set_source_rgb(pen, 1, 0, 0);
  cairo_set_line_width(pen, 1);
  cairo_stroke(pen);
}

void write_lines(cairo_t* pen, const std::vector<std::string>& lines, int top) {
  cairo_select_font_face(pen, "sans-serif", CAIRO_FONT_SLANT_NORMAL, CAIRO_FONT_WEIGHT_NORMAL);
  cairo_set_font_size(pen, kFontSize);
  cairo_set_source_rgb(pen, 1, 1, 1);
  for (const std::string& line : lines) {
    cairo_move_to(pen, kTextMargin, top += kTextLineHeight);
    cairo_show_text(pen, take_string(g_utf8_make_valid(line.c_str(), -1)).c_str());
    cairo_set_source_rgb(pen, 0.7, 0.7, 0.7);
  }
}

BufferPtr new_canvas(const GstVideoInfo& format) {
  return BufferPtr(gst_buffer_new_allocate(nullptr, format.size, nullptr));
}

}  // namespace

GstSample* Painter::trace_of(int scope_number, const SharedSample& raster, int height) {
  Scope& scope = scopes_.at(scope_number);
  if (scope.raster == raster) return scope.trace.get();
  if (std::exchange(scope.height, height) != height) {
    scope.pipeline.emplace(std::string("appsrc name=in format=time ! cvbsscope mode=") +
                           (scope_number == 0 ? "waveform" : "vector") +
                           " ! video/x-raw,width=" + std::to_string(kScopeWidth) +
                           ",height=" + std::to_string(height) + " ! appsink name=out sync=false");
    scope.pipeline->start();
  }
  // Its own times run on, wherever the player goes.
  const BufferPtr copy(gst_buffer_copy(gst_sample_get_buffer(raster.get())));
  GST_BUFFER_PTS(copy.get()) = scope.time += GST_SECOND;
  scope.pipeline->push(copy.get(), gst_sample_get_caps(raster.get()));
  scope.raster = raster;
  scope.trace = scope.pipeline->pull(10 * GST_SECOND);
  if (!scope.trace) throw Failure("the scopes cannot show this signal");
  return scope.trace.get();
}

SharedSample Painter::paint(const Scene& scene) {
  const GstVideoInfo picture = info_of(scene.picture);
  const int width = square_width(picture);
  const GstVideoInfo format = canvas_info(
      width + (scene.has_scopes ? kScopeWidth : 0),
      picture.height + static_cast<int>(scene.lines.size()) * kTextLineHeight + kTextMargin);
  const BufferPtr canvas = new_canvas(format);
  paint_picture(scene, canvas.get(), format);
  {
    const MappedBytes pixels(canvas.get(), GST_MAP_WRITE);
    const Surface surface =
        surface_on(pixels.get().data(), format.width, format.height, format.stride[0]);
    const Pen pen(cairo_create(surface.get()), cairo_destroy);
    if (scene.raster && scene.marks_dropouts) mark_dropouts(pen.get(), scene);
    for (int scope = 0; scene.raster && scene.has_scopes && scope < 2; ++scope) {
      const int height = picture.height / 2;
      const MappedBytes trace(gst_sample_get_buffer(trace_of(scope, scene.raster, height)),
                              GST_MAP_READ);
      const Surface source = surface_on(trace.get().data(), kScopeWidth, height, 4 * kScopeWidth);
      cairo_set_source_surface(pen.get(), source.get(), width, scope * height);
      cairo_paint(pen.get());
    }
    write_lines(pen.get(), scene.lines, picture.height);
  }
  const CapsPtr caps(gst_video_info_to_caps(&format));
  return share_sample(gst_sample_new(canvas.get(), caps.get(), nullptr, nullptr));
}

std::string Painter::still_of(const Scene& scene) {
  const GstVideoInfo picture = info_of(scene.picture);
  const GstVideoInfo format = canvas_info(square_width(picture), picture.height);
  // GStreamer's 8-bit matrix is a few codes too dark, so this goes by way of 16 bits.
  GstVideoInfo deep;
  gst_video_info_set_format(&deep, GST_VIDEO_FORMAT_ARGB64, format.width, format.height);
  const BufferPtr canvas = new_canvas(deep);
  paint_picture(scene, canvas.get(), deep);
  const MappedBytes mapped(canvas.get(), GST_MAP_READ);
  const auto* argb = reinterpret_cast<const guint16*>(mapped.get().data());
  std::vector<guint32> pixels(mapped.get().size() / 8);
  for (guint32& pixel : pixels) {
    for (const guint16 value : std::span(argb, 4)) pixel = pixel << 8 | value >> 8;
    argb += 4;
  }
  const auto append = [](void* to, const unsigned char* bytes, unsigned count) noexcept {
    static_cast<std::string*>(to)->append(bytes, bytes + count);
    return CAIRO_STATUS_SUCCESS;
  };
  std::string png;
  cairo_surface_write_to_png_stream(
      surface_on(pixels.data(), format.width, format.height, format.stride[0]).get(), append, &png);
  return png;
}

}  // namespace atv::command
