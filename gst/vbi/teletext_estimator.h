// SPDX-License-Identifier: LGPL-2.1-or-later
// The likeliest bits of teletext lines, given a channel.
#pragma once

#include <vector>

#include "core/dsp/plane.h"
#include "vbi/teletext_channel.h"

namespace atv::vbi {

// A line comes as a row of two samples a bit, above blanking with white at 1.
inline constexpr int kSearchSamples = 22;             // Either way: 1.6 µs.
inline constexpr int kRowLead = kSearchSamples + 34;  // Where the middle of bit 0 should be.
inline constexpr int kRowSamples = 2 * kSteps + 2 * kRowLead;

// How unlikely, in nepers, a line's samples may make a byte before it is taken to be another.
inline constexpr float kMostSurprise = 9;

struct TeletextLine {
  int field = 0, number = 0;
  const float* row = nullptr;

  float likeness = 0;  // The correlation of its start with the preamble.
  float place = 0;     // Of bit 0 in the row.
  float stretch = 0;   // How many samples later than its place implies the last bit is.
  float gain = 1, offset = 0;

  std::array<float, kRowSamples> filtered;
  Steps samples, slopes;  // One a bit, at the channel's scale.
  LineBits bits;
  Packet packet;
  int odd_bytes = 0;  // Before parity was enforced.
  // The rms, where a wrong bit costs at least 1.
  float misfit = 0, preamble_misfit = 0;
};

class TeletextEstimator {
 public:
  using Lines = std::span<TeletextLine* const>;

  TeletextEstimator();

  // Sets the likeness, the place and the gain from the preamble.
  static void locate(const Channel& channel, TeletextLine& line) noexcept;
  // Sets the rest, for lines that were located.
  void estimate(const Channel& channel, Lines lines) noexcept;
  // Sets the bits from the samples alone, with odd parity in every byte.
  void decide_text(const Channel& channel, Lines lines) noexcept {
    decide(channel, lines, Rule::kText);
  }
  // Sets the timing and levels from the bits.
  void refine(const Channel& channel, TeletextLine& line) const noexcept;
  void teach(ChannelLearner& learner, const TeletextLine& line) const noexcept;

 private:
  enum class Rule { kAnyBits, kTextIfLikely, kText };

  void shift(const float* in, float first, float stretch, std::span<float> out) const noexcept;
  void sample(TeletextLine& line) const noexcept;
  void decide(const Channel& channel, Lines lines, Rule rule) noexcept;
  void take_bits(const Channel& channel, TeletextLine& line, int lane,
                 bool with_parity) const noexcept;

  std::vector<std::vector<float>> delays_;  // Taps for fractions of a sample.
  std::vector<std::int8_t> forced_bits_, forced_parities_;
  std::vector<float> lane_samples_;
  std::vector<std::uint32_t> lane_bits_;
  std::vector<TeletextLine*> chosen_;
};

}  // namespace atv::vbi
