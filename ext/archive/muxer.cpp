// SPDX-License-Identifier: LGPL-2.1-or-later
#include "archive/muxer.h"

namespace atv::archive {
namespace {

// The edit lists, which hide an encoder's delay, need the first packets before the header.
constexpr const char* kFragmentOptions =
    " movflags=+use_metadata_tags+empty_moov+delay_moov+default_base_moof+skip_trailer"
    " frag_duration=200000 write_tmcd=0 use_editlist=1";

}  // namespace

Muxer::Muxer(AvBytes& bytes, const Container& container, Index index, std::span<const Track> tracks,
             const Heading& heading)
    : bytes_(bytes), tracks_(tracks) {
  AVFormatContext* context = nullptr;
  check_av(avformat_alloc_output_context2(&context, nullptr, container.muxer, nullptr),
           std::string("find FFmpeg's muxer ") + container.muxer);
  context_.reset(context);
  context->pb = bytes.context();
  context->flush_packets = 1;
  context->max_interleave_delta = (kLongestSubtitleMs + 100) * 1000;
  // Otherwise the pictures would be moved by the sound encoder's delay.
  context->avoid_negative_ts = AVFMT_AVOID_NEG_TS_DISABLED;
  for (const auto& [name, value] : heading.tags)
    av_dict_set(&context->metadata, name.c_str(), value.c_str(), 0);
  for (const Track& track : tracks) add_stream(track, heading);

  AvOptions options(std::string("movflags=+use_metadata_tags ") + container.options +
                    (index == Index::kInFragments ? kFragmentOptions : ""));
  bytes_.check(avformat_write_header(context, options.get()));
}

void Muxer::add_stream(const Track& track, const Heading& heading) {
  const AVMediaType kind = track.codec->codec_type;
  const bool is_first = std::none_of(
      tracks_.data(), &track, [&](const Track& other) { return other.codec->codec_type == kind; });
  AVStream* stream = allocated(avformat_new_stream(context_.get(), nullptr));
  check_av(avcodec_parameters_copy(stream->codecpar, track.codec.get()), "describe a track");
  stream->time_base = track.time_base;
  stream->avg_frame_rate = track.frame_rate;
  if (is_first && kind != AVMEDIA_TYPE_SUBTITLE) stream->disposition = AV_DISPOSITION_DEFAULT;
  if (kind == AVMEDIA_TYPE_VIDEO)
    stream->sample_aspect_ratio = stream->codecpar->sample_aspect_ratio = heading.pixel_aspect;
  if (track.name.empty()) return;
  av_dict_set(&stream->metadata, "title", track.name.c_str(), 0);
  // Most readers of QuickTime and MP4 show only this one.
  if (context_->oformat->name == std::string_view(kQuickTime.muxer) ||
      context_->oformat->name == std::string_view(kMp4.muxer))
    av_dict_set(&stream->metadata, "handler_name", track.name.c_str(), 0);
}

void Muxer::address(int track, AVPacket& packet) const {
  packet.stream_index = track;
#if LIBAVFORMAT_VERSION_MAJOR < 60
  // Readers take the encoder's delay off each time, and this muxer does not add it.
  if (const AVCodecParameters& codec = *tracks_[track].codec; codec.codec_id == AV_CODEC_ID_OPUS)
    packet.dts = packet.pts += codec.initial_padding;
#endif
  av_packet_rescale_ts(&packet, tracks_[track].time_base, context_->streams[track]->time_base);
}

void Muxer::interleave(int track, AVPacket& packet) {
  address(track, packet);
  bytes_.check(av_interleaved_write_frame(context_.get(), &packet));
}

void Muxer::flush() { bytes_.check(av_interleaved_write_frame(context_.get(), nullptr)); }

void Muxer::write_at_once(int track, AVPacket& packet) {
  address(track, packet);
  bytes_.check(av_write_frame(context_.get(), &packet));
}

void Muxer::finish(std::span<const Chapter> chapters) {
  AVFormatContext& context = *context_;
  if (!chapters.empty())
    context.chapters =
        static_cast<AVChapter**>(allocated(av_calloc(chapters.size(), sizeof(AVChapter*))));
  for (const Chapter& chapter : chapters) {
    auto* entry = static_cast<AVChapter*>(allocated(av_mallocz(sizeof(AVChapter))));
    context.chapters[context.nb_chapters++] = entry;
    *entry = {.id = context.nb_chapters,
              .time_base = {1, 1'000'000'000},
              .start = chapter.start_ns,
              .end = chapter.end_ns};
    av_dict_set(&entry->metadata, "title", chapter.title.c_str(), 0);
  }
  bytes_.check(av_write_trailer(&context));
}

}  // namespace atv::archive
