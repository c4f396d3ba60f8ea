// SPDX-License-Identifier: LGPL-2.1-or-later
// tapeenc: a raster as the RF of a video recorder's heads.
//
//   gst-launch-1.0 videotestsrc ! ntscenc ! tapeenc snr=28 jitter=30 ! tapedec ! ntscdec !
//       videoconvert ! autovideosink
#include <utility>

#include "base/caps.h"
#include "base/sample_encoder.h"
#include "core/error.h"
#include "media/tape/properties.h"
#include "media/tape/recorder.h"

namespace atv::media {
namespace {

constexpr double kUsualRfRateHz = 8 * kNtsc.subcarrier_hz();

struct RecorderSettings : TapeChoice, Wear {
  guint rate_hz = 0;
};

struct Fault {
  const char *name, *nick, *blurb;
  double Wear::*member;
  double least, most;
};

constexpr auto kFaults = std::to_array<Fault>({
    {"snr", "Signal to noise", "Of the carrier, in dB against noise in 6 MHz (0 = no noise)",
     &Wear::snr_db, 0, 100},
    {"jitter", "Jitter", "The error in each line's time, in ns rms", &Wear::jitter_ns, 0, 1000},
    {"wow", "Wow", "A swing in time once a frame, in ns from peak to peak", &Wear::wow_ns, 0,
     20000},
    {"dropout-rate", "Dropout rate", "Losses of 3 to 20 us, each second",
     &Wear::dropouts_per_second, 0, 10000},
    {"fade", "Fade", "What the RF loses along each track, in dB", &Wear::fade_db, 0, 30},
    {"wander", "Wander", "Changes in the RF's level from line to line, in dB rms", &Wear::wander_db,
     0, 3},
    {"roll-off", "Roll-off", "What the heads lose as the frequency rises, in dB a MHz",
     &Wear::roll_off_db_per_mhz, 0, 12},
    {"white-clip", "White clip",
     "Where the emphasis is clipped, in percent of sync to white (0 = the format's)",
     &Wear::white_clip_percent, 0, 300},
    {"early-switch", "Early switch", "How many lines early the heads change over",
     &Wear::early_switch_lines, 0, 200},
    {"colour-offset", "Colour offset", "The error in a mixer's colour-under frequency, in Hz",
     &Wear::colour_offset_hz, -10000, 10000},
    {"colour-beat", "Colour beat",
     "The swing at twice the colour-under frequency that a colour as large as the burst gives the "
     "video carrier, in percent of sync to white",
     &Wear::colour_beat_percent, 0, 10},
    {"tone-frequency", "Tone frequency", "Of a stray tone, in Hz", &Wear::tone_hz, 0, 20e6},
    {"tone-level", "Tone level", "Of that tone, in percent of the carrier", &Wear::tone_percent, 0,
     100},
    {"hifi-leak", "Hi-fi leak",
     "The level of each of VHS's hi-fi carriers, in percent of the video carrier",
     &Wear::hifi_percent, 0, 100},
    {"offset", "Offset", "Of the converter, in percent of full scale", &Wear::offset_percent, -50,
     50},
});

class TapeEnc : public SampleEncoder {
 public:
  static constexpr const char* kName = "tapeenc";
  static constexpr const char* kTypeName = "GstTapeEnc";
  using SampleEncoder::SampleEncoder;

  static void describe(ElementClass<TapeEnc>& element) {
    element.metadata("Video tape recorder", "Filter/Converter/Video/Audio",
                     "Records a waveform as the RF of a video recorder's heads");
    element.pad("sink", GST_PAD_SINK, recordable_caps());
    element.pad("audio", GST_PAD_SINK, SoundInput::caps(), GST_PAD_REQUEST);
    element.pad("src", GST_PAD_SRC, sample_stream_caps());
    describe_tape(element);
    for (const Fault& fault : kFaults) {
      element.property({fault.name, fault.nick, fault.blurb, kControllable}, fault.member,
                       fault.least, fault.most);
    }
    element.property(
        {"seed", "Seed", "Picks the noise, jitter, wander and dropouts", kWhilePlaying},
        &Wear::seed, 0, G_MAXUINT);
    element.property({"sample-rate", "Sample rate",
                      "The true rate in Hz, whatever the caps say (0 = theirs, read as kHz if "
                      "below 1 MHz)"},
                     &RecorderSettings::rate_hz, 0, 200'000'000);
  }

  Shared<RecorderSettings> settings;

 private:
  static CapsPtr recordable_caps() { return yc_first(raster_caps({kNtsc, kPal, kPalM})); }

  Medium medium() const { return medium_of(settings.get().format).value_or(Medium::kVhs); }

  CapsPtr rasters_taken() const override { return recordable_caps(); }
  guint stated_rate_hz() const override { return settings.get().rate_hz; }
  double usual_rate_hz(const RasterFormat&) const override { return kUsualRfRateHz; }

  void configure_samples(const RasterFormat& format, const SampleStream& stream) override {
    const RecorderSettings now = settings.get();
    const RfFormat* rf_format = find_rf_format(medium(), format);
    if (rf_format == nullptr) {
      throw InvalidArgument(std::string(tape_name(medium()).name) + " has no form for " +
                            std::string(format.name));
    }
    recorder_.emplace(*rf_format, speed_of(now.speed).value_or(TapeSpeed::kSp), stream.format,
                      stream.rate_hz);
  }

  std::int64_t most_count() const override { return recorder_->most_count(); }
  std::int64_t next_count() const override { return recorder_->next_count(); }

  void sound_event(EventPtr event) override {
    if (GST_EVENT_TYPE(event.get()) == GST_EVENT_CAPS) {
      GstCaps* caps = nullptr;
      gst_event_parse_caps(event.get(), &caps);
      int channels = 0;
      gst_structure_get_int(gst_caps_get_structure(caps, 0), "channels", &channels);
      has_mono_sound_ = channels == 1;
    }
    SampleEncoder::sound_event(std::move(event));
  }

  void take_sound(const GstBuffer* raster) override {
    if (!recorder_->has_room_for_sound()) {
      throw InvalidArgument({std::string(tape_name(medium()).name) +
                                 " has no sound in the picture's RF on this standard",
                             Cure(": for hi-fi heads, use ", "hifienc")});
    }
    // The sound's rate is not known until some has come.
    set_sound_lookahead(SoundRecorder::lookahead_ns(std::min(sound_rate_hz(), 8000)));
    read_sound(raster, SoundRecorder::lookahead_ns(kMinSoundRate),
               [&](SoundTrack& track, const FrameTime& time) {
                 recorder_->take_sound(track, time.start_ns, has_mono_sound_);
               });
  }

  void encode(ConstRasterView raster, std::byte* out) override {
    const ColourSystem* left_out = recorder_->record(raster, settings.get(), out);
    if (left_out == nullptr || std::exchange(has_warned_, true)) return;
    post_warning(std::string(tape_name(medium()).name) + " cannot hold " + left_out->name +
                 ", so the picture is recorded in grey");
  }

  void reset() noexcept override {
    if (recorder_) recorder_->reset();
    SampleEncoder::reset();
  }

  void stop() noexcept override {
    recorder_.reset();
    has_warned_ = false;
    SampleEncoder::stop();
  }

  std::optional<Recorder> recorder_;
  bool has_warned_ = false;
  std::atomic<bool> has_mono_sound_ = false;
};

}  // namespace
}  // namespace atv::media

ATV_ELEMENT_DEFINE(tapeenc, atv::media::TapeEnc)
