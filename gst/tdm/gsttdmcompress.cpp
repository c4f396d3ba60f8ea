// SPDX-License-Identifier: LGPL-2.1-or-later
// tdmcompress: pictures to time-compressed components, which keep their colour on a narrow link.
//
//   gst-launch-1.0 videotestsrc ! tdmcompress ratio=4:3 ! videoconvert ! autovideosink
#include "base/caps.h"
#include "base/element_class.h"
#include "base/picture_encoder.h"
#include "tdm/compressor.h"
#include "tdm/grade.h"

namespace atv {
namespace {

// After kAuto, in the order of kLineLayouts.
enum class Ratio { kAuto, k3To2, k4To3, k5To4 };

struct CompressSettings : CompressorOptions {
  Ratio ratio = Ratio::kAuto;
  double channel_bandwidth_hz = 0;
};

class TdmCompress : public PictureEncoder {
 public:
  static constexpr const char* kName = "tdmcompress";
  static constexpr const char* kTypeName = "GstTdmCompress";
  using PictureEncoder::PictureEncoder;

  Shared<CompressSettings> settings;

  static void describe(ElementClass<TdmCompress>& element) {
    element.metadata("Time-compressed components encoder", "Codec/Encoder/Video",
                     "Sends one colour difference and then the luminance in each of 625 lines");
    element.pad("sink", GST_PAD_SINK, any_picture_caps());
    element.pad("src", GST_PAD_SRC, raster_caps({kCompressed32, kCompressed43, kCompressed54}));
    describe_fitting(element);
    element.property(
        {"ratio", "Ratio", "How much the luminance is compressed in time", kWhilePlaying},
        &CompressSettings::ratio, "GstTdmCompressRatio",
        {{Ratio::kAuto, "auto", "What downstream fixes, else the best for channel-bandwidth"},
         {Ratio::k3To2, "3:2", "Colour differences 3:1; 1296 samples a line"},
         {Ratio::k4To3, "4:3", "Colour differences 4:1; 1152 samples a line"},
         {Ratio::k5To4, "5:4", "Colour differences 5:1; 1080 samples a line"}});
    element.property({"channel-bandwidth", "Channel bandwidth",
                      "The bandwidth of the link in Hz, for ratio=auto (0 = wide)", kWhilePlaying},
                     &CompressSettings::channel_bandwidth_hz, 0, 1e9);
    element.property(
        {"alternation", "Alternation", "How Cb and Cr take turns from frame to frame",
         kWhilePlaying},
        &CompressSettings::alternation, "GstTdmCompressAlternation",
        {{Alternation::kContinuous, "continuous", "Unbroken, repeating after four fields"},
         {Alternation::kReset, "reset", "Every frame alike, which suits editing"}});
    element.property(
        {"pre-filter", "Pre-filter",
         "The vertical filter on the colour differences, in lines of a field", kWhilePlaying},
        &CompressSettings::pre_filter, "GstTdmCompressPreFilter",
        {{PreFilter::kFiveLine, "five-line", "Flat, with the least aliasing"},
         {PreFilter::kNone, "none", "Sharpest; horizontal colour edges flicker"},
         {PreFilter::kTwoLine, "two-line", "The mean of two; for post-filter=repeat"},
         {PreFilter::kThreeLine, "three-line", "Soft, with no overshoot"},
         {PreFilter::kSevenLine, "seven-line", "Sharper, with some overshoot"}});
  }

 private:
  CapsPtr raster_choices() const override {
    const CompressSettings now = settings.get();
    if (now.ratio != Ratio::kAuto) {
      return raster_caps(kLineLayouts[static_cast<int>(now.ratio) - 1].format);
    }
    const auto [best, second, third] = layouts_by_grade(now.channel_bandwidth_hz);
    return raster_caps({best.format, second.format, third.format});
  }

  // Downstream knows nothing of the channel, so among the widths that it takes our order wins.
  CapsPtr fixate_output(CapsPtr choices) const override {
    CapsPtr graded = intersect_caps(raster_choices().get(), choices.get());
    // Empty if the ratio has only just been changed; another negotiation then follows.
    return PictureEncoder::fixate_output(
        std::move(gst_caps_is_empty(graded.get()) ? choices : graded));
  }

  void property_changed(const GParamSpec* spec) override {
    if (g_str_equal(spec->name, "ratio") || g_str_equal(spec->name, "channel-bandwidth")) {
      request_renegotiation();
    }
  }

  // New pictures may come between the fields of one raster, which must share their options.
  void configure_encoder(const RasterFormat& format) override {
    if (!engine_ || engine_->format() != format) engine_.emplace(format);
  }

  void encode_field(const FieldJob& job) override { engine_->encode(job, settings.get()); }

  std::optional<Compressor> engine_;
};

}  // namespace
}  // namespace atv

ATV_ELEMENT_DEFINE(tdmcompress, atv::TdmCompress)
