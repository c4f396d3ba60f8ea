// SPDX-License-Identifier: LGPL-2.1-or-later
// Sound on a timeline, which can be read at any times: the resampler of every sound pad.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "core/dsp/plane.h"
#include "core/sound/sound_kernels.h"

namespace atv {

enum class Channel { kLeft, kRight, kMix };

inline constexpr double kNsPerSecond = 1e9;
inline constexpr int kMinSoundRate = 1000;
inline constexpr int kMaxSoundRate = 768000;

// Evenly spaced times at which sound is wanted.
struct SampleTimes {
  std::int64_t origin_ns;
  double first_ns;  // After the origin. Kept apart so that late origins lose no precision.
  double step_ns;
};

// What a reader can carry. The filter is flat to 1.75 % of the rate below the cut-off, and 80 dB
// down from as far above it.
struct Band {
  double rate_hz;
  double cutoff = 0.4825;  // Cycles a sample. By default the stop band starts at half the rate.

  bool operator==(const Band&) const = default;
};

// Time that no run of samples covers is silent. Reading adds no delay, and gives the same sound
// however the samples were split when they were appended.
class SoundTrack {
 public:
  // How far a reading looks to each side.
  static std::int64_t reach_ns(double track_rate_hz, const Band& band);

  // What is appended next starts at this time. Where it overlaps earlier sound, that sound stands.
  // `speed` is near 1.
  void start_run(std::int64_t start_ns, double rate_hz, double speed = 1);
  // Needs a run. Takes any floats.
  void append(std::span<const Stereo> samples);

  // Adds the sound at these times to `out`.
  void add_to(std::span<float> out, const SampleTimes& times, const Band& band, Channel channel);
  // The same at the band's rate, but runs that have that rate give their nearest samples unchanged.
  void add_samples_to(std::span<float> out, const SampleTimes& times, const Band& band,
                      Channel channel);
  // From the first of these times to the sample that add_samples_to() takes for it.
  double nearest_sample_ns(const SampleTimes& times) const;

  // Sound before this time will not be read again.
  void discard_before(std::int64_t time_ns) noexcept;
  void clear() noexcept { runs_.clear(); }

  // Where the next sample would go. Needs a run.
  std::int64_t end_ns() const { return runs_.back().end_ns(); }
  double held_seconds() const;

 private:
  struct Run {
    std::int64_t start_ns;
    double rate_hz;
    double nominal_rate_hz;       // Without the speed: what the filter is made for.
    std::int64_t first_kept = 0;  // Samples count from the run's start.
    std::int64_t count = 0;
    std::vector<Stereo> samples;  // The last of them, from `first_kept` or earlier.

    std::int64_t end_ns() const;
    double position(std::int64_t time_ns) const;
    double position(const SampleTimes& times) const;
  };

  // A windowed sinc at evenly spaced fractions of a sample, from 0 to 1 inclusive.
  struct Filter {
    double track_rate_hz = 0;
    Band band{};
    FloatRows phases;
  };

  Plane<const float> filter_for(double track_rate_hz, const Band& band);
  void add_run(const Run& run, std::span<float> out, const SampleTimes& times, const Band& band,
               Channel channel);

  std::vector<Run> runs_;
  Filter filter_, earlier_filter_;  // Two readers may take turns.
  std::vector<float> window_;
};

}  // namespace atv
