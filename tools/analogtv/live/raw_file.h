// SPDX-License-Identifier: LGPL-2.1-or-later
// Keeps a device's samples as FLAC, on a thread of its own.
#pragma once

#include <FLAC/stream_encoder.h>

#include <atomic>
#include <thread>

#include "analogtv/live/backlog.h"
#include "core/files/staged_files.h"

namespace atv::command {

class RawFile {
 public:
  // Throws if the file cannot be made, or an old one is in the way.
  RawFile(const std::string& path, bool may_replace, const DeviceFormat& format);
  ~RawFile() { finish(false); }

  const std::string& path() const { return path_; }
  // Waits if the disk has fallen far behind.
  void add(std::shared_ptr<const Chunk> samples) { backlog_.push({std::move(samples)}); }
  bool has_failed() const { return has_failed_; }
  // Names the file, and says where it is. An old one is replaced only if this one `is_good`.
  // False after a failure.
  bool finish(bool is_good);

 private:
  void encode_all();
  void fail();

  std::string path_;
  bool may_replace_;
  DeviceFormat format_;
  StagedFiles files_;
  std::unique_ptr<FLAC__StreamEncoder, decltype(&FLAC__stream_encoder_delete)> encoder_;
  Backlog backlog_;
  std::int64_t samples_ = 0;
  std::atomic<bool> has_failed_ = false;
  std::thread thread_;
};

}  // namespace atv::command
