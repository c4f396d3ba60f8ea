// SPDX-License-Identifier: LGPL-2.1-or-later
// The archives that one stream is written to: a new one begins wherever the last cannot go on.
#pragma once

#include <deque>
#include <memory>

#include "archive/archive.h"

namespace atv::archive {

// Throws. One thread at a time, but for the two calls that say otherwise.
class ArchiveSeries {
 public:
  explicit ArchiveSeries(const ArchiveOptions& options)
      : options_(options), current_(std::make_unique<Archive>(options)) {}

  const ArchiveOptions& first_options() const { return options_; }
  Archive& current() { return *current_; }
  // Closes and publishes the current archive, and begins another with its tags.
  void go_on_in(const std::string& path, const std::string& earlier_path, bool may_replace);
  // Makes the current archive whole, under its unfinished name.
  void close();
  // After close(). False if an old file is in the way. Only the first may replace one, and those
  // that are resumed.
  bool publish(bool may_replace);

  // Any thread. Teletext runs ahead of its pictures, so it waits until they have chosen the file.
  void hold_teletext(std::int64_t time_ns, std::span<const std::byte> packets);
  void write_teletext_before(std::int64_t time_ns);

  std::int64_t frames() const { return earlier_frames_ + current_->frames(); }
  std::int64_t kept_frames() const { return earlier_kept_frames_ + current_->kept_frames(); }
  // Where the files now are. The first lists each archive's main file.
  std::vector<std::string> main_paths() const;
  std::vector<std::string> paths() const;
  // Any thread.
  Warnings take_warnings();

 private:
  ArchiveOptions options_;
  std::int64_t earlier_frames_ = 0, earlier_kept_frames_ = 0;
  std::vector<std::string> earlier_main_paths_, earlier_paths_;

  std::mutex mutex_;  // For the rest, and for changing `current_`.
  std::unique_ptr<Archive> current_;
  std::deque<std::pair<std::int64_t, std::vector<std::byte>>> teletext_;
  Warnings warnings_;
};

}  // namespace atv::archive
