// SPDX-License-Identifier: LGPL-2.1-or-later
// Makes a part of a stream seem the whole of it. The decoders read more, so that they have settled.
#pragma once

#include <memory>

#include "base/element.h"
#include "core/standards/standard.h"

namespace atv::recording {

// In the recording's own time. The stop and the end may be GST_CLOCK_TIME_NONE.
struct Range {
  GstClockTime start = 0, stop = GST_CLOCK_TIME_NONE;
  GstClockTime end_of_recording = GST_CLOCK_TIME_NONE;
  Rational frame_rate{};
};

enum class StreamKind { kPictures, kSound, kAc3, kTeletext };

// What is to be read for a range.
Range with_margins(Range range);

// Where the last seek asked to be, counted from the range's start. One seek moves every stream of a
// reader, whichever pad it came through, so their cutters share this.
struct Sought {
  GstClockTime start = 0, stop = GST_CLOCK_TIME_NONE;
};
using SharedSought = std::shared_ptr<Shared<Sought>>;

// From now on this source pad gives only that range, with times from 0. Seeks count from its start,
// and must flush and run forwards. Sound is cut to the sample, AC-3 goes by the start of each
// frame, and a picture by its middle. A picture's offset is its number in the whole recording.
void cut_to_range(GstPad* pad, const Range& range, StreamKind kind, SharedSought sought);

}  // namespace atv::recording
