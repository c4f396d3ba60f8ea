// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/picture_encoder.h"

#include <cmath>
#include <utility>

#include "base/caps.h"
#include "base/tags.h"
#include "base/timing.h"

namespace atv {
namespace {

// A field looks this far past its start, because containers round timestamps to 1 ms.
constexpr GstClockTimeDiff kRoundingMargin = 2 * GST_MSECOND;
// A longer hole between pictures is a break in the timestamps, not a pause to fill.
constexpr GstClockTimeDiff kLongestHole = 600 * GST_SECOND;
// A longer step back starts a new timeline; a shorter one only loses the overlap.
constexpr GstClockTimeDiff kLongestOverlap = GST_SECOND;
constexpr GstClockTime kRetryDelay = 5 * GST_MSECOND;

}  // namespace

PictureEncoder::PictureEncoder(GstElement* element)
    : Filter(element), watchdog_([this] { repeat_on_stall(); }) {}

CapsPtr PictureEncoder::raster_choices() const {
  return CapsPtr(gst_pad_get_pad_template_caps(output().pad()));
}

CapsPtr PictureEncoder::output_caps_for(const GstCaps* input) const {
  return gst_caps_is_empty(input) ? CapsPtr(gst_caps_new_empty()) : raster_choices();
}

CapsPtr PictureEncoder::input_caps_for(const GstCaps* output) const {
  return preferred_picture_caps(intersect_caps(output, raster_choices().get()).get());
}

void PictureEncoder::caps_changing(bool same_output) {
  // With the same raster, the timeline and even a half-made frame go on.
  if (same_output) return;
  drain();
  reset();
}

void PictureEncoder::configure(const GstCaps* input, const GstCaps* output) {
  format_ = raster_format_of(output);
  input_ = std::make_shared<PictureInput>(input, *format_.scan);
  configure_encoder(format_);
  set_latency(frame_time(1));
}

GstClockTimeDiff PictureEncoder::frame_time(gint64 frame) const {
  return static_cast<GstClockTimeDiff>(time_of(frame, format_.frame_rate));
}

GstClockTimeDiff PictureEncoder::sampling_time(gint64 field) const {
  return static_cast<GstClockTimeDiff>(time_of(field, format_.frame_rate) / 2) + kRoundingMargin;
}

PictureEncoder::Interval PictureEncoder::place_in_time(const GstBuffer* buffer) const {
  const GstVideoInfo& info = input_->info();
  const Rational rate = info.fps_n > 0 ? Rational{info.fps_n, info.fps_d} : format_.frame_rate;
  const GstClockTime stated = GST_BUFFER_DURATION(buffer);
  const GstClockTime duration = stated > 0 && stated < kLongestDuration ? stated : time_of(1, rate);
  const GstClockTimeDiff length = running_length(segment(), duration);

  const GstClockTimeDiff follows =
      picture_ ? std::min<GstClockTimeDiff>(picture_->shown.end, kLatestTime)
               : segment_start(segment());
  const GstClockTimeDiff start =
      running_start(segment(), GST_BUFFER_PTS(buffer), duration).value_or(follows);

  // At the raster's own rate a picture gets a whole frame, whatever the source's phase.
  const GstClockTimeDiff period = frame_time(1);
  if (info.fps_n == 0 || rate != format_.frame_rate || start < 0 ||
      std::abs(length - period) > kRoundingMargin) {
    return {start, start + length};
  }
  const bool in_step = picture_ && std::abs(start - follows) < period * 3 / 4;
  const gint64 frame =
      nearest_count(in_step ? std::max<GstClockTimeDiff>(follows, 0) : start, format_.frame_rate);
  return {frame_time(frame), frame_time(frame + 1)};
}

bool PictureEncoder::breaks_timeline(GstClockTimeDiff start) const {
  if (!picture_) return false;
  const GstClockTimeDiff reached = std::max(picture_->shown.end, sampling_time(*next_field_));
  const GstClockTimeDiff overlap = new_segment_ ? 0 : kLongestOverlap;
  return start > reached + kLongestHole || start < picture_->shown.start - overlap;
}

void PictureEncoder::discontinuity(const GstBuffer* first) {
  // The syncs must not break for a live source that dropped or delayed a few pictures, where a loop
  // starts again, or in reverse play, where every step back is flagged.
  const bool carries_on =
      GST_CLOCK_TIME_IS_VALID(live_latency_.load()) || new_segment_ || segment().rate < 0;
  if (picture_ && carries_on &&
      std::abs(place_in_time(first).start - sampling_time(*next_field_)) <= kLongestOverlap) {
    return;
  }
  Filter::discontinuity(first);
}

void PictureEncoder::process(BufferPtr buffer) {
  check_flow(std::exchange(stall_flow_, GST_FLOW_OK));

  Interval shown = place_in_time(buffer.get());
  if (shown.end <= segment_start(segment())) return;
  if (const auto end = segment_end(segment())) {
    if (shown.start >= *end) return;
    shown.end = std::min(shown.end, *end);
  }

  const GstClockTimeDiff appears = std::max(shown.start, segment_start(segment()));
  if (breaks_timeline(appears)) Filter::discontinuity(buffer.get());
  new_segment_ = false;
  if (picture_) encode_until(shown.start);
  const bool first_picture = !next_field_;
  if (first_picture) {
    next_field_ = 2 * nearest_count(appears, format_.frame_rate);
  }

  const FieldOrder order = field_order_of(input_->info(), buffer.get());
  picture_.reset();
  picture_ = Picture{input_, input_->open(std::move(buffer)), order, shown};

  // At a variable rate, only the next picture tells how long this one lasts.
  if (input_->info().fps_n > 0) encode_until(shown.end);

  if (const ObjectPtr<GstClock> clock{gst_element_get_clock(gst())}) {
    idle_since_ = gst_clock_get_time(clock.get());
    // The pipeline may not have asked yet, or before our own latency was known.
    if (first_picture) src_query(output().pad(), QueryPtr(gst_query_new_latency()).get());
  }
  watch_for_stall();
}

void PictureEncoder::encode_until(GstClockTimeDiff running_time) {
  while (sampling_time(*next_field_) < running_time) encode_next_field();
}

void PictureEncoder::encode_next_field() {
  const gint64 frame = *next_field_ / 2;
  const int field = static_cast<int>(*next_field_ % 2);
  if (field == 0) raster_ = output().new_frame();

  const auto& [input, source, order, shown] = *picture_;
  const double progress =
      static_cast<double>(sampling_time(*next_field_) - shown.start) /
      static_cast<double>(std::max<GstClockTimeDiff>(shown.end - shown.start, 1));
  const int part = static_cast<int>(std::clamp(progress * order.fields, 0.0, order.fields - 1.0));
  const PicturePlanes planes = source.planes();
  encode_field(
      {.reader = input->reader(),
       .picture = {{planes[0], planes[1], planes[2]}, order.field(part), order.bottom_first},
       .frame = frame,
       .field = field,
       .raster = raster_->raster()});
  ++*next_field_;
  encoded_any_ = true;
  if (field == 0) return;

  BufferPtr buffer = raster_->release();
  raster_.reset();
  stamp(buffer.get(), segment(), frame_time(frame), frame_time(frame + 1));
  GST_BUFFER_OFFSET(buffer.get()) = frame;
  GST_BUFFER_OFFSET_END(buffer.get()) = frame + 1;
  output().push(std::move(buffer));
}

void PictureEncoder::announce_setup(bool setup) {
  const bool frame_starts = *next_field_ % 2 == 0;
  if (!frame_starts || format_.levels().black == format_.levels().blanking) return;
  if (std::exchange(announced_setup_, setup) == setup) return;
  gst_pad_push_event(output().pad(),
                     gst_event_new_tag(gst_tag_list_new(setup_tag(), gboolean{setup}, nullptr)));
}

void PictureEncoder::drain() {
  if (!picture_) return;
  encode_until(picture_->shown.end);
  while (!encoded_any_ || raster_) encode_next_field();
}

void PictureEncoder::reset() noexcept {
  watchdog_.disarm();
  picture_.reset();
  raster_.reset();
  next_field_.reset();
  encoded_any_ = false;
  stall_flow_ = GST_FLOW_OK;
}

void PictureEncoder::stop() noexcept {
  input_.reset();
  live_latency_ = GST_CLOCK_TIME_NONE;
}

bool PictureEncoder::sink_event(EventPtr event) {
  const GstEventType type = GST_EVENT_TYPE(event.get());
  if (type == GST_EVENT_STREAM_START) announced_setup_ = true;
  // One from an earlier decoding passes through, and may need correcting.
  if (const auto setup = tag_in(event.get(), setup_tag())) announced_setup_ = *setup;

  if (type == GST_EVENT_GAP && picture_) {
    GstClockTime timestamp = 0;
    GstClockTime duration = 0;
    gst_event_parse_gap(event.get(), &timestamp, &duration);
    if (GST_CLOCK_TIME_IS_VALID(duration) && segment().rate > 0) timestamp += duration;
    const auto end = running_start(segment(), timestamp, 0);
    if (end && !breaks_timeline(*end)) {
      encode_until(*end);
      return true;
    }
  }

  const bool handled = Filter::sink_event(std::move(event));
  if (type == GST_EVENT_EOS) reset();
  new_segment_ = new_segment_ || type == GST_EVENT_SEGMENT;
  return handled;
}

bool PictureEncoder::sink_query(GstQuery* query) {
  // Upstream wants its buffers back.
  if (GST_QUERY_TYPE(query) == GST_QUERY_DRAIN && picture_) {
    Frame& frame = picture_->frame;
    frame = Frame(BufferPtr(gst_buffer_copy_deep(frame.buffer())), frame.video_frame()->info,
                  GST_MAP_READ);
  }
  return Filter::sink_query(query);
}

bool PictureEncoder::src_query(GstPad* pad, GstQuery* query) {
  if (!Filter::src_query(pad, query)) return false;
  if (GST_QUERY_TYPE(query) == GST_QUERY_LATENCY) {
    gboolean live = FALSE;
    GstClockTime least = 0;
    gst_query_parse_latency(query, &live, &least, nullptr);
    live_latency_ = live ? least : GST_CLOCK_TIME_NONE;
  }
  return true;
}

GstStateChangeReturn PictureEncoder::change_state(GstStateChange transition) {
  if (transition == GST_STATE_CHANGE_PLAYING_TO_PAUSED) playing_ = false;
  const GstStateChangeReturn result = Filter::change_state(transition);

  if (transition == GST_STATE_CHANGE_PAUSED_TO_READY) watchdog_.stop();
  if (transition == GST_STATE_CHANGE_PAUSED_TO_PLAYING) {
    playing_ = true;
    // The source may have stalled before the pause.
    const ObjectPtr<GstClock> clock(gst_element_get_clock(gst()));
    if (clock && GST_CLOCK_TIME_IS_VALID(live_latency_.load())) watchdog_.arm(clock.get(), 0);
  }
  return result;
}

std::optional<GstClockTime> PictureEncoder::stall_deadline() const {
  const GstClockTime latency = live_latency_;
  if (!playing_ || !picture_ || !GST_CLOCK_TIME_IS_VALID(latency)) return std::nullopt;

  const GstClockTime due =
      gst_element_get_base_time(gst()) + frame_time(*next_field_ / 2) + latency;
  // A source that our own push held up gets time to deliver.
  return std::max(due, idle_since_ + frame_time(1) / 2);
}

void PictureEncoder::watch_for_stall() {
  const ObjectPtr<GstClock> clock(gst_element_get_clock(gst()));
  const auto deadline = stall_deadline();
  if (clock && deadline) watchdog_.arm(clock.get(), *deadline);
}

void PictureEncoder::repeat_on_stall() {
  const ObjectPtr<GstClock> clock(gst_element_get_clock(gst()));
  if (!clock || !playing_) return;

  const GstClockTime now = gst_clock_get_time(clock.get());
  const auto turn = borrow_turn();
  if (!turn) {
    // It may only be an event, after which nothing would set a deadline again.
    watchdog_.arm(clock.get(), now + kRetryDelay);
    return;
  }

  if (const auto deadline = stall_deadline(); deadline && *deadline <= now) {
    ATV_LOG("the source is late: repeating its last picture");
    stall_flow_ = guarded([this] {
      do encode_next_field();
      while (raster_);
    });
  }
  if (stall_flow_ == GST_FLOW_OK) watch_for_stall();
}

}  // namespace atv
