// SPDX-License-Identifier: LGPL-2.1-or-later
// A sink pad for sound, where the sound's thread meets the picture's.
#pragma once

#include <condition_variable>
#include <functional>
#include <mutex>
#include <optional>
#include <vector>

#include "base/element.h"
#include "base/sound_caps.h"
#include "base/watchdog.h"
#include "core/sound/sound_placer.h"

namespace atv {

// Running time times the rate of play, so that it passes at the signal's own pace.
std::optional<std::int64_t> signal_time(const GstSegment& segment, GstClockTime timestamp);

class SoundInput {
 public:
  struct Request {
    std::int64_t from_ns, to_ns;  // Signal times, the track's reach included.
    // In a live pipeline, the running time after which sound that has not come is given up.
    std::optional<GstClockTime> deadline;
  };

  explicit SoundInput(Element& owner);

  static CapsPtr caps();

  // The owner gives each callback of the pad to these two.
  GstFlowReturn chain(BufferPtr buffer);
  void event(EventPtr event);

  void set_attached(bool attached);
  // The rate in the caps, or a usual one before they come.
  int rate_hz() const;

  // Waits for the sound, and lets `use` read the track. Throws a FlowStop if the picture flushes.
  void read(const Request& request, const std::function<void(SoundTrack&)>& use);
  // The picture has reached this time without a frame.
  void skip_to(std::int64_t time_ns);
  void set_picture_flushing(bool flushing);
  void end_picture();

  // While a flushing seek is on its way to this pad, the sound that is held must not be used.
  void set_flush_expected(bool expected);
  bool is_flush_expected() const;

  void set_playing(bool playing);
  // stop() frees both threads, and they must have left before the next start().
  void start();
  void stop();

 private:
  struct Flow {
    bool flushing = false;
    bool ended = false;
    SoundPlacer sound;
    std::optional<std::int64_t> silent_since_ns;  // For want of live sound.
    bool warned_of_stall = false;
  };

  void change(const std::function<void()>& edit);
  void set_caps(const GstCaps* caps);
  void skip(GstEvent* gap);
  void convert(GstBuffer* buffer);
  bool has_sound_until(std::int64_t time_ns) const;
  bool is_past(GstClockTime running_time, std::optional<GstClockTime>& clock_deadline);

  Element& owner_;

  // The sound's thread only.
  GstSegment segment_;
  GstAudioInfo info_;
  ConverterPtr converter_;
  std::vector<Stereo> converted_;

  mutable std::mutex mutex_;  // Guards what follows. The owner's object lock comes after it.
  std::condition_variable changed_;
  Flow flow_;
  int rate_hz_;
  std::optional<Request> wanted_;
  bool attached_ = false;
  bool stopped_ = true;
  bool playing_ = false;
  bool picture_flushing_ = false;
  bool picture_ended_ = false;
  bool flush_expected_ = false;

  Watchdog watchdog_;  // Last, so that its thread ends first.
};

}  // namespace atv
