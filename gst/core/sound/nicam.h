// SPDX-License-Identifier: LGPL-2.1-or-later
// The frames of NICAM-728 (ETSI EN 300 163): a millisecond of stereo sound in 728 bits.
#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "core/sound/sound_track.h"

namespace atv {

inline constexpr int kNicamRateHz = 32000;
inline constexpr int kNicamFrameSamples = 32;
inline constexpr int kNicamFrameBits = 728;
inline constexpr int kNicamFrameSymbols = kNicamFrameBits / 2;
inline constexpr int kNicamAlignmentWord = 0b01001110;
inline constexpr int kNicamAlignmentBits = 8;

// A symbol is two bits, the earlier one higher, and perhaps this flag.
inline constexpr std::uint8_t kDoubtfulSymbol = 4;

using NicamBits = std::array<std::uint8_t, kNicamFrameBits>;

struct NicamSample {
  Stereo sound{};
  std::array<bool, 2> trusted{};
};

// The samples are already pre-emphasised. `has_reserve` tells a receiver that an analogue carrier
// has the same programme.
NicamBits encode_nicam_frame(std::array<std::span<const float>, 2> channels,
                             std::int64_t frame_number, bool has_reserve) noexcept;

// Fills kNicamFrameSamples samples, and returns the number of parity errors. No sample is trusted
// in a frame that is badly damaged, or is not stereo.
int decode_nicam_frame(const std::uint8_t* symbols, std::span<NicamSample> samples) noexcept;

}  // namespace atv
