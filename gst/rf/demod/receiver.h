// SPDX-License-Identifier: LGPL-2.1-or-later
// I/Q samples in, composite video and sound out, with nothing known of the signal.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "core/dsp/sample_format.h"
#include "rf/demod/demodulator.h"

namespace atv::rf {

inline constexpr double kMinReceiverRateHz = 2e6;
inline constexpr double kMaxReceiverRateHz = 64e6;

// Throws InvalidArgument, with words for the user, if the rate is not between those.
void check_receiver_rate(double rate_hz);

// The capture's rate times a power of two: from 13.2 to 26.4 MS/s.
double video_rate_for(double rate_hz);

struct Reception {
  std::optional<Tuning> tuning;  // The last that was found, with the carrier where it is now.
  int tunings = 0;               // How many there have been.
  bool locked = false;
  double amplitude = 0;
  SoundMode sound = SoundMode::kNone;
  std::int64_t parity_errors = 0;
};

// Video sample 0 lies on sample 0 of the capture, and the video runs on evenly whatever the signal
// does. It is flat until a carrier is found. Nothing depends on how the bytes are split.
class Receiver {
 public:
  // Given each few milliseconds of video, with sync at -0.5 and white at 0.5. It must not throw.
  using Sink = std::function<void(std::span<const float> video)>;

  // The longest that a sample of either kind waits, once the carrier is found.
  static std::int64_t latency_ns(double sound_rate_hz);

  // The rate must be in range.
  Receiver(const SampleFormat& format, double rate_hz, int threads = 1);

  // Throws InvalidArgument if a hint makes no sense, or lies outside the capture.
  void set_hints(const Hints& hints);
  void set_controls(const Controls& controls) { controls_ = controls; }

  // Any bytes will do.
  void push(std::span<const std::byte> bytes, const Sink& sink);
  // Gives all that is held. Nothing may be pushed afterwards.
  void finish(const Sink& sink);

  // How far read_sound() may go, for an output at this rate.
  std::int64_t sound_ready_ns(double output_rate_hz) const;
  // Fills `out`. Times count from sample 0.
  void read_sound(std::span<float> out, double first_ns, double step_ns, double rate_hz,
                  Channel channel);

  std::int64_t samples_taken() const { return held_.end(); }
  Reception reception() const;

 private:
  std::int64_t samples_in(double seconds) const;
  std::int64_t time_ns(std::int64_t sample) const { return sample_time_ns(sample, grid_.rate_hz); }
  std::optional<Tuning> survey(ConstIqView signal, const Hints& hints) const;
  void search(const Sink& sink);
  void review();
  bool is_tuned_to(const Tuning& found) const;
  bool is_better(const Tuning& found, ConstIqView signal) const;
  void tune(const Tuning& tuning);
  void drain();
  void demodulate_to(std::int64_t end, const Sink& sink);
  void deliver(const Sink& sink);

  HeldIq held_;
  int threads_;
  BlockGrid grid_;
  std::int64_t batch_size_;  // Whole blocks.
  Hints hints_;
  Controls controls_;
  SoundTracks tracks_;
  std::unique_ptr<Demodulator> demodulator_;
  std::optional<Tuning> last_tuning_;
  int tunings_ = 0;

  std::vector<float> video_;
  std::int64_t next_search_;    // The sample at which the next survey is due.
  std::int64_t done_ = 0;       // Samples that have been demodulated.
  std::int64_t watched_ = 0;    // The last so many of those are held for a review.
  std::int64_t delivered_ = 0;  // Of video.
  std::int64_t last_review_ = 0;
  std::int64_t old_parity_errors_ = 0;
  std::optional<Reception> final_reception_;
};

}  // namespace atv::rf
