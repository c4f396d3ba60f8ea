// SPDX-License-Identifier: LGPL-2.1-or-later
#include "archive/libav_picture_encoder.h"

extern "C" {
#include <libavfilter/buffersink.h>
#include <libavfilter/buffersrc.h>
}

#include <cmath>

#include "core/pictures/tall_picture.h"

namespace atv::archive {
namespace {

// Of BT.601's 720 pixels, these are the analogue line's.
constexpr int kLinePixels = 704;

std::string ratio_text(Rational ratio) {
  return std::to_string(ratio.num) + "/" + std::to_string(ratio.den);
}

struct KeptRows {
  int first, count;
};

KeptRows usual_rows_of(const PictureFormat& format) {
  if (format.width != kPictureWidth || format.scanning == Scanning::kProgressive)
    return {0, format.height};
  // Row 0 of 486 is line 283, and the usual picture starts with line 23.
  if (format.height == kStudioRows525) return {5, kScan525.picture_rows};
  for (const Scan* scan : {&kScan525, &kScan625}) {
    if (format.height == whole_frame_rows(*scan))
      return {2 * (scan->first_picture_lines[0] - 1), scan->picture_rows};
  }
  return {0, format.height};
}

}  // namespace

LibavPictureEncoder::LibavPictureEncoder(const PictureFormat& format, Rational pixel_aspect,
                                         const PictureCodec& codec, bool is_for_sharing,
                                         bool crops_rows, int threads)
    : format_(format),
      pixel_aspect_(pixel_aspect),
      is_for_sharing_(is_for_sharing),
      graph_(allocated(avfilter_graph_alloc())),
      encoder_(codec.encoder) {
  graph_->nb_threads = encoder_.settings().thread_count = threads;
  // Colour that is spread over rows must stay within its own field.
  const bool converts_fields = !is_for_sharing && format.scanning != Scanning::kProgressive;
  // FFmpeg 5.1's prores_aw reads 16 rows past such a picture, so they must be there.
  const bool needs_spare_rows = codec.codes_fields && converts_fields && format.height % 32 == 16;
  build_filters((is_for_sharing    ? sharing_filters(crops_rows)
                 : converts_fields ? "scale=interl=1,"
                                   : "") +
                "format=" + codec.pixel_format +
                (needs_spare_rows ? ",pad=iw:ih+16,crop=iw:ih-16:0:0" : ""));
  open_encoder(codec);
}

// The width is changed first, while there are half as many pictures.
std::string LibavPictureEncoder::sharing_filters(bool crops_rows) const {
  const int columns = format_.width == kPictureWidth ? kLinePixels : format_.width;
  const int width =
      std::max(static_cast<int>(std::lround(columns * pixel_aspect_.value())) / 2 * 2, 2);
  const KeptRows rows = crops_rows ? usual_rows_of(format_) : KeptRows{0, format_.height};
  const int height = std::max(rows.count / 2 * 2, 2);
  const bool is_top_first = (format_.scanning == Scanning::kTopFirst) == (rows.first % 2 == 0);
  const std::string deinterlacer =
      std::string("bwdif=mode=send_field:parity=") + (is_top_first ? "tff," : "bff,");
  const bool is_interlaced = format_.scanning != Scanning::kProgressive;
  return "crop=" + std::to_string(columns) + ":" +
         std::to_string(std::min(height, format_.height)) +
         ":(iw-ow)/2:" + std::to_string(rows.first) + ",scale=" + std::to_string(width) + ":" +
         std::to_string(height) + ":flags=lanczos+accurate_rnd," +
         (is_interlaced ? deinterlacer : "");
}

void LibavPictureEncoder::build_filters(const std::string& filters) {
  const std::string action = "set up the filters " + filters;
  const std::string input =
      "video_size=" + std::to_string(format_.width) + "x" + std::to_string(format_.height) +
      ":pix_fmt=" + std::to_string(format_.pixels) +
      ":frame_rate=" + ratio_text(format_.frame_rate) +
      ":time_base=" + ratio_text({format_.frame_rate.den, format_.frame_rate.num});
  graph_->scale_sws_opts = av_strdup("flags=bicubic+accurate_rnd");
  check_av(avfilter_graph_create_filter(&source_, avfilter_get_by_name("buffer"), "in",
                                        input.c_str(), nullptr, graph_.get()),
           action);
  check_av(avfilter_graph_create_filter(&sink_, avfilter_get_by_name("buffersink"), "out", nullptr,
                                        nullptr, graph_.get()),
           action);

  AVFilterInOut *first = nullptr, *last = nullptr;
  check_av(avfilter_graph_parse2(graph_.get(), filters.c_str(), &first, &last), action);
  const AvPtr<AVFilterInOut, avfilter_inout_free> first_owner(first), last_owner(last);
  check_av(avfilter_link(source_, 0, first->filter_ctx, 0), action);
  check_av(avfilter_link(last->filter_ctx, 0, sink_, 0), action);
  check_av(avfilter_graph_config(graph_.get(), nullptr), action);
}

void LibavPictureEncoder::open_encoder(const PictureCodec& codec) {
  AVCodecContext& settings = encoder_.settings();
  settings.width = av_buffersink_get_w(sink_);
  settings.height = av_buffersink_get_h(sink_);
  settings.pix_fmt = static_cast<AVPixelFormat>(av_buffersink_get_format(sink_));
  settings.framerate = av_buffersink_get_frame_rate(sink_);
  settings.time_base = av_inv_q(settings.framerate);
  settings.sample_aspect_ratio = stored_aspect(pixel_aspect_);
  describe_pictures(format_, settings);
  if (is_for_sharing_) settings.field_order = AV_FIELD_PROGRESSIVE;
  if (codec.codes_fields && settings.field_order != AV_FIELD_PROGRESSIVE)
    settings.flags |= AV_CODEC_FLAG_INTERLACED_DCT;
  encoder_.open(codec.options);
}

AVRational LibavPictureEncoder::stored_aspect(Rational pixel_aspect) const {
  return av_div_q(
      {pixel_aspect.num, pixel_aspect.den},
      is_for_sharing_ ? AVRational{pixel_aspect_.num, pixel_aspect_.den} : AVRational{1, 1});
}

void LibavPictureEncoder::encode(FramePtr picture, const PacketTaker& take) {
  const auto take_timed = [&](AVPacket& packet) {
    packet.duration = 1;
    take(packet);
  };
  const bool ends = !picture;
  if (picture) picture->pts = frames_in_++;
  check_av(av_buffersrc_add_frame(source_, picture.get()), "filter a picture");
  for (int result = 0;
       (result = av_buffersink_get_frame(sink_, filtered_.get())) != AVERROR(EAGAIN) &&
       result != AVERROR_EOF;) {
    check_av(result, "filter a picture");
    // The filters are not told of the colours, so that no version of them converts any.
    const AVCodecContext& settings = encoder_.settings();
    filtered_->color_range = settings.color_range;
    filtered_->colorspace = settings.colorspace;
    filtered_->color_trc = settings.color_trc;
    filtered_->color_primaries = settings.color_primaries;
    if (is_for_sharing_) filtered_->sample_aspect_ratio = settings.sample_aspect_ratio;
    filtered_->pts = frames_out_++;
    encoder_.encode(filtered_.get(), take_timed);
    av_frame_unref(filtered_.get());
  }
  if (ends) encoder_.encode(nullptr, take_timed);
}

}  // namespace atv::archive
