// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/sound_input.h"

#include <cmath>
#include <utility>

#include "base/digital_pad.h"
#include "base/structures.h"
#include "base/tags.h"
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

void SoundInput::Flow::discard_before(std::int64_t time_ns) {
  for (SoundPlacer& pair : pairs) pair.track().discard_before(time_ns);
  if (locked) locked->discard_before(time_ns);
  while (!ac3.empty() && ac3.front().end_s * kNsPerSecond < static_cast<double>(time_ns))
    ac3.pop_front();
}

double SoundInput::Flow::held_seconds() {
  return pairs[0].track().held_seconds() + (locked ? locked->held_seconds() : 0) +
         static_cast<double>(ac3.size()) * kAc3FrameSeconds;
}

SoundInput::SoundInput(Element& owner, Use use)
    : owner_(owner), use_(use), rate_hz_(kUsualRateHz), watchdog_([this] { change([] {}); }) {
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
  coding_ = SoundCoding::kLinear;
  title_.clear();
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
    flow_.discard_before(time_ns);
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

std::optional<SoundFormat> SoundInput::format_until(std::int64_t time_ns) const {
  const std::scoped_lock lock(mutex_);
  return flow_.first_gap_end_ns >= time_ns ? std::nullopt : flow_.format;
}

SoundFormat SoundInput::format() const {
  return {info_.rate, info_.channels, static_cast<int>(GST_AUDIO_INFO_DEPTH(&info_)), title_,
          coding_};
}

void SoundInput::set_caps(const GstCaps* caps) {
  converter_.reset();
  const GstStructure* fields = gst_caps_get_structure(caps, 0);
  coding_ = gst_structure_has_name(fields, "audio/x-ac3") ? SoundCoding::kAc3
            : field_flag(fields, kDtsField)               ? SoundCoding::kDts
                                                          : SoundCoding::kLinear;
  int channels = 0;
  gst_structure_get_int(fields, "channels", &channels);
  is_locked_ = use_ == Use::kFile && channels == 2 && field_flag(fields, kLockedField);
  if (coding_ == SoundCoding::kAc3) {
    info_ = float_sound_info(kAc3RateHz, channels);
    return;
  }
  if (gst_audio_info_from_caps(&info_, with_channel_mask(caps).get())) {
    if (info_.channels <= 2 || use_ == Use::kFile) {
      const GstAudioLayout layout = info_.layout;
      gst_audio_info_set_format(&info_, GST_AUDIO_INFO_FORMAT(&info_), info_.rate, info_.channels,
                                nullptr);
      info_.layout = layout;
    }
    converted_channels_ = use_ == Use::kFile ? info_.channels : 2;
    GstAudioInfo floats = float_sound_info(info_.rate, converted_channels_);
    const bool averages = use_ == Use::kSignal && GST_AUDIO_INFO_IS_UNPOSITIONED(&info_);
    GstStructure* config = averages ? averaging_config(info_.channels) : nullptr;
    converter_.reset(
        gst_audio_converter_new(GST_AUDIO_CONVERTER_FLAG_NONE, &info_, &floats, config));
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
  if (!end_ns) return;
  change([&] {
    if (!flow_.format) flow_.first_gap_end_ns = end_ns;
    for (SoundPlacer& pair : flow_.pairs) pair.skip_to(*end_ns);
  });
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
    case GST_EVENT_TAG:
      title_ = stream_title_in(event.get()).value_or(title_);
      break;
    case GST_EVENT_GAP:
      skip(event.get());
      break;
    case GST_EVENT_EOS:
    case GST_EVENT_SEGMENT_DONE:
    case GST_EVENT_STREAM_GROUP_DONE:
      change([&] {
        for (SoundPlacer& pair : flow_.pairs) pair.settle(true);
        flow_.ended = true;
        // A source that ended before its first sample still has a track, of silence.
        if (converter_ && !flow_.first_gap_end_ns) flow_.format = format();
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

  converted_.resize(sound.n_samples * converted_channels_);
  gpointer out = converted_.data();
  if (!converted_.empty()) {
    gst_audio_converter_samples(converter_.get(), GST_AUDIO_CONVERTER_FLAG_NONE, sound.planes,
                                sound.n_samples, &out, sound.n_samples);
  }
  gst_audio_buffer_unmap(&sound);
}

void SoundInput::place(std::optional<std::int64_t> time_ns, bool flagged) {
  const std::size_t channels = converted_channels_;
  flow_.pairs.resize(std::max(flow_.pairs.size(), (channels + 1) / 2));
  pair_.resize(converted_.size() / channels);
  for (std::size_t left = 0; left < channels; left += 2) {
    const std::size_t right = channels == 1 ? 0 : left + 1;
    for (std::size_t n = 0; n < pair_.size(); ++n) {
      const float* sample = &converted_[n * channels];
      pair_[n] = {sample[left], right < channels ? sample[right] : 0};
    }
    flow_.pairs[left / 2].add(pair_, rate_hz_, time_ns, flagged);
  }
}

void SoundInput::place_unchanged(GstBuffer* buffer, std::int64_t time_ns) {
  const bool is_ac3 = coding_ == SoundCoding::kAc3;
  const GstClockTime duration =
      GST_BUFFER_DURATION(buffer) < kLongestDuration
          ? GST_BUFFER_DURATION(buffer)
          : time_of(is_ac3 ? kAc3FrameSamples : converted_.size() / 2, {rate_hz_, 1});
  const std::int64_t end_ns = time_ns + static_cast<std::int64_t>(duration);
  flow_.pairs[0].skip_to(end_ns);
  if (is_ac3) {
    Ac3Frame& frame = flow_.ac3.emplace_back(
        Ac3Frame{std::vector<std::uint8_t>(gst_buffer_get_size(buffer)),
                 static_cast<double>(time_ns) / kNsPerSecond,
                 static_cast<double>(end_ns) / kNsPerSecond, !GST_BUFFER_IS_DISCONT(buffer)});
    gst_buffer_extract(buffer, 0, frame.bytes.data(), frame.bytes.size());
    return;
  }
  if (!flow_.locked || flow_.locked->rate_hz() != rate_hz_) flow_.locked.emplace(rate_hz_);
  pair_.resize(converted_.size() / 2);
  for (std::size_t n = 0; n < pair_.size(); ++n)
    pair_[n] = {converted_[2 * n], converted_[2 * n + 1]};
  flow_.locked->add(pair_, time_ns, end_ns);
}

GstFlowReturn SoundInput::chain(BufferPtr buffer) {
  const bool is_ac3 = coding_ == SoundCoding::kAc3;
  if (!converter_ && !is_ac3) return GST_FLOW_NOT_NEGOTIATED;
  if (segment_.rate < 0 || gst_buffer_get_size(buffer.get()) == 0) return GST_FLOW_OK;

  const bool flagged = GST_BUFFER_IS_DISCONT(buffer.get());
  if (use_ == Use::kSignal)
    buffer.reset(gst_audio_buffer_clip(buffer.release(), &segment_, info_.rate, info_.bpf));
  if (!buffer) return GST_FLOW_OK;
  const auto time_ns = signal_time(segment_, GST_BUFFER_PTS(buffer.get()));
  if (is_ac3 && !time_ns)
    throw ElementError(GST_STREAM_ERROR_FORMAT, "AC-3 needs timestamps: use ac3parse");
  if (!is_ac3) convert(buffer.get());

  std::unique_lock lock(mutex_);
  const auto flushing = [&] { return stopped_ || !attached_ || flow_.flushing; };
  changed_.wait(lock, [&] {
    return flushing() || picture_ended_ || flow_.held_seconds() < kMostHeldSeconds ||
           (wanted_ && !has_sound_until(wanted_->to_ns));
  });
  if (flushing()) return GST_FLOW_FLUSHING;
  flow_.ended = picture_ended_;
  if (picture_ended_) return GST_FLOW_EOS;

  rate_hz_ = info_.rate;
  flow_.format = format();
  if (is_ac3 || (is_locked_ && time_ns)) {
    place_unchanged(buffer.get(), *time_ns);
  } else {
    flow_.locked.reset();
    place(time_ns, flagged);
  }
  if (wanted_) flow_.discard_before(wanted_->from_ns);
  changed_.notify_all();
  return GST_FLOW_OK;
}

bool SoundInput::has_sound_until(std::int64_t time_ns) const {
  return !attached_ || flow_.ended || flow_.pairs[0].is_known_until(time_ns);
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

void SoundInput::read_at_once(const std::function<void(Pairs)>& use) {
  const std::scoped_lock lock(mutex_);
  use(flow_.pairs);
}

bool SoundInput::read_locked(const FileFrame& frame, int rate_hz, int channels,
                             std::vector<float>& out) {
  const std::scoped_lock lock(mutex_);
  if (flow_.locked) flow_.locked->read(frame, rate_hz, channels, out);
  return flow_.locked.has_value();
}

std::vector<Ac3Frame> SoundInput::take_ac3(std::int64_t time_ns) {
  const std::scoped_lock lock(mutex_);
  std::vector<Ac3Frame> frames;
  for (auto& held = flow_.ac3;
       !held.empty() && held.front().start_s * kNsPerSecond < static_cast<double>(time_ns);
       held.pop_front())
    frames.push_back(std::move(held.front()));
  return frames;
}

void SoundInput::read(const Request& request, const std::function<void(Pairs)>& use) {
  std::unique_lock lock(mutex_);
  std::optional<GstClockTime> clock_deadline;
  bool asked = false;
  bool gave_up = false;
  while (true) {
    if (stopped_ || picture_flushing_) throw FlowStop{GST_FLOW_FLUSHING};
    if (!flush_expected_ && !flow_.flushing) {
      if (!std::exchange(asked, true)) {
        wanted_ = request;
        flow_.discard_before(request.from_ns);
        changed_.notify_all();
      }
      if (has_sound_until(request.to_ns)) break;
    }
    if (request.deadline && is_past(*request.deadline, clock_deadline)) {
      for (SoundPlacer& pair : flow_.pairs) pair.settle(false);
      gave_up = true;
      break;
    }
    changed_.wait(lock);
  }
  if (clock_deadline) watchdog_.disarm();
  use(flow_.pairs);

  const bool silent = gave_up && !flow_.pairs[0].is_known_until(request.from_ns);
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
