// SPDX-License-Identifier: LGPL-2.1-or-later
// Finds television's lines and fields in samples of unknown kind and rate.
#pragma once

#include <optional>
#include <span>

namespace atv {

// Where in the samples the video is looked for.
enum class Carriage { kBaseband, kFrequency, kEnvelope };

struct LineStructure {
  double line_samples = 0;
  int lines = 0;  // 405, 525, 625 or 819; 0 if there were too few fields to tell.
};

// Enough for three fields at any rate.
inline constexpr std::size_t kSurveySamples = 4 << 20;

// Two channels are interleaved. They are I and Q, but at baseband the first counts alone.
std::optional<LineStructure> find_lines(std::span<const float> values, int channels,
                                        Carriage carriage);

// How much of a channel's power lies far below any carrier or subcarrier.
double slow_share(std::span<const float> values, int channels, int channel);

struct RateGuess {
  double hz;
  bool is_a_converters;  // If not, it gives the standard's line rate exactly.
};

RateGuess guess_rate(const LineStructure& structure);
// Whether the lines come at a rate that can be locked to.
bool fits_rate(const LineStructure& structure, double rate_hz);

}  // namespace atv
