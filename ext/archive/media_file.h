// SPDX-License-Identifier: LGPL-2.1-or-later
// One file of tracks, which is playable at every moment while it is written.
#pragma once

#include "archive/encoder.h"
#include "core/threads/task_queue.h"

namespace atv::archive {

class MediaFile {
 public:
  // The file must exist and be empty, unless it is a stream.
  MediaFile(const std::string& path, const Container& container, std::vector<Track> tracks,
            const Heading& heading);

  const Heading& heading() const { return heading_; }
  PacketTaker taker_for(int track);
  // Has the muxer and the disk work beside the caller, to whom their errors then come a little
  // late.
  void write_behind() { writer_.emplace(1); }
  void flush();
  // Ends it as it was begun. Chapters go only into a file that has its index at the end.
  void close(std::span<const Chapter> chapters);

  // The rest follow close(), and are not for streams. If they throw, the file is as it was.

  // Gives a file of fragments the one index that editors need. No picture is read or moved.
  void index_in_place(const Heading& heading, std::span<const Chapter> chapters,
                      std::span<const Subtitle> subtitles, std::int64_t end_ms);
  // Copies the packets to an empty file, under another heading.
  void copy_to(const std::string& path, const Heading& heading, std::span<const Chapter> chapters,
               const std::function<bool()>& should_give_up);

 private:
  void write(std::function<void()> step);
  void wait_for_all_but(std::size_t steps);

  std::string path_;
  const Container& container_;
  std::vector<Track> tracks_;
  Heading heading_;
  std::vector<std::optional<std::int64_t>> first_times_;  // Of each track's first packet.
  AvBytes bytes_;
  std::optional<Muxer> muxer_;
  std::deque<std::future<void>> steps_;
  std::optional<TaskQueue> writer_;  // Last, so that its task ends first.
};

}  // namespace atv::archive
