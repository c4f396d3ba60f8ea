// SPDX-License-Identifier: LGPL-2.1-or-later
#include "archive/media_file.h"

#include "archive/rewriting.h"
#include "archive/subtitles.h"

namespace atv::archive {

MediaFile::MediaFile(const std::string& path, const Container& container, std::vector<Track> tracks,
                     const Heading& heading)
    : path_(path),
      container_(container),
      tracks_(std::move(tracks)),
      heading_(heading),
      first_times_(tracks_.size()),
      bytes_(path, AvBytes::Access::kWrite),
      muxer_(std::in_place, bytes_, container, container.index, tracks_, heading) {}

PacketTaker MediaFile::taker_for(int track) {
  return [this, track](AVPacket& packet) {
    if (!first_times_[track]) first_times_[track] = packet.pts;
    const std::shared_ptr<AVPacket> own = PacketPtr(allocated(av_packet_alloc()));
    check_av(av_packet_ref(own.get(), &packet), "keep a packet");
    av_packet_unref(&packet);
    write([this, track, own] { muxer_->interleave(track, *own); });
  };
}

void MediaFile::flush() {
  write([this] { muxer_->flush(); });
}

void MediaFile::write(std::function<void()> step) {
  constexpr std::size_t kMostStepsBehind = 8;
  if (!writer_) return step();
  steps_.push_back(writer_->add([step = std::move(step)](int) { step(); }));
  wait_for_all_but(kMostStepsBehind);
}

void MediaFile::wait_for_all_but(std::size_t steps) {
  while (steps_.size() > steps) {
    std::future<void> oldest = std::move(steps_.front());
    steps_.pop_front();
    oldest.get();
  }
}

void MediaFile::close(std::span<const Chapter> chapters) {
  wait_for_all_but(0);
  muxer_->finish(container_.index == Index::kAtTheEnd ? chapters : std::span<const Chapter>());
  muxer_.reset();
}

void MediaFile::index_in_place(const Heading& heading, std::span<const Chapter> chapters,
                               std::span<const Subtitle> subtitles, std::int64_t end_ms) {
  PacketReader reader(path_, container_, tracks_, first_times_, PacketReader::Contents::kSkipped);
  const int subtitle_track = static_cast<int>(tracks_.size());
  if (!subtitles.empty()) tracks_.push_back(timed_text_track());

  InPlaceBytes bytes(path_);
  Muxer muxer(bytes, container_, Index::kAtTheEnd, tracks_, heading);
  bytes.end_header();
  bytes.move_to_end();
  if (!subtitles.empty())
    write_timed_text(subtitles, end_ms,
                     [&](AVPacket& packet) { muxer.write_at_once(subtitle_track, packet); });
  while (AVPacket* packet = reader.next()) {
    const std::int64_t end = packet->pos + packet->size;
    bytes.move_to(packet->pos);
    muxer.write_at_once(packet->stream_index, *packet);
    // Had the muxer added a byte, its index would be wrong.
    if (avio_tell(bytes.context()) != end) bytes.check(AVERROR_BUG);
  }
  bytes.move_to_end();
  muxer.finish(chapters);
  bytes.commit();
}

void MediaFile::copy_to(const std::string& path, const Heading& heading,
                        std::span<const Chapter> chapters,
                        const std::function<bool()>& should_give_up) {
  constexpr std::int64_t kBytesCopiedAtOnce = 100'000'000;
  PacketReader reader(path_, container_, tracks_, first_times_, PacketReader::Contents::kRead);
  AvBytes bytes(path, AvBytes::Access::kWrite);
  Muxer muxer(bytes, container_, Index::kAtTheEnd, tracks_, heading);
  while (AVPacket* packet = reader.next()) {
    if (packet->pos > kBytesCopiedAtOnce && should_give_up())
      throw Located<std::runtime_error>("the job was stopped, so the file is not rewritten");
    muxer.write_at_once(packet->stream_index, *packet);
  }
  muxer.finish(chapters);
}

}  // namespace atv::archive
