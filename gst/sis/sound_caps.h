// What the two sound pads share.
#pragma once

#include <gst/audio/audio.h>

#include <memory>
#include <string>

#include "base/caps.h"
#include "sis/sound_track.h"

namespace atv::sis {

inline constexpr int kUsualRateHz = 48000;

// Raw sound at every rate that a track takes, with these further fields.
inline CapsPtr sound_caps(const std::string& fields) {
  return parse_caps("audio/x-raw, rate=(int)[" + std::to_string(kMinSoundRate) + ", " +
                    std::to_string(kMaxSoundRate) + "], " + fields);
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

}  // namespace atv::sis
