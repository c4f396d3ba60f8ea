// SPDX-License-Identifier: LGPL-2.1-or-later
#include "archive/resumed_encoder.h"

extern "C" {
#include <libavutil/crc.h>
}

#include <utility>

#include "core/files/file.h"
#include "core/files/names.h"

namespace atv::archive {
namespace {

constexpr int kFramesBetweenComparisons = 64;
// A run that was stopped made its last frames without those that follow, which the combs, the stack
// and a disc's order all look at.
constexpr int kUnsettledFrames = 100;
constexpr std::int64_t kMostBytesAPixel = 4;

}  // namespace

std::string finished_name_of(const std::string& path) {
  const std::string stem = stem_of(path), mark = extension_of(stem);
  const bool is_marked =
      mark.starts_with("part") && mark.find_first_not_of("0123456789", 4) == std::string::npos;
  return is_marked ? stem_of(stem) + path.substr(stem.size()) : path;
}

ResumedEncoder::ResumedEncoder(const PictureFormat& format, int threads,
                               const std::string& matroska_path)
    : encoder_(format, threads),
      frame_rate_(format.frame_rate),
      path_(matroska_path),
      bytes_(matroska_path, AvBytes::Access::kRead),
      unsettled_from_byte_(avio_size(bytes_.context()) -
                           kUnsettledFrames * kMostBytesAPixel * format.width * format.height) {
  // It may have been cut off before its first frame.
  if (bytes_.open_demuxer(kMatroska.muxer, input_) >= 0) next_ = read_packet();
}

// Null unless the next frame is there, and whole.
PacketPtr ResumedEncoder::read_packet() {
  PacketPtr packet(allocated(av_packet_alloc()));
  for (; av_read_frame(input_.get(), packet.get()) >= 0; av_packet_unref(packet.get())) {
    if (packet->stream_index != 0) continue;
    const std::int64_t frame = av_rescale_q(packet->pts, input_->streams[0]->time_base,
                                            {frame_rate_.den, frame_rate_.num});
    const std::span data(packet->data, packet->size);
    // A power cut can leave zeros, which pass the CRC. A true slice ends with its length.
    const auto footer = data.last(std::min<std::size_t>(data.size(), 8));
    if (frame != packets_read_ || std::ranges::count(footer, 0) == std::ssize(footer) ||
        av_crc(av_crc_get_table(AV_CRC_32_IEEE), 0, data.data(), data.size()) != 0)
      return nullptr;
    ++packets_read_;
    return packet;
  }
  return nullptr;
}

// Throws unless the frame in hand is among the old run's last.
void ResumedEncoder::drop_the_rest() {
  int left = 0;
  for (; next_ && left < kUnsettledFrames; ++left) next_ = read_packet();
  if (next_ || (frames_out_ == 0 && left > 0))
    throw BadFile(path_, "it cannot be resumed, since its frame " + std::to_string(frames_out_) +
                             " is not what this input gives on this machine");
}

void ResumedEncoder::encode(FramePtr picture, const PacketTaker& take) {
  const auto take_timed = [&](AVPacket& packet) {
    packet.pts = packet.dts = frames_out_++;
    packet.duration = 1;
    packet.flags = AV_PKT_FLAG_KEY;
    take(packet);
  };
  if (!picture || !next_) return encoder_.encode(std::move(picture), take_timed);
  const PacketPtr old = std::exchange(next_, read_packet());
  if (next_ && old->pos < unsettled_from_byte_ && frames_out_ % kFramesBetweenComparisons != 0) {
    ++kept_frames_;
    return take_timed(*old);
  }
  const auto compare = [&](AVPacket& fresh) {
    if (std::ranges::equal(std::span(fresh.data, fresh.size), std::span(old->data, old->size))) {
      ++kept_frames_;
    } else {
      drop_the_rest();
    }
    take_timed(fresh);
  };
  encoder_.encode(std::move(picture), compare);
  encoder_.encode(nullptr, compare);
}

}  // namespace atv::archive
