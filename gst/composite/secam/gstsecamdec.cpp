// SPDX-License-Identifier: LGPL-2.1-or-later
// secamdec: a SECAM raster to pictures.
//
//   gst-launch-1.0 videotestsrc ! secamenc ! secamdec ! videoconvert ! videoscale ! autovideosink
#include "composite/colour_decoder.h"
#include "composite/secam/decoder.h"

namespace atv {
namespace {

struct Settings : SecamDecoderOptions {
  guint threads = 1;
};

struct Statistics {
  guint64 frames = 0, grey_fields = 0;
  std::optional<SecamField> latest;
};

class SecamDec : public ColourDecoder<Settings> {
 public:
  static constexpr const char* kName = "secamdec";
  static constexpr const char* kTypeName = "GstSecamDec";
  using ColourDecoder::ColourDecoder;

  static void describe(ElementClass<SecamDec>& element) {
    element.metadata("SECAM decoder", "Codec/Decoder/Video",
                     "Makes pictures from a SECAM waveform");
    describe_pads(element, raster_caps(kPal));
    element.property(
        {"separation", "Separation", "How the subcarrier is taken out of the luminance",
         kWhilePlaying},
        &SecamDecoderOptions::separation, "GstSecamDecSeparation",
        {{SecamSeparation::kRebuild, "rebuild", "Rebuilt from its phase, and subtracted"},
         {SecamSeparation::kNotch, "notch", "Trap over its whole band"}});
    element.property(kSaturationProperty, &SecamDecoderOptions::saturation, 0.0, kMostSaturation);
    element.property(kThreadsProperty, &Settings::threads, 0, ThreadBudget::kMaxThreads);
    element.stats(
        "Counts of frames and grey-fields; the latest field's identification and detuning (Hz)",
        &SecamDec::stats);
  }

  GstStateChangeReturn change_state(GstStateChange transition) override {
    if (transition == GST_STATE_CHANGE_READY_TO_PAUSED) statistics_.set({});
    return ColourDecoder::change_state(transition);
  }

 private:
  static std::string identification_name(const std::optional<SecamField>& field) {
    if (!field) return "none";
    return field->by_line ? "line" : "field";
  }

  StructurePtr stats() const {
    const auto [frames, grey_fields, latest] = statistics_.get();
    return StructurePtr(gst_structure_new(
        kName, "frames", G_TYPE_UINT64, frames, "grey-fields", G_TYPE_UINT64, grey_fields,
        "identification", G_TYPE_STRING, identification_name(latest).c_str(), "detuning",
        G_TYPE_DOUBLE, latest ? latest->detuning_hz() : 0.0, nullptr));
  }

  void configure_engine(const RasterFormat&, const PictureStorage& storage) override {
    engines_.configure(threads(), storage);
  }

  int threads_wanted() const override { return static_cast<int>(settings.get().threads); }

  Decoding plan(const RasterWindow& window, const Settings& options) override {
    const ConstRasterView raster = window.now;
    const auto fields = std::make_shared<SecamFields>();
    return {[this, raster, options, fields](Lane lane, const PicturePlanes& picture) {
              *fields = engines_[lane].decode(raster, options, picture);
            },
            [this, raster, fields] { report(raster, *fields); }};
  }

  void report(ConstRasterView raster, const SecamFields& fields) {
    if (!fields[0] && !fields[1]) warn_of_other_systems(raster);

    Statistics now = statistics_.get();
    if (now.frames++ == 0 || identification_name(now.latest) != identification_name(fields[1])) {
      ATV_INFO("identification: %s", identification_name(fields[1]).c_str());
    }
    now.grey_fields += std::ranges::count_if(fields, [](const auto& field) { return !field; });
    now.latest = fields[1];
    statistics_.set(now);
  }

  void stop() noexcept override {
    engines_.clear();
    ColourDecoder::stop();
  }

  Shared<Statistics> statistics_;
  LaneEngines<SecamDecoder> engines_;
};

}  // namespace
}  // namespace atv

ATV_ELEMENT_DEFINE(secamdec, atv::SecamDec)
