// SPDX-License-Identifier: LGPL-2.1-or-later
// What this plugin's decoders share: a window of rasters, the black level, and a warning when the
// signal is another decoder's.
#pragma once

#include <atomic>
#include <memory>
#include <optional>
#include <utility>

#include "base/caps.h"
#include "base/decoder_properties.h"
#include "base/parallel_decoder.h"
#include "base/tags.h"
#include "base/timing.h"
#include "core/standards/colour_identifier.h"

namespace atv {

template <typename Settings>
class ColourDecoder : public ParallelDecoder {
 public:
  using ParallelDecoder::ParallelDecoder;

  Shared<Settings> settings;

 protected:
  static void describe_pads(ClassBuilder& element, CapsPtr rasters) {
    element.pad("src", GST_PAD_SRC, picture_caps_for(rasters.get()));
    element.pad("sink", GST_PAD_SINK, yc_first(std::move(rasters)));
  }

  virtual void configure_engine(const RasterFormat& format, const PictureStorage& storage) = 0;
  // Whether a picture needs the rasters before and after its own, and so comes a frame late.
  virtual bool needs_neighbours(const Settings& /*options*/) const { return false; }
  // For each raster in turn. `options` are as they were when the window's middle raster arrived.
  virtual Decoding plan(const RasterWindow& window, const Settings& options) = 0;

  // The property once it has been set, and until then the stream's tag.
  bool has_setup(bool property) {
    return setup_was_set_ ? property : tags().value(setup_tag()).value_or(property);
  }

  // In the raster that warn_of_other_systems() was last given.
  const ColourSystem& system_shown() const { return identifier_->last_shown(); }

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
    ParallelDecoder::reset();
    before_.reset();
    waiting_.reset();
    if (identifier_) identifier_->forget();
  }

  void stop() noexcept override {
    identifier_.reset();
    last_system_ = nullptr;
    ParallelDecoder::stop();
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

    auto raster = std::make_shared<const Frame>(read_raster(std::move(buffer)));
    const bool had_waiting = holds_data();
    BufferPtr picture = had_waiting ? decode_or_queue(take_waiting(raster)) : nullptr;
    waiting_ = std::move(raster);
    waiting_options_ = options;
    if (had_waiting && !picture) {
      release_events();  // Into the queue, behind that picture.
      picture = next_picture();
    }
    if (needs_neighbours(options)) return picture;

    if (picture) {
      push(std::move(picture));
      release_events();
      renegotiate_if_asked();
    }
    picture = decode_or_queue(take_waiting(nullptr));
    before_.reset();
    return picture ? std::move(picture) : next_picture();
  }

  bool holds_data() const override { return waiting_ != nullptr; }

  void drain() override {
    push_queued();
    if (!waiting_) return;
    renegotiate_if_asked();
    push(decode_now(take_waiting(nullptr)));
  }

  // The frames on either side of the hole are not neighbours.
  void buffer_skipped() override {
    drain();
    reset();
  }

  Job take_waiting(std::shared_ptr<const Frame> after) {
    Job job{std::exchange(before_, waiting_), std::move(waiting_), std::move(after), {}};
    RasterWindow window{.now = job.raster->raster()};
    if (job.after) window.after = job.after->raster();
    // A composite raster is no neighbour to a Y/C one.
    if (job.before && job.before->raster().height == window.now.height) {
      window.before = job.before->raster();
    }
    job.decoding = plan(window, waiting_options_);
    return job;
  }

  std::atomic<bool> setup_was_set_ = false;
  RasterFormat last_format_ = kNtsc;
  std::optional<ColourIdentifier> identifier_;
  const ColourSystem* last_system_ = nullptr;
  std::shared_ptr<const Frame> before_, waiting_;  // The raster last decoded, and the next to be.
  Settings waiting_options_;
};

}  // namespace atv
