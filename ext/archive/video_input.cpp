// SPDX-License-Identifier: LGPL-2.1-or-later
#include "archive/video_input.h"

extern "C" {
#include <libavutil/imgutils.h>
}

#include "base/caps.h"
#include "base/caption_metas.h"
#include "base/frame.h"
#include "base/part_meta.h"
#include "base/records_meta.h"
#include "base/timing.h"
#include "core/pictures/tall_picture.h"

namespace atv::archive {
namespace {

constexpr std::array<std::pair<GstVideoFormat, AVPixelFormat>, 6> kPixelFormats{{
    {GST_VIDEO_FORMAT_I422_10LE, AV_PIX_FMT_YUV422P10LE},
    {GST_VIDEO_FORMAT_Y444_10LE, AV_PIX_FMT_YUV444P10LE},
    {GST_VIDEO_FORMAT_Y42B, AV_PIX_FMT_YUV422P},
    {GST_VIDEO_FORMAT_Y444, AV_PIX_FMT_YUV444P},
    {GST_VIDEO_FORMAT_I420, AV_PIX_FMT_YUV420P},
    {GST_VIDEO_FORMAT_GRAY16_LE, AV_PIX_FMT_GRAY16LE},
}};

// FFmpeg's names, which it turns into each container's own.
constexpr std::array<std::pair<const char*, const char*>, 6> kTags{{
    {GST_TAG_TITLE, "title"},
    {GST_TAG_ARTIST, "artist"},
    {GST_TAG_COPYRIGHT, "copyright"},
    {GST_TAG_COMMENT, "comment"},
    {GST_TAG_LOCATION, "source_name"},
    {GST_TAG_DESCRIPTION, "description"},
}};

constexpr double kLeastWideShape = 1.55;

CapsPtr any_pictures() {
  return parse_caps(
      "video/x-raw,format={I422_10LE,Y444_10LE,Y42B,Y444,I420},width=[16,8192],height=[16,8192],"
      "framerate=[1/1,240/1],interlace-mode={interleaved,progressive}");
}

std::string heights_text(Rows rows) {
  if (rows == Rows::kAll)
    return "{" + std::to_string(whole_frame_rows(kScan525)) + "," +
           std::to_string(whole_frame_rows(kScan625)) + "}";
  return "{" + std::to_string(rows == Rows::kUsual ? kScan525.picture_rows : kStudioRows525) + "," +
         std::to_string(kScan625.picture_rows) + "}";
}

std::optional<TimeCodeStamp> time_code_in(GstBuffer* buffer) {
  const GstVideoTimeCodeMeta* meta = gst_buffer_get_video_time_code_meta(buffer);
  if (meta == nullptr || !gst_video_time_code_is_valid(&meta->tc) || meta->tc.config.fps_n == 0)
    return std::nullopt;
  GstVideoTimeCode last_second = meta->tc;
  last_second.hours = 23;
  last_second.minutes = last_second.seconds = 59;
  last_second.frames = 0;
  const guint frames_a_second =
      (meta->tc.config.fps_n + meta->tc.config.fps_d - 1) / meta->tc.config.fps_d;
  return TimeCodeStamp{
      take_string(gst_video_time_code_to_string(&meta->tc)),
      static_cast<std::int64_t>(gst_video_time_code_frames_since_daily_jam(&meta->tc)),
      static_cast<std::int64_t>(gst_video_time_code_frames_since_daily_jam(&last_second) +
                                frames_a_second)};
}

// Only for our own encoder, since FFmpeg's need their rows aligned and padded.
FramePtr borrowed_pixels(GstBuffer* buffer, const GstVideoInfo& info) {
  auto from = std::make_unique<Frame>(BufferPtr(gst_buffer_ref(buffer)), info, GST_MAP_READ);
  FramePtr to(allocated(av_frame_alloc()));
  to->format = picture_format_of(info).pixels;
  to->width = info.width;
  to->height = info.height;
  for (guint plane = 0; plane < GST_VIDEO_INFO_N_PLANES(&info); ++plane) {
    to->data[plane] =
        static_cast<std::uint8_t*>(GST_VIDEO_FRAME_PLANE_DATA(from->video_frame(), plane));
    to->linesize[plane] = GST_VIDEO_FRAME_PLANE_STRIDE(from->video_frame(), plane);
  }
  to->buf[0] = buffer_in(std::move(from), to->data[0], 0);
  return to;
}

FramePtr copied_pixels(GstBuffer* buffer, const GstVideoInfo& info) {
  const Frame from(BufferPtr(gst_buffer_ref(buffer)), info, GST_MAP_READ);
  FramePtr to = new_picture(picture_format_of(info));
  for (int plane = 0; plane < static_cast<int>(GST_VIDEO_INFO_N_PLANES(&info)); ++plane) {
    av_image_copy_plane(
        to->data[plane], to->linesize[plane],
        static_cast<const std::uint8_t*>(GST_VIDEO_FRAME_PLANE_DATA(from.video_frame(), plane)),
        GST_VIDEO_FRAME_PLANE_STRIDE(from.video_frame(), plane),
        GST_VIDEO_INFO_COMP_WIDTH(&info, plane) * GST_VIDEO_INFO_COMP_PSTRIDE(&info, plane),
        GST_VIDEO_INFO_COMP_HEIGHT(&info, plane));
  }
  return to;
}

void read_chapters(GList* entries, const GstSegment& segment, Archive& archive) {
  for (; entries != nullptr; entries = entries->next) {
    const auto* entry = static_cast<const GstTocEntry*>(entries->data);
    read_chapters(gst_toc_entry_get_sub_entries(entry), segment, archive);
    gint64 start = -1;
    gst_toc_entry_get_start_stop_times(entry, &start, nullptr);
    if (gst_toc_entry_get_entry_type(entry) != GST_TOC_ENTRY_TYPE_CHAPTER || start < 0) continue;
    const gchar* title = "Chapter";
    if (const GstTagList* tags = gst_toc_entry_get_tags(entry))
      gst_tag_list_peek_string_index(tags, GST_TAG_TITLE, 0, &title);
    archive.add_chapter(std::max<gint64>(start - static_cast<gint64>(segment.time), 0), title);
  }
}

}  // namespace

bool has_limited_pool(const GstBuffer* buffer) {
  if (buffer->pool == nullptr) return false;
  guint most = 0;
  gst_buffer_pool_config_get_params(StructurePtr(gst_buffer_pool_get_config(buffer->pool)).get(),
                                    nullptr, nullptr, nullptr, &most);
  return most != 0;
}

CapsPtr video_template() { return join_caps(any_pictures(), yc_last(any_width_raster_caps())); }

CapsPtr video_caps_for(const Container& container, Rows rows) {
  // Where the frames only keep time, they must not make a source sum its Y and C.
  if (container.pictures == nullptr)
    return join_caps(yc_first(any_width_raster_caps()), any_pictures());
  if (rows == Rows::kAuto) rows = container.is_for_sharing ? Rows::kUsual : Rows::kStudio;
  const CapsPtr wishes = parse_caps(std::string("video/x-raw,format=") +
                                    (container.is_for_sharing ? "Y42B" : "I422_10LE") +
                                    ",height=" + heights_text(rows) + ";video/x-raw");
  CapsPtr pictures = intersect_caps(wishes.get(), any_pictures().get());
  return container.pictures == &kFfv1 ? join_caps(std::move(pictures), any_width_raster_caps())
                                      : std::move(pictures);
}

PictureFormat picture_format_of(const GstVideoInfo& info) {
  PictureFormat format{.pixels = std::ranges::find(kPixelFormats, GST_VIDEO_INFO_FORMAT(&info),
                                                   &std::pair<GstVideoFormat, AVPixelFormat>::first)
                                     ->second,
                       .width = info.width,
                       .height = info.height,
                       .frame_rate = {info.fps_n, info.fps_d}};
  if (format.is_waveform()) return format;
  if (GST_VIDEO_INFO_IS_INTERLACED(&info)) {
    const GstVideoFieldOrder order = GST_VIDEO_INFO_FIELD_ORDER(&info);
    const bool is_top_first = order == GST_VIDEO_FIELD_ORDER_UNKNOWN
                                  ? is_top_field_first(info.height)
                                  : order == GST_VIDEO_FIELD_ORDER_TOP_FIELD_FIRST;
    format.scanning = is_top_first ? Scanning::kTopFirst : Scanning::kBottomFirst;
  }
  // Both libraries number these as ITU-T H.273 does.
  const GstVideoColorimetry& colours = info.colorimetry;
  format.range = colours.range == GST_VIDEO_COLOR_RANGE_0_255 ? AVCOL_RANGE_JPEG : AVCOL_RANGE_MPEG;
  format.matrix = static_cast<AVColorSpace>(gst_video_color_matrix_to_iso(colours.matrix));
  format.transfer = static_cast<AVColorTransferCharacteristic>(
      gst_video_transfer_function_to_iso(colours.transfer));
  format.primaries =
      static_cast<AVColorPrimaries>(gst_video_color_primaries_to_iso(colours.primaries));
  return format;
}

Picture picture_of(GstBuffer* buffer, const GstVideoInfo& info, const PictureCodec* codec) {
  const PictureFormat format = picture_format_of(info);
  Picture picture;
  if (!format.is_waveform() && info.par_n > 0) picture.pixel_aspect = {info.par_n, info.par_d};
  picture.labels.is_wide = !format.is_waveform() && info.width * picture.pixel_aspect.value() >
                                                        kLeastWideShape * info.height;
  if (codec != nullptr) {
    picture.pixels = buffer == nullptr ? black_picture(format)
                     : codec == &kFfv1 && buffer->pool != nullptr && !has_limited_pool(buffer)
                         ? borrowed_pixels(buffer, info)
                         : copied_pixels(buffer, info);
  }
  if (buffer == nullptr) return picture;
  picture.labels.time_code = time_code_in(buffer);
  picture.labels.disc_chapter = disc_chapter_of(buffer);
  picture.labels.part = part_label_of(buffer);
  picture.captions = captions_of(buffer);
  return picture;
}

void read_description(GstEvent* event, const GstSegment& segment, Archive& archive) {
  if (GST_EVENT_TYPE(event) == GST_EVENT_TOC) {
    GstToc* toc = nullptr;
    gst_event_parse_toc(event, &toc, nullptr);
    const std::unique_ptr<GstToc, MiniObjectUnref> owner(toc);
    read_chapters(gst_toc_get_entries(toc), segment, archive);
  }
  if (GST_EVENT_TYPE(event) != GST_EVENT_TAG) return;
  GstTagList* tags = nullptr;
  gst_event_parse_tag(event, &tags);
  for (const auto& [theirs, ours] : kTags) {
    if (const gchar* text = nullptr; gst_tag_list_peek_string_index(tags, theirs, 0, &text))
      archive.set_tag(ours, text);
  }
}

}  // namespace atv::archive
