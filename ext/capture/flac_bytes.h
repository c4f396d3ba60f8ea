// SPDX-License-Identifier: LGPL-2.1-or-later
// The bytes of a FLAC stream, from any place in a bare or an Ogg file. Ogg's packets, laid end to
// end, are a bare stream, and FLAC's frames have their own sync codes and checksums.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>

#include "core/files/file.h"

namespace atv {

class FlacBytes {
 public:
  // Empty unless the file is FLAC. Reading starts just after the mark "fLaC".
  static std::optional<FlacBytes> open(const File& file);

  bool is_ogg() const { return !ogg_serial_.empty(); }
  bool has_met_another_stream() const { return has_met_another_stream_; }
  // In the file.
  std::int64_t position() const { return position_; }
  // In Ogg, reading goes on with the first page from there.
  void jump_to(std::int64_t position);

  // Falls short only at the stream's end.
  std::size_t read(std::span<std::byte> out);
  std::string read(std::size_t count);

 private:
  explicit FlacBytes(const File& file) : file_(&file) {}

  bool enter_next_page();

  const File* file_;
  std::string ogg_serial_;
  bool has_met_another_stream_ = false;
  std::int64_t position_ = 0;
  std::int64_t page_end_ = 0;
};

}  // namespace atv
