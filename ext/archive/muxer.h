// SPDX-License-Identifier: LGPL-2.1-or-later
// Packets into a container, through libavformat.
#pragma once

#include <map>
#include <optional>
#include <vector>

#include "archive/av.h"
#include "archive/chapters.h"
#include "archive/containers.h"

namespace atv::archive {

struct Track {
  ParametersPtr codec{allocated(avcodec_parameters_alloc())};
  AVRational time_base{};  // Of the packets that are given to the muxer.
  AVRational frame_rate{0, 1};
  std::string name;
};

// What a file's header says of the whole.
struct Heading {
  std::map<std::string, std::string> tags;
  AVRational pixel_aspect{0, 1};

  bool operator==(const Heading& other) const {
    return tags == other.tags && av_cmp_q(pixel_aspect, other.pixel_aspect) == 0;
  }
};

struct Subtitle {
  std::int64_t start_ms, end_ms;
  std::string text;
};

// No subtitle in a track among pictures is longer, since they wait in memory until it has ended.
inline constexpr std::int64_t kLongestSubtitleMs = 4000;

class Muxer {
 public:
  // Writes the header. The bytes and the tracks must outlive it.
  Muxer(AvBytes& bytes, const Container& container, Index index, std::span<const Track> tracks,
        const Heading& heading);

  // Puts the packets of the tracks in order.
  void interleave(int track, AVPacket& packet);
  // Writes those that wait for a packet of another track.
  void flush();
  void write_at_once(int track, AVPacket& packet);
  void finish(std::span<const Chapter> chapters);

 private:
  struct ContextFree {
    void operator()(AVFormatContext* context) const { avformat_free_context(context); }
  };

  void add_stream(const Track& track, const Heading& heading);
  void address(int track, AVPacket& packet) const;

  AvBytes& bytes_;
  std::span<const Track> tracks_;
  std::unique_ptr<AVFormatContext, ContextFree> context_;
};

}  // namespace atv::archive
