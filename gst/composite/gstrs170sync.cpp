// SPDX-License-Identifier: LGPL-2.1-or-later
// rs170sync: pictures to a monochrome raster, or a raster to the same raster with new syncs.
//
//   gst-launch-1.0 videotestsrc ! rs170sync ! videoconvert ! autovideosink
#include "base/caps.h"
#include "base/element_class.h"
#include "base/picture_encoder.h"
#include "composite/encoder.h"
#include "composite/regenerator.h"
#include "core/standards/white_flag.h"

namespace atv {
namespace {

struct GeneratorSettings : EncoderOptions {
  bool white_flag = false;
};

class Rs170Sync : public PictureEncoder {
 public:
  static constexpr const char* kName = "rs170sync";
  static constexpr const char* kTypeName = "GstRs170Sync";
  using PictureEncoder::PictureEncoder;

  static void describe(ElementClass<Rs170Sync>& element) {
    element.metadata("RS-170 sync generator and regenerator", "Filter/Converter/Video",
                     "Makes a monochrome waveform from pictures, or clamps a waveform and "
                     "renews its syncs");
    element.pad("sink", GST_PAD_SINK, any_picture_caps());
    element.pad("src", GST_PAD_SRC, any_width_raster_caps({kRs170, kPal, kNtsc}));
    describe_fitting(element);
    element.property({"setup", "Setup",
                      "When generating 525 lines, put black 7.5 IRE above blanking", kWhilePlaying},
                     &EncoderOptions::setup);
    element.property({"white-flag", "White flag",
                      "When generating, mark the picture as monochrome with white on line 10, so "
                      "that cvbsswitch adds no burst",
                      kWhilePlaying},
                     &GeneratorSettings::white_flag);
  }

  Shared<GeneratorSettings> settings;

 private:
  CapsPtr raster_choices() const override {
    return join_caps(raster_caps({kRs170, kPal, kNtsc}), PictureEncoder::raster_choices());
  }

  CapsPtr output_caps_for(const GstCaps* input) const override {
    const bool only_rasters = gst_caps_is_subset(input, any_width_raster_caps().get());
    return only_rasters ? rasters_in(input) : PictureEncoder::output_caps_for(input);
  }

  CapsPtr fixate_output(CapsPtr choices) const override {
    // Where downstream allows a range of widths, the usual one for those lines.
    choices.reset(gst_caps_truncate(choices.release()));
    return PictureEncoder::fixate_output(intersect_caps(raster_choices().get(), choices.get()));
  }

  void configure(const GstCaps* input, const GstCaps* output) override {
    regenerator_.reset();
    const auto raster = find_raster_format(input);
    if (!raster) {
      PictureEncoder::configure(input, output);
      return;
    }
    drain();  // Even if the output stays the same, the last picture's timeline ends here.
    reset();
    raster_info_ = video_info_of(input);
    regenerator_.emplace(*raster);
    set_latency(0);
  }

  void configure_encoder(const RasterFormat& format) override {
    if (format.signal == Signal::kCompressed) {
      throw ElementError(GST_STREAM_ERROR_FORMAT,
                         "625 lines of width " + std::to_string(format.width) + " always mean " +
                             std::string(format.name) + ": choose another width for monochrome");
    }
    generated_ = format;
    generated_.colour = nullptr;
    generator_.emplace(generated_, settings.get());
  }

  void encode_field(const FieldJob& job) override {
    const GeneratorSettings options = settings.get();
    announce_setup(options.setup);
    generator_->encode(job, options);
    if (options.white_flag && job.field == 0) draw_white_flag(generated_, job.raster);
  }

  BufferPtr process(BufferPtr buffer) override {
    if (!regenerator_) return PictureEncoder::process(std::move(buffer));
    const Frame worn(std::move(buffer), raster_info_, GST_MAP_READ);
    Frame renewed = new_frame(worn.buffer());
    regenerator_->process(worn.raster(), renewed.raster());
    return renewed.release();
  }

  RasterFormat generated_ = kRs170;
  std::optional<CompositeEncoder> generator_;
  std::optional<SyncRegenerator> regenerator_;
  GstVideoInfo raster_info_{};
};

}  // namespace
}  // namespace atv

ATV_ELEMENT_DEFINE(rs170sync, atv::Rs170Sync)
