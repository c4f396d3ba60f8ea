// SPDX-License-Identifier: LGPL-2.1-or-later
// The stretch of an I/Q capture that is still needed. It stays in the bytes that it came in, so
// that each thread can unpack its own blocks.
#pragma once

#include <cstdint>

#include "core/dsp/iq.h"
#include "core/dsp/sample_format.h"

namespace atv::rf {

// Samples are counted from the start of the capture.
class HeldIq {
 public:
  explicit HeldIq(const SampleFormat& format) : format_(format) {}

  std::int64_t end() const { return first_ + std::ssize(bytes_) / pair_bytes(); }

  // Takes bytes until end() is `sample`, and returns the others.
  std::span<const std::byte> fill_to(std::int64_t sample, std::span<const std::byte> bytes);
  void drop_before(std::int64_t sample);

  // Fills `out` from sample `first` on, with silence before the capture and from `limit` on. Any
  // number of threads may read at once.
  void read(std::int64_t first, std::int64_t limit, IqView out) const noexcept;
  IqBuffer copy(std::int64_t first, std::int64_t limit) const;

 private:
  std::ptrdiff_t pair_bytes() const { return 2 * std::ptrdiff_t{format_.bytes}; }

  SampleFormat format_;
  std::int64_t first_ = 0;
  std::vector<std::byte> bytes_;
};

}  // namespace atv::rf
