// SPDX-License-Identifier: LGPL-2.1-or-later
// tapeenc: a raster as the RF of a video recorder's heads.
//
//   gst-launch-1.0 videotestsrc ! ntscenc ! tapeenc snr=28 jitter=30 ! tapedec ! ntscdec !
//       videoconvert ! autovideosink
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

class TapeEnc : public SampleEncoder {
 public:
  static constexpr const char* kName = "tapeenc";
  static constexpr const char* kTypeName = "GstTapeEnc";
  using SampleEncoder::SampleEncoder;

  static void describe(ElementClass<TapeEnc>& element) {
    element.metadata("Video tape recorder", "Filter/Converter/Video/Audio",
                     "Records a waveform as the RF of a video recorder's heads");
    element.pad("sink", GST_PAD_SINK, recordable_caps());
    element.pad("src", GST_PAD_SRC, sample_stream_caps());
    describe_tape(element);
    element.property({"snr", "Signal to noise",
                      "Of the carrier, in dB against noise in 6 MHz (0 = no noise)", kControllable},
                     &Wear::snr_db, 0.0, 100.0);
    element.property(
        {"jitter", "Jitter", "The error in each line's time, in ns rms", kControllable},
        &Wear::jitter_ns, 0.0, 1000.0);
    element.property(
        {"wow", "Wow", "A swing in time once a frame, in ns from peak to peak", kControllable},
        &Wear::wow_ns, 0.0, 20000.0);
    element.property(
        {"dropout-rate", "Dropout rate", "Losses of 3 to 20 us, each second", kControllable},
        &Wear::dropouts_per_second, 0.0, 10000.0);
    element.property({"seed", "Seed", "Picks the noise, jitter and dropouts", kWhilePlaying},
                     &Wear::seed, 0, G_MAXUINT);
    element.property({"sample-rate", "Sample rate",
                      "The true rate in Hz, whatever the caps say (0 = theirs, read as kHz if "
                      "below 1 MHz)"},
                     &RecorderSettings::rate_hz, 0, 200'000'000);
  }

  Shared<RecorderSettings> settings;

 private:
  static CapsPtr recordable_caps() { return yc_first(raster_caps({kNtsc, kPal, kPalM})); }

  CapsPtr rasters_taken() const override { return recordable_caps(); }
  guint stated_rate_hz() const override { return settings.get().rate_hz; }
  double usual_rate_hz(const RasterFormat&) const override { return kUsualRfRateHz; }

  void configure_samples(const RasterFormat& format, const SampleStream& stream) override {
    const RecorderSettings now = settings.get();
    const Medium medium = medium_of(now.format).value_or(Medium::kVhs);
    const RfFormat* rf_format = find_rf_format(medium, format);
    if (rf_format == nullptr) {
      throw InvalidArgument(std::string(tape_name(medium).name) + " has no form for " +
                            std::string(format.name));
    }
    recorder_.emplace(*rf_format, speed_of(now.speed).value_or(TapeSpeed::kSp), stream.format,
                      stream.rate_hz);
  }

  std::int64_t most_count() const override { return recorder_->most_count(); }
  std::int64_t next_count() const override { return recorder_->next_count(); }
  void encode(ConstRasterView raster, std::byte* out) override {
    recorder_->record(raster, settings.get(), out);
  }

  void reset() noexcept override {
    if (recorder_) recorder_->reset();
    SampleEncoder::reset();
  }

  void stop() noexcept override {
    recorder_.reset();
    SampleEncoder::stop();
  }

  std::optional<Recorder> recorder_;
};

}  // namespace
}  // namespace atv::media

ATV_ELEMENT_DEFINE(tapeenc, atv::media::TapeEnc)
