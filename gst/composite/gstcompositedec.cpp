// SPDX-License-Identifier: LGPL-2.1-or-later
// ntscdec and paldec: a composite raster to pictures.
//
//   gst-launch-1.0 videotestsrc ! ntscenc ! ntscdec ! videoconvert ! autovideosink
//   gst-launch-1.0 tbcsrc location=disc.tbc ! paldec separation=3d ! videoconvert ! autovideosink
#include <atomic>
#include <optional>

#include "base/caps.h"
#include "base/element_class.h"
#include "base/picture_decoder.h"
#include "base/tags.h"
#include "base/timing.h"
#include "composite/decoder.h"

namespace atv {
namespace {

struct DecoderSettings : DecoderOptions {
  guint threads = 1;
};

class ColourDecoder : public PictureDecoder {
 public:
  using PictureDecoder::PictureDecoder;

  Shared<DecoderSettings> settings;

 protected:
  template <typename Derived>
  static void describe_shared(ElementClass<Derived>& element, CapsPtr rasters) {
    element.pad("src", GST_PAD_SRC, picture_caps_for(rasters.get()));
    element.pad("sink", GST_PAD_SINK, std::move(rasters));
    element.property(
        {"separation", "Separation", "How luminance and colour are parted", kWhilePlaying},
        &DecoderOptions::separation, "GstCompositeDecSeparation",
        {{Separation::k2d, "2d", "Adaptive comb within each field"},
         {Separation::kNotch, "notch", "Trap at the subcarrier"},
         {Separation::kLowpass, "lowpass", "Luminance cut off below the subcarrier"},
         {Separation::k3d, "3d", "Adaptive comb across frames too, one frame late"}});
    element.property({"setup", "Setup",
                      "On 525 lines, black is 7.5 IRE above blanking (false for Japan). Until this "
                      "is set, a tag in the stream may say",
                      kWhilePlaying},
                     &DecoderOptions::setup);
    element.property({"hue", "Hue", "Turns every colour anticlockwise on a vectorscope, in degrees",
                      kControllable},
                     &DecoderOptions::hue_degrees, -180.0, 180.0);
    element.property({"saturation", "Saturation", "Gain of the colour, as a factor", kControllable},
                     &DecoderOptions::saturation, 0.0, 4.0);
    element.property(
        {"auto-saturation", "Automatic saturation",
         "Make up for a burst that is weaker or stronger than the standard's", kWhilePlaying},
        &DecoderOptions::auto_saturation);
    element.property(kThreadsProperty, &DecoderSettings::threads, 0, WorkerPool::kMaxThreads);
  }

  void configure_decoder(const RasterFormat& format, const PictureStorage& storage) override {
    engine_.emplace(format, storage, settings.get().threads);
    // New output caps alone leave the frame before as good a neighbour as it was.
    if (format != engine_format_) before_.reset();
    engine_format_ = format;
    ATV_INFO("decoding %s to %d bits", std::string(format.name).c_str(), storage.bits);
    announce_latency(settings.get());
  }

 private:
  void property_changed(const GParamSpec* spec) override {
    if (g_str_equal(spec->name, "setup")) setup_was_set_ = true;
  }

  guint held_buffers() const override { return 2; }

  void announce_latency(const DecoderOptions& options) {
    set_latency(options.separation == Separation::k3d ? time_of(1, format().frame_rate) : 0);
  }

  BufferPtr process(BufferPtr buffer) override {
    const DecoderOptions options = settings.get();
    announce_latency(options);

    Frame raster = read_raster(std::move(buffer));
    BufferPtr picture = waiting_ ? decode_waiting(raster.raster()) : nullptr;
    waiting_.emplace(std::move(raster));
    waiting_options_ = options;
    if (options.separation == Separation::k3d) return picture;

    if (picture) {
      push(std::move(picture));
      release_events();
      renegotiate_if_asked();
    }
    picture = decode_waiting(std::nullopt);
    before_.reset();
    return picture;
  }

  bool holds_data() const override { return waiting_.has_value(); }

  void drain() override {
    if (!waiting_) return;
    renegotiate_if_asked();
    push(decode_waiting(std::nullopt));
  }

  // The frames on either side of the hole are not neighbours.
  void buffer_skipped() override {
    drain();
    reset();
  }

  BufferPtr decode_waiting(std::optional<ConstRasterView> after) {
    const std::optional<Frame> before = std::exchange(before_, std::exchange(waiting_, {}));
    RasterWindow window{.now = before_->raster(), .after = after};
    if (before) window.before = before->raster();

    DecoderOptions options = waiting_options_;
    if (!setup_was_set_) options.setup = tags().value(setup_tag()).value_or(options.setup);
    return make_picture(before_->buffer(), [&](const PicturePlanes& planes) {
      engine_->decode(window, options, planes);
    });
  }

  void reset() noexcept override {
    before_.reset();
    waiting_.reset();
  }

  void stop() noexcept override {
    engine_.reset();
    PictureDecoder::stop();
  }

  std::atomic<bool> setup_was_set_ = false;
  std::optional<CompositeDecoder> engine_;
  RasterFormat engine_format_ = kNtsc;
  std::optional<Frame> before_, waiting_;  // The raster last decoded, and the next to be.
  DecoderOptions waiting_options_;         // As they were when it arrived.
};

class NtscDec : public ColourDecoder {
 public:
  static constexpr const char* kName = "ntscdec";
  static constexpr const char* kTypeName = "GstNtscDec";
  using ColourDecoder::ColourDecoder;

  static void describe(ElementClass<NtscDec>& element) {
    element.metadata("NTSC decoder", "Codec/Decoder/Video",
                     "Makes pictures from an NTSC or 525-line monochrome waveform");
    describe_shared(element, any_width_raster_caps({kNtsc, kRs170}));
    element.property(
        {"chroma", "Chroma bands", "The bandwidths of the colour signals", kWhilePlaying},
        &DecoderOptions::chroma, "GstNtscDecChroma",
        {{ChromaBands::kEquiband, "equiband", "U and V, both as wide as they were sent"},
         {ChromaBands::kIq, "iq", "I as wide as it was sent, and Q cut at 0.65 MHz"}});
  }

 private:
  void configure_decoder(const RasterFormat& format, const PictureStorage& storage) override {
    if (format.signal == Signal::kPalM) {
      throw ElementError(GST_STREAM_ERROR_WRONG_TYPE, "this raster is PAL-M, which paldec decodes");
    }
    ColourDecoder::configure_decoder(format, storage);
  }
};

class PalDec : public ColourDecoder {
 public:
  static constexpr const char* kName = "paldec";
  static constexpr const char* kTypeName = "GstPalDec";
  using ColourDecoder::ColourDecoder;

  static void describe(ElementClass<PalDec>& element) {
    element.metadata("PAL decoder", "Codec/Decoder/Video",
                     "Makes pictures from a PAL, PAL-M, PAL-N or 625-line monochrome waveform");
    describe_shared(element,
                    join_caps(raster_caps({kPal, kPalM, kPalN}), any_width_raster_caps({kPal})));
  }
};

}  // namespace
}  // namespace atv

ATV_ELEMENT_DEFINE(ntscdec, atv::NtscDec)
ATV_ELEMENT_DEFINE(paldec, atv::PalDec)
