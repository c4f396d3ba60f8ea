// SPDX-License-Identifier: LGPL-2.1-or-later
// The running sum at the heart of an FM modulator. Each step waits on the last, so it is scalar.
#pragma once

#include <cmath>
#include <cstdint>
#include <span>

namespace atv::rf {

// Replaces each sample with the phase, from -0.5 to 0.5 cycles, of a carrier whose frequency is
// centre + gain * sample cycles a sample. Returns the last phase, for the next call.
inline double integrate_frequency(std::span<float> samples, double centre, double gain,
                                  double cycles) noexcept {
  // In fixed point, so that whole cycles drop out by themselves.
  const auto fixed = [](double turns) {
    return static_cast<std::uint64_t>(static_cast<std::int64_t>(turns * 0x1p48)) << 16;
  };
  std::uint64_t phase = fixed(cycles);
  for (float& sample : samples) {
    phase += fixed(centre + gain * sample);
    sample = static_cast<float>(static_cast<std::int32_t>(phase >> 32)) * 0x1p-32F;
  }
  return static_cast<double>(phase) * 0x1p-64;
}

}  // namespace atv::rf
