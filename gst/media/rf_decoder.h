// SPDX-License-Identifier: LGPL-2.1-or-later
// What discdec and tapedec share: a Player as an element.
#pragma once

#include "base/element_class.h"
#include "base/sample_decoder.h"
#include "media/player.h"
#include "media/tape/properties.h"

namespace atv::media {

enum class RfStandard { kAuto, kNtsc, kPal, kPalM };

struct DecoderSettings : PlayOptions, TapeChoice {
  RfStandard standard = RfStandard::kAuto;
  guint rate_hz = 0;
  guint threads = 1;
};

class RfDecoder : public SampleDecoder, private PlayerSink {
 public:
  RfDecoder(GstElement* element, const char* name, bool plays_discs);

  GstStateChangeReturn change_state(GstStateChange transition) override;
  StructurePtr stats() const;

  Shared<DecoderSettings> settings;

 protected:
  static CapsPtr rasters_of(bool discs, RfStandard standard);

  template <typename Decoder>
  static void describe_playing(ElementClass<Decoder>& element) {
    element.pad("sink", GST_PAD_SINK, sample_stream_caps());
    element.property({"conceal-dropouts", "Conceal dropouts",
                      "Fill in from nearby lines where the RF is lost", kWhilePlaying},
                     &PlayOptions::conceal_dropouts);
    element.property({"sample-rate", "Sample rate",
                      "The true rate in Hz, from 14 to 64 million, whatever the caps say (0 = "
                      "theirs, read as kHz if below 1 MHz)"},
                     &DecoderSettings::rate_hz, 0, G_MAXINT);
    element.property(kThreadsProperty, &DecoderSettings::threads, 0, ThreadBudget::kMaxThreads);
    element.stats("What was found, its health, and counts of frames and dropouts",
                  static_cast<StructurePtr (Decoder::*)() const>(&RfDecoder::stats));
  }

 private:
  struct Counts {
    PlayedFrame last;
    guint64 frames = 0, unlocked_frames = 0, dropouts = 0;
    DigitalStats digital;
    bool has_ac3 = false;
    ErrorCounts ac3_errors;
  };

  struct Finished {
    BufferPtr raster;
    PlayedFrame frame;
    FrameRecords records;
  };

  CapsPtr offered_caps() const override {
    return rasters_of(plays_discs_, settings.get().standard);
  }
  GstClockTime latency() const override {
    return (Player::kLatencyMs + (plays_discs_ || has_listener() ? 40 : 0)) * GST_MSECOND;
  }
  guint stated_rate_hz() const override { return settings.get().rate_hz; }
  void check_stream(const SampleStream& stream) const override;
  void start_stretch(const SampleStream& stream) override;
  void decode(std::span<const std::byte> samples) override;
  void finish_stretch() override;
  void salvage() override;
  void discard_stretch() noexcept override;
  PartLabel blank_label() const override;
  Problem diagnosis() const override { return player_->diagnosis(); }
  void read_sound(std::span<float> out, double first_ns, double step_ns, double rate_hz,
                  Channel channel) override;

  bool takes(const RasterFormat& raster) override;
  RasterView begin_raster(const RfFormat& format) override;
  void end_raster(const PlayedFrame& frame, const FrameRecords& records) override;
  void end_playback() override;
  void warn(const Problem& problem) override { post_warning(problem); }
  void warn_from(double sample, const Problem& problem) override;

  bool has_listener() const;
  PartLabel label_of(const PlayedFrame& frame) const;
  void add_pcm(const PlayedFrame& frame, FrameRecords& records);
  DigitalTracks read_digital(Finished& finished);
  void give_waiting();
  void report(const PlayedFrame& frame, const FrameRecords& records, const DigitalTracks& digital);

  const char* name_;
  bool plays_discs_;
  Shared<Counts> counts_;
  std::optional<bool> yc_;  // For the playback.
  std::optional<Frame> frame_;
  std::optional<Finished> waiting_;
  std::int64_t frames_given_ = 0;
  std::unique_ptr<Player> player_;
};

}  // namespace atv::media
