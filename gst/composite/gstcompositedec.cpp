// SPDX-License-Identifier: LGPL-2.1-or-later
// ntscdec and paldec: a composite raster to pictures.
//
//   gst-launch-1.0 videotestsrc ! ntscenc ! ntscdec ! videoconvert ! autovideosink
//   gst-launch-1.0 tbcsrc location=disc.tbc ! paldec separation=3d ! videoconvert ! autovideosink
#include "base/colour_property.h"
#include "composite/colour_decoder.h"
#include "composite/multi_decoder.h"

namespace atv {
namespace {

struct DecoderSettings : DecoderOptions {
  ColourChoice colour = ColourChoice::kAuto;
  guint threads = 1;
};

class QuadratureDecoder : public ColourDecoder<DecoderSettings> {
 public:
  using ColourDecoder::ColourDecoder;

 protected:
  template <typename Derived>
  static void describe_shared(ElementClass<Derived>& element, CapsPtr rasters,
                              const char* colour_type) {
    describe_pads(element, std::move(rasters));
    describe_separation(element, &DecoderOptions::separation);
    element.property(kColourProperty, &DecoderSettings::colour, colour_type,
                     colour_choices("Whichever of these the signal shows", Derived::kName));
    element.property(kDecoderSetupProperty, &DecoderOptions::setup);
    element.property(kHueProperty, &DecoderOptions::hue_degrees, -180.0, 180.0);
    element.property(kSaturationProperty, &DecoderOptions::saturation, 0.0, kMostSaturation);
    element.property(kAutoSaturationProperty, &DecoderOptions::auto_saturation);
    element.property(kThreadsProperty, &DecoderSettings::threads, 0, ThreadBudget::kMaxThreads);
  }

  void configure_engine(const RasterFormat& format, const PictureStorage& storage) override {
    engines_.configure(threads(), format, storage);
  }

 private:
  bool needs_neighbours(const DecoderSettings& options) const override {
    return looks_across_frames(options.separation);
  }

  int threads_wanted() const override { return static_cast<int>(settings.get().threads); }

  const ColourSystem& system_of(ConstRasterView raster, ColourChoice choice) {
    const auto warn = [this](const std::string& text) { post_warning(text); };
    if (const ColourSystem* chosen = override_.system_for(choice, format(), warn)) return *chosen;
    warn_of_other_systems(raster);
    // A burst too poor to name is left to the engine's own colour killer.
    const ColourSystem& found = system_shown();
    return found == kNoColour ? usual_system(format()) : found;
  }

  Decoding plan(const RasterWindow& window, const DecoderSettings& chosen) override {
    DecoderOptions options = chosen;
    options.setup = has_setup(options.setup);
    const ColourSystem* system = &system_of(window.now, chosen.colour);
    return {[this, system, window, options](Lane lane, const PicturePlanes& picture) {
      engines_[lane].decode(*system, window, options, picture);
    }};
  }

  void stop() noexcept override {
    engines_.clear();
    override_ = {};
    ColourDecoder::stop();
  }

  ColourOverride override_;
  LaneEngines<MultiDecoder> engines_;
};

class NtscDec : public QuadratureDecoder {
 public:
  static constexpr const char* kName = "ntscdec";
  static constexpr const char* kTypeName = "GstNtscDec";
  using QuadratureDecoder::QuadratureDecoder;

  static void describe(ElementClass<NtscDec>& element) {
    element.metadata(
        "NTSC decoder", "Codec/Decoder/Video",
        "Makes pictures from an NTSC, NTSC 4.43, PAL-60 or 525-line monochrome waveform");
    describe_shared(element, any_width_raster_caps({kNtsc, kRs170}), "GstNtscDecColour");
    element.property(
        {"chroma", "Chroma bands", "The bandwidths of the colour signals", kWhilePlaying},
        &DecoderOptions::chroma, "GstNtscDecChroma",
        {{ChromaBands::kEquiband, "equiband", "U and V, both as wide as they were sent"},
         {ChromaBands::kIq, "iq", "I as wide as it was sent, and Q cut at 0.65 MHz"},
         {ChromaBands::kNarrow, "narrow", "U and V both to 0.6 MHz, as in most receivers"}});
  }

 private:
  void configure_engine(const RasterFormat& format, const PictureStorage& storage) override {
    if (format.signal == Signal::kPalM) {
      throw ElementError(GST_STREAM_ERROR_WRONG_TYPE, "this raster is PAL-M, which paldec decodes");
    }
    QuadratureDecoder::configure_engine(format, storage);
  }
};

class PalDec : public QuadratureDecoder {
 public:
  static constexpr const char* kName = "paldec";
  static constexpr const char* kTypeName = "GstPalDec";
  using QuadratureDecoder::QuadratureDecoder;

  static void describe(ElementClass<PalDec>& element) {
    element.metadata("PAL decoder", "Codec/Decoder/Video",
                     "Makes pictures from a PAL, PAL-M, PAL-N or 625-line monochrome waveform");
    describe_shared(element,
                    join_caps(raster_caps({kPal, kPalM, kPalN}), any_width_raster_caps({kPal})),
                    "GstPalDecColour");
  }
};

}  // namespace
}  // namespace atv

ATV_ELEMENT_DEFINE(ntscdec, atv::NtscDec)
ATV_ELEMENT_DEFINE(paldec, atv::PalDec)
