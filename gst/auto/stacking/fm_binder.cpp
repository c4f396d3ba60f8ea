// SPDX-License-Identifier: LGPL-2.1-or-later
#include "auto/stacking/fm_binder.h"

#include <cmath>

#include "auto/edits/edited_stream.h"
#include "base/sound_meta.h"
#include "base/sound_muxer.h"

namespace atv::stacking {
namespace {

constexpr Band kFmBand{kUsualRateHz};
// SoundMuxer waits by a smoothed clock, from which a frame's own time may differ by this much.
constexpr std::int64_t kClockSlackNs = 15 * GST_MSECOND;

class FmBinder : public SoundMuxer {
 public:
  static constexpr const char* kName = "fmbinder";
  static constexpr const char* kTypeName = "GstAnalogTvFmBinder";
  using SoundMuxer::SoundMuxer;

  static void describe(ElementClass<FmBinder>& element) {
    element.metadata("FM binder", "Generic", "Has each raster carry its own sound");
    element.pad("sink", GST_PAD_SINK, yc_last(any_width_raster_caps()));
    element.pad("src", GST_PAD_SRC, yc_last(any_width_raster_caps()));
    element.pad("audio", GST_PAD_SINK, SoundInput::caps(), GST_PAD_REQUEST);
  }

 private:
  void configure_raster(const RasterFormat&, const GstCaps*) override { restart_frame_clock(); }

  // Every frame of a standard gets as many samples, however long its deck took over it.
  BufferPtr process(BufferPtr buffer) override {
    buffer.reset(gst_buffer_make_writable(buffer.release()));
    FrameSound sound = frame_sound_of(buffer.get());
    std::vector<float> channel(std::lround(kUsualRateHz / format().frame_rate.value()));
    sound.fm.resize(channel.size());
    const std::int64_t reach_ns = SoundTrack::reach_ns(sound_rate_hz(), kFmBand) + kClockSlackNs;
    set_sound_lookahead(reach_ns);
    read_sound(buffer.get(), 2 * reach_ns, [&](SoundTrack& track, const FrameTime& smoothed) {
      const GstClockTime duration = GST_BUFFER_DURATION_IS_VALID(buffer.get())
                                        ? GST_BUFFER_DURATION(buffer.get())
                                        : smoothed.end_ns - smoothed.start_ns;
      const SampleTimes times{
          signal_time(segment(), GST_BUFFER_PTS(buffer.get())).value_or(smoothed.start_ns), 0,
          static_cast<double>(duration) / static_cast<double>(channel.size())};
      for (int side = 0; side < 2; ++side) {
        std::ranges::fill(channel, 0.0F);
        track.add_to(channel, times, kFmBand, side == 0 ? Channel::kLeft : Channel::kRight);
        for (std::size_t n = 0; n < channel.size(); ++n) sound.fm[n][side] = channel[n];
      }
    });
    attach_frame_sound(sound, buffer.get());
    return buffer;
  }
};

}  // namespace

GstElement* make_fm_binder() { return edits::make_own_element<FmBinder>(); }

}  // namespace atv::stacking
