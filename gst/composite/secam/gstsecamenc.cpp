// SPDX-License-Identifier: LGPL-2.1-or-later
// secamenc: pictures to a SECAM raster.
//
//   gst-launch-1.0 videotestsrc ! secamenc ! videoconvert ! autovideosink
#include "base/caps.h"
#include "base/picture_encoder.h"
#include "composite/secam/encoder.h"

namespace atv {
namespace {

class SecamEnc : public PictureEncoder {
 public:
  static constexpr const char* kName = "secamenc";
  static constexpr const char* kTypeName = "GstSecamEnc";
  using PictureEncoder::PictureEncoder;

  static void describe(ElementClass<SecamEnc>& element) {
    element.metadata("SECAM encoder", "Codec/Encoder/Video",
                     "Makes an ITU-R BT.1700 SECAM waveform from pictures");
    element.pad("sink", GST_PAD_SINK, any_picture_caps());
    element.pad("src", GST_PAD_SRC, yc_last(raster_caps(kPal)));
    describe_fitting(element);
    element.property({"identification", "Identification",
                      "How a decoder is told which lines are red", kWhilePlaying},
                     &SecamEncoderOptions::identification, "GstSecamEncIdentification",
                     {{SecamIdentification::kLine, "line", "The rest frequency on each back porch"},
                      {SecamIdentification::kField, "field",
                       "Nine lines in each field blanking, and bare porches"},
                      {SecamIdentification::kBoth, "both", "Both"}});
    element.property({"notch", "Luminance trap",
                      "In a composite raster, remove luminance around the subcarrier, which would "
                      "flare into colour",
                      kWhilePlaying},
                     &SecamEncoderOptions::notch);
  }

  Shared<SecamEncoderOptions> settings;

 private:
  void configure_encoder(const RasterFormat&) override {
    if (!engine_) engine_.emplace();
  }

  void encode_field(const FieldJob& job) override { engine_->encode(job, settings.get()); }

  std::optional<SecamEncoder> engine_;
};

}  // namespace
}  // namespace atv

ATV_ELEMENT_DEFINE(secamenc, atv::SecamEnc)
