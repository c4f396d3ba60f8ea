// SPDX-License-Identifier: LGPL-2.1-or-later
// AC-3 frames as LaserDiscs have them: 384 kbit/s at 48 kHz (ATSC A/52).
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/digital/subcode.h"
#include "core/files/field_record.h"

namespace atv {

inline constexpr int kAc3RateHz = 48000;
inline constexpr int kAc3FrameSamples = 1536;
inline constexpr int kDiscAc3FrameBytes = 1536;
inline constexpr double kAc3FrameSeconds = static_cast<double>(kAc3FrameSamples) / kAc3RateHz;

struct Ac3Frame {
  std::vector<std::uint8_t> bytes;
  double start_s = 0, end_s = 0;
  bool follows_last = false;  // No frame is missing before it.
};

struct Ac3Sound {
  std::vector<Ac3Frame> frames;
  double known_until_s = 0;  // No later reading has a frame that starts before this.
  bool is_present = false;
  // Corrected rows of the carrier's blocks, and lost frames.
  ErrorCounts errors;
};

// From the audio coding mode, and the flag for a low-frequency channel that follows the mode's own
// fields. It needs 8 bytes.
constexpr int ac3_channels(std::span<const std::uint8_t> frame) {
  constexpr std::array kFullChannels{2, 1, 2, 3, 3, 4, 4, 5};
  const int mode = frame[6] >> 5;
  const int fields =
      (mode % 2 == 1 && mode != 1 ? 1 : 0) + (mode >= 4 ? 1 : 0) + (mode == 2 ? 1 : 0);
  return kFullChannels[mode] + (frame[6] >> (4 - 2 * fields) & 1);
}

// Its checksums cover all but the sync word.
constexpr bool passes_ac3_checksum(std::span<const std::uint8_t> frame) {
  std::uint16_t crc = 0;
  for (const std::uint8_t byte : frame.subspan(2)) crc = crc16_step(crc, byte, 0x8005);
  return crc == 0;
}

}  // namespace atv
