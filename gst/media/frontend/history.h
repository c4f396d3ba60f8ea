// SPDX-License-Identifier: LGPL-2.1-or-later
// The latest samples of a stream, so that a player can go back to where a recording changed.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace atv::media {

// Samples count from the stream's start.
class History {
 public:
  History(int sample_bytes, std::int64_t kept_samples);

  // Any number of bytes.
  void append(std::span<const std::byte> bytes);
  // How many more would bring end() to this sample.
  std::size_t bytes_short_of(std::int64_t sample) const;

  std::int64_t begin() const;
  std::int64_t end() const { return bytes_taken_ / sample_bytes_; }
  // Appends the samples from `first` up to `end`, all of which must be held.
  void copy(std::int64_t first, std::int64_t end, std::vector<std::byte>& to) const;

 private:
  std::int64_t sample_bytes_, capacity_bytes_;
  std::int64_t bytes_taken_ = 0;
  std::vector<std::byte> ring_;
};

}  // namespace atv::media
