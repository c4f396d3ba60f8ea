// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/picture_decoder.h"

#include <utility>

#include "base/caps.h"

namespace atv {
namespace {

// One for each number of lines and frame rate.
constexpr std::array kScansAndRates{kNtsc, kRs170, kPal};

// Of the values that `choice` allows for a field, takes the one that comes first in `ours`.
void fixate_to_best(GstStructure* choice, const GstStructure* ours, const char* field) {
  const GValue* ranked = gst_structure_get_value(ours, field);
  if (!GST_VALUE_HOLDS_LIST(ranked)) return;
  for (guint index = 0; index < gst_value_list_get_size(ranked); ++index) {
    const GValue* value = gst_value_list_get_value(ranked, index);
    if (gst_value_intersect(nullptr, value, gst_structure_get_value(choice, field))) {
      gst_structure_set_value(choice, field, value);
      return;
    }
  }
}

// Null unless the buffer is one plain allocation: a pool, or an application whose own memory it
// wraps, may be waiting to have it back.
MemoryPtr memory_that_nobody_awaits(GstBuffer* buffer) {
  if (buffer->pool != nullptr || gst_buffer_n_memory(buffer) != 1) return nullptr;
  GstMemory* memory = gst_buffer_peek_memory(buffer, 0);
  GstMapInfo map;
  if (memory->parent != nullptr || !gst_memory_is_type(memory, GST_ALLOCATOR_SYSMEM) ||
      !gst_memory_map(memory, &map, GST_MAP_READ)) {
    return nullptr;
  }
  // GStreamer's own samples follow their header in one block.
  constexpr std::uintptr_t kMostHeaderBytes = 256;
  const auto distance =
      reinterpret_cast<std::uintptr_t>(map.data) - reinterpret_cast<std::uintptr_t>(memory);
  gst_memory_unmap(memory, &map);
  return MemoryPtr(distance <= kMostHeaderBytes ? gst_memory_ref(memory) : nullptr);
}

}  // namespace

PictureDecoder::PictureDecoder(GstElement* element) : RasterFilter(element) {
  gst_base_transform_set_qos_enabled(base(), TRUE);
}

CapsPtr PictureDecoder::picture_caps_for(const GstCaps* rasters) {
  CapsPtr pictures(gst_caps_new_empty());
  for (const RasterFormat& format : kScansAndRates) {
    if (gst_caps_can_intersect(rasters, yc_last(any_width_raster_caps({format})).get())) {
      pictures = join_caps(std::move(pictures), decoded_picture_caps(format));
    }
  }
  return pictures;
}

CapsPtr PictureDecoder::raster_caps_for(const GstCaps* pictures, GstPad* sink) {
  CapsPtr rasters(gst_caps_new_empty());
  for (const RasterFormat& format : kScansAndRates) {
    if (gst_caps_can_intersect(pictures, decoded_picture_caps(format).get())) {
      rasters = join_caps(std::move(rasters), any_width_raster_caps({format}));
    }
  }
  const CapsPtr offered(gst_pad_get_pad_template_caps(sink));
  return intersect_caps(offered.get(), yc_last(std::move(rasters)).get());
}

CapsPtr PictureDecoder::fixate_output(CapsPtr choices) const {
  // Downstream's first choice stands. The order of a list within it is seldom a preference:
  // encoders list 8-bit 4:2:0 first.
  choices.reset(gst_caps_make_writable(gst_caps_truncate(choices.release())));
  GstStructure* choice = gst_caps_get_structure(choices.get(), 0);
  int rows = 0;
  gst_structure_get_int(choice, "height", &rows);
  const CapsPtr ours = decoded_picture_caps(rows >= kPal.scan->picture_rows ? kPal : kNtsc);
  for (const char* field : {"format", "colorimetry"}) {
    fixate_to_best(choice, gst_caps_get_structure(ours.get(), 0), field);
  }
  // Of the two pixel shapes, the wider or the narrower.
  gst_structure_fixate_field_nearest_fraction(choice, "pixel-aspect-ratio", widescreen_ ? 2 : 1,
                                              widescreen_ ? 1 : 2);
  CapsPtr caps = RasterFilter::fixate_output(std::move(choices));
  if (picture_storage_of(video_info_of(caps.get())).chroma_step_x > 1) return caps;

  // Siting means nothing in 4:4:4; it stays only for a downstream that insists on it.
  CapsPtr unsited(gst_caps_copy(caps.get()));
  gst_structure_remove_field(gst_caps_get_structure(unsited.get(), 0), "chroma-site");
  return gst_pad_peer_query_accept_caps(src_pad(), unsited.get()) ? std::move(unsited)
                                                                  : std::move(caps);
}

void PictureDecoder::read_tags(GstEvent* event) {
  const auto widescreen = GST_EVENT_TYPE(event) == GST_EVENT_STREAM_START
                              ? std::optional(false)
                              : tag_in(event, widescreen_tag());
  if (!widescreen || *widescreen == widescreen_) return;
  guarded([this] { push_queued(); });
  widescreen_ = *widescreen;
  ATV_INFO("the picture is now %s", widescreen_ ? "16:9" : "4:3");
  request_renegotiation();
}

void PictureDecoder::configure_raster(const RasterFormat& format, const GstCaps* output) {
  picture_info_ = video_info_of(output);
  raster_format_ = format;
  storage_ = picture_storage_of(picture_info_);
  if (format.lines() == kScan525.lines && picture_info_.height > kScan525.picture_rows)
    storage_.scan = &tall_scan();
  configure_decoder(format, storage_);
  planar_info_ = planar_info_for(picture_info_);
  packers_.clear();
  set_packers(1);
}

const Scan& PictureDecoder::tall_scan() const {
  static constexpr Scan kScan = tall_scan_525(16, 278);
  return kScan;
}

Frame PictureDecoder::new_picture(GstBuffer* raster) {
  Frame picture = new_frame(raster);
  GST_BUFFER_FLAG_UNSET(picture.buffer(), GST_VIDEO_BUFFER_FLAG_RFF |
                                              GST_VIDEO_BUFFER_FLAG_ONEFIELD |
                                              GST_VIDEO_BUFFER_FLAG_TFF);
  GST_BUFFER_FLAG_SET(picture.buffer(), GST_VIDEO_BUFFER_FLAG_INTERLACED);
  if (is_top_field_first(picture_info_.height))
    GST_BUFFER_FLAG_SET(picture.buffer(), GST_VIDEO_BUFFER_FLAG_TFF);
  return picture;
}

void PictureDecoder::fill_planes(const PicturePlanes& planes, ConstRasterView raster,
                                 Packer& packer, const PlaneWriter& decode) const {
  if (picture_info_.height == raster_format_.scan->picture_rows) return decode(planes);
  if (!packer.tall)
    packer.tall = std::make_unique<TallPicture>(raster_format_, storage_, picture_info_.height);
  decode(packer.tall->decoded());
  packer.tall->arrange(raster, planes);
}

void PictureDecoder::fill_picture(Frame& picture, ConstRasterView raster, int packer,
                                  const PlaneWriter& decode) {
  if (planar_info_.finfo == picture_info_.finfo) {
    fill_planes(picture.planes(), raster, packers_[packer], decode);
    return;
  }

  auto& [tall, planar, converter] = packers_[packer];
  if (!converter) {
    planar.emplace(BufferPtr(gst_buffer_new_allocate(nullptr, planar_info_.size, nullptr)),
                   planar_info_, GST_MAP_READWRITE);
    converter = new_repacker(planar_info_, picture_info_);
  }
  fill_planes(planar->planes(), raster, packers_[packer], decode);
  gst_video_converter_frame(converter.get(), planar->video_frame(), picture.video_frame());
}

BufferPtr PictureDecoder::make_picture(const Frame& raster, const PlaneWriter& decode) {
  Frame picture = new_picture(raster.buffer());
  fill_picture(picture, raster.raster(), 0, decode);
  last_memory_ = memory_that_nobody_awaits(raster.buffer());
  return picture.release();
}

void PictureDecoder::stop() noexcept {
  packers_.clear();
  last_memory_.reset();
  widescreen_ = false;
}

}  // namespace atv
