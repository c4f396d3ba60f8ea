// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/picture_timeline.h"

#include <algorithm>
#include <cmath>

#include "base/timing.h"

namespace atv {
namespace {

// The nearest whole number of fields, if only rounding parts the two.
GstClockTimeDiff whole_fields(GstClockTimeDiff time, GstClockTimeDiff field) {
  if (field <= 2 * kRoundingMargin || std::abs(time) > 8 * field) return time;
  const GstClockTimeDiff whole = field * std::llround(static_cast<double>(time) / field);
  return std::abs(time - whole) <= kRoundingMargin * 3 / 4 ? whole : time;
}

}  // namespace

// A picture that starts near a field's edge would otherwise fall on either side of it by turns.
Interval PictureTimeline::without_rounding(Interval stated, GstClockTimeDiff field) const {
  GstClockTimeDiff start = stated.start;
  if (previous_)
    start = previous_->exact.start + whole_fields(start - previous_->exact.start, field);
  const GstClockTimeDiff length = whole_fields(stated.end - stated.start, field);
  return {start, start + (length > 0 ? length : stated.end - stated.start)};
}

// Film on DVD has the raster's rate in its caps, but every other picture lasts three fields. Some
// decoders show that only in the timestamps, where one long step alone could be jitter.
bool PictureTimeline::follows_pull_down(Interval exact, GstClockTimeDiff field) {
  constexpr unsigned kTwoAlternateSteps = 0b101;
  constexpr int kPicturesInCadence = 4;
  const bool long_step = previous_ && exact.start - previous_->exact.start == 3 * field;
  long_steps_ = (long_steps_ << 1 | static_cast<unsigned>(long_step)) & 0b111;

  if (exact.end - exact.start == 3 * field || long_steps_ == kTwoAlternateSteps) {
    pull_down_pictures_ = kPicturesInCadence;
  } else if (pull_down_pictures_ > 0) {
    --pull_down_pictures_;
  }
  return pull_down_pictures_ > 0;
}

Interval PictureTimeline::place(const GstBuffer* picture, const GstVideoInfo& info,
                                const GstSegment& segment, Rational raster_rate) {
  const bool steady = info.fps_n > 0;
  const Rational rate = steady ? Rational{info.fps_n, info.fps_d} : raster_rate;
  const GstClockTime stated = GST_BUFFER_DURATION(picture);
  const GstClockTime duration = stated > 0 && stated < kLongestDuration ? stated : time_of(1, rate);
  const GstClockTimeDiff follows =
      previous_ ? std::min<GstClockTimeDiff>(previous_->shown.end, kLatestTime)
                : segment_start(segment);
  const GstClockTimeDiff start =
      running_start(segment, GST_BUFFER_PTS(picture), duration).value_or(follows);

  const GstClockTimeDiff field = steady ? running_length(segment, time_of(1, rate)) / 2 : 0;
  const Interval exact =
      without_rounding({start, start + running_length(segment, duration)}, field);
  const bool is_film = steady && follows_pull_down(exact, field);

  // At the raster's own rate a picture gets a whole frame, whatever the source's phase.
  Interval shown = exact;
  const auto period = static_cast<GstClockTimeDiff>(time_of(1, raster_rate));
  if (steady && rate == raster_rate && !is_film && start >= 0 &&
      std::abs(exact.end - exact.start - period) <= kRoundingMargin) {
    const bool in_step = previous_ && std::abs(start - follows) < period * 3 / 4;
    const gint64 frame =
        nearest_count(in_step ? std::max<GstClockTimeDiff>(follows, 0) : start, raster_rate);
    shown = {static_cast<GstClockTimeDiff>(time_of(frame, raster_rate)),
             static_cast<GstClockTimeDiff>(time_of(frame + 1, raster_rate))};
  }
  previous_ = Previous{exact, shown};
  return shown;
}

}  // namespace atv
