// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/caps.h"

#include <algorithm>
#include <vector>

#include "base/element.h"
#include "core/pictures/tall_picture.h"
#include "core/standards/yc.h"

namespace atv {
namespace {

std::string fraction_text(Rational value) {
  return "(fraction)" + std::to_string(value.num) + "/" + std::to_string(value.den);
}

std::string geometry_text(const std::string& width, int height, Rational frame_rate) {
  return ",width=(int)" + width + ",height=(int)" + std::to_string(height) +
         ",framerate=" + fraction_text(frame_rate);
}

CapsPtr raster_caps_of_width(const RasterFormat& format, const std::string& width) {
  return parse_caps("video/x-raw,format=GRAY16_LE" +
                    geometry_text(width, format.lines(), format.frame_rate));
}

std::string range_text(int low, int high) {
  return "[" + std::to_string(low) + "," + std::to_string(high) + "]";
}

CapsPtr yc_forms_of(const GstCaps* rasters) {
  CapsPtr forms(gst_caps_new_empty());
  for (const RasterFormat& format : kYcRasters) {
    if (gst_caps_can_intersect(rasters, raster_caps(format).get())) {
      forms = join_caps(std::move(forms), yc_raster_caps(format));
    }
  }
  return forms;
}

bool lists_before(const GstCaps* list, const GstCaps* first, const GstCaps* second) {
  for (guint index = 0; index < gst_caps_get_size(list); ++index) {
    const CapsPtr item(gst_caps_copy_nth(list, index));
    if (gst_caps_can_intersect(item.get(), second)) return false;
    if (gst_caps_can_intersect(item.get(), first)) return true;
  }
  return false;
}

// The source pads of the next element downstream.
std::vector<ObjectPtr<GstPad>> pads_beyond(GstPad* src) {
  std::vector<ObjectPtr<GstPad>> pads;
  const ObjectPtr<GstPad> peer(gst_pad_get_peer(src));
  if (!peer) return pads;
  gst_pad_forward(
      peer.get(),
      [](GstPad* pad, gpointer list) noexcept -> gboolean {
        static_cast<decltype(pads)*>(list)->emplace_back(GST_PAD(gst_object_ref(pad)));
        return FALSE;
      },
      &pads);
  return pads;
}

}  // namespace

CapsPtr parse_caps(const std::string& text) { return CapsPtr(gst_caps_from_string(text.c_str())); }

std::string caps_text(const GstCaps* caps) { return take_string(gst_caps_to_string(caps)); }

CapsPtr intersect_caps(const GstCaps* preferred, const GstCaps* other) {
  return CapsPtr(gst_caps_intersect_full(const_cast<GstCaps*>(preferred),
                                         const_cast<GstCaps*>(other), GST_CAPS_INTERSECT_FIRST));
}

CapsPtr join_caps(CapsPtr first, CapsPtr second) {
  return CapsPtr(gst_caps_merge(first.release(), second.release()));
}

CapsPtr acceptable_caps(GstPad* src, const GstCaps* ours) {
  // Unfiltered first, since a filter's order would override downstream's.
  const CapsPtr theirs(gst_pad_peer_query_caps(src, nullptr));
  CapsPtr common = intersect_caps(theirs.get(), ours);
  if (!gst_caps_is_empty(common.get())) return common;

  if (GST_PAD_IS_FLUSHING(src)) throw FlowStop{GST_FLOW_FLUSHING};
  throw ElementError(
      GST_STREAM_ERROR_FORMAT,
      "downstream takes nothing that this element can make from its input: " + caps_text(ours));
}

void answer_caps_query(GstQuery* query, CapsPtr ours) {
  GstCaps* filter = nullptr;
  gst_query_parse_caps(query, &filter);
  if (filter != nullptr) ours = intersect_caps(filter, ours.get());
  gst_query_set_caps_result(query, ours.get());
}

CapsPtr raster_caps(const RasterFormat& format) {
  return raster_caps_of_width(format, std::to_string(format.width));
}

CapsPtr raster_caps(std::initializer_list<RasterFormat> formats) {
  CapsPtr caps(gst_caps_new_empty());
  for (const RasterFormat& format : formats) caps = join_caps(std::move(caps), raster_caps(format));
  return caps;
}

CapsPtr any_width_raster_caps(std::initializer_list<RasterFormat> formats) {
  CapsPtr caps(gst_caps_new_empty());
  for (const RasterFormat& format : formats) {
    caps = join_caps(std::move(caps),
                     raster_caps_of_width(format, range_text(kMinRasterWidth, kMaxRasterWidth)));
  }
  return caps;
}

CapsPtr rasters_in(const GstCaps* caps) {
  const CapsPtr rasters = intersect_caps(caps, any_width_raster_caps().get());
  CapsPtr bare(gst_caps_new_empty());
  for (guint index = 0; index < gst_caps_get_size(rasters.get()); ++index) {
    GstStructure* structure = gst_structure_new_empty("video/x-raw");
    for (const char* field : {"format", "width", "height", "framerate"}) {
      gst_structure_set_value(
          structure, field,
          gst_structure_get_value(gst_caps_get_structure(rasters.get(), index), field));
    }
    bare.reset(gst_caps_merge_structure(bare.release(), structure));
  }
  return bare;
}

CapsPtr yc_raster_caps(const RasterFormat& format) {
  CapsPtr caps = raster_caps(format);
  gst_caps_set_simple(caps.get(), "height", G_TYPE_INT, 2 * format.lines(), nullptr);
  return caps;
}

CapsPtr yc_first(CapsPtr rasters) {
  CapsPtr forms = yc_forms_of(rasters.get());
  return join_caps(std::move(forms), std::move(rasters));
}

CapsPtr yc_last(CapsPtr rasters) {
  CapsPtr forms = yc_forms_of(rasters.get());
  return join_caps(std::move(rasters), std::move(forms));
}

bool peer_asks_for_yc(GstPad* src, const RasterFormat& format) {
  const CapsPtr composite = raster_caps(format);
  const CapsPtr yc = yc_forms_of(composite.get());
  const CapsPtr theirs(gst_pad_peer_query_caps(src, nullptr));
  if (!lists_before(theirs.get(), yc.get(), composite.get())) return false;
  if (!gst_caps_can_intersect(theirs.get(), composite.get())) return true;

  // Beyond a tee, a branch that takes anything must not get what another asks for.
  return std::ranges::all_of(pads_beyond(src), [&](const ObjectPtr<GstPad>& pad) {
    const CapsPtr possible(gst_pad_get_pad_template_caps(pad.get()));
    return !gst_pad_is_linked(pad.get()) || !gst_caps_can_intersect(possible.get(), yc.get()) ||
           peer_asks_for_yc(pad.get(), format);
  });
}

bool is_yc(const GstCaps* fixed_caps) { return is_yc_height(video_info_of(fixed_caps).height); }

std::optional<RasterFormat> find_raster_format(const GstCaps* fixed_caps) {
  GstVideoInfo info;
  if (!gst_video_info_from_caps(&info, fixed_caps) ||
      GST_VIDEO_INFO_FORMAT(&info) != GST_VIDEO_FORMAT_GRAY16_LE) {
    return std::nullopt;
  }
  return find_raster_format(info.width, info.height, {info.fps_n, info.fps_d});
}

RasterFormat raster_format_of(const GstCaps* fixed_caps) {
  if (const auto format = find_raster_format(fixed_caps)) return *format;
  for (const RasterFormat& format : kYcRasters) {
    if (gst_caps_can_intersect(fixed_caps, yc_raster_caps(format).get())) return format;
  }
  throw ElementError(GST_STREAM_ERROR_FORMAT, "not a television raster: " + caps_text(fixed_caps));
}

GstVideoInfo video_info_of(const GstCaps* fixed_caps) {
  GstVideoInfo info;
  if (gst_video_info_from_caps(&info, fixed_caps)) return info;
  throw ElementError(GST_STREAM_ERROR_FORMAT, "unusable video caps: " + caps_text(fixed_caps));
}

CapsPtr decoded_picture_caps(const RasterFormat& format) {
  // GStreamer's "bt601" has the primaries of 525 lines. 625 lines have those of BT.470 B and G,
  // but still give "bt601" to a downstream that insists on it.
  const std::string colorimetry =
      format.lines() == kPal.lines() ? "{(string)2:4:16:3,(string)bt601}" : "bt601";
  CapsPtr caps(gst_caps_new_empty());
  for (const int rows : picture_heights(*format.scan)) {
    // Interlaced 4:2:0 needs a multiple of four rows.
    std::string text = "video/x-raw,format={I422_10LE,Y444_10LE,v210,Y42B,UYVY,Y444";
    text += rows % 4 == 0 ? ",I420}" : "}";
    text += ",chroma-site=mpeg2" +
            geometry_text(std::to_string(kPictureWidth), rows, format.frame_rate);
    text += ",interlace-mode=interleaved,field-order=";
    text += is_top_field_first(rows) ? "top-field-first" : "bottom-field-first";
    text += ",colorimetry=" + colorimetry;
    text += ",pixel-aspect-ratio={" + fraction_text(format.scan->pixel_aspect) + "," +
            fraction_text(format.scan->wide_pixel_aspect()) + "}";
    caps = join_caps(std::move(caps), parse_caps(text));
  }
  return caps;
}

PictureStorage picture_storage_of(const GstVideoInfo& info) {
  return {.bits = static_cast<int>(GST_VIDEO_INFO_COMP_DEPTH(&info, kLuma)),
          .chroma_step_x = 1 << GST_VIDEO_FORMAT_INFO_W_SUB(info.finfo, kCb),
          .chroma_step_y = 1 << GST_VIDEO_FORMAT_INFO_H_SUB(info.finfo, kCb)};
}

CapsPtr any_picture_caps() {
  const std::string sides = range_text(1, kMaxPictureSide);
  return parse_caps("video/x-raw,format=" GST_VIDEO_FORMATS_ALL ",width=" + sides +
                    ",height=" + sides + ",framerate=" GST_VIDEO_FPS_RANGE);
}

CapsPtr preferred_picture_caps(const GstCaps* rasters) {
  if (gst_caps_is_empty(rasters)) return CapsPtr(gst_caps_new_empty());

  const CapsPtr first(gst_caps_fixate(gst_caps_copy_nth(rasters, 0)));
  const RasterFormat format = raster_format_of(first.get());
  const std::string geometry =
      geometry_text(std::to_string(kPictureWidth), format.scan->picture_rows, format.frame_rate);

  const CapsPtr wishes = parse_caps("video/x-raw,format=Y42B" + geometry + ";video/x-raw" +
                                    geometry + ";video/x-raw,format=Y42B;video/x-raw");
  return intersect_caps(wishes.get(), any_picture_caps().get());
}

}  // namespace atv
