// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/sample_decoder.h"

#include <cmath>
#include <utility>
#include <vector>

#include "base/caps.h"
#include "base/part_meta.h"
#include "base/pool.h"
#include "base/timing.h"
#include "core/standards/yc.h"

namespace atv {
namespace {

// Missing input is bridged as an outage up to this long. After more, a new stretch starts.
constexpr GstClockTime kLongestGap = 10 * GST_SECOND;
// Beyond its latency, a decoder may take this long to find a signal that has begun.
constexpr GstClockTime kLongestSearch = 300 * GST_MSECOND;
constexpr GstClockTime kTimestampTolerance = 2 * GST_MSECOND;
// Without a signal no raster comes to release them.
constexpr std::size_t kMostHeld = 1024;

SampleDecoder& decoder_of(gpointer element) { return Element::of<SampleDecoder>(element); }

}  // namespace

SampleDecoder::SampleDecoder(GstElement* element)
    : Element(element),
      sink_pad_(add_pad("sink")),
      output_(add_pad("src")),
      stall_alarm_(*this, sink_pad_) {
  GST_PAD_SET_ACCEPT_TEMPLATE(sink_pad_);
  gst_pad_set_chain_function(sink_pad_, [](GstPad*, GstObject* owner, GstBuffer* data) noexcept {
    return decoder_of(owner).guarded([&] { decoder_of(owner).chain(BufferPtr(data)); });
  });
  gst_pad_set_event_function(sink_pad_, [](GstPad*, GstObject* owner, GstEvent* event) noexcept {
    bool handled = false;
    decoder_of(owner).guarded([&] { handled = decoder_of(owner).sink_event(EventPtr(event)); });
    return gboolean{handled};
  });
  serve_downstream(output_.pad());
}

void SampleDecoder::serve_downstream(GstPad* src) {
  gst_pad_set_event_function(src, [](GstPad*, GstObject* owner, GstEvent* event) noexcept {
    return gboolean{decoder_of(owner).src_event(EventPtr(event))};
  });
  gst_pad_set_query_function(src, [](GstPad* pad, GstObject* owner, GstQuery* query) noexcept {
    return gboolean{decoder_of(owner).src_query(pad, query)};
  });
}

void SampleDecoder::add_sound_pad() {
  sound_.emplace(add_pad("audio"));
  gst_pad_use_fixed_caps(sound_->pad());
  serve_downstream(sound_->pad());
}

void SampleDecoder::add_digital_pads() {
  digital_.emplace_back(add_pad("digital"), DigitalPad::Kind::kPcm);
  digital_.emplace_back(add_pad("recorded"), DigitalPad::Kind::kRecorded);
  digital_.emplace_back(add_pad("ac3"), DigitalPad::Kind::kAc3);
  for (const DigitalPad& output : digital_) serve_downstream(output.pad());
}

GstStateChangeReturn SampleDecoder::change_state(GstStateChange transition) {
  const GstStateChangeReturn result = Element::change_state(transition);
  stall_alarm_.change_state(transition);
  if (transition == GST_STATE_CHANGE_PAUSED_TO_READY) {
    discard_stretch();
    run_ = {};
    tags_ = {};
    output_.reset();
    if (sound_) sound_->stop();
    for (DigitalPad& output : digital_) output.stop();
    seeks_.reset();
    scale_.set(1, 1);
  }
  return result;
}

GstClockTime SampleDecoder::time_at(double sample) const {
  return run_.origin +
         std::llround(sample * GST_SECOND / static_cast<double>(run_.stream->rate_hz));
}

gint64 SampleDecoder::samples_taken() const { return run_.bytes / run_.stream->sample_bytes(); }

GstClockTime SampleDecoder::input_time() const {
  return run_.in_stretch ? time_at(static_cast<double>(samples_taken())) : run_.origin;
}

void SampleDecoder::take(std::span<const std::byte> samples) {
  run_.bytes += std::ssize(samples);
  decode(samples);
}

void SampleDecoder::end_stretch() noexcept {
  discard_stretch();
  run_.in_stretch = run_.stretch_has_rasters = false;
  run_.bytes = 0;
  run_.standby.reset();
  run_.next_start.reset();
}

// The event or buffer that calls for this must go on even if downstream wants no more.
void SampleDecoder::drain(bool stream_ends) {
  if (!run_.in_stretch) return;
  run_.flow = guarded([&] {
    finish_stretch();
    if (stream_ends && !run_.has_rasters) salvage();
    if (run_.standby) fill_until(input_time());
  });
  if (samples_taken() > 0) run_.diagnosis = diagnosis();
  run_.origin = input_time();
  end_stretch();
  release_held(HUGE_VAL, nullptr);
}

// Runs free until a later time, or else ends this stretch.
void SampleDecoder::skip_to(GstClockTime time) {
  const GstClockTimeDiff gap = GST_CLOCK_DIFF(input_time(), time);
  if (static_cast<GstClockTime>(std::abs(gap)) <= kTimestampTolerance) return;
  ATV_DEBUG("the timestamps jump by %" GST_STIME_FORMAT, GST_STIME_ARGS(gap));
  if (gap < 0 || static_cast<GstClockTime>(gap) > kLongestGap) {
    drain();
    return;
  }
  static constexpr std::array<std::byte, 4096> kFlat{};
  guint64 bytes = gst_util_uint64_scale_round(gap, run_.stream->rate_hz, GST_SECOND) *
                  run_.stream->sample_bytes();
  while (bytes > 0) {
    const auto part = std::span(kFlat).first(std::min<guint64>(bytes, kFlat.size()));
    take(part);
    bytes -= part.size();
  }
}

void SampleDecoder::begin_stretch(GstClockTime time) {
  start_stretch(*run_.stream);
  run_.in_stretch = true;
  run_.origin = time;
  output_.mark_discont();
  run_.standby = standby_of(gst());
  // After a seek far past that time, the blank rasters start with the stretch.
  if (run_.standby)
    run_.next_start = run_.standby->from + GST_SECOND > time ? run_.standby->from : time;
}

// Gives the blank rasters whose middles lie before this time.
void SampleDecoder::fill_until(GstClockTime time) {
  while (run_.next_start) {
    const RasterFormat format = run_.format ? *run_.format : run_.standby->format;
    const GstClockTime start = *run_.next_start, length = time_of(1, format.frame_rate);
    if (start + length / 2 > time) return;
    Frame blank = new_raster(
        format,
        run_.format ? run_.yc : run_.standby->is_yc && peer_asks_for_yc(output_.pad(), format));
    draw_blank(format, blank.raster());
    push_timed(blank.release(), start, start + length, blank_label());
  }
}

void SampleDecoder::chain(BufferPtr buffer) {
  if (!run_.stream) throw FlowStop{run_.refused_caps ? GST_FLOW_ERROR : GST_FLOW_NOT_NEGOTIATED};
  ATV_LOG("%" GST_PTR_FORMAT, buffer.get());
  stall_alarm_.silence();

  const GstClockTime time = scale_.down(GST_BUFFER_PTS(buffer.get()));
  const bool timed = GST_CLOCK_TIME_IS_VALID(time);
  if (run_.in_stretch && timed && GST_BUFFER_IS_DISCONT(buffer.get())) skip_to(time);
  check_flow(std::exchange(run_.flow, GST_FLOW_OK));
  if (!run_.in_stretch) begin_stretch(timed ? time : run_.origin);

  Held metas{.sample = samples_taken()};
  metas.metas.add(buffer.get());
  if (!metas.metas.empty()) hold(std::move(metas));

  const GstClockTime start = input_time();
  sync_controlled_properties(run_.segment, start);
  take(MappedBytes(buffer.get(), GST_MAP_READ).get());

  if (run_.standby) fill_until(input_time() - std::min(input_time(), latency() + kLongestSearch));

  // A live source never ends, so the error at the end would never come.
  const bool overdue = samples_taken() > run_.stream->rate_hz;
  if (overdue && !run_.stretch_has_rasters && !run_.standby && !std::exchange(run_.warned, true)) {
    post_warning(diagnosis().after("so far, "));
  }
  stall_alarm_.expect_data_within(input_time() - start);
}

void SampleDecoder::hold(Held held) {
  run_.held.push_back(std::move(held));
  if (run_.held.size() <= kMostHeld) return;
  EventPtr oldest = std::move(run_.held.front().event);
  run_.held.pop_front();
  if (oldest) forward(std::move(oldest));
}

void SampleDecoder::release_held(double before_sample, GstBuffer* raster) {
  while (!run_.held.empty() && static_cast<double>(run_.held.front().sample) < before_sample) {
    Held held = std::move(run_.held.front());
    run_.held.pop_front();
    if (held.event) forward(std::move(held.event));
    if (raster != nullptr) held.metas.move_to(raster);
  }
}

CapsPtr SampleDecoder::allowed_rasters() const {
  const CapsPtr taken = acceptable_caps(output_.pad(), offered_caps().get());
  CapsPtr allowed = rasters_in(taken.get());
  for (const RasterFormat& format : kYcRasters) {
    if (gst_caps_can_intersect(taken.get(), yc_raster_caps(format).get())) {
      allowed = join_caps(std::move(allowed), raster_caps(format));
    }
  }
  return allowed;
}

bool SampleDecoder::choose_yc(const RasterFormat& format, bool has_y_and_c) const {
  if (!peer_asks_for_yc(output_.pad(), format)) return false;
  const CapsPtr composite(gst_pad_peer_query_caps(output_.pad(), raster_caps(format).get()));
  if (has_y_and_c || !gst_caps_is_empty(composite.get())) return has_y_and_c;
  throw ElementError(GST_STREAM_ERROR_FORMAT,
                     "downstream takes only Y/C, and the signal is composite: Y/C needs luminance "
                     "on the first of two channels, and chrominance on the second");
}

Frame SampleDecoder::new_raster(const RasterFormat& format, bool yc) {
  if (gst_pad_check_reconfigure(output_.pad())) output_.drop_pool();
  if (format != run_.format || yc != run_.yc) {
    ATV_INFO("giving %s rasters", std::string(format.name).c_str());
    const bool first = output_.caps() == nullptr;
    output_.set_caps(yc ? yc_raster_caps(format) : raster_caps(format));
    if (run_.format && run_.format->frame_rate != format.frame_rate) run_.next_start.reset();
    run_.yc = yc;
    run_.format = format;
    if (first) send_sticky_events();
  }
  return output_.new_frame();
}

void SampleDecoder::push_raster(BufferPtr raster, double start_sample, double end_sample,
                                const PartLabel& label, const DigitalTracks* digital) {
  const bool changes_rate =
      run_.standby && run_.standby->format.frame_rate != run_.format->frame_rate;
  if (!changes_rate) fill_until(time_at(start_sample));
  run_.standby.reset();
  release_held((start_sample + end_sample) / 2, raster.get());
  push_timed(std::move(raster), time_at(start_sample), time_at(end_sample), label, digital);
}

void SampleDecoder::push_timed(BufferPtr raster, GstClockTime start, GstClockTime end,
                               PartLabel label, const DigitalTracks* digital) {
  run_.stretch_has_rasters = run_.has_rasters = true;
  run_.next_start = end;
  GST_BUFFER_PTS(raster.get()) = start;
  GST_BUFFER_DURATION(raster.get()) = end - start;
  label.lines = run_.format->lines();
  attach_part_label(label, raster.get());
  GstFlowReturn flow = output_.try_push(std::move(raster));
  if (sound_) flow = combine_flows(flow, push_sound(start, end));
  for (DigitalPad& output : digital_) {
    flow = combine_flows(flow, digital != nullptr ? output.push(*digital, run_.origin, run_.segment)
                                                  : output.push_blank(start, end, run_.segment));
  }
  check_flow(flow);
}

GstFlowReturn SampleDecoder::push_sound(GstClockTime start, GstClockTime end) {
  if (!gst_pad_is_linked(sound_->pad())) {
    sound_->break_timeline();
    return GST_FLOW_NOT_LINKED;
  }
  if (gst_pad_needs_reconfigure(sound_->pad())) sound_->negotiate(2);
  const auto origin = static_cast<std::int64_t>(run_.origin);
  sound_->resume_at(static_cast<std::int64_t>(start), run_.segment);
  return sound_->push_until(static_cast<std::int64_t>(end),
                            std::bind_front(&SampleDecoder::read_sound, this),
                            {origin, origin + GST_SECOND, true}, kNsPerSecond, run_.segment);
}

void SampleDecoder::forward_to_sound(GstEvent* event) {
  for (DigitalPad& output : digital_) {
    if (!output.keeps_to_picture(event)) gst_pad_push_event(output.pad(), gst_event_ref(event));
  }
  if (!sound_ || sound_->keeps_to_picture(event)) return;
  sound_->follow(GST_EVENT_TYPE(event));
  gst_pad_push_event(sound_->pad(), gst_event_ref(event));
}

void SampleDecoder::set_input_caps(GstEvent* event) {
  GstCaps* caps = nullptr;
  gst_event_parse_caps(event, &caps);
  int channels = 1;
  gst_structure_get_int(gst_caps_get_structure(caps, 0), "channels", &channels);
  const SampleStream stream = sample_stream_of(caps, stated_rate_hz(), channels);
  if (stream == run_.stream) return;

  drain();
  run_.stream.reset();
  run_.refused_caps = true;
  check_stream(stream);
  run_.refused_caps = false;
  run_.stream = stream;
  if (sound_) sound_->negotiate(2);
  for (DigitalPad& output : digital_) output.announce();
  scale_.set(stream.labelled_rate, stream.rate_hz);
  ATV_INFO("%" G_GINT64_FORMAT " samples a second, from %" GST_PTR_FORMAT, stream.rate_hz, caps);
}

void SampleDecoder::start_segment(GstEvent* event) {
  GstSegment segment;
  gst_event_copy_segment(event, &segment);
  if (run_.in_stretch && gst_segment_is_equal(&segment, &run_.segment)) return;
  drain();
  run_.segment = segment;
  run_.origin = segment.start;
}

// Returns whether rasters stand in for the gap.
bool SampleDecoder::bridge(GstEvent* gap) {
  GstClockTime start = 0;
  GstClockTime duration = 0;
  gst_event_parse_gap(gap, &start, &duration);
  if (!run_.in_stretch || !GST_CLOCK_TIME_IS_VALID(duration)) return false;
  skip_to(start + duration);
  return run_.stretch_has_rasters;
}

bool SampleDecoder::sink_event(EventPtr event) {
  event = scale_.down(std::move(event));
  const GstEventType type = GST_EVENT_TYPE(event.get());
  switch (type) {
    case GST_EVENT_CAPS:
      set_input_caps(event.get());
      return true;
    case GST_EVENT_GAP:
      stall_alarm_.silence();
      if (bridge(event.get())) return true;
      break;
    case GST_EVENT_SEGMENT:
      start_segment(event.get());
      break;
    case GST_EVENT_FLUSH_STOP:
      stall_alarm_.silence();
      end_stretch();
      run_.flow = GST_FLOW_OK;
      for (Held& held : std::exchange(run_.held, {})) {
        if (held.event && GST_EVENT_IS_STICKY(held.event.get())) hold({0, std::move(held.event)});
      }
      break;
    case GST_EVENT_STREAM_GROUP_DONE:
    case GST_EVENT_SEGMENT_DONE:
    case GST_EVENT_EOS:
      stall_alarm_.silence();
      drain(true);
      if (type != GST_EVENT_STREAM_GROUP_DONE && !run_.has_rasters && run_.flow == GST_FLOW_OK &&
          !run_.refused_caps) {
        post_error({GST_STREAM_ERROR_DECODE, run_.diagnosis});
      }
      break;
    default:
      if (!run_.in_stretch || !GST_EVENT_IS_SERIALIZED(event.get())) break;
      forward_to_sound(event.get());
      hold({samples_taken(), std::move(event)});
      return true;
  }
  report_segment(gst(), event.get());
  forward_to_sound(event.get());
  return forward(std::move(event));
}

bool SampleDecoder::forward(EventPtr event) {
  // What must follow the caps waits on the sink pad until the signal has shown them.
  const GstEventType type = GST_EVENT_TYPE(event.get());
  const bool follows_caps = GST_EVENT_IS_STICKY(event.get()) && type > GST_EVENT_CAPS;
  if (type != GST_EVENT_EOS && (follows_caps || type == GST_EVENT_GAP) &&
      output_.caps() == nullptr) {
    return true;
  }
  const bool taken =
      gst_pad_push_event(output_.pad(), tags_.merge_into(std::move(event)).release());
  return taken || (sound_ && gst_pad_is_linked(sound_->pad())) ||
         std::ranges::any_of(digital_, gst_pad_is_linked, &DigitalPad::pad);
}

// No tag until the signal has shown that its black is not the standard's.
void SampleDecoder::report_setup(bool has_setup, bool last_had_setup) {
  if (has_setup == tags_.value(setup_tag()).value_or(true) || (has_setup && last_had_setup)) return;
  gst_pad_push_event(output_.pad(), tags_.set(setup_tag(), has_setup).release());
}

void SampleDecoder::send_sticky_events() {
  std::vector<EventPtr> events;
  gst_pad_sticky_events_foreach(
      sink_pad_,
      [](GstPad*, GstEvent** event, gpointer list) noexcept -> gboolean {
        if (GST_EVENT_TYPE(*event) > GST_EVENT_CAPS && GST_EVENT_TYPE(*event) != GST_EVENT_EOS) {
          static_cast<std::vector<EventPtr>*>(list)->emplace_back(gst_event_ref(*event));
        }
        return TRUE;
      },
      &events);
  for (EventPtr& event : events) {
    const bool has_its_place =
        std::ranges::any_of(run_.held, [&](const Held& held) { return held.event == event; });
    if (!has_its_place) forward(scale_.down(std::move(event)));
  }
}

bool SampleDecoder::src_event(EventPtr event) {
  const auto send = [this](EventPtr own) { return scale_.send_up(sink_pad_, std::move(own)); };
  return sound_ ? seeks_.pass(std::move(event), send) : send(std::move(event));
}

bool SampleDecoder::src_query(GstPad* pad, GstQuery* query) {
  if (GST_QUERY_TYPE(query) == GST_QUERY_CAPS && pad == output_.pad()) {
    answer_caps_query(query, offered_caps());
    return true;
  }
  if (GST_QUERY_TYPE(query) == GST_QUERY_CAPS || GST_QUERY_TYPE(query) == GST_QUERY_ACCEPT_CAPS) {
    return gst_pad_query_default(pad, GST_OBJECT(gst()), query);
  }
  if (!scale_.ask_up(sink_pad_, query)) return false;
  if (GST_QUERY_TYPE(query) == GST_QUERY_LATENCY) add_latency(query, latency());
  return true;
}

}  // namespace atv
