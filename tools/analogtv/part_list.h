// SPDX-License-Identifier: LGPL-2.1-or-later
// The parts of a recording, gathered from its rasters for `info`.
#pragma once

#include <vector>

#include "base/findings.h"
#include "core/survey/parts.h"

namespace atv::command {

struct Part {
  GstClockTime start, end;  // A gap counts with the part before it.
  PartLabel label;
  bool is_wide;
};

class PartList {
 public:
  // The findings describe rasters that have no label of their own.
  explicit PartList(const Findings& findings) : findings_(findings) {}

  // The pad gives the raster's tags.
  void see(GstPad* pad, GstBuffer* raster, GstClockTime time);
  const std::vector<Part>& parts() const { return parts_; }

 private:
  const Findings& findings_;
  PartFollower follower_;
  std::vector<Part> parts_;
};

}  // namespace atv::command
