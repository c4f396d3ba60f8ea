// SPDX-License-Identifier: LGPL-2.1-or-later
// What it takes to give a finished file another header, which libavformat cannot do by itself.
#pragma once

#include "archive/muxer.h"
#include "core/files/file.h"

namespace atv::archive {

// Reads back the packets of a file that was just written, with the times that they were given.
class PacketReader : private AvBytes {
 public:
  enum class Contents { kRead, kSkipped };

  // `first_times` are those of each track's first packet. The tracks get their codecs' headers in
  // the form that the file has them, which is the form of its packets.
  PacketReader(const std::string& path, const Container& container, std::span<Track> tracks,
               std::span<const std::optional<std::int64_t>> first_times, Contents contents);

  // In the order of the file, and null at its end. It lasts until the next call.
  AVPacket* next();

 private:
  struct Timing {
    AVRational time_base;
    std::int64_t first_time;
    std::optional<std::int64_t> shift;
  };

  std::size_t read(std::span<std::uint8_t> bytes) override;

  File file_;
  bool skips_ = false;
  DemuxerPtr input_;
  std::vector<Timing> timings_;
  PacketPtr packet_{allocated(av_packet_alloc())};
};

// Lets a QuickTime muxer believe that it writes the packets which a file already holds. Only its
// index, which goes at the end, and its header reach the file. The header makes one `mdat` of all
// the fragments, and is written last.
class InPlaceBytes : public AvBytes {
 public:
  explicit InPlaceBytes(const std::string& path);
  ~InPlaceBytes() override;

  void end_header();
  void move_to(std::int64_t offset) const;
  void move_to_end() const;
  // Without this, the file is left as it was.
  void commit();

 private:
  void write(std::span<const std::uint8_t> bytes) override;

  std::string path_;
  std::int64_t old_size_, index_start_ = 0;
  std::vector<std::uint8_t> header_;
  bool has_header_ = false, is_committed_ = false;
};

}  // namespace atv::archive
