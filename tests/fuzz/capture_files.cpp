// SPDX-License-Identifier: LGPL-2.1-or-later
// capturesrc, on a file with any name and any bytes: the input's first line, and the rest of it.
#include <algorithm>
#include <fstream>

#include "support/folder.h"
#include "support/pipeline.h"
#include "support/suite.h"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace atv::test;
  const std::string_view input(reinterpret_cast<const char*>(data), size);
  const std::size_t line_end = std::min(input.find('\n'), size);
  std::string name(input.substr(0, std::min<std::size_t>(line_end, 200)));
  std::ranges::replace_if(
      name, [](char character) { return character == '/' || character < ' '; }, '_');

  const ScratchFolder folder;
  const std::string path = folder / ("a" + name);
  std::ofstream(folder / "a.sigmf-data") << std::string(1000, 'x');
  std::ofstream(path, std::ios::binary) << input.substr(std::min(line_end + 1, size));

  // A short FLAC file may hold hours of silence.
  Pipeline pipeline("capturesrc name=source num-buffers=8 blocksize=5000 ! fakesink");
  const auto source = pipeline.element("source");
  g_object_set(source.get(), "location", path.c_str(), nullptr);
  const std::string error = pipeline.run();
  if (!error.empty()) {
    CHECK_CONTAINS(error, folder.path());
    return 0;
  }

  gint64 duration = 0;
  CHECK(gst_element_query_duration(source.get(), GST_FORMAT_TIME, &duration));
  pipeline.set_state(GST_STATE_READY);
  pipeline.set_state(GST_STATE_PAUSED);
  gst_element_seek_simple(pipeline.get(), GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH, duration / 2);
  pipeline.run();
  return 0;
}
