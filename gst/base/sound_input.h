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
#include "core/digital/ac3_frame.h"
#include "core/sound/locked_sound.h"
#include "core/sound/sound_format.h"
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

  // A signal carries a mix, cut to the segment. A file takes every channel, and uses sound from
  // outside the segment to resample its ends.
  enum class Use { kSignal, kFile };
  // Each holds two channels, or one twice. There is at least one, and for a signal no more.
  using Pairs = std::span<SoundPlacer>;

  explicit SoundInput(Element& owner, Use use = Use::kSignal);

  static CapsPtr caps();

  // The owner gives each callback of the pad to these two.
  GstFlowReturn chain(BufferPtr buffer);
  void event(EventPtr event);

  void set_attached(bool attached);
  // The rate in the caps, or a usual one before they come.
  int rate_hz() const;
  // Of the latest sound. Empty if none has come, or if the stream has only gaps before this time.
  std::optional<SoundFormat> format_until(std::int64_t time_ns) const;

  // Waits for the sound, and lets `use` read the track. Throws a FlowStop if the picture flushes.
  void read(const Request& request, const std::function<void(Pairs)>& use);
  // The same with whatever has come.
  void read_at_once(const std::function<void(Pairs)>& use);
  // For a file, after read(). False, with nothing done, unless the sound is locked to the picture.
  bool read_locked(const FileFrame& frame, int rate_hz, int channels, std::vector<float>& out);
  // The same for AC-3: gives up the frames that start before a time.
  std::vector<Ac3Frame> take_ac3(std::int64_t time_ns);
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
    std::vector<SoundPlacer> pairs = std::vector<SoundPlacer>(1);
    std::optional<std::int64_t> silent_since_ns;  // For want of live sound.
    bool warned_of_stall = false;
    std::optional<std::int64_t> first_gap_end_ns;  // Of the gaps before any sound.
    std::optional<SoundFormat> format;
    // With either of these, the first pair is empty, and tells only how far the sound is known.
    std::optional<LockedSound> locked;
    std::deque<Ac3Frame> ac3;

    double held_seconds();
    void discard_before(std::int64_t time_ns);
  };

  void change(const std::function<void()>& edit);
  SoundFormat format() const;
  void set_caps(const GstCaps* caps);
  void skip(GstEvent* gap);
  void convert(GstBuffer* buffer);
  void place(std::optional<std::int64_t> time_ns, bool flagged);
  void place_unchanged(GstBuffer* buffer, std::int64_t time_ns);
  bool has_sound_until(std::int64_t time_ns) const;
  bool is_past(GstClockTime running_time, std::optional<GstClockTime>& clock_deadline);

  Element& owner_;
  const Use use_;

  // The sound's thread only.
  GstSegment segment_;
  GstAudioInfo info_;
  ConverterPtr converter_;
  int converted_channels_ = 2;
  SoundCoding coding_ = SoundCoding::kLinear;
  bool is_locked_ = false;
  std::vector<float> converted_;
  std::vector<Stereo> pair_;
  std::string title_;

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
