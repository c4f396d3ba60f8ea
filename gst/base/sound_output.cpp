// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/sound_output.h"

#include <algorithm>
#include <utility>

#include "base/timing.h"

namespace atv {
namespace {

constexpr std::int64_t kLongestBufferNs = 50 * GST_MSECOND;
// A longer hole between frames is a break in the timestamps, not a pause to fill.
constexpr std::int64_t kLongestHoleNs = 60 * GST_SECOND;
constexpr std::int64_t kRoundingNs = 2 * GST_MSECOND;

}  // namespace

void SoundOutput::follow(GstEventType type) noexcept {
  if (type == GST_EVENT_SEGMENT || type == GST_EVENT_GAP || type == GST_EVENT_FLUSH_STOP)
    break_timeline();
}

CapsPtr SoundOutput::caps() {
  return sound_caps("format=(string){" GST_AUDIO_NE(F32) ", " GST_AUDIO_NE(F64) ", " GST_AUDIO_NE(
      S32) ", " GST_AUDIO_NE(S16) "}, channels=(int)[1, 2], layout=(string)interleaved");
}

void SoundOutput::negotiate(int usual_channels, int usual_rate_hz) {
  gst_pad_check_reconfigure(pad_);
  const CapsPtr ours(gst_caps_make_writable(caps().release()));
  if (caps_) gst_caps_set_simple(ours.get(), "channels", G_TYPE_INT, info_.channels, nullptr);
  const CapsPtr theirs(gst_pad_peer_query_caps(pad_, nullptr));
  CapsPtr common = intersect_caps(theirs.get(), ours.get());
  if (gst_caps_is_empty(common.get())) {
    if (GST_PAD_IS_FLUSHING(pad_)) {
      gst_pad_mark_reconfigure(pad_);
      throw FlowStop{GST_FLOW_FLUSHING};
    }
    throw ElementError(
        GST_STREAM_ERROR_FORMAT,
        "downstream of the audio pad takes none of this sound: " + caps_text(ours.get()));
  }
  if (caps_ && gst_caps_can_intersect(caps_.get(), common.get())) return;

  // Encoders list mono first, which is no wish to have the channels mixed.
  const CapsPtr unmixed = sound_caps("channels=(int)" + std::to_string(usual_channels));
  if (gst_caps_can_intersect(common.get(), unmixed.get()))
    common = intersect_caps(common.get(), unmixed.get());
  common.reset(gst_caps_make_writable(gst_caps_truncate(common.release())));
  GstStructure* fields = gst_caps_get_structure(common.get(), 0);
  gst_structure_fixate_field_nearest_int(fields, "rate", usual_rate_hz);
  gst_structure_fixate_field_string(fields, "format", GST_AUDIO_NE(F32));
  set_caps(CapsPtr(gst_caps_fixate(common.release())));
}

void SoundOutput::set_caps(CapsPtr caps) {
  std::optional<std::int64_t> reached_ns;
  if (origin_ns_) reached_ns = time_ns_of(samples_);
  stop();
  origin_ns_ = reached_ns;
  samples_ = 0;

  GstAudioInfo stated;
  if (gst_audio_info_from_caps(&stated, caps.get())) {
    gst_audio_info_set_format(&info_, GST_AUDIO_INFO_FORMAT(&stated), stated.rate, stated.channels,
                              nullptr);
    GstAudioInfo floats = float_sound_info(info_.rate, info_.channels);
    converter_.reset(
        gst_audio_converter_new(GST_AUDIO_CONVERTER_FLAG_NONE, &floats, &info_, nullptr));
  }
  if (!converter_) {
    throw ElementError(GST_STREAM_ERROR_FORMAT, "cannot make this sound: " + caps_text(caps.get()));
  }

  pool_ = Pool::of_bytes((kLongestBufferNs * info_.rate / GST_SECOND + 2) * info_.bpf);

  caps_ = std::move(caps);
  gst_pad_push_event(pad_, gst_event_new_caps(caps_.get()));
}

void SoundOutput::stop() noexcept {
  pool_ = {};
  converter_.reset();
  caps_.reset();
  origin_ns_.reset();
}

std::int64_t SoundOutput::time_ns_of(std::int64_t sample) const {
  return *origin_ns_ + static_cast<std::int64_t>(time_of(sample, {info_.rate, 1}));
}

// No more than fill one buffer.
int SoundOutput::samples_until(std::int64_t time_ns) const {
  const std::int64_t end_ns = std::min(time_ns, time_ns_of(samples_) + kLongestBufferNs);
  if (end_ns <= *origin_ns_) return 0;
  return static_cast<int>(
      std::max<std::int64_t>(nearest_count(end_ns - *origin_ns_, {info_.rate, 1}) - samples_, 0));
}

void SoundOutput::resume_at(std::int64_t time_ns, const GstSegment& segment) {
  const std::int64_t hole_ns = origin_ns_ ? time_ns - time_ns_of(samples_) : 0;
  if (!origin_ns_ || hole_ns < -kRoundingNs || hole_ns > kLongestHoleNs) {
    // For ranges to join, samples must have the same times after a seek as in an unbroken run.
    const std::int64_t start_ns = std::max<std::int64_t>(time_ns, 0);
    origin_ns_ = peer_joins_ranges(pad_) ? 0 : start_ns;
    samples_ = nearest_count(start_ns - *origin_ns_, {info_.rate, 1});
    discont_ = true;
  }

  // A refusal comes again with the frame's own sound, and is acted on then.
  while (const int count = samples_until(time_ns)) {
    interleaved_.assign(static_cast<std::size_t>(count) * info_.channels, 0.0F);
    push_interleaved(segment);
  }
}

GstFlowReturn SoundOutput::push_until(std::int64_t time_ns, const Reader& read,
                                      const FrameTime& frame, double nominal_frame_ns,
                                      const GstSegment& segment) {
  // The reader's time passes at the standard's frame rate, whatever the timestamps do.
  const double pace = nominal_frame_ns / static_cast<double>(frame.end_ns - frame.start_ns);
  const double step_ns = kNsPerSecond / info_.rate;

  GstFlowReturn flow = GST_FLOW_OK;
  while (const int count = samples_until(time_ns)) {
    channel_.resize(count);
    interleaved_.resize(channel_.size() * info_.channels);
    const auto first_ns = static_cast<double>(time_ns_of(samples_) - frame.start_ns);
    for (int n = 0; n < info_.channels; ++n) {
      const Channel side = n == 0 ? Channel::kLeft : Channel::kRight;
      read(channel_, first_ns * pace, step_ns * pace, info_.rate,
           info_.channels == 1 ? Channel::kMix : side);
      for (int x = 0; x < count; ++x) interleaved_[x * info_.channels + n] = channel_[x];
    }
    flow = push_interleaved(segment);
  }
  return flow;
}

GstFlowReturn SoundOutput::push_interleaved(const GstSegment& segment) {
  const std::size_t count = interleaved_.size() / info_.channels;
  BufferPtr buffer = pool_.acquire();
  GstBuffer* pooled = buffer.get();
  gst_buffer_set_size(pooled, static_cast<gssize>(count * info_.bpf));

  {
    const MappedBytes bytes(pooled, GST_MAP_WRITE);
    gpointer in = interleaved_.data();
    gpointer out = bytes.get().data();
    gst_audio_converter_samples(converter_.get(), GST_AUDIO_CONVERTER_FLAG_NONE, &in, count, &out,
                                count);
  }

  GST_BUFFER_PTS(pooled) = time_ns_of(samples_);
  samples_ += static_cast<std::int64_t>(count);
  GST_BUFFER_DURATION(pooled) = time_ns_of(samples_) - GST_BUFFER_PTS(pooled);
  buffer.reset(gst_audio_buffer_clip(buffer.release(), &segment, info_.rate, info_.bpf));
  if (!buffer) return GST_FLOW_OK;

  if (std::exchange(discont_, false)) GST_BUFFER_FLAG_SET(buffer.get(), GST_BUFFER_FLAG_DISCONT);
  return gst_pad_push(pad_, buffer.release());
}

}  // namespace atv
