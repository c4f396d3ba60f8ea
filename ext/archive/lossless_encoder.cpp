// SPDX-License-Identifier: LGPL-2.1-or-later
#include "archive/lossless_encoder.h"

extern "C" {
#include <libavutil/pixdesc.h>
}

namespace atv::archive {

ffv1::Format ffv1_format_of(const PictureFormat& format) {
  const AVPixFmtDescriptor& pixels = *av_pix_fmt_desc_get(format.pixels);
  return {format.width,         format.height,       pixels.comp[0].depth, pixels.nb_components > 1,
          pixels.log2_chroma_w, pixels.log2_chroma_h};
}

ffv1::Structure ffv1_structure_of(Scanning scanning) {
  return scanning == Scanning::kProgressive ? ffv1::Structure::kProgressive
         : scanning == Scanning::kTopFirst  ? ffv1::Structure::kTopFieldFirst
                                            : ffv1::Structure::kBottomFieldFirst;
}

Track LosslessEncoder::track() const {
  const AvPtr<AVCodecContext, avcodec_free_context> settings(
      allocated(avcodec_alloc_context3(nullptr)));
  settings->codec_type = AVMEDIA_TYPE_VIDEO;
  settings->codec_id = AV_CODEC_ID_FFV1;
  settings->width = format_.width;
  settings->height = format_.height;
  settings->pix_fmt = format_.pixels;
  settings->bits_per_raw_sample = ffv1_format_of(format_).bits;
  describe_pictures(format_, *settings);
  const std::vector<std::uint8_t> record = queue_.configuration();
  settings->extradata = static_cast<std::uint8_t*>(
      allocated(av_mallocz(record.size() + AV_INPUT_BUFFER_PADDING_SIZE)));
  settings->extradata_size = static_cast<int>(record.size());
  std::ranges::copy(record, settings->extradata);

  const AVRational rate{format_.frame_rate.num, format_.frame_rate.den};
  Track track{.time_base = av_inv_q(rate), .frame_rate = rate};
  check_av(avcodec_parameters_from_context(track.codec.get(), settings.get()), "describe FFV1");
  return track;
}

void LosslessEncoder::encode(FramePtr picture, const PacketTaker& take) {
  const auto take_bytes = [&](std::vector<std::uint8_t> bytes) {
    av_packet_unref(packet_.get());
    packet_->size = static_cast<int>(bytes.size());
    bytes.resize(bytes.size() + AV_INPUT_BUFFER_PADDING_SIZE);
    packet_->data = bytes.data();
    packet_->buf = buffer_in(std::make_unique<std::vector<std::uint8_t>>(std::move(bytes)),
                             packet_->data, packet_->size + AV_INPUT_BUFFER_PADDING_SIZE);
    packet_->pts = packet_->dts = frames_out_++;
    packet_->duration = 1;
    packet_->flags = AV_PKT_FLAG_KEY;
    take(*packet_);
  };
  if (!picture) {
    queue_.drain(take_bytes);
    return;
  }
  const ffv1::Picture samples{{picture->data[0], picture->data[1], picture->data[2]},
                              {picture->linesize[0], picture->linesize[1], picture->linesize[2]},
                              ffv1_structure_of(format_.scanning),
                              picture->sample_aspect_ratio.num,
                              picture->sample_aspect_ratio.den};
  queue_.add(samples, std::move(picture), take_bytes);
}

}  // namespace atv::archive
