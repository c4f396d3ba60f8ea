// SPDX-License-Identifier: LGPL-2.1-or-later
// Converter samples as bytes, and as floats with full scale at -1 and 1.
#pragma once

#include <cstddef>
#include <span>

namespace atv {

struct SampleFormat {
  enum class Kind { kUnsigned, kSigned, kFloat };

  Kind kind = Kind::kSigned;
  int bytes = 2;  // 1 to 4, or 4 or 8 for floats.
  int bits = 16;  // The low ones, which hold an integer.
  bool big_endian = false;

  bool operator==(const SampleFormat&) const = default;
};

// Fills `out`. `in` must be aligned to its samples. A float that is not a number, or is absurdly
// large, gives 0.
void unpack_samples(const SampleFormat& format, const std::byte* in, std::span<float> out) noexcept;

// Writes gain * in[x] + offset for all of `in`. Integers are rounded, without dither, and limited.
void pack_samples(const SampleFormat& format, std::span<const float> in, float gain, float offset,
                  std::byte* out) noexcept;

}  // namespace atv
