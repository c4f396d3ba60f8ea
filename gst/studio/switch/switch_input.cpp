// SPDX-License-Identifier: LGPL-2.1-or-later
#include "studio/switch/switch_input.h"

#include "base/caps.h"
#include "base/element.h"
#include "base/metas.h"
#include "base/tags.h"
#include "base/timing.h"
#include "core/standards/yc_sum.h"

namespace atv {
namespace {

gint64 frame_at(GstClockTimeDiff time, Rational rate) {
  return time >= 0 ? nearest_count(time, rate) : -nearest_count(-time, rate);
}

}  // namespace

std::optional<GstClockTimeDiff> running_start(GstAggregatorPad* pad, const GstBuffer* buffer) {
  const ObjectLock lock(pad);
  return running_start(pad->segment, GST_BUFFER_PTS(buffer), GST_BUFFER_DURATION(buffer));
}

void SwitchInput::set_caps(const GstCaps* caps) {
  format_ = raster_format_of(caps);
  const CapsPtr composite = raster_caps(*format_);
  info_ = video_info_of(is_yc(caps) ? composite.get() : caps);
  yc_info_ = is_yc(caps) ? std::optional(video_info_of(caps)) : std::nullopt;
  sums_ = yc_info_ ? Pool::of_frames(composite.get()) : Pool();
}

// The bus is composite.
BufferPtr SwitchInput::as_composite(BufferPtr buffer) {
  if (!yc_info_) return buffer;
  const Frame halves(std::move(buffer), *yc_info_, GST_MAP_READ);
  Frame sum(sums_.acquire(), info_, GST_MAP_WRITE);
  add_y_and_c(halves.raster(), sum.raster());
  BufferPtr composite = sum.release();
  copy_independent_metas(halves.buffer(), composite.get());
  return composite;
}

void SwitchInput::take_tags(GstEvent* event) {
  if (const auto setup = tag_in(event, setup_tag())) setup_ = setup;
  widescreen_ = tag_in(event, widescreen_tag()).value_or(widescreen_);
}

std::optional<RasterFormat> SwitchInput::arriving_format() const {
  return arriving_ ? arriving_format_ : std::nullopt;
}

bool SwitchInput::collect(GstAggregatorPad* pad, gint64 frame, Rational rate) {
  const auto period = static_cast<GstClockTimeDiff>(time_of(1, rate));
  starved_ = false;
  while (!complete_) {
    BufferPtr buffer(gst_aggregator_pad_peek_buffer(pad));
    if (!buffer) {
      starved_ = !gst_aggregator_pad_is_eos(pad);
      return !starved_;
    }
    const GstClockTimeDiff start = running_start(pad, buffer.get()).value_or(time_of(frame, rate));

    if (stands_for_gap(buffer.get())) {
      const GstClockTime length = std::min<GstClockTime>(
          GST_BUFFER_DURATION_IS_VALID(buffer.get()) ? GST_BUFFER_DURATION(buffer.get()) : 0,
          kLongestDuration);
      if (frame_at(start + static_cast<GstClockTimeDiff>(length), rate) > frame) return true;
      gst_aggregator_pad_drop_buffer(pad);
      continue;
    }
    if (!format_) throw FlowStop{GST_FLOW_NOT_NEGOTIATED};

    // A source on a clock of its own keeps its count until it has slipped most of a frame.
    gint64 place = frame_at(start, rate);
    const bool runs_on = last_start_ && std::abs(start - *last_start_ - period) < period / 2;
    if (runs_on && std::abs(start - static_cast<GstClockTimeDiff>(time_of(last_frame_ + 1, rate))) <
                       period * 3 / 4) {
      place = last_frame_ + 1;
    }
    if (place > frame) {
      // Then a slow one has a frame shown twice, which is not a gap.
      if (runs_on && !arriving_ && held_[0].buffer) {
        arriving_.reset(gst_buffer_ref(held_[0].buffer.get()));
        repeating_ = true;
      }
      return true;
    }

    // A late frame is kept until something better comes.
    gst_aggregator_pad_drop_buffer(pad);
    arriving_ = as_composite(std::move(buffer));
    repeating_ = false;
    arriving_format_ = format_;
    arriving_info_ = info_;
    last_start_ = start;
    last_frame_ = std::max<gint64>(place, -1);
    complete_ = place == frame;
  }
  return true;
}

bool SwitchInput::has_just_stalled(Rational rate) {
  starved_frames_ = starved_ && !arriving_ ? starved_frames_ + 1 : 0;
  return starved_frames_ == nearest_count(kStallWarningDelay, rate) + 1;
}

void SwitchInput::advance(const RasterFormat& format, const Retimer& retimer, gint64 frame) {
  Held newest{std::move(arriving_), {}};
  complete_ = false;
  std::optional<FrameTiming> timing;
  if (newest.buffer) {
    held_info_ = arriving_info_;
    const Frame mapped = map(newest);
    timing = retimer.measure(mapped.raster());
    sync_watch_.see(format, mapped);
    if (timing && format.signal == Signal::kCompressed) {
      timing->components =
          read_components(format, mapped.raster(), retimer.porch_codes(mapped.raster()),
                          timing->sync_delay_samples, frame, references_);
    }
    if (!identifier_) identifier_.emplace(format);
    const ColourSystem& system = identifier_->follow(mapped.raster());
    if (timing && system.is_guest()) {
      timing = {timing->sync_delay_samples, std::nullopt, true};
      if (!identifier_->is_guessing() && std::exchange(guest_, &system) != &system)
        new_guest_ = &system;
    }
  }
  follower_.follow(format, timing, frame);

  std::shift_right(held_.begin(), held_.end(), 1);
  held_[0] = timing ? Held{std::move(newest.buffer), *timing, repeating_} : Held{};
  const int period = format.colour != nullptr ? format.colour->sequence_frames : 1;
  for (int age = period; age < std::ssize(held_); ++age) held_[age] = {};
}

Frame SwitchInput::map(const Held& held) const {
  return {BufferPtr(gst_buffer_ref(held.buffer.get())), held_info_, GST_MAP_READ};
}

void SwitchInput::copy_due_metas(GstBuffer* to) const {
  const Held& held = due();
  if (held.buffer) (held.repeated ? copy_time_code : copy_independent_metas)(held.buffer.get(), to);
}

bool SwitchInput::holds_more() const {
  return std::any_of(held_.begin(), held_.begin() + follower_.delay_frames(),
                     [](const Held& held) { return held.buffer != nullptr; });
}

void SwitchInput::clear_history() {
  held_ = {};
  follower_ = {};
  references_ = {};
  identifier_.reset();
}

void SwitchInput::reset() {
  clear_history();
  arriving_.reset();
  complete_ = false;
  starved_frames_ = 0;
  last_start_.reset();
}

}  // namespace atv
