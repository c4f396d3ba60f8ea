// SPDX-License-Identifier: LGPL-2.1-or-later
#include "analogtv/clip.h"

extern "C" {
#include <libavcodec/codec_desc.h>
#include <libavformat/avformat.h>
}

#include <unistd.h>

#include <cstring>
#include <memory>
#include <optional>

#include "analogtv/failure.h"
#include "analogtv/standard_input.h"

namespace atv::command {
namespace {

constexpr double kLeastWideShape = 1.6;

struct InputCloser {
  void operator()(AVFormatContext* input) const { avformat_close_input(&input); }
  void operator()(AVIOContext* bytes) const {
    av_free(bytes->buffer);
    avio_context_free(&bytes);
  }
};

AVIOContext* new_reader_of(StandardInputStart& start) {
  constexpr int kBufferBytes = 1 << 16;
  const auto read = [](void* from, std::uint8_t* bytes, int count) noexcept {
    const std::size_t taken = static_cast<StandardInputStart*>(from)->read(std::span(bytes, count));
    return taken > 0 ? static_cast<int>(taken) : AVERROR_EOF;
  };
  return avio_alloc_context(static_cast<std::uint8_t*>(av_malloc(kBufferBytes)), kBufferBytes, 0,
                            &start, read, nullptr, nullptr);
}

// Other codecs mark each picture, and may change the order from one to the next.
std::string field_order_of(const AVCodecParameters& codec) {
  const AVCodecDescriptor* kind = avcodec_descriptor_get(codec.codec_id);
  const bool is_marked_once = codec.codec_id == AV_CODEC_ID_FFV1 ||
                              (kind != nullptr && (kind->props & AV_CODEC_PROP_INTRA_ONLY) != 0);
  if (!is_marked_once || codec.field_order <= AV_FIELD_PROGRESSIVE) return "";
  return codec.field_order == AV_FIELD_TT || codec.field_order == AV_FIELD_TB
             ? "top-field-first"
             : "bottom-field-first";
}

void describe_pictures(AVFormatContext& input, AVStream& stream, Clip& clip) {
  const double rate = av_q2d(av_guess_frame_rate(&input, &stream, nullptr));
  const AVRational pixel = av_guess_sample_aspect_ratio(&input, &stream, nullptr);
  clip.suits_625_lines = rate == 25 || rate == 50;
  clip.is_wide = stream.codecpar->width * (pixel.num > 0 ? av_q2d(pixel) : 1) >
                 kLeastWideShape * stream.codecpar->height;
  clip.field_order = field_order_of(*stream.codecpar);
}

// Empty unless it has pictures.
std::optional<Clip> read_clip(const std::string& path, AVIOContext* bytes) {
  AVFormatContext* opened = avformat_alloc_context();
  opened->pb = bytes;
  opened->protocol_whitelist = av_strdup("file");
  if (avformat_open_input(&opened, bytes != nullptr ? "" : ("file:" + path).c_str(), nullptr,
                          nullptr) < 0)
    return std::nullopt;
  const std::unique_ptr<AVFormatContext, InputCloser> input(opened);
  avformat_find_stream_info(opened, nullptr);

  Clip clip;
  bool has_pictures = false;
  for (AVStream* stream : std::span(opened->streams, opened->nb_streams)) {
    const AVCodecParameters& codec = *stream->codecpar;
    if (codec.codec_type == AVMEDIA_TYPE_AUDIO && stream->duration != 0) ++clip.sound_tracks;
    const bool is_cover = (stream->disposition & AV_DISPOSITION_ATTACHED_PIC) != 0;
    if (codec.codec_type != AVMEDIA_TYPE_VIDEO || codec.width == 0 || is_cover || has_pictures)
      continue;
    has_pictures = true;
    describe_pictures(*opened, *stream, clip);
  }
  if (opened->duration > 0) clip.length = opened->duration * GST_USECOND;
  return has_pictures ? std::optional(clip) : std::nullopt;
}

}  // namespace

Clip examine_clip(const std::string& path) {
  if (path != "-") {
    if (access(path.c_str(), R_OK) != 0) throw Failure(path + ": " + std::strerror(errno));
    if (auto clip = read_clip(path, nullptr)) return *clip;
    throw Failure(path + ": it is not a clip that can be read");
  }
  StandardInputStart start;
  const std::unique_ptr<AVIOContext, InputCloser> bytes(new_reader_of(start));
  const std::optional<Clip> clip = read_clip(path, bytes.get());
  if (!clip) throw Failure("standard input: it is not a clip that can be read");
  start.put_back();
  return *clip;
}

}  // namespace atv::command
