// SPDX-License-Identifier: LGPL-2.1-or-later
// discdec: the RF of a LaserDisc's pickup to rasters and sound.
//
//   gst-launch-1.0 capturesrc location=disc.ldf ! discdec ! cvbsdec ! videoconvert ! autovideosink
#include "media/rf_decoder.h"

namespace atv::media {
namespace {

class DiscDec : public RfDecoder {
 public:
  static constexpr const char* kName = "discdec";
  static constexpr const char* kTypeName = "GstDiscDec";

  explicit DiscDec(GstElement* element) : RfDecoder(element, kName, true) {}

  static void describe(ElementClass<DiscDec>& element) {
    element.metadata("LaserDisc RF decoder", "Filter/Converter/Audio/Video",
                     "Turns the RF of a LaserDisc's pickup into a steady waveform and its sound");
    describe_playing(element);
    element.pad("src", GST_PAD_SRC, rasters_of(true, RfStandard::kAuto));
    element.pad("audio", GST_PAD_SRC, SoundOutput::caps());
    element.pad("digital", GST_PAD_SRC, DigitalPad::caps(DigitalPad::Kind::kPcm));
    element.pad("recorded", GST_PAD_SRC, DigitalPad::caps(DigitalPad::Kind::kRecorded));
    element.pad("ac3", GST_PAD_SRC, DigitalPad::caps(DigitalPad::Kind::kAc3));
    element.property({"standard", "Standard", "The disc's"}, &DecoderSettings::standard,
                     "GstDiscDecStandard",
                     {{RfStandard::kAuto, "auto", "Found from the signal"},
                      {RfStandard::kNtsc, "ntsc", "NTSC"},
                      {RfStandard::kPal, "pal", "PAL"}});
    element.property({"cx", "CX", "Whether the sound is expanded", kWhilePlaying}, &PlayOptions::cx,
                     "GstDiscDecCx",
                     {{CxChoice::kAuto, "auto", "As the disc's status code says"},
                      {CxChoice::kOff, "off", "Never"},
                      {CxChoice::kOn, "on", "Always, as early CX discs need"}});
  }
};

}  // namespace
}  // namespace atv::media

ATV_ELEMENT_DEFINE(discdec, atv::media::DiscDec)
