// SPDX-License-Identifier: LGPL-2.1-or-later
// fscdec: a raster of field-sequential colour to pictures.
//
//   gst-launch-1.0 videotestsrc ! fscenc ! fscdec ! videoconvert ! videoscale ! autovideosink
#include "composite/colour_decoder.h"
#include "composite/fsc/decoder.h"

namespace atv {
namespace {

class FscDec : public ColourDecoder<FscDecoderOptions> {
 public:
  static constexpr const char* kName = "fscdec";
  static constexpr const char* kTypeName = "GstFscDec";
  using ColourDecoder::ColourDecoder;

  static void describe(ElementClass<FscDec>& element) {
    element.metadata("Field-sequential colour decoder", "Codec/Decoder/Video",
                     "Makes pictures from a 525-line waveform with one primary in each field");
    describe_pads(element, any_width_raster_caps({kNtsc, kRs170}));
    describe_order(element, &FscDecoderOptions::order);
    element.property(kDecoderSetupProperty, &FscDecoderOptions::setup);
    element.property(kSaturationProperty, &FscDecoderOptions::saturation, 0.0, kMostSaturation);
  }

 private:
  void configure_engine(const RasterFormat& format, const PictureStorage& storage) override {
    engine_.emplace(format, storage);
  }

  // Each field borrows colour from the other, so the rows must keep their order on the screen.
  const Scan& tall_scan() const override {
    static constexpr Scan kScan = tall_scan_525(15, 278);
    return kScan;
  }

  bool needs_neighbours(const FscDecoderOptions&) const override { return true; }

  // The engine remembers the order of the fields, so there is only one lane.
  Decoding plan(const RasterWindow& window, const FscDecoderOptions& chosen) override {
    FscDecoderOptions options = chosen;
    options.setup = has_setup(options.setup);
    return {[this, window, options](Lane, const PicturePlanes& picture) {
      if (!engine_->decode(window, options, picture)) warn_of_other_systems(window.now);
    }};
  }

  void reset() noexcept override {
    if (engine_) engine_->forget();
    ColourDecoder::reset();
  }

  void stop() noexcept override {
    engine_.reset();
    ColourDecoder::stop();
  }

  std::optional<FscDecoder> engine_;
};

}  // namespace
}  // namespace atv

ATV_ELEMENT_DEFINE(fscdec, atv::FscDec)
