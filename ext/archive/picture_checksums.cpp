// SPDX-License-Identifier: LGPL-2.1-or-later
#include "archive/picture_checksums.h"

extern "C" {
#include <libavutil/crc.h>
#include <libavutil/imgutils.h>
#include <libavutil/intreadwrite.h>
#include <libavutil/murmur3.h>
}

#include "archive/containers.h"

namespace atv::archive {
namespace {

std::uint32_t checksum_of(const AVFrame& picture) {
  const auto pixels = static_cast<AVPixelFormat>(picture.format);
  const std::unique_ptr<AVMurMur3, decltype(&av_free)> hash(allocated(av_murmur3_alloc()), av_free);
  av_murmur3_init_seeded(hash.get(), pixels);
  for (int plane = 0; plane < av_pix_fmt_count_planes(pixels); ++plane) {
    const int row_bytes = av_image_get_linesize(pixels, picture.width, plane);
    const int rows =
        AV_CEIL_RSHIFT(picture.height, plane == 0 ? 0 : av_pix_fmt_desc_get(pixels)->log2_chroma_h);
    for (std::ptrdiff_t y = 0; y < rows; ++y)
      av_murmur3_update(hash.get(), picture.data[plane] + y * picture.linesize[plane], row_bytes);
  }
  std::array<std::uint8_t, 16> digest{};
  av_murmur3_final(hash.get(), digest.data());
  return AV_RL32(digest.data());
}

}  // namespace

void PictureChecksums::add(const AVFrame& picture) { checksums_.push_back(checksum_of(picture)); }

bool PictureChecksums::verify(const std::string& matroska_path, int threads,
                              const std::function<bool()>& should_give_up) const {
  const AvBytes bytes(matroska_path, AvBytes::Access::kRead);
  DemuxerPtr input;
  bytes.check(bytes.open_demuxer(kMatroska.muxer, input));

  std::size_t frames = 0;
  const auto require = [&](bool is_right, const char* fault) {
    if (!is_right)
      throw InvalidArgument(matroska_path + " failed its verification: frame " +
                            std::to_string(frames) + fault);
  };
  require(input->nb_streams > 0, " is missing");
  const AvPtr<AVCodecContext, avcodec_free_context> decoder(
      allocated(avcodec_alloc_context3(avcodec_find_decoder(AV_CODEC_ID_FFV1))));
  check_av(avcodec_parameters_to_context(decoder.get(), input->streams[0]->codecpar), "read FFV1");
  decoder->thread_count = threads;
  decoder->thread_type = FF_THREAD_SLICE;
  require(avcodec_open2(decoder.get(), nullptr, nullptr) >= 0, " cannot be decoded");

  const PacketPtr packet(allocated(av_packet_alloc()));
  const FramePtr picture(allocated(av_frame_alloc()));
  for (int result = 0; (result = av_read_frame(input.get(), packet.get())) != AVERROR_EOF;
       av_packet_unref(packet.get())) {
    bytes.check(result);
    if (should_give_up && should_give_up()) return false;
    if (packet->stream_index != 0) continue;
    require(frames < checksums_.size(), " was never written");
    // The decoder would hide a damaged slice behind the last frame's.
    require(av_crc(av_crc_get_table(AV_CRC_32_IEEE), 0, packet->data, packet->size) == 0,
            " is damaged");
    require(avcodec_send_packet(decoder.get(), packet.get()) >= 0 &&
                avcodec_receive_frame(decoder.get(), picture.get()) >= 0,
            " cannot be decoded");
    require(checksum_of(*picture) == checksums_[frames], " differs from the picture that was made");
    ++frames;
  }
  require(frames == checksums_.size(), " is missing");
  return true;
}

}  // namespace atv::archive
