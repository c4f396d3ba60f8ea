// SPDX-License-Identifier: LGPL-2.1-or-later
// fscenc: pictures to a raster of field-sequential colour.
//
//   gst-launch-1.0 videotestsrc ! fscenc ! videoconvert ! autovideosink
#include "base/caps.h"
#include "base/decoder_properties.h"
#include "base/picture_encoder.h"
#include "composite/fsc/encoder.h"

namespace atv {
namespace {

class FscEnc : public PictureEncoder {
 public:
  static constexpr const char* kName = "fscenc";
  static constexpr const char* kTypeName = "GstFscEnc";
  using PictureEncoder::PictureEncoder;

  static void describe(ElementClass<FscEnc>& element) {
    element.metadata("Field-sequential colour encoder", "Codec/Encoder/Video",
                     "Makes a 525-line waveform with one primary in each field, as Apollo sent it");
    element.pad("sink", GST_PAD_SINK, any_picture_caps());
    element.pad("src", GST_PAD_SRC, raster_caps({kNtsc, kRs170}));
    describe_fitting(element);
    describe_order(element, &FscOptions::order);
    element.property({"setup", "Setup", "Put black 7.5 IRE above blanking", kWhilePlaying},
                     &FscOptions::setup);
  }

  Shared<FscOptions> settings;

 private:
  void configure_encoder(const RasterFormat& format) override { engine_.emplace(format); }

  void encode_field(const FieldJob& job) override {
    const FscOptions options = settings.get();
    announce_setup(options.setup);
    engine_->encode(job, options);
  }

  std::optional<FscEncoder> engine_;
};

}  // namespace
}  // namespace atv

ATV_ELEMENT_DEFINE(fscenc, atv::FscEnc)
