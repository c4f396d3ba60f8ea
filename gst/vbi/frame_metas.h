// SPDX-License-Identifier: LGPL-2.1-or-later
// A frame's data as metas: GStreamer's own, and the records that tbcsink stores.
#pragma once

#include <gst/video/video.h>

#include <deque>

#include "vbi/words.h"

namespace atv::vbi {

// These three need a writable buffer, and replace what it had of the kind.
void attach_captions(const Fields& fields, const RasterFormat& format, GstBuffer* buffer);
void attach_time_code(const TimeCode& time, const RasterFormat& format, GstBuffer* buffer);
// Leaves the records of services that `fields` lacks.
void attach_records(const Fields& fields, const RasterFormat& format, GstBuffer* buffer);

// Counted in the raster's frames, whatever the meta's own rate.
std::optional<TimeCode> time_code_of(GstBuffer* buffer, const RasterFormat& format);
// The time code and aspect words of the records, which hold bits that no other meta does.
Fields recorded_words(GstBuffer* buffer, const RasterFormat& format);

// A line takes one pair a frame, and sources at other rates bring more or fewer.
class CaptionQueue {
 public:
  // Takes CEA-608 bytes from any kind of caption meta. False if some had to be dropped.
  bool add(GstBuffer* buffer);
  // Empty until the field has had captions, and idle in their pauses.
  std::optional<CaptionPair> next(int field);

 private:
  std::array<std::deque<CaptionPair>, 2> waiting_;
  std::array<bool, 2> in_use_{};
};

}  // namespace atv::vbi
