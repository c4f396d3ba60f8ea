// SPDX-License-Identifier: LGPL-2.1-or-later
// The .efm file beside a .tbc file: a disc's digital sound before its decoding, a byte for each
// run.
#pragma once

#include <map>

#include "core/digital/efm_decoder.h"
#include "tbc/metadata.h"

namespace atv {

// Throws BadFile or std::system_error. One thread at a time.
class EfmReader {
 public:
  // The metadata must outlive it. Its counts of runs place them among the fields. If they are not
  // this file's, the runs are taken to start with the first field and to have no gap.
  EfmReader(const std::string& path, Metadata& metadata);

  // Empty past the end.
  std::vector<std::uint8_t> runs_of(std::int64_t field);
  // Of the frame that starts with this field, with times from its start. Fastest in order.
  DigitalSound sound_of(std::int64_t field);

 private:
  static constexpr int kPageFields = 256;

  struct Place {
    std::int64_t offset, bits;
  };
  // Where each field starts, and the one after them.
  using Page = std::array<Place, kPageFields + 1>;

  std::int64_t stated_count(std::int64_t field);
  Place end_of(std::int64_t field, Place start);
  Page read_page(std::int64_t number);

  File file_;
  Metadata& metadata_;
  std::int64_t size_;
  double field_s_;
  bool has_counts_ = true;
  std::vector<Place> page_starts_{Place{0, 0}};
  std::map<std::int64_t, Page> pages_;  // The latest few.

  std::optional<EfmDecoder> decoder_;
  std::int64_t next_pushed_ = 0, next_read_ = 0;
};

// Throws std::system_error.
class EfmWriter {
 public:
  explicit EfmWriter(const std::string& path) : file_(path, File::Access::kReplace) {}

  // Writes a frame's runs, and counts them in its records.
  void write(FrameRecords& records);
  // The frame is whole in the other files too. Until then take_back() can give it up.
  void keep() { kept_bytes_ = bytes_; }
  void take_back() noexcept { file_.try_truncate(bytes_ = kept_bytes_); }
  void flush_to_disk() { file_.flush_to_disk(); }

 private:
  File file_;
  std::int64_t kept_bytes_ = 0, bytes_ = 0;
};

}  // namespace atv
