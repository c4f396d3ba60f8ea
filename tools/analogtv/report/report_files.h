// SPDX-License-Identifier: LGPL-2.1-or-later
// The .html and .json outputs of a decode.
#pragma once

#include "analogtv/outputs.h"
#include "analogtv/report/contents.h"

namespace atv::command {

class ReportFile {
 public:
  // Throws a Failure if an old file is in the way, or the folder cannot be written to. Hours may
  // pass before write().
  ReportFile(const Arguments& arguments, const std::string& kind);

  const Outputs& names() const { return names_; }
  // A report of part of a job replaces no other. Throws.
  void write(const ReportContents& contents) const;

 private:
  Outputs names_;
  bool is_page_, may_replace_;
};

}  // namespace atv::command
