// SPDX-License-Identifier: LGPL-2.1-or-later
#include "analogtv/report/report_files.h"

#include <unistd.h>

#include <filesystem>
#include <fstream>

#include "analogtv/failure.h"

namespace atv::command {

ReportFile::ReportFile(const Arguments& arguments, const std::string& kind)
    : names_(arguments, kind), is_page_(kind == "html"), may_replace_(arguments.has("force")) {
  const std::string& path = names_.path();
  if (!is_stream_path(path) &&
      access(std::filesystem::absolute(path).parent_path().c_str(), W_OK) != 0)
    throw Failure("cannot create " + path + ": " + g_strerror(errno));
}

void ReportFile::write(const ReportContents& contents) const {
  const std::string& path = names_.path();
  const std::string text = is_page_ ? as_page(contents) : as_json(contents);
  if (path == "-") {
    std::fputs(text.c_str(), stdout);
  } else if (is_stream_path(path)) {
    if (!(std::ofstream(path) << text << std::flush))
      throw Failure("cannot write " + path + ": " + g_strerror(errno));
  } else if (!contents.is_finished && file_exists(path)) {
    say(path + " is as it was");
  } else {
    write_text_file(path, text, may_replace_);
  }
}

}  // namespace atv::command
