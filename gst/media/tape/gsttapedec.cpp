// SPDX-License-Identifier: LGPL-2.1-or-later
// tapedec: the RF of a video recorder's heads to rasters.
//
//   gst-launch-1.0 capturesrc location=tape_40msps.flac ! tapedec ! cvbsdec ! videoconvert !
//       autovideosink
#include "base/stack_query.h"
#include "media/rf_decoder.h"

namespace atv::media {
namespace {

class TapeDec : public RfDecoder {
 public:
  static constexpr const char* kName = "tapedec";
  static constexpr const char* kTypeName = "GstTapeDec";

  explicit TapeDec(GstElement* element) : RfDecoder(element, kName, false) {}

  static void describe(ElementClass<TapeDec>& element) {
    element.metadata("Video tape RF decoder", "Filter/Converter/Audio/Video",
                     "Turns the RF of a video recorder's heads into a steady waveform");
    describe_playing(element);
    describe_tape(element);
    element.property(
        {"noise-reduction", "Noise reduction",
         "Soften luminance and colour as far as the measured noise calls for", kWhilePlaying},
        &PlayOptions::noise_reduction);
    element.pad("src", GST_PAD_SRC, rasters_of(false, RfStandard::kAuto));
    element.pad("audio", GST_PAD_SRC, SoundOutput::caps());
    element.property({"standard", "Standard", "The tape's"}, &DecoderSettings::standard,
                     "GstTapeDecStandard",
                     {{RfStandard::kAuto, "auto", "Found from the signal"},
                      {RfStandard::kNtsc, "ntsc", "NTSC"},
                      {RfStandard::kPal, "pal", "PAL or SECAM"},
                      {RfStandard::kPalM, "pal-m", "PAL-M"}});
  }

  GstStateChangeReturn change_state(GstStateChange transition) override {
    if (transition == GST_STATE_CHANGE_READY_TO_PAUSED) {
      const int captures =
          captures_stacked_after(ObjectPtr<GstPad>(gst_element_get_static_pad(gst(), "src")).get());
      settings.update([&](DecoderSettings& now) { now.stacked_captures = captures; });
    }
    return RfDecoder::change_state(transition);
  }
};

}  // namespace
}  // namespace atv::media

ATV_ELEMENT_DEFINE(tapedec, atv::media::TapeDec)
