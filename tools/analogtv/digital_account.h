// SPDX-License-Identifier: LGPL-2.1-or-later
// The part of a decode's account that is about a disc's digital sound and AC-3.
#pragma once

#include "base/findings.h"
#include "core/files/field_record.h"

namespace atv::command {

class DigitalAccount {
 public:
  // As Account's.
  void see(const GstStructure* message);
  void see_frame(GstBuffer* frame);
  // With `keeps_efm`, the output is a .tbc file.
  std::vector<std::string> lines(const Findings& findings, bool keeps_efm) const;

 private:
  // Of the messages.
  bool has_efm_ = false, is_decoded_ = false, has_data_ = false, has_emphasis_ = false;
  bool has_dts_ = false, has_ac3_ = false;
  // Of the frames.
  ErrorCounts digital_, ac3_;
};

}  // namespace atv::command
