// SPDX-License-Identifier: LGPL-2.1-or-later
// The frames that a report shows.
#pragma once

#include <vector>

#include "base/handles.h"

namespace atv::command {

using SamplePtr = std::unique_ptr<GstSample, MiniObjectUnref>;

// The frame with the caps that it came under.
SamplePtr sample_of(GstPad* pad, GstBuffer* frame);
// A JPEG with square pixels, as a data: address. Empty if it cannot be made.
std::string jpeg_address(GstSample* frame, int width);

// Keeps the few frames with the highest scores, and at most one from each half second.
class WorstFrames {
 public:
  struct Entry {
    double score;
    GstClockTime time;
    SamplePtr frame;
  };

  void offer(double score, GstClockTime time, GstSample* frame);
  // The worst first.
  const std::vector<Entry>& entries() const { return entries_; }

 private:
  std::vector<Entry> entries_;
};

}  // namespace atv::command
