// SPDX-License-Identifier: LGPL-2.1-or-later
#include "support/recordings.h"

#include <gio/gio.h>

#include <array>
#include <cstring>

#include "support/suite.h"

namespace atv::test {

std::string data_path(const std::string& name) { return ATV_SOURCE_ROOT "/tests/data/" + name; }

std::string unpack_recording(const std::string& name) {
  g_autoptr(GFile) file = g_file_new_for_path(data_path(name).c_str());
  g_autoptr(GFileInputStream) packed = g_file_read(file, nullptr, nullptr);
  CHECK(packed != nullptr);
  g_autoptr(GZlibDecompressor) gunzip = g_zlib_decompressor_new(G_ZLIB_COMPRESSOR_FORMAT_GZIP);
  g_autoptr(GInputStream) stream =
      g_converter_input_stream_new(G_INPUT_STREAM(packed), G_CONVERTER(gunzip));

  std::string contents;
  std::array<char, 65536> block;
  gssize found = 0;
  while ((found = g_input_stream_read(stream, block.data(), block.size(), nullptr, nullptr)) > 0) {
    contents.append(block.data(), found);
  }
  CHECK_EQ(found, 0);
  return contents;
}

std::vector<RasterImage> recorded_rasters(const std::string& name, int width, int height) {
  const std::string contents = unpack_recording(name);
  const std::size_t bytes = std::size_t{2} * width * height;
  CHECK(!contents.empty() && contents.size() % bytes == 0);
  std::vector<RasterImage> rasters;
  for (std::size_t at = 0; at < contents.size(); at += bytes) {
    std::memcpy(rasters.emplace_back(width, height).view().data, &contents[at], bytes);
  }
  return rasters;
}

}  // namespace atv::test
