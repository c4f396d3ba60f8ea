// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/digital_pad.h"

#include "base/sound_caps.h"

namespace atv {
namespace {

constexpr int kUsualAc3Channels = 6;
constexpr GstClockTimeDiff kLargestDigitalStep = 2 * GST_MSECOND;

GstClockTime time_after(GstClockTime origin, double seconds) {
  return std::max<std::int64_t>(
      static_cast<std::int64_t>(origin) + std::llround(seconds * GST_SECOND), 0);
}

}  // namespace

void DigitalStats::follow(const DigitalSound& sound, const ErrorCounts& counted) {
  content = sound.content;
  has_emphasis = sound.had_emphasis;
  errors += counted;
}

void DigitalStats::write_to(GstStructure* fields) const {
  gst_structure_set(fields, "digital-content", G_TYPE_STRING, name_of(content), "digital-emphasis",
                    G_TYPE_BOOLEAN, gboolean{has_emphasis}, "digital-corrected", G_TYPE_UINT64,
                    static_cast<guint64>(errors.corrected), "digital-lost", G_TYPE_UINT64,
                    static_cast<guint64>(errors.lost), nullptr);
}

DigitalPad::DigitalPad(GstPad* pad, Kind kind) : pad_(pad), kind_(kind) {
  gst_pad_use_fixed_caps(pad);
}

CapsPtr DigitalPad::caps(Kind kind) {
  return parse_caps(kind == Kind::kAc3
                        ? "audio/x-ac3, framed=(boolean)true, "
                          "rate=(int)48000, channels=(int)[1, 6]"
                        : "audio/x-raw, format=(string)" GST_AUDIO_NE(S16) ", "
                          "layout=(string)interleaved, rate=(int)44100, channels=(int)2");
}

bool DigitalPad::keeps_to_picture(GstEvent* event) {
  const GstEventType type = GST_EVENT_TYPE(event);
  if (type == GST_EVENT_SEGMENT || type == GST_EVENT_GAP || type == GST_EVENT_FLUSH_STOP) stop();
  return keeps_to_main_pad(event, pad_, GST_PAD_NAME(pad_));
}

void DigitalPad::announce() {
  if (!gst_pad_has_current_caps(pad_)) set_caps(kind_ == Kind::kAc3 ? kUsualAc3Channels : 2, false);
}

void DigitalPad::set_caps(int channels, bool is_dts) {
  stated_ = {channels, is_dts};
  const CapsPtr own(gst_caps_make_writable(caps(kind_).release()));
  gst_caps_set_simple(own.get(), "channels", G_TYPE_INT, channels, nullptr);
  if (kind_ != Kind::kAc3)
    gst_caps_set_simple(own.get(), kLockedField, G_TYPE_BOOLEAN, TRUE, nullptr);
  if (is_dts) gst_caps_set_simple(own.get(), kDtsField, G_TYPE_BOOLEAN, TRUE, nullptr);
  gst_pad_push_event(pad_, gst_event_new_caps(own.get()));
}

BufferPtr DigitalPad::stamped(std::span<const std::byte> bytes, GstClockTime start,
                              GstClockTime end, bool follows) {
  BufferPtr buffer(gst_buffer_new_memdup(bytes.data(), bytes.size()));
  GST_BUFFER_PTS(buffer.get()) = start;
  GST_BUFFER_DURATION(buffer.get()) = end - start;
  if (!follows || !reached_ || std::abs(GST_CLOCK_DIFF(*reached_, start)) > kLargestDigitalStep)
    GST_BUFFER_FLAG_SET(buffer.get(), GST_BUFFER_FLAG_DISCONT);
  reached_ = end;
  return buffer;
}

GstFlowReturn DigitalPad::push(const DigitalTracks& tracks, GstClockTime origin,
                               const GstSegment& segment) {
  if (!gst_pad_is_linked(pad_)) return GST_FLOW_NOT_LINKED;
  return kind_ == Kind::kAc3 ? push_ac3(tracks.ac3, origin, segment)
                             : push_pcm(tracks.sound, origin, segment);
}

GstFlowReturn DigitalPad::push_pcm(const DigitalSound& sound, GstClockTime origin,
                                   const GstSegment& segment) {
  if (sound.samples.empty()) return GST_FLOW_OK;
  const bool is_dts = sound.content == DigitalContent::kDts;
  if (sound.content != DigitalContent::kNone && is_dts != stated_.second) set_caps(2, is_dts);
  BufferPtr buffer =
      stamped(std::as_bytes(std::span(kind_ == Kind::kPcm ? sound.samples : sound.recorded)),
              time_after(origin, sound.start_s), time_after(origin, sound.end_s), true);
  GstBuffer* clipped =
      gst_audio_buffer_clip(buffer.release(), &segment, kDiscSoundRateHz, sizeof(PcmSample));
  return clipped != nullptr ? gst_pad_push(pad_, clipped) : GST_FLOW_OK;
}

GstFlowReturn DigitalPad::push_ac3(const Ac3Sound& sound, GstClockTime origin,
                                   const GstSegment& segment) {
  for (const Ac3Frame& frame : sound.frames) {
    const GstClockTime start = time_after(origin, frame.start_s),
                       end = time_after(origin, frame.end_s);
    if (!gst_segment_clip(&segment, GST_FORMAT_TIME, start, end, nullptr, nullptr)) continue;
    if (const int channels = ac3_channels(frame.bytes); channels != stated_.first)
      set_caps(channels, false);
    const GstFlowReturn flow = gst_pad_push(
        pad_,
        stamped(std::as_bytes(std::span(frame.bytes)), start, end, frame.follows_last).release());
    if (flow != GST_FLOW_OK) return flow;
  }
  return push_blank(segment.start, time_after(origin, sound.known_until_s), segment);
}

GstFlowReturn DigitalPad::push_blank(GstClockTime start, GstClockTime end,
                                     const GstSegment& segment) {
  if (!gst_pad_is_linked(pad_)) return GST_FLOW_NOT_LINKED;
  if (kind_ != Kind::kAc3) {
    if (reached_ && std::abs(GST_CLOCK_DIFF(*reached_, start)) < kLargestDigitalStep)
      start = *reached_;
    DigitalSound silence;
    silence.samples.resize(nearest_count(end - std::min(start, end), {kDiscSoundRateHz, 1}));
    silence.end_s = static_cast<double>(silence.samples.size()) / kDiscSoundRateHz;
    silence.recorded = silence.samples;
    return push_pcm(silence, start, segment);
  }
  start = reached_.value_or(start);
  // Frames that follow each other leave a little between their times.
  if (end > start + time_of(kAc3FrameSamples / 2, {kAc3RateHz, 1})) {
    gst_pad_push_event(pad_, gst_event_new_gap(start, end - start));
    reached_ = end;
  }
  return GST_PAD_IS_FLUSHING(pad_) ? GST_FLOW_FLUSHING : gst_pad_get_last_flow_return(pad_);
}

}  // namespace atv
