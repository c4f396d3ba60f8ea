// SPDX-License-Identifier: LGPL-2.1-or-later
// A source pad for sound: its caps, its buffers and its count of samples.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "base/element.h"
#include "base/pool.h"
#include "base/side_pad.h"
#include "base/sound_caps.h"
#include "core/sound/frame_clock.h"

namespace atv {

// Streaming thread only. Times are the buffers' own timestamps.
class SoundOutput {
 public:
  // Fills `out` with one channel, at times counted from the start of the last frame.
  using Reader = std::function<void(std::span<float> out, double first_ns, double step_ns,
                                    double rate_hz, Channel channel)>;

  explicit SoundOutput(GstPad* pad) : pad_(pad) {}

  static CapsPtr caps();
  GstPad* pad() const { return pad_; }
  int rate_hz() const { return info_.rate; }

  bool keeps_to_picture(GstEvent* event) { return keeps_to_main_pad(event, pad_, "sound"); }
  // Breaks the timeline if an event of this type does.
  void follow(GstEventType type) noexcept;
  // Keeps the channel count of the first call. Throws if downstream takes nothing.
  void negotiate(int usual_channels, int usual_rate_hz = kUsualRateHz);

  // Needs resume_at().
  std::int64_t reached_ns() const { return time_ns_of(samples_); }
  bool has_hole_before(std::int64_t time_ns) const {
    return origin_ns_ && time_ns > time_ns_of(samples_);
  }
  // The sound is to go on from this time: after silence for a hole, or else with a break.
  void resume_at(std::int64_t time_ns, const GstSegment& segment);
  // Pushes the sound up to a time, from a reader whose last frame had `frame` for its time.
  GstFlowReturn push_until(std::int64_t time_ns, const Reader& read, const FrameTime& frame,
                           double nominal_frame_ns, const GstSegment& segment);

  void break_timeline() noexcept { origin_ns_.reset(); }
  void stop() noexcept;

 private:
  void set_caps(CapsPtr caps);
  std::int64_t time_ns_of(std::int64_t sample) const;
  int samples_until(std::int64_t time_ns) const;
  GstFlowReturn push_interleaved(const GstSegment& segment);

  GstPad* pad_;
  CapsPtr caps_;
  GstAudioInfo info_{};
  ConverterPtr converter_;
  Pool pool_;
  std::optional<std::int64_t> origin_ns_;
  std::int64_t samples_ = 0;  // Since the origin.
  bool discont_ = true;
  std::vector<float> channel_, interleaved_;
};

}  // namespace atv
