// SPDX-License-Identifier: LGPL-2.1-or-later
#include "archive/rewriting.h"

extern "C" {
#include <libavutil/intreadwrite.h>
}

#include <filesystem>

namespace atv::archive {

PacketReader::PacketReader(const std::string& path, const Container& container,
                           std::span<Track> tracks,
                           std::span<const std::optional<std::int64_t>> first_times,
                           Contents contents)
    : AvBytes(path, Access::kRead), file_(path, File::Access::kRead) {
  check(open_demuxer(container.muxer, input_, "ignore_editlist=1 fflags=+noparse+nofillin"));
  if (input_->nb_streams != tracks.size()) check(AVERROR_INVALIDDATA);

  for (std::size_t n = 0; n < tracks.size(); ++n) {
    AVCodecParameters& ours = *tracks[n].codec;
    AVCodecParameters& stored = *input_->streams[n]->codecpar;
    if (ours.codec_id == AV_CODEC_ID_H264 || ours.codec_id == AV_CODEC_ID_FLAC) {
      std::swap(ours.extradata, stored.extradata);
      std::swap(ours.extradata_size, stored.extradata_size);
    }
    timings_.push_back({tracks[n].time_base, first_times[n].value_or(0)});
  }
  // The demuxer has by now read every fragment's index.
  skips_ = contents == Contents::kSkipped;
}

std::size_t PacketReader::read(std::span<std::uint8_t> bytes) {
  if (!skips_) return AvBytes::read(bytes);
  bytes = bytes.first(std::clamp<std::int64_t>(size() - position(), 0, std::ssize(bytes)));
  std::ranges::fill(bytes, 0);
  return bytes.size();
}

AVPacket* PacketReader::next() {
  av_packet_unref(packet_.get());
  const int result = av_read_frame(input_.get(), packet_.get());
  check(result == AVERROR_EOF ? 0 : result);
  if (result == AVERROR_EOF) return nullptr;

  // The muxer describes an AC-3 track by what its frames say.
  if (skips_ && input_->streams[packet_->stream_index]->codecpar->codec_id == AV_CODEC_ID_AC3)
    file_.read_at(packet_->pos, std::as_writable_bytes(std::span(packet_->data, packet_->size)));

  Timing& timing = timings_[packet_->stream_index];
  if (packet_->dts == AV_NOPTS_VALUE) packet_->dts = packet_->pts;
  if (packet_->pts == AV_NOPTS_VALUE) packet_->pts = packet_->dts;
  av_packet_rescale_ts(packet_.get(), input_->streams[packet_->stream_index]->time_base,
                       timing.time_base);
  if (!timing.shift) timing.shift = timing.first_time - packet_->pts;
  packet_->pts += *timing.shift;
  packet_->dts += *timing.shift;
  return packet_.get();
}

InPlaceBytes::InPlaceBytes(const std::string& path)
    : AvBytes(path, Access::kWrite), path_(path), old_size_(size()) {
  // Each write must come with its own place, and not from a buffer that spans several.
  context()->direct = 1;
}

InPlaceBytes::~InPlaceBytes() {
  std::error_code ignored;
  if (!is_committed_) std::filesystem::resize_file(path_, old_size_, ignored);
}

void InPlaceBytes::end_header() {
  avio_flush(context());
  has_header_ = true;
}

void InPlaceBytes::move_to(std::int64_t offset) const {
  check(avio_seek(context(), offset, SEEK_SET) == offset ? 0 : AVERROR(EIO));
}

void InPlaceBytes::move_to_end() const {
  avio_flush(context());
  move_to(size());
}

void InPlaceBytes::write(std::span<const std::uint8_t> bytes) {
  const auto end = static_cast<std::size_t>(position()) + bytes.size();
  if (!has_header_) header_.resize(std::max(header_.size(), end));
  if (!has_header_) {
    std::ranges::copy(bytes, header_.begin() + position());
  } else if (end <= header_.size()) {
    // The muxer comes back to give the size of `mdat` just before it writes its index.
    index_start_ = size();
  } else if (position() >= old_size_) {
    write_at(position(), bytes);
  }
}

void InPlaceBytes::commit() {
  // The muxer's size for `mdat` leaves out what lies between the packets. After the first box there
  // is room for its long form: ISO/IEC 14496-12, clause 4.2.
  const std::uint32_t box = AV_RB32(header_.data());
  AV_WB32(&header_[box], 1);
  AV_WL32(&header_[box + 4], MKTAG('m', 'd', 'a', 't'));
  AV_WB64(&header_[box + 8], index_start_ - box);
  flush_to_disk();
  write_at(0, header_);
  is_committed_ = true;
}

}  // namespace atv::archive
