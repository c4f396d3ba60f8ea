// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/picture_encoder.h"

#include <cmath>
#include <utility>

#include "base/caps.h"
#include "base/tags.h"
#include "base/timing.h"
#include "core/standards/yc.h"

namespace atv {
namespace {

// A longer hole between pictures is a break in the timestamps, not a pause to fill.
constexpr GstClockTimeDiff kLongestHole = 600 * GST_SECOND;
// A longer step back starts a new timeline; a shorter one only loses the overlap.
constexpr GstClockTimeDiff kLongestOverlap = GST_SECOND;
constexpr GstClockTime kRetryDelay = 5 * GST_MSECOND;

// Whether a blocking probe holds the data back: then the application wants none to flow.
bool is_blocked_upstream(GstPad* sink) {
  constexpr int kMostElements = 32;
  ObjectPtr<GstPad> pad(GST_PAD(gst_object_ref(sink)));
  for (int count = 0; pad && count < kMostElements; ++count) {
    const ObjectPtr<GstPad> peer(gst_pad_get_peer(pad.get()));
    if (gst_pad_is_blocking(pad.get()) || (peer && gst_pad_is_blocking(peer.get()))) return true;
    pad.reset(peer ? gst_pad_get_single_internal_link(peer.get()) : nullptr);
  }
  return false;
}

// A converter may have changed a raster's pixel format, but pictures never have a named one's size.
std::optional<RasterFormat> raster_among_pictures(const GstVideoInfo& info) {
  const int lines = info.height / (is_yc_height(info.height) ? 2 : 1);
  const auto raster = find_raster_format(info.width, lines, {info.fps_n, info.fps_d});
  const bool is_named = raster && std::ranges::count(kNamedRasters, *raster) != 0;
  return is_named || GST_VIDEO_INFO_FORMAT(&info) == GST_VIDEO_FORMAT_GRAY16_LE ? raster
                                                                                : std::nullopt;
}

}  // namespace

void PictureEncoder::describe_fitting(ClassBuilder& element) {
  const PropertyInfo wide{"widescreen", "Widescreen",
                          "Fit pictures into a 16:9 frame, and tag it so. Pictures of 720x480 and "
                          "720x576 with wide pixels are tagged anyway"};
  element.custom_property(
      g_param_spec_boolean(wide.name, wide.nick, wide.blurb, FALSE,
                           ClassBuilder::writable_flags(wide)),
      [](Element& self, GValue* value) {
        g_value_set_boolean(value, static_cast<PictureEncoder&>(self).wide_frame_);
      },
      [](Element& self, const GValue* value) {
        static_cast<PictureEncoder&>(self).wide_frame_ = g_value_get_boolean(value) != FALSE;
      });
}

PictureEncoder::PictureEncoder(GstElement* element)
    : Transform(element), watchdog_([this] { on_stall_deadline(); }) {}

CapsPtr PictureEncoder::raster_choices() const {
  return CapsPtr(gst_pad_get_pad_template_caps(src_pad()));
}

CapsPtr PictureEncoder::output_caps_for(const GstCaps* input) const {
  return gst_caps_is_empty(input) ? CapsPtr(gst_caps_new_empty()) : raster_choices();
}

CapsPtr PictureEncoder::input_caps_for(const GstCaps* output) const {
  return preferred_picture_caps(intersect_caps(output, raster_choices().get()).get());
}

// Y/C only if nothing else is taken: decoders list it first, and `ntscenc ! ntscdec` means
// composite.
CapsPtr PictureEncoder::fixate_output(CapsPtr choices) const {
  CapsPtr composite = intersect_caps(choices.get(), any_width_raster_caps().get());
  return Transform::fixate_output(gst_caps_is_empty(composite.get()) ? std::move(choices)
                                                                     : std::move(composite));
}

void PictureEncoder::output_changing() {
  drain();
  reset();
}

void PictureEncoder::configure(const GstCaps* input, const GstCaps* output) {
  format_ = raster_format_of(output);
  input_ = std::make_shared<PictureInput>(input, *format_.scan, wide_frame_);
  if (const auto raster = raster_among_pictures(input_->info())) {
    post_warning("the input is a television signal already (" + std::string(raster->name) +
                 "), and its waveform is being encoded as a picture: take out the encoder before "
                 "this element, or put cvbsdec between them");
  }
  configure_encoder(format_);
  set_latency(frame_time(1));
}

GstClockTimeDiff PictureEncoder::frame_time(gint64 frame) const {
  return static_cast<GstClockTimeDiff>(time_of(frame, format_.frame_rate));
}

// Just after the field's start, so that rounded timestamps still fall before it.
GstClockTimeDiff PictureEncoder::sampling_time(gint64 field) const {
  return static_cast<GstClockTimeDiff>(time_of(field, format_.frame_rate) / 2) + kRoundingMargin;
}

Interval PictureEncoder::place_in_time(PictureTimeline& timeline, const GstBuffer* buffer) const {
  return timeline.place(buffer, input_->info(), segment(), format_.frame_rate);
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
  PictureTimeline timeline = timeline_;
  if (picture_ && carries_on &&
      std::abs(place_in_time(timeline, first).start - sampling_time(*next_field_)) <=
          kLongestOverlap) {
    return;
  }
  Transform::discontinuity(first);
}

BufferPtr PictureEncoder::process(BufferPtr buffer) {
  check_flow(std::exchange(stall_flow_, GST_FLOW_OK));

  PictureTimeline timeline = timeline_;
  Interval shown = place_in_time(timeline, buffer.get());
  if (shown.end <= segment_start(segment())) return nullptr;
  if (const auto end = segment_end(segment())) {
    if (shown.start >= *end) return nullptr;
    shown.end = std::min(shown.end, *end);
  }

  const GstClockTimeDiff appears = std::max(shown.start, segment_start(segment()));
  if (breaks_timeline(appears)) Transform::discontinuity(buffer.get());
  timeline_ = timeline;
  new_segment_ = false;
  if (picture_) encode_until(shown.start);
  release_events();

  const bool first_picture = !next_field_;
  if (first_picture) next_field_ = 2 * nearest_count(appears, format_.frame_rate);
  show(std::move(buffer), shown);

  if (const ObjectPtr<GstClock> clock{gst_element_get_clock(gst())}) {
    idle_since_ = gst_clock_get_time(clock.get());
    // The pipeline may not have asked yet, or before our own latency was known.
    if (first_picture) src_query(src_pad(), QueryPtr(gst_query_new_latency()).get());
  }
  warned_of_stall_ = false;
  watch_for_stall();
  return nullptr;
}

void PictureEncoder::show(BufferPtr buffer, Interval shown) {
  metas_.add(buffer.get());
  BufferPtr time_code(gst_buffer_new());
  copy_time_code(buffer.get(), time_code.get());
  const FieldOrder order = field_order_of(input_->info(), buffer.get());
  picture_.reset();
  picture_ = Picture{input_, input_->open(std::move(buffer)), order, shown, std::move(time_code)};

  // At a variable rate, only the next picture tells how long this one lasts.
  if (input_->info().fps_n > 0) encode_until(shown.end);
}

bool PictureEncoder::holds_data() const {
  return picture_ && picture_->input->info().fps_n == 0 &&
         sampling_time(*next_field_) < picture_->shown.end;
}

void PictureEncoder::encode_until(GstClockTimeDiff running_time) {
  while (sampling_time(*next_field_) < running_time) encode_next_field();
}

void PictureEncoder::encode_next_field() {
  const gint64 frame = *next_field_ / 2;
  const int field = static_cast<int>(*next_field_ % 2);
  const auto& [input, source, order, shown, time_code] = *picture_;
  if (field == 0) {
    announce_shape(input->reader().layout());
    raster_ = new_frame(time_code.get());
  }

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
  // One event for all that changed, since a muxer keeps only the first.
  if (announcement_) gst_pad_push_event(src_pad(), announcement_.release());
  ++*next_field_;
  encoded_any_ = true;
  if (field == 0) return;

  BufferPtr buffer = raster_->release();
  raster_.reset();
  metas_.move_to(buffer.get());
  stamp(buffer.get(), segment(), frame_time(frame), frame_time(frame + 1));
  GST_BUFFER_OFFSET(buffer.get()) = frame;
  GST_BUFFER_OFFSET_END(buffer.get()) = frame + 1;
  push(std::move(buffer));
}

void PictureEncoder::announce(const char* tag, bool value, bool assumed) {
  // One from an earlier decoding passes through, and may need correcting.
  if (tags().value(tag).value_or(assumed) == value) return;
  ATV_DEBUG("announcing %s=%d", tag, value);
  announcement_ = tags().set(tag, value);
}

void PictureEncoder::announce_setup(bool setup) {
  const bool frame_starts = *next_field_ % 2 == 0;
  if (!frame_starts || format_.levels().black == format_.levels().blanking) return;
  announce(setup_tag(), setup, true);
}

void PictureEncoder::announce_shape(const PictureLayout& layout) {
  // Between 16:9 and the 3:2 that 720x480 has when nothing states its pixel shape.
  constexpr double kLeastWideAspect = 1.6;
  const bool is_wide = layout.aspect() > kLeastWideAspect;
  const bool wide_frame = layout.wide_frame || (is_wide && layout.fills_frame());
  // Pictures that do not look wide may still be, if upstream's own tag says so.
  if (wide_frame || is_wide || announced_wide_) announce(widescreen_tag(), wide_frame, false);
  announced_wide_ |= wide_frame;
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
  timeline_ = {};
  metas_.clear();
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
  if (type == GST_EVENT_STREAM_START) announced_wide_ = false;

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

  const bool handled = Transform::sink_event(std::move(event));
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
  return Transform::sink_query(query);
}

bool PictureEncoder::src_query(GstPad* pad, GstQuery* query) {
  if (!Transform::src_query(pad, query)) return false;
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
  const GstStateChangeReturn result = Transform::change_state(transition);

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

void PictureEncoder::on_stall_deadline() {
  // A probe on one of the repeats may take this element out of its pipeline.
  const ObjectPtr<GstElement> alive(GST_ELEMENT(gst_object_ref(gst())));
  const ObjectPtr<GstClock> clock(gst_element_get_clock(gst()));
  if (!clock || !playing_) return;

  const GstClockTime now = gst_clock_get_time(clock.get());
  if (is_blocked_upstream(sink_pad()) || !GST_PAD_STREAM_TRYLOCK(sink_pad())) {
    // It may only be an event, after which nothing would set a deadline again.
    watchdog_.arm(clock.get(), now + kRetryDelay);
    return;
  }
  if (const auto deadline = stall_deadline(); deadline && *deadline <= now) {
    repeat_frame();
    idle_since_ = gst_clock_get_time(clock.get());
  }
  if (stall_flow_ == GST_FLOW_OK) watch_for_stall();
  GST_PAD_STREAM_UNLOCK(sink_pad());
}

void PictureEncoder::repeat_frame() {
  ATV_LOG("the source is late: repeating its last picture");
  const GstClockTimeDiff overdue = sampling_time(*next_field_) - picture_->shown.end;
  const bool has_stalled =
      picture_->input->info().fps_n > 0 && std::cmp_greater(overdue, kStallWarningDelay);
  if (has_stalled && !std::exchange(warned_of_stall_, true)) {
    post_warning("the live source has stalled: repeating its last picture");
  }

  const GstFlowReturn flow = guarded([this] {
    do encode_next_field();
    while (raster_);
    release_events();
  });
  // An application may relink what follows while the source is idle. If it is still unlinked when
  // a picture comes, that picture's own push will say so.
  stall_flow_ = flow == GST_FLOW_ERROR ? flow : GST_FLOW_OK;
}

}  // namespace atv
