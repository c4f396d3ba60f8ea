// SPDX-License-Identifier: LGPL-2.1-or-later
// The faults that a circuit can have, and what its stages share.
#pragma once

#include <cstdint>

#include "core/dsp/fir.h"
#include "core/standards/standard.h"

namespace atv {

// In the order in which they act. Zero turns each off.
struct Impairments {
  double jitter_ns = 0;
  double wow_ns = 0;
  double head_switch_ns = 0;
  bool colour_under = false;
  double echo_level = 0;
  double echo_delay_ns = 1000;
  double differential_gain_percent = 0;
  double differential_phase_degrees = 0;
  double gain_db = 0;
  double snr_db = 0;
  double impulses_per_second = 0;
  double impulse_mv = 700;
  double bandwidth_hz = 0;
  double field_tilt_percent = 0;
  double line_tilt_percent = 0;
  double coupling_hz = 0;
  double hum_mv = 0;
  double hum_hz = 50;
  double offset_mv = 0;
  unsigned seed = 0;

  bool operator==(const Impairments&) const = default;
  bool moves_lines() const { return jitter_ns != 0 || wow_ns != 0 || head_switch_ns != 0; }
  bool any() const;
};

inline constexpr double kMinCircuitBandwidthHz = 1e5;
inline constexpr double kMaxEchoDelayNs = 1e5;
inline constexpr double kMaxJitterNs = 1000;
inline constexpr double kMaxTimingErrorNs = 2e4;  // Of wow, and of a head switch.

enum class RandomStream : std::uint64_t { kNoise = 1, kImpulses = 2, kJitter = 3 };

// Depends on its arguments alone, so that a run repeats after a seek.
std::uint64_t random_bits(unsigned seed, RandomStream stream, std::int64_t index);

// Centred filters that pass the band of the subcarrier, the second 90 degrees ahead. A circuit
// cannot know that a signal has no colour, so every raster has such a band.
struct ChromaFilters {
  Fir in_phase, quadrature;

  int reach() const { return in_phase.reach(); }
};
ChromaFilters chroma_filters(const RasterFormat& format);

}  // namespace atv
