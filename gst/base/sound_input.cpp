// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/sound_input.h"

#include <cmath>
#include <utility>

#include "base/timing.h"

namespace atv {
namespace {

constexpr double kMostHeldSeconds = 0.5;
// A picture that is itself late still lets the sound's thread catch up.
constexpr GstClockTime kLeastWait = 5 * GST_MSECOND;

// Channels that have no positions are averaged into both sides.
GstStructure* averaging_config(int channels) {
  GValue matrix = G_VALUE_INIT;
  g_value_init(&matrix, GST_TYPE_ARRAY);
  for (int side = 0; side < 2; ++side) {
    GValue row = G_VALUE_INIT;
    g_value_init(&row, GST_TYPE_ARRAY);
    for (int channel = 0; channel < channels; ++channel) {
      GValue weight = G_VALUE_INIT;
      g_value_init(&weight, G_TYPE_FLOAT);
      g_value_set_float(&weight, 1.0F / static_cast<float>(channels));
      gst_value_array_append_and_take_value(&row, &weight);
    }
    gst_value_array_append_and_take_value(&matrix, &row);
  }
  GstStructure* config = gst_structure_new_empty("config");
  gst_structure_take_value(config, GST_AUDIO_CONVERTER_OPT_MIX_MATRIX, &matrix);
  return config;
}

}  // namespace

std::optional<std::int64_t> signal_time(const GstSegment& segment, GstClockTime timestamp) {
  const auto running = running_start(segment, timestamp, 0);
  if (!running || segment.rate == 1.0) return running;
  const double scaled = static_cast<double>(*running) * std::abs(segment.rate);
  return std::abs(scaled) < static_cast<double>(kLatestTime) ? std::optional(std::llround(scaled))
                                                             : std::nullopt;
}

SoundInput::SoundInput(Element& owner)
    : owner_(owner), rate_hz_(kUsualRateHz), watchdog_([this] { change([] {}); }) {
  gst_segment_init(&segment_, GST_FORMAT_TIME);
  gst_audio_info_init(&info_);
}

CapsPtr SoundInput::caps() {
  // GStreamer's channel mixer takes no more.
  return sound_caps("format=(string)" GST_AUDIO_FORMATS_ALL
                    ", channels=(int)[1, 63], layout=(string){interleaved, non-interleaved}");
}

void SoundInput::change(const std::function<void()>& edit) {
  const std::scoped_lock lock(mutex_);
  edit();
  changed_.notify_all();
}

void SoundInput::set_attached(bool attached) {
  change([&] {
    attached_ = attached;
    flush_expected_ = false;
    flow_ = {};
  });
}

void SoundInput::start() {
  gst_segment_init(&segment_, GST_FORMAT_TIME);
  converter_.reset();
  change([&] { stopped_ = picture_flushing_ = picture_ended_ = flush_expected_ = false; });
}

void SoundInput::stop() {
  change([&] {
    stopped_ = true;
    flow_ = {};
    wanted_.reset();
  });
  watchdog_.stop();
}

void SoundInput::set_playing(bool playing) {
  change([&] { playing_ = playing; });
}

void SoundInput::set_picture_flushing(bool flushing) {
  change([&] {
    picture_flushing_ = flushing;
    picture_ended_ = false;
    wanted_.reset();
  });
}

void SoundInput::skip_to(std::int64_t time_ns) {
  change([&] {
    if (flush_expected_ || picture_flushing_) return;
    wanted_ = Request{time_ns, time_ns};
    flow_.sound.track().discard_before(time_ns);
  });
}

void SoundInput::end_picture() {
  change([&] { picture_ended_ = true; });
}

void SoundInput::set_flush_expected(bool expected) {
  change([&] { flush_expected_ = expected && attached_; });
}

bool SoundInput::is_flush_expected() const {
  const std::scoped_lock lock(mutex_);
  return flush_expected_;
}

int SoundInput::rate_hz() const {
  const std::scoped_lock lock(mutex_);
  return rate_hz_;
}

void SoundInput::set_caps(const GstCaps* caps) {
  converter_.reset();
  // The parser insists on a mask for more than two channels.
  const CapsPtr masked(gst_caps_copy(caps));
  GstStructure* fields = gst_caps_get_structure(masked.get(), 0);
  if (!gst_structure_has_field(fields, "channel-mask")) {
    gst_structure_set(fields, "channel-mask", GST_TYPE_BITMASK, guint64{0}, nullptr);
  }

  if (gst_audio_info_from_caps(&info_, masked.get())) {
    if (info_.channels <= 2) {
      const GstAudioLayout layout = info_.layout;
      gst_audio_info_set_format(&info_, GST_AUDIO_INFO_FORMAT(&info_), info_.rate, info_.channels,
                                nullptr);
      info_.layout = layout;
    }
    GstAudioInfo stereo = float_sound_info(info_.rate, 2);
    GstStructure* config =
        GST_AUDIO_INFO_IS_UNPOSITIONED(&info_) ? averaging_config(info_.channels) : nullptr;
    converter_.reset(
        gst_audio_converter_new(GST_AUDIO_CONVERTER_FLAG_NONE, &info_, &stereo, config));
  }
  if (!converter_) {
    throw ElementError(GST_STREAM_ERROR_FORMAT, "cannot convert this sound: " + caps_text(caps));
  }
}

void SoundInput::skip(GstEvent* gap) {
  GstClockTime timestamp = 0;
  GstClockTime duration = 0;
  gst_event_parse_gap(gap, &timestamp, &duration);
  const auto end_ns =
      signal_time(segment_, timestamp + (GST_CLOCK_TIME_IS_VALID(duration) ? duration : 0));
  if (end_ns) change([&] { flow_.sound.skip_to(*end_ns); });
}

void SoundInput::event(EventPtr event) {
  switch (GST_EVENT_TYPE(event.get())) {
    case GST_EVENT_CAPS: {
      GstCaps* caps = nullptr;
      gst_event_parse_caps(event.get(), &caps);
      set_caps(caps);
      break;
    }
    case GST_EVENT_SEGMENT:
      gst_event_copy_segment(event.get(), &segment_);
      if (segment_.format != GST_FORMAT_TIME) gst_segment_init(&segment_, GST_FORMAT_TIME);
      change([&] { flow_.ended = segment_.rate < 0; });
      break;
    case GST_EVENT_GAP:
      skip(event.get());
      break;
    case GST_EVENT_EOS:
    case GST_EVENT_SEGMENT_DONE:
    case GST_EVENT_STREAM_GROUP_DONE:
      change([&] {
        flow_.sound.settle(true);
        flow_.ended = true;
      });
      break;
    case GST_EVENT_FLUSH_START:
      change([&] { flow_.flushing = true; });
      break;
    case GST_EVENT_FLUSH_STOP:
      gst_segment_init(&segment_, GST_FORMAT_TIME);
      change([&] {
        flow_ = {};
        flush_expected_ = false;
      });
      break;
    default:
      break;
  }
}

void SoundInput::convert(GstBuffer* buffer) {
  const GstAudioMeta* meta = gst_buffer_get_audio_meta(buffer);
  // A meta may name other speakers than set_caps() chose.
  const GstAudioInfo& info = meta != nullptr ? meta->info : info_;
  const bool described = info.finfo == info_.finfo && info.channels == info_.channels &&
                         info.layout == info_.layout &&
                         (meta != nullptr || info.layout == GST_AUDIO_LAYOUT_INTERLEAVED);
  GstAudioBuffer sound;
  if (!described || !gst_audio_buffer_map(&sound, &info, buffer, GST_MAP_READ)) {
    throw ElementError(GST_STREAM_ERROR_FORMAT,
                       "a sound buffer does not match its caps, or has planes but no audio meta");
  }

  converted_.resize(sound.n_samples);
  gpointer out = converted_.data();
  if (!converted_.empty()) {
    gst_audio_converter_samples(converter_.get(), GST_AUDIO_CONVERTER_FLAG_NONE, sound.planes,
                                sound.n_samples, &out, sound.n_samples);
  }
  gst_audio_buffer_unmap(&sound);
}

GstFlowReturn SoundInput::chain(BufferPtr buffer) {
  if (!converter_) return GST_FLOW_NOT_NEGOTIATED;
  if (segment_.rate < 0 || gst_buffer_get_size(buffer.get()) == 0) return GST_FLOW_OK;

  const bool flagged = GST_BUFFER_IS_DISCONT(buffer.get());
  buffer.reset(gst_audio_buffer_clip(buffer.release(), &segment_, info_.rate, info_.bpf));
  if (!buffer) return GST_FLOW_OK;
  convert(buffer.get());

  std::unique_lock lock(mutex_);
  const auto flushing = [&] { return stopped_ || !attached_ || flow_.flushing; };
  changed_.wait(lock, [&] {
    return flushing() || picture_ended_ || flow_.sound.track().held_seconds() < kMostHeldSeconds ||
           (wanted_ && !has_sound_until(wanted_->to_ns));
  });
  if (flushing()) return GST_FLOW_FLUSHING;
  flow_.ended = picture_ended_;
  if (picture_ended_) return GST_FLOW_EOS;

  rate_hz_ = info_.rate;
  flow_.sound.add(converted_, rate_hz_, signal_time(segment_, GST_BUFFER_PTS(buffer.get())),
                  flagged);
  if (wanted_) flow_.sound.track().discard_before(wanted_->from_ns);
  changed_.notify_all();
  return GST_FLOW_OK;
}

bool SoundInput::has_sound_until(std::int64_t time_ns) const {
  return !attached_ || flow_.ended || flow_.sound.is_known_until(time_ns);
}

// If the time has not come, arranges to be woken when it does.
bool SoundInput::is_past(GstClockTime running_time, std::optional<GstClockTime>& clock_deadline) {
  const ObjectPtr<GstClock> clock(gst_element_get_clock(owner_.gst()));
  if (!playing_ || !clock) {
    clock_deadline.reset();
    return false;
  }

  const GstClockTime now = gst_clock_get_time(clock.get());
  if (!clock_deadline) {
    clock_deadline =
        std::max(gst_element_get_base_time(owner_.gst()) + running_time, now + kLeastWait);
    watchdog_.arm(clock.get(), *clock_deadline);
  }
  return now >= *clock_deadline;
}

void SoundInput::read(const Request& request, const std::function<void(SoundTrack&)>& use) {
  std::unique_lock lock(mutex_);
  std::optional<GstClockTime> clock_deadline;
  bool asked = false;
  bool gave_up = false;
  while (true) {
    if (stopped_ || picture_flushing_) throw FlowStop{GST_FLOW_FLUSHING};
    if (!flush_expected_ && !flow_.flushing) {
      if (!std::exchange(asked, true)) {
        wanted_ = request;
        flow_.sound.track().discard_before(request.from_ns);
        changed_.notify_all();
      }
      if (has_sound_until(request.to_ns)) break;
    }
    if (request.deadline && is_past(*request.deadline, clock_deadline)) {
      flow_.sound.settle(false);
      gave_up = true;
      break;
    }
    changed_.wait(lock);
  }
  if (clock_deadline) watchdog_.disarm();
  use(flow_.sound.track());

  const bool silent = gave_up && !flow_.sound.is_known_until(request.from_ns);
  if (!silent) {
    flow_.silent_since_ns.reset();
    flow_.warned_of_stall = false;
    return;
  }
  flow_.silent_since_ns = flow_.silent_since_ns.value_or(request.from_ns);
  if (std::cmp_less(request.to_ns - *flow_.silent_since_ns, kStallWarningDelay) ||
      std::exchange(flow_.warned_of_stall, true)) {
    return;
  }
  lock.unlock();
  owner_.post_warning("the live sound has stalled: sending silence");
}

}  // namespace atv
