// SPDX-License-Identifier: LGPL-2.1-or-later
// What discs and tapes are called. Their figures are in media/formats.
#pragma once

#include <array>
#include <optional>

namespace atv {

// These are also the numbers in the elements' properties, so add new ones at the end.
enum class Medium {
  kDisc,
  kVhs,
  kSuperVhs,
  kVhsSecam,
  kVhsMeSecam,
  kVideo8,
  kHi8,
  kBetamax,
  kBetamaxHifi,
  kSuperBeta,
  kUmatic,
  kUmaticHigh,
  kUmaticSp,
};

struct TapeName {
  Medium medium;
  const char* nick;
  const char* name;
};

inline constexpr auto kTapeNames = std::to_array<TapeName>({
    {Medium::kVhs, "vhs", "VHS"},
    {Medium::kSuperVhs, "s-vhs", "S-VHS"},
    {Medium::kVhsSecam, "vhs-secam", "VHS SECAM"},
    {Medium::kVhsMeSecam, "vhs-me-secam", "VHS ME-SECAM"},
    {Medium::kVideo8, "video8", "Video8"},
    {Medium::kHi8, "hi8", "Hi8"},
    {Medium::kBetamax, "betamax", "Betamax"},
    {Medium::kBetamaxHifi, "betamax-hifi", "Betamax hi-fi"},
    {Medium::kSuperBeta, "superbeta", "SuperBeta"},
    {Medium::kUmatic, "u-matic", "U-matic"},
    {Medium::kUmaticHigh, "u-matic-high", "U-matic high band"},
    {Medium::kUmaticSp, "u-matic-sp", "U-matic SP"},
});

constexpr const TapeName& tape_name(Medium medium) {
  return kTapeNames.at(static_cast<std::size_t>(medium) - 1);
}

// The value of a property that chooses a tape: automatic, or a tape's Medium.
enum class TapeFormat { kAuto };

constexpr std::optional<Medium> medium_of(TapeFormat format) {
  if (format == TapeFormat::kAuto) return std::nullopt;
  return static_cast<Medium>(format);
}

}  // namespace atv
