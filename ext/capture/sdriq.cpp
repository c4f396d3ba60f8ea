// SPDX-License-Identifier: LGPL-2.1-or-later
// SDRangel's .sdriq: a header of 32 bytes, then I/Q.
#include "capture/contents.h"
#include "core/files/names.h"

namespace atv {
namespace {

constexpr std::int64_t kHeaderBytes = 32;
constexpr std::size_t kCheckedBytes = 28;

// As in zlib.
std::uint32_t crc32(std::string_view bytes) {
  std::uint32_t crc = 0xFFFFFFFF;
  for (const unsigned char byte : bytes) {
    crc ^= byte;
    for (int bit = 0; bit < 8; ++bit) crc = crc >> 1 ^ (crc % 2 == 1 ? 0xEDB88320 : 0);
  }
  return ~crc;
}

}  // namespace

std::optional<Contents> read_sdriq(const File& file, Warnings& warnings) {
  if (!lower_case(file.path()).ends_with(".sdriq")) return std::nullopt;
  const std::string header = read_bytes(file, 0, kHeaderBytes);
  if (std::ssize(header) < kHeaderBytes)
    throw BadFile(file.path(), "the file is cut short inside its header");

  Contents contents{
      .container = "sdriq", .extents = {{kHeaderBytes, file.size() - kHeaderBytes}}, .channels = 2};
  if (crc32(header.substr(0, kCheckedBytes)) != little_endian(header, kCheckedBytes, 4)) {
    warnings.push_back(file.path() + ": the header fails its CRC, and is ignored");
    return contents;
  }

  contents.rate_hz = static_cast<double>(little_endian(header, 0, 4));
  contents.centre_frequency_hz = static_cast<double>(little_endian(header, 4, 8));
  const std::uint64_t bits = little_endian(header, 20, 4);
  if (bits == 16 || bits == 24) {
    contents.encoding = {{.bytes = bits == 16 ? 2 : 4, .bits = static_cast<int>(bits)}, true};
  }
  return contents;
}

}  // namespace atv
