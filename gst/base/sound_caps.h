// SPDX-License-Identifier: LGPL-2.1-or-later
// The caps and times of sound pads.
#pragma once

#include <gst/audio/audio.h>

#include <memory>
#include <string>

#include "base/caps.h"
#include "base/timing.h"
#include "core/sound/sound_track.h"

namespace atv {

inline constexpr int kUsualRateHz = 48000;

// Raw sound at every rate that a track takes, with these further fields.
inline CapsPtr sound_caps(const std::string& fields) {
  return parse_caps("audio/x-raw, rate=(int)[" + std::to_string(kMinSoundRate) + ", " +
                    std::to_string(kMaxSoundRate) + "], " + fields);
}

// GStreamer insists on a mask for more than two channels, which its WAV reader may leave out.
inline CapsPtr with_channel_mask(const GstCaps* caps) {
  CapsPtr masked(gst_caps_copy(caps));
  GstStructure* fields = gst_caps_get_structure(masked.get(), 0);
  int channels = 0;
  gst_structure_get_int(fields, "channels", &channels);
  if (channels > 2 && !gst_structure_has_field(fields, "channel-mask"))
    gst_structure_set(fields, "channel-mask", GST_TYPE_BITMASK, guint64{0}, nullptr);
  return masked;
}

// A sink that reads sound by its frames' times answers the custom query of this name. Its sound may
// start between frames, and go a little beyond each end of the segment, so that ranges join
// exactly.
inline constexpr const char* kJoinsRangesQuery = "analogtv-joins-ranges";

inline bool peer_joins_ranges(GstPad* src) {
  const QueryPtr query(
      gst_query_new_custom(GST_QUERY_CUSTOM, gst_structure_new_empty(kJoinsRangesQuery)));
  return gst_pad_peer_query(src, query.get());
}

struct ConverterFree {
  void operator()(GstAudioConverter* converter) const { gst_audio_converter_free(converter); }
};
using ConverterPtr = std::unique_ptr<GstAudioConverter, ConverterFree>;

// Interleaved floats.
inline GstAudioInfo float_sound_info(int rate, int channels) {
  GstAudioInfo info;
  gst_audio_info_set_format(&info, GST_AUDIO_FORMAT_F32, rate, channels, nullptr);
  return info;
}

// When a raster's first line starts. After a seek, a video decoder cuts the timestamp of the first
// frame to the segment, although the frame still holds all its sound.
inline GstClockTime uncut_timestamp(const GstBuffer* raster, const GstSegment& segment,
                                    Rational frame_rate) {
  const GstClockTime timestamp = GST_BUFFER_PTS(raster);
  const GstClockTime duration = GST_BUFFER_DURATION(raster);
  const GstClockTime period = time_of(1, frame_rate);
  const bool cut = timestamp == segment.start && duration < period - GST_MSECOND &&
                   timestamp + duration != segment.stop;
  return cut ? std::max(timestamp + duration, period) - period : timestamp;
}

}  // namespace atv
