// SPDX-License-Identifier: LGPL-2.1-or-later
// What a recorder, its tape and the deck that plays it back may do wrong.
#pragma once

#include <cmath>
#include <numbers>
#include <random>
#include <span>
#include <vector>

#include "media/formats/formats.h"

namespace atv::media {

inline constexpr double kCarrierLevel = 0.4;  // Of full scale.

// Each is off at 0.
struct Wear {
  double snr_db = 0;     // Of the luminance carrier, against noise in 6 MHz.
  double jitter_ns = 0;  // Rms, from line to line.
  double wow_ns = 0;     // Peak to peak, once a frame.
  double dropouts_per_second = 0;
  double fade_db = 0;    // Along each track.
  double wander_db = 0;  // Rms, from line to line.
  double roll_off_db_per_mhz = 0;
  double white_clip_percent = 0;  // Instead of the format's.
  double early_switch_lines = 0;
  double colour_offset_hz = 0;
  double colour_beat_percent = 0;  // Peak, of sync to white, in a colour as large as the burst.
  double tone_hz = 0, tone_percent = 0;  // Of the carrier.
  double hifi_percent = 0;               // Each of VHS's two carriers.
  double offset_percent = 0;             // Of full scale.
  unsigned seed = 0;
};

// Whatever the standard library, the same seed gives the same tape.
inline double even_draw(std::mt19937& random) {
  return (static_cast<double>(random()) + 0.5) * 0x1p-32;
}

inline double gaussian_draw(std::mt19937& random) {
  const double radius = std::sqrt(-2 * std::log(even_draw(random)));
  return radius * std::cos(2 * std::numbers::pi * even_draw(random));
}

// Counts the tracks from the one that holds most of a frame's first field. Rows may lie outside the
// frame.
inline double tracks_at(const RfFormat& format, const Wear& wear, double row) {
  return (row - head_switches(format)[0] + wear.early_switch_lines) * 2 / format.raster.lines() + 1;
}

inline int head_at(const RfFormat& format, const Wear& wear, int row) {
  return static_cast<int>(std::floor(tracks_at(format, wear, row))) & 1;
}

// The faults that arise between the tape and the converter.
class PlaybackFaults {
 public:
  PlaybackFaults(const RfFormat& format, double rate_hz);

  // To one frame, which starts at `first_sample` of the stream.
  void add(std::span<float> rf, std::int64_t first_sample, const Wear& wear,
           std::mt19937& random) const;

 private:
  void vary_level(std::span<float> rf, const Wear& wear, std::mt19937& random) const;
  void add_dropouts(std::span<float> rf, const Wear& wear, std::mt19937& random) const;
  void add_strays(std::span<float> rf, std::int64_t first_sample, const Wear& wear) const;
  void add_noise(std::span<float> rf, const Wear& wear, std::mt19937& random) const;

  const RfFormat& format_;
  double rate_hz_;
  std::vector<float> noise_;
};

}  // namespace atv::media
