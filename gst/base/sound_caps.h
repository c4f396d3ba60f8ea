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

// A sink that reads sound by its frames' times answers the custom query of this name. It may then
// be sent a little sound from beyond each end of the segment, with which ranges join seamlessly.
inline constexpr const char* kSoundMarginQuery = "analogtv-sound-margin";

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
