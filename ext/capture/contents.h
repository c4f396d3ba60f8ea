// SPDX-License-Identifier: LGPL-2.1-or-later
// What a capture's header or sidecar says, and the parsers that find it. They throw BadFile.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "capture/encoding.h"
#include "core/files/file.h"

namespace atv {

// A stretch of a file.
struct Extent {
  std::int64_t offset, bytes;
};

struct Contents {
  std::string_view container = "raw";
  std::string samples_path;     // Empty for the file itself.
  std::string metadata_path;    // Empty unless it is a file of its own.
  std::vector<Extent> extents;  // Of the samples, in order and within the file.
  std::optional<Encoding> encoding;
  std::optional<int> channels;
  std::optional<double> rate_hz;
  bool rate_is_a_label = false;  // It may be in kilohertz, as audio formats need.
  std::optional<double> centre_frequency_hz;
};

// Each is empty if the file is not of its kind.
std::optional<Contents> read_wav(const File& file, Warnings& warnings);
std::optional<Contents> read_sdriq(const File& file, Warnings& warnings);
// The file may be the samples, their .sigmf-meta, or a .sigmf archive.
std::optional<Contents> read_sigmf(const File& file, Warnings& warnings);

// Fewer at the file's end.
inline std::string read_bytes(const File& file, std::int64_t offset, std::size_t count) {
  std::string bytes(count, '\0');
  bytes.resize(file.read_at(offset, std::as_writable_bytes(std::span(bytes))));
  return bytes;
}

// Bytes past the end count as 0.
inline std::uint64_t little_endian(std::string_view bytes, std::size_t offset, std::size_t count) {
  std::uint64_t value = 0;
  for (std::size_t n = 0; n < count && offset + n < bytes.size(); ++n)
    value |= std::uint64_t{static_cast<unsigned char>(bytes[offset + n])} << 8 * n;
  return value;
}

}  // namespace atv
