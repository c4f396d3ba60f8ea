// SPDX-License-Identifier: LGPL-2.1-or-later
#include "archive/picture_encoder.h"

extern "C" {
#include <libavfilter/buffersink.h>
#include <libavfilter/buffersrc.h>
#include <libavutil/imgutils.h>
}

#include <cmath>

namespace atv::archive {
namespace {

// Of BT.601's 720 pixels, these are the analogue line's.
constexpr int kLinePixels = 704;

void set_scanning(AVFrame& frame, Scanning scanning) {
#ifdef AV_FRAME_FLAG_INTERLACED
  if (scanning != Scanning::kProgressive) frame.flags |= AV_FRAME_FLAG_INTERLACED;
  if (scanning == Scanning::kTopFirst) frame.flags |= AV_FRAME_FLAG_TOP_FIELD_FIRST;
#else
  frame.interlaced_frame = scanning != Scanning::kProgressive ? 1 : 0;
  frame.top_field_first = scanning == Scanning::kTopFirst ? 1 : 0;
#endif
}

std::string ratio_text(Rational ratio) {
  return std::to_string(ratio.num) + "/" + std::to_string(ratio.den);
}

}  // namespace

FramePtr new_picture(const PictureFormat& format) {
  FramePtr frame(allocated(av_frame_alloc()));
  frame->format = format.pixels;
  frame->width = format.width;
  frame->height = format.height;
  set_scanning(*frame, format.scanning);
  check_av(av_frame_get_buffer(frame.get(), 0), "make a picture");
  return frame;
}

FramePtr black_picture(const PictureFormat& format) {
  FramePtr frame = new_picture(format);
  const std::array<std::ptrdiff_t, 4> strides{frame->linesize[0], frame->linesize[1],
                                              frame->linesize[2]};
  check_av(av_image_fill_black(frame->data, strides.data(), format.pixels, format.range,
                               format.width, format.height),
           "make a black picture");
  return frame;
}

PictureEncoder::PictureEncoder(const PictureFormat& format, Rational pixel_aspect,
                               const PictureCodec& codec, bool is_for_sharing)
    : format_(format),
      pixel_aspect_(pixel_aspect),
      is_for_sharing_(is_for_sharing),
      graph_(allocated(avfilter_graph_alloc())),
      encoder_(codec.encoder) {
  const std::string conversion =
      codec.pixel_format != nullptr ? std::string("format=") + codec.pixel_format : "null";
  // Colour that is spread over rows must stay within its own field.
  const bool converts_fields =
      !is_for_sharing && codec.pixel_format != nullptr && format.scanning != Scanning::kProgressive;
  // FFmpeg 5.1's prores_aw reads 16 rows past such a picture, so they must be there.
  const bool needs_spare_rows = codec.codes_fields && converts_fields && format.height % 32 == 16;
  build_filters((is_for_sharing    ? sharing_filters()
                 : converts_fields ? "scale=interl=1,"
                                   : "") +
                conversion + (needs_spare_rows ? ",pad=iw:ih+16,crop=iw:ih-16:0:0" : ""));
  open_encoder(codec);
}

// The width is changed first, while there are half as many pictures.
std::string PictureEncoder::sharing_filters() const {
  const int columns = format_.width == kPictureWidth ? kLinePixels : format_.width;
  const int width =
      std::max(static_cast<int>(std::lround(columns * pixel_aspect_.value())) / 2 * 2, 2);
  const int height = std::max(format_.height / 2 * 2, 2);
  const bool is_interlaced = format_.scanning != Scanning::kProgressive;
  return "crop=" + std::to_string(columns) + ":" +
         std::to_string(std::min(height, format_.height)) +
         ":(iw-ow)/2:0,scale=" + std::to_string(width) + ":" + std::to_string(height) +
         ":flags=lanczos+accurate_rnd," + (is_interlaced ? "bwdif=mode=send_field," : "");
}

void PictureEncoder::build_filters(const std::string& filters) {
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

void PictureEncoder::open_encoder(const PictureCodec& codec) {
  AVCodecContext& settings = encoder_.settings();
  settings.width = av_buffersink_get_w(sink_);
  settings.height = av_buffersink_get_h(sink_);
  settings.pix_fmt = static_cast<AVPixelFormat>(av_buffersink_get_format(sink_));
  settings.framerate = av_buffersink_get_frame_rate(sink_);
  settings.time_base = av_inv_q(settings.framerate);
  settings.sample_aspect_ratio = stored_aspect(pixel_aspect_);
  // FFmpeg's TT and BB are for fields that are stored one after the other.
  settings.field_order = is_for_sharing_ || format_.scanning == Scanning::kProgressive
                             ? AV_FIELD_PROGRESSIVE
                         : format_.scanning == Scanning::kTopFirst ? AV_FIELD_TB
                                                                   : AV_FIELD_BT;
  settings.color_range = format_.range;
  settings.colorspace = format_.matrix;
  settings.color_trc = format_.transfer;
  settings.color_primaries = format_.primaries;
  if (!format_.is_waveform()) settings.chroma_sample_location = AVCHROMA_LOC_LEFT;
  if (codec.codes_fields && settings.field_order != AV_FIELD_PROGRESSIVE)
    settings.flags |= AV_CODEC_FLAG_INTERLACED_DCT;
  encoder_.open(codec.options);
}

AVRational PictureEncoder::stored_aspect(Rational pixel_aspect) const {
  return av_div_q(
      {pixel_aspect.num, pixel_aspect.den},
      is_for_sharing_ ? AVRational{pixel_aspect_.num, pixel_aspect_.den} : AVRational{1, 1});
}

void PictureEncoder::encode(FramePtr picture, const PacketTaker& take) {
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
