// SPDX-License-Identifier: LGPL-2.1-or-later
// ntscenc and palenc: pictures to a composite colour raster.
//
//   gst-launch-1.0 videotestsrc ! ntscenc ! videoconvert ! autovideosink
//   gst-launch-1.0 videotestsrc ! palenc standard=pal-m ! videoconvert ! autovideosink
#include "base/caps.h"
#include "base/element_class.h"
#include "base/picture_encoder.h"
#include "composite/encoder.h"

namespace atv {
namespace {

constexpr PropertyInfo kNotchProperty{
    "notch", "Luminance trap",
    "Remove luminance around the subcarrier, which lessens false colour in simple decoders",
    kWhilePlaying};
constexpr PropertyInfo kSetupProperty{
    "setup", "Setup", "On 525 lines, put black 7.5 IRE above blanking (false for Japan)",
    kWhilePlaying};

template <typename Settings>
class ColourEncoder : public PictureEncoder {
 public:
  using PictureEncoder::PictureEncoder;

  Shared<Settings> settings;

 private:
  void configure_encoder(const RasterFormat& format) override {
    engine_.emplace(format, settings.get());
  }

  void encode_field(const FieldJob& job) override {
    const EncoderOptions options = settings.get();
    announce_setup(options.setup);
    engine_->encode(job, options);
  }

  std::optional<CompositeEncoder> engine_;
};

class NtscEnc : public ColourEncoder<EncoderOptions> {
 public:
  static constexpr const char* kName = "ntscenc";
  static constexpr const char* kTypeName = "GstNtscEnc";
  using ColourEncoder::ColourEncoder;

  static void describe(ElementClass<NtscEnc>& element) {
    element.metadata("NTSC encoder", "Codec/Encoder/Video",
                     "Makes an SMPTE 170M composite waveform from pictures");
    element.pad("sink", GST_PAD_SINK, any_picture_caps());
    describe_fitting(element);
    element.pad("src", GST_PAD_SRC, yc_last(raster_caps(kNtsc)));
    element.property(
        {"chroma", "Chroma bands", "The bandwidths of the colour signals", kWhilePlaying},
        &EncoderOptions::chroma, "GstNtscEncChroma",
        {{ChromaBands::kEquiband, "equiband", "U and V, both 1.3 MHz"},
         {ChromaBands::kIq, "iq", "I at 1.3 MHz and Q at 0.5 MHz, as in 1953"}});
    element.property(kSetupProperty, &EncoderOptions::setup);
    element.property(kNotchProperty, &EncoderOptions::notch);
  }
};

enum class PalStandard { kPal, kPalM, kPalN };

struct PalSettings : EncoderOptions {
  PalStandard standard = PalStandard::kPal;
};

class PalEnc : public ColourEncoder<PalSettings> {
 public:
  static constexpr const char* kName = "palenc";
  static constexpr const char* kTypeName = "GstPalEnc";
  using ColourEncoder::ColourEncoder;

  static void describe(ElementClass<PalEnc>& element) {
    element.metadata("PAL encoder", "Codec/Encoder/Video",
                     "Makes an ITU-R BT.1700 composite waveform from pictures");
    element.pad("sink", GST_PAD_SINK, any_picture_caps());
    describe_fitting(element);
    element.pad("src", GST_PAD_SRC, yc_last(raster_caps({kPal, kPalM, kPalN})));
    element.property({"standard", "Standard", "The member of the PAL family", kWhilePlaying},
                     &PalSettings::standard, "GstPalEncStandard",
                     {{PalStandard::kPal, "pal", "625 lines, 4.43 MHz"},
                      {PalStandard::kPalM, "pal-m", "525 lines, 3.576 MHz (Brazil)"},
                      {PalStandard::kPalN, "pal-n", "625 lines, 3.582 MHz (Argentina)"}});
    element.property(kSetupProperty, &PalSettings::setup);
    element.property(kNotchProperty, &PalSettings::notch);
  }

 private:
  CapsPtr raster_choices() const override {
    constexpr std::array kFormats{kPal, kPalM, kPalN};
    return yc_last(raster_caps(kFormats[static_cast<int>(settings.get().standard)]));
  }

  void property_changed(const GParamSpec* spec) override {
    if (g_str_equal(spec->name, "standard")) request_renegotiation();
  }
};

}  // namespace
}  // namespace atv

ATV_ELEMENT_DEFINE(ntscenc, atv::NtscEnc)
ATV_ELEMENT_DEFINE(palenc, atv::PalEnc)
