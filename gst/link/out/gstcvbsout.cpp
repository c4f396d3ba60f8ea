// SPDX-License-Identifier: LGPL-2.1-or-later
// cvbsout: a raster as one continuous stream of samples, for a converter or a pipe.
//
//   gst-launch-1.0 videotestsrc num-buffers=50 ! palenc ! cvbsout !
//       audio/x-raw,format=S16LE,rate=20000000 ! filesink location=bars.s16
#include "base/caps.h"
#include "base/element_class.h"
#include "base/sample_encoder.h"
#include "core/dsp/playout.h"

namespace atv {
namespace {

struct OutSettings : OutputLevels {
  guint rate_hz = 0;
};

class CvbsOut : public SampleEncoder {
 public:
  static constexpr const char* kName = "cvbsout";
  static constexpr const char* kTypeName = "GstCvbsOut";
  using SampleEncoder::SampleEncoder;

  static void describe(ElementClass<CvbsOut>& element) {
    element.metadata("Composite video output", "Filter/Converter/Video/Audio",
                     "Turns a waveform into a continuous stream of samples for a converter");
    element.pad("sink", GST_PAD_SINK, any_width_raster_caps());
    element.pad("src", GST_PAD_SRC, sample_stream_caps());
    element.property({"sync-level", "Sync level",
                      "Where sync bottom lies, with full scale at -1 and 1. While this equals "
                      "white-level, the raster's codes span full scale",
                      kControllable},
                     &OutputLevels::sync, -2.0, 2.0);
    element.property({"white-level", "White level",
                      "Where peak white lies, with full scale at -1 and 1. Below sync-level, it "
                      "inverts the signal",
                      kControllable},
                     &OutputLevels::white, -2.0, 2.0);
    element.property({"sample-rate", "Sample rate",
                      "The true rate in Hz, whatever the caps say (0 = theirs, read as kHz if "
                      "below 1 MHz)"},
                     &OutSettings::rate_hz, 0, kMaxPlayoutRateHz);
  }

  Shared<OutSettings> settings;

 private:
  CapsPtr rasters_taken() const override { return any_width_raster_caps(); }
  guint stated_rate_hz() const override { return settings.get().rate_hz; }
  double usual_rate_hz(const RasterFormat& format) const override {
    return format.sample_rate_hz();
  }

  void configure_samples(const RasterFormat& format, const SampleStream& stream) override {
    playout_.emplace(format, stream.format, stream.rate_hz);
  }

  std::int64_t most_count() const override { return playout_->most_count(); }
  std::int64_t next_count() const override { return playout_->next_count(); }
  void encode(ConstRasterView raster, std::byte* out) override {
    playout_->play(raster, settings.get(), out);
  }

  void reset() noexcept override {
    if (playout_) playout_->reset();
    SampleEncoder::reset();
  }

  void stop() noexcept override {
    playout_.reset();
    SampleEncoder::stop();
  }

  std::optional<Playout> playout_;
};

}  // namespace
}  // namespace atv

ATV_ELEMENT_DEFINE(cvbsout, atv::CvbsOut)
