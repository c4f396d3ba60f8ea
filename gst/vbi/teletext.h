// SPDX-License-Identifier: LGPL-2.1-or-later
// Teletext system B (EN 300 706), and its packets as data units (EN 300 472).
#pragma once

#include <algorithm>
#include <bit>
#include <span>

#include "vbi/frame_data.h"

namespace atv::vbi {

inline constexpr int kTeletextBitsPerLine = 444;  // The clock, in line rates.
inline constexpr double kTeletextBitUs = 64.0 / kTeletextBitsPerLine;
inline constexpr double kTeletextFirstBitUs = 12.0 - 12 * kTeletextBitUs;  // Its middle, after 0H.
inline constexpr double kTeletextHeight = 0.66;                            // Of white.
inline constexpr std::uint32_t kPreamble = 0x275555;  // Run-in and framing code, from bit 0.
inline constexpr int kPreambleBits = 24;
inline constexpr int kPacketBytes = std::tuple_size_v<Packet>;
inline constexpr int kTeletextBits = kPreambleBits + 8 * kPacketBytes;

// 0x6996 holds the parities of 0 to 15. Without a POPCNT instruction, std::popcount() is a call.
constexpr bool has_odd_parity(std::uint8_t byte) {
  return (0x6996 >> ((byte ^ byte >> 4) & 15) & 1) != 0;
}

// Bit n of the line, which is blank before and after.
constexpr int teletext_bit(const Packet& packet, int n) {
  if (n < 0 || n >= kTeletextBits) return 0;
  return (n < kPreambleBits ? kPreamble >> n : packet[(n - kPreambleBits) / 8] >> n % 8) & 1;
}

inline constexpr std::array<std::uint8_t, 16> kHamming{
    0x15, 0x02, 0x49, 0x5E, 0x64, 0x73, 0x38, 0x2F, 0xD0, 0xC7, 0x8C, 0x9B, 0xA1, 0xB6, 0xFD, 0xEA};

// The four bits of a Hamming 8/4 byte that has no more than `errors` wrong bits.
constexpr std::optional<int> unhamming(std::uint8_t byte, int errors = 1) {
  for (int value = 0; value < 16; ++value) {
    if (std::popcount<std::uint8_t>(byte ^ kHamming[value]) <= errors) return value;
  }
  return std::nullopt;
}

constexpr std::optional<int> row_of(const Packet& packet, int errors = 1) {
  const auto low = unhamming(packet[0], errors);
  const auto high = unhamming(packet[1], errors);
  return low && high ? std::optional(*low >> 3 | *high << 1) : std::nullopt;
}

inline constexpr const char* kUnitsCaps = "application/x-teletext";
inline constexpr const char* kT42Caps = "application/x-t42";  // Bare packets.

using DataUnit = std::array<std::uint8_t, 4 + kPacketBytes>;
inline constexpr std::uint8_t kUnitId = 2, kSubtitleUnitId = 3, kUnitLength = 0x2C;
inline constexpr std::uint8_t kFirstFieldFlag = 0x20;

constexpr std::uint8_t reversed(std::uint8_t byte) {
  byte = (byte & 0x55) << 1 | (byte >> 1 & 0x55);
  byte = (byte & 0x33) << 2 | (byte >> 2 & 0x33);
  return std::rotl(byte, 4);
}

// Names lines so that teletextdec takes every packet. It drops the rest of a buffer after a line
// outside 7 to 22, and all of a frame that has 32 lines in rising order.
class UnitMaker {
 public:
  DataUnit operator()(const PlacedPacket& packet) {
    int line = std::clamp(packet.line, 7, 22);
    if (rising_ == 31 && packet.field == 1 && line == 22) --line;
    const int place = 32 * packet.field + line;
    rising_ = place > last_place_ ? rising_ + 1 : 1;
    last_place_ = place;

    const std::uint8_t address = 0xC0 | (packet.field == 0 ? kFirstFieldFlag : 0) | line;
    DataUnit unit{kUnitId, kUnitLength, address, reversed(kPreamble >> 16)};
    std::ranges::transform(packet.bytes, unit.begin() + 4, reversed);
    return unit;
  }

 private:
  int last_place_ = 0, rising_ = 0;
};

}  // namespace atv::vbi
