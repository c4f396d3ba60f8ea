// SPDX-License-Identifier: LGPL-2.1-or-later
// sisenc: puts sound into the line syncs of a raster (ITU-T J.66, or dual-channel NICAM).
//
//   gst-launch-1.0 videotestsrc ! ntscenc ! sisenc name=enc ! videoconvert ! autovideosink
//       audiotestsrc ! enc.audio
#include "base/element_class.h"
#include "base/sound_muxer.h"
#include "sis/encoder.h"

namespace atv::sis {
namespace {

class SisEnc : public SoundMuxer {
 public:
  static constexpr const char* kName = "sisenc";
  static constexpr const char* kTypeName = "GstSisEnc";

  using SoundMuxer::SoundMuxer;

  static void describe(ElementClass<SisEnc>& element) {
    element.metadata("Sound-in-syncs encoder", "Filter/Muxer/Video/Audio",
                     "Puts sound into the line syncs of a television waveform");
    element.pad("sink", GST_PAD_SINK, any_width_raster_caps());
    element.pad("audio", GST_PAD_SINK, SoundInput::caps(), GST_PAD_REQUEST);
    element.pad("src", GST_PAD_SRC, any_width_raster_caps());
    describe_properties(element);
  }

  Shared<EncoderOptions> settings;

 private:
  static void describe_properties(ElementClass<SisEnc>& element) {
    element.property({"system", "System", "The form of the pulse groups", kWhilePlaying},
                     &EncoderOptions::system, "GstSisSystem",
                     {{System::kMono, "mono", "One channel in two-level pulses (ITU-T J.66)"},
                      {System::kDual, "dual", "Stereo NICAM in four-level pulses (625 lines)"}});
    element.property(
        {"compandor", "Compandor", "How mono sound is fitted into 10 bits", kWhilePlaying},
        &EncoderOptions::compandor, "GstSisEncCompandor",
        {{Compandor::kALaw, "a-law", "Instantaneous, from 14 bits"},
         {Compandor::kPilot, "pilot", "Syllabic, with a pilot at line frequency"},
         {Compandor::kNone, "none", "Linear"}});
    element.property({"emphasis", "Emphasis", "Apply ITU-T J.17 pre-emphasis", kWhilePlaying},
                     &EncoderOptions::emphasis);
    element.property({"pulse-level", "Pulse level", "The height of the pulses", kWhilePlaying},
                     &EncoderOptions::pulse_level, "GstSisPulseLevel",
                     {{PulseLevel::kFull, "full", "1 V above sync bottom, or 700 mV for dual"},
                      {PulseLevel::kHalf, "half", "6 dB lower, for satellite circuits"}});
  }

  void configure_raster(const RasterFormat& format, const GstCaps*) override {
    if (encoder_ && format == encoder_format_) return;
    encoder_.reset();
    encoder_format_ = format;
    restart_frame_clock();
    follow_settings();
  }

  void follow_settings() {
    const EncoderOptions options = settings.get();
    if (!encoder_ || encoder_->options() != options) encoder_.emplace(format(), options);
    set_sound_lookahead(encoder_->lookahead_ns(sound_rate_hz()));
  }

  BufferPtr process(BufferPtr buffer) override {
    follow_settings();
    read_sound(buffer.get(), Encoder::kHistoryNs + encoder_->lookahead_ns(kMinSoundRate),
               std::bind_front(&Encoder::take_sound, &*encoder_));
    Frame frame = edit_raster(std::move(buffer));
    encoder_->insert(frame.raster());
    return frame.release();
  }

  void stop() noexcept override {
    encoder_.reset();
    SoundMuxer::stop();
  }

  // The picture's thread only.
  std::optional<Encoder> encoder_;
  RasterFormat encoder_format_ = kNtsc;
};

}  // namespace
}  // namespace atv::sis

ATV_ELEMENT_DEFINE(sisenc, atv::sis::SisEnc)
