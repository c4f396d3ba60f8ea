// SPDX-License-Identifier: LGPL-2.1-or-later
// NICAM-728 (ETSI EN 300 163) in the four-level pulse groups of dual-channel sound-in-syncs.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "core/sound/nicam.h"
#include "sis/layout.h"

namespace atv::sis {

// A block is one NICAM frame: a millisecond of sound. 625 lines carry exactly 40.
inline constexpr int kBlocksPerRaster = 40;
inline constexpr int kNicamSamplesPerRaster = kNicamFrameSamples * kBlocksPerRaster;

// Fills a raster's groups, with the first block starting on line 1.
void write_nicam(std::span<const float> left, std::span<const float> right,
                 std::int64_t raster_number, std::span<PulseGroup> groups) noexcept;

// Finds the blocks wherever they start in a raster.
class NicamReader {
 public:
  NicamReader();

  // Fills kNicamSamplesPerRaster samples from the blocks that end in this raster, and returns the
  // number of parity errors.
  int read(std::span<const PulseGroup> groups, std::span<NicamSample> samples) noexcept;
  void reset() noexcept;

 private:
  void gather_symbols(std::span<const PulseGroup> groups) noexcept;
  bool align() noexcept;

  // Pairs of bits: a block's worth from the raster before, then this raster's.
  std::vector<std::uint8_t> symbols_;
  int first_block_;  // An index into them.
};

}  // namespace atv::sis
