// SPDX-License-Identifier: LGPL-2.1-or-later
// What this plugin's decoders share: a window of rasters, the black level, and a warning when the
// signal is another decoder's.
#pragma once

#include <atomic>
#include <optional>
#include <utility>

#include "base/caps.h"
#include "base/decoder_properties.h"
#include "base/picture_decoder.h"
#include "base/tags.h"
#include "base/timing.h"
#include "core/standards/colour_identifier.h"

namespace atv {

template <typename Settings>
class ColourDecoder : public PictureDecoder {
 public:
  using PictureDecoder::PictureDecoder;

  Shared<Settings> settings;

 protected:
  static void describe_pads(ClassBuilder& element, CapsPtr rasters) {
    element.pad("src", GST_PAD_SRC, picture_caps_for(rasters.get()));
    element.pad("sink", GST_PAD_SINK, yc_first(std::move(rasters)));
  }

  virtual void configure_engine(const RasterFormat& format, const PictureStorage& storage) = 0;
  // Whether a picture needs the rasters before and after its own, and so comes a frame late.
  virtual bool needs_neighbours(const Settings& /*options*/) const { return false; }
  // `options` are as they were when the window's middle raster arrived.
  virtual void decode(const RasterWindow& window, const Settings& options,
                      const PicturePlanes& picture) = 0;

  // The property once it has been set, and until then the stream's tag.
  bool has_setup(bool property) {
    return setup_was_set_ ? property : tags().value(setup_tag()).value_or(property);
  }

  const ColourSystem& identify(ConstRasterView raster) const {
    return identifier_->identify(raster);
  }

  // Call for each raster in turn.
  void warn_of_other_systems(ConstRasterView raster) {
    const ColourSystem& system = identifier_->follow(raster);
    if (system.decoder == nullptr || identifier_->is_guessing()) return;
    const std::string own = GST_OBJECT_NAME(gst_element_get_factory(gst()));
    if (std::exchange(last_system_, &system) == &system || own == system.decoder) return;
    post_warning("the signal is " + std::string(system.name) + ", which " + own +
                 " gives in monochrome: use " + system.decoder + ", or cvbsdec");
  }

  void reset() noexcept override {
    before_.reset();
    waiting_.reset();
    if (identifier_) identifier_->forget();
  }

  void stop() noexcept override {
    identifier_.reset();
    last_system_ = nullptr;
    PictureDecoder::stop();
  }

 private:
  void configure_decoder(const RasterFormat& format, const PictureStorage& storage) final {
    configure_engine(format, storage);
    // New output caps alone leave the frame before as good a neighbour as it was.
    if (!identifier_ || format != last_format_) {
      before_.reset();
      identifier_.emplace(format);
    }
    last_format_ = format;
    ATV_INFO("decoding %s to %d bits", std::string(format.name).c_str(), storage.bits);
    announce_latency(settings.get());
  }

  void property_changed(const GParamSpec* spec) override {
    if (g_str_equal(spec->name, "setup")) setup_was_set_ = true;
  }

  guint held_buffers() const override { return 2; }

  void announce_latency(const Settings& options) {
    set_latency(needs_neighbours(options) ? time_of(1, format().frame_rate) : 0);
  }

  BufferPtr process(BufferPtr buffer) override {
    const Settings options = settings.get();
    announce_latency(options);

    Frame raster = read_raster(std::move(buffer));
    BufferPtr picture = waiting_ ? decode_waiting(raster.raster()) : nullptr;
    waiting_.emplace(std::move(raster));
    waiting_options_ = options;
    if (needs_neighbours(options)) return picture;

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
    // A composite raster is no neighbour to a Y/C one.
    if (before && before->raster().height == window.now.height) window.before = before->raster();
    return make_picture(before_->buffer(), [&](const PicturePlanes& planes) {
      decode(window, waiting_options_, planes);
    });
  }

  std::atomic<bool> setup_was_set_ = false;
  RasterFormat last_format_ = kNtsc;
  std::optional<ColourIdentifier> identifier_;
  const ColourSystem* last_system_ = nullptr;
  std::optional<Frame> before_, waiting_;  // The raster last decoded, and the next to be.
  Settings waiting_options_;
};

}  // namespace atv
