// SPDX-License-Identifier: LGPL-2.1-or-later
// What a circuit or a tape does to teletext, and how that is learnt.
#pragma once

#include <array>

#include "vbi/teletext.h"

namespace atv::vbi {

inline constexpr int kChannelMemory = 4;  // Bits.
// The trellis runs on until the last bit has left the channel.
inline constexpr int kSteps = kTeletextBits + kChannelMemory;
// The filter's taps are half a bit apart.
inline constexpr int kTapsBefore = 8, kFilterTaps = 23;

// A line at two samples a bit, with the middle of bit 0 at kTapsBefore.
using AlignedLine = std::array<float, 2 * kSteps + kFilterTaps>;
// As 0 and 1, with bit 0 at kChannelMemory and blanks around.
using LineBits = std::array<float, kChannelMemory + kSteps>;
using Steps = std::array<float, kSteps>;

LineBits line_bits(const Packet& packet, std::uint32_t preamble = kPreamble);

// The filter shortens the channel and whitens its noise. At bit k it then gives
// offset + the sum over n of response[n] * bit[k - kChannelMemory + n], whose last weight is 1.
struct Channel {
  std::array<float, kFilterTaps> filter;
  std::array<float, kChannelMemory + 1> response;
  float offset;

  Steps samples_for(const LineBits& bits) const;
};

// Least squares over lines whose bits have been decided.
class ChannelLearner {
 public:
  void add(const AlignedLine& line, const LineBits& bits) noexcept;
  // Multiplies the weight of what was added so far.
  void fade(double factor) noexcept;
  // Empty if the lines do not determine one.
  std::optional<Channel> solve() const noexcept;

 private:
  // The taps, the earlier bits and a constant, which together predict the bit.
  static constexpr int kUnknowns = kFilterTaps + kChannelMemory + 1;
  // The lower triangle of their products, and the bit's in a last row.
  std::array<std::array<double, kUnknowns>, kUnknowns + 1> products_{};
};

// A first guess: pulses of the usual height, blurred by a Gaussian of this deviation.
Channel blurred_channel(double sigma_bits);

}  // namespace atv::vbi
