// SPDX-License-Identifier: LGPL-2.1-or-later
// tbcsrc, on any bytes as the metadata of a good file. Those that start like SQLite are taken as
// it.
#include <filesystem>
#include <fstream>

#include "support/pipeline.h"
#include "support/suite.h"

namespace {

namespace fs = std::filesystem;

// Four fields of PAL, or nearly six of NTSC.
class ScratchFile {
 public:
  ScratchFile() : folder_(atv::take_string(g_dir_make_tmp("fuzz-XXXXXX", nullptr))) {
    std::ofstream(path()).close();
    fs::resize_file(path(), 4 * 1135 * 313 * 2);
  }
  ~ScratchFile() { fs::remove_all(folder_); }

  std::string path() const { return folder_ / "tape.tbc"; }

 private:
  fs::path folder_;
};

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const ScratchFile samples;
  const std::string_view bytes(reinterpret_cast<const char*>(data), size);
  const std::string metadata = samples.path() + (bytes.starts_with("SQLite") ? ".db" : ".json");
  std::ofstream(metadata, std::ios::binary) << bytes;

  {
    atv::test::Pipeline pipeline("tbcsrc location=" + samples.path() + " ! fakesink");
    const std::string error = pipeline.run();
    if (!error.empty()) CHECK_CONTAINS(error, "tape.tbc");
  }
  fs::remove(metadata);
  return 0;
}
