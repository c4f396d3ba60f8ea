// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/sound_muxer.h"

namespace atv {
namespace {

// Lets a live sound source's thread be a little late.
constexpr GstClockTime kSchedulingMargin = 10 * GST_MSECOND;

}  // namespace

void SoundMuxer::override_virtual_functions(gpointer type_class) {
  RasterFilter::override_virtual_functions(type_class);
  auto* element_class = static_cast<GstElementClass*>(type_class);
  element_class->request_new_pad = [](GstElement* self, GstPadTemplate*, const gchar*,
                                      const GstCaps*) noexcept {
    return of<SoundMuxer>(self).add_sound_pad();
  };
  element_class->release_pad = [](GstElement* self, GstPad* pad) noexcept {
    of<SoundMuxer>(self).remove_sound_pad(pad);
  };
}

void SoundMuxer::set_sound_lookahead(std::int64_t lookahead_ns) {
  lookahead_ns_ = lookahead_ns;
  const GstClockTime wait = time_of(1, format().frame_rate) + lookahead_ns;
  const bool changed = sound_wait_.exchange(wait) != wait;
  if (!latency_known_.exchange(true) || changed) {
    find_latency();
    gst_element_post_message(gst(), gst_message_new_latency(GST_OBJECT(gst())));
  }
}

void SoundMuxer::read_sound(const GstBuffer* raster, std::int64_t history_ns,
                            const SoundReader& read) {
  const GstSegment& times = raster_segment();
  const GstClockTime timestamp = uncut_timestamp(raster, times, format().frame_rate);
  const FrameTime time = clock_.place(signal_time(times, timestamp));
  if (times.rate < 0) {
    SoundTrack silence;
    read(silence, time);
    return;
  }

  SoundInput::Request request{time.start_ns - history_ns, time.end_ns + lookahead_ns_};
  if (const GstClockTime latency = live_latency_; GST_CLOCK_TIME_IS_VALID(latency)) {
    const auto running = running_start(times, timestamp, 0).value_or(time.start_ns);
    request.deadline = std::max<GstClockTimeDiff>(running, 0) + latency;
  }
  sound_.read(request, [&](SoundInput::Pairs pairs) { read(pairs.front().track(), time); });
}

GstStateChangeReturn SoundMuxer::change_state(GstStateChange transition) {
  if (transition == GST_STATE_CHANGE_READY_TO_PAUSED) sound_.start();
  if (transition == GST_STATE_CHANGE_PAUSED_TO_READY) sound_.stop();
  sound_.set_playing(GST_STATE_TRANSITION_NEXT(transition) == GST_STATE_PLAYING);
  return RasterFilter::change_state(transition);
}

ObjectPtr<GstPad> SoundMuxer::sound_pad() const {
  return ObjectPtr<GstPad>(gst_element_get_static_pad(gst(), "audio"));
}

GstPad* SoundMuxer::add_sound_pad() {
  if (sound_pad()) return nullptr;
  GstPad* pad = gst_pad_new_from_template(gst_element_get_pad_template(gst(), "audio"), "audio");
  gst_pad_set_chain_function(pad, [](GstPad*, GstObject* self, GstBuffer* buffer) noexcept {
    auto& muxer = of<SoundMuxer>(self);
    return muxer.guarded([&] { check_flow(muxer.sound_chain(BufferPtr(buffer))); });
  });
  gst_pad_set_event_function(pad, [](GstPad*, GstObject* self, GstEvent* event) noexcept {
    auto& muxer = of<SoundMuxer>(self);
    return gboolean{muxer.guarded([&] { muxer.sound_event(EventPtr(event)); }) == GST_FLOW_OK};
  });
  gst_pad_set_query_function(pad, [](GstPad* own, GstObject* self, GstQuery* query) noexcept {
    const bool about_caps =
        GST_QUERY_TYPE(query) == GST_QUERY_CAPS || GST_QUERY_TYPE(query) == GST_QUERY_ACCEPT_CAPS;
    return gboolean{about_caps && gst_pad_query_default(own, self, query)};
  });

  sound_.set_attached(true);
  gst_element_add_pad(gst(), pad);
  latency_known_ = false;
  return pad;
}

void SoundMuxer::remove_sound_pad(GstPad* pad) {
  sound_.set_attached(false);
  gst_pad_set_active(pad, FALSE);
  gst_element_remove_pad(gst(), pad);
  latency_known_ = false;
}

// A frame can leave when it has come, and so has the sound to a little past its end.
std::optional<Latency> SoundMuxer::find_latency() {
  std::optional<Latency> latency = upstream_latency(sink_pad());
  const ObjectPtr<GstPad> pad = sound_pad();
  if (latency && pad) {
    const Latency sound = upstream_latency(pad.get()).value_or(Latency{});
    const GstClockTime least =
        std::max(latency->least, sound.live ? sound.least + sound_wait_ : 0) + kSchedulingMargin;
    if (GST_CLOCK_TIME_IS_VALID(latency->most)) latency->most += least - latency->least;
    latency->least = least;
    latency->live = latency->live || sound.live;
  }
  live_latency_ = latency && latency->live ? latency->least : GST_CLOCK_TIME_NONE;
  return latency;
}

bool SoundMuxer::sink_event(EventPtr event) {
  switch (GST_EVENT_TYPE(event.get())) {
    case GST_EVENT_FLUSH_START:
      sound_.set_picture_flushing(true);
      break;
    case GST_EVENT_FLUSH_STOP:
    case GST_EVENT_STREAM_START:
      sound_.set_picture_flushing(false);
      break;
    case GST_EVENT_GAP:
      pass_over_sound(event.get());
      break;
    case GST_EVENT_EOS:
      sound_.end_picture();
      break;
    default:
      break;
  }
  return RasterFilter::sink_event(for_downstream(std::move(event)));
}

// Sound that has no picture to carry it must not hold up its source.
void SoundMuxer::pass_over_sound(GstEvent* gap) {
  GstClockTime timestamp = 0;
  gst_event_parse_gap(gap, &timestamp, nullptr);
  if (const auto time_ns = signal_time(raster_segment(), timestamp)) sound_.skip_to(*time_ns);
}

bool SoundMuxer::seek(EventPtr event) {
  GstSeekFlags flags = GST_SEEK_FLAG_NONE;
  gst_event_parse_seek(event.get(), nullptr, nullptr, &flags, nullptr, nullptr, nullptr, nullptr);
  const bool flushes = (flags & GST_SEEK_FLAG_FLUSH) != 0;

  sound_.set_flush_expected(flushes);
  const bool moved = gst_pad_push_event(sink_pad(), gst_event_ref(event.get()));
  const ObjectPtr<GstPad> pad = sound_pad();
  // A demuxer that feeds both pads has flushed the sound already.
  if (flushes && !sound_.is_flush_expected()) return moved;
  if (!moved || !pad || !gst_pad_push_event(pad.get(), event.release()))
    sound_.set_flush_expected(false);
  return moved;
}

bool SoundMuxer::src_event(GstPad* pad, EventPtr event) {
  switch (GST_EVENT_TYPE(event.get())) {
    case GST_EVENT_SEEK:
      return seek(std::move(event));
    case GST_EVENT_QOS:
      return true;  // A frame that upstream dropped would take its sound with it.
    case GST_EVENT_LATENCY:
      return gst_pad_event_default(pad, GST_OBJECT(gst()), event.release());
    default:
      return RasterFilter::src_event(pad, std::move(event));
  }
}

bool SoundMuxer::src_query(GstPad* pad, GstQuery* query) {
  switch (GST_QUERY_TYPE(query)) {
    case GST_QUERY_CAPS:
    case GST_QUERY_ACCEPT_CAPS:
      return RasterFilter::src_query(pad, query);
    case GST_QUERY_LATENCY: {
      const auto latency = find_latency();
      if (latency) gst_query_set_latency(query, latency->live, latency->least, latency->most);
      return latency.has_value();
    }
    default:
      return gst_pad_peer_query(sink_pad(), query);  // The picture sets the length.
  }
}

}  // namespace atv
