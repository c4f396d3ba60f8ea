// SPDX-License-Identifier: LGPL-2.1-or-later
#include "media/frontend/history.h"

#include <algorithm>
#include <cstring>

namespace atv::media {

History::History(int sample_bytes, std::int64_t kept_samples)
    : sample_bytes_(sample_bytes), capacity_bytes_(sample_bytes * kept_samples) {
  ring_.reserve(capacity_bytes_);
}

void History::append(std::span<const std::byte> bytes) {
  while (!bytes.empty()) {
    const std::int64_t at = bytes_taken_ % capacity_bytes_;
    const auto part = bytes.first(std::min(std::ssize(bytes), capacity_bytes_ - at));
    if (bytes_taken_ < capacity_bytes_) {
      ring_.insert(ring_.end(), part.begin(), part.end());
    } else {
      std::memcpy(&ring_[at], part.data(), part.size());
    }
    bytes_taken_ += std::ssize(part);
    bytes = bytes.subspan(part.size());
  }
}

std::size_t History::bytes_short_of(std::int64_t sample) const {
  return std::max<std::int64_t>(sample * sample_bytes_ - bytes_taken_, 0);
}

// A partial sample at the end has already overwritten the start of the oldest.
std::int64_t History::begin() const {
  return std::max<std::int64_t>(end() + 1 - capacity_bytes_ / sample_bytes_, 0);
}

void History::copy(std::int64_t first, std::int64_t end, std::vector<std::byte>& to) const {
  for (std::int64_t byte = first * sample_bytes_; byte < end * sample_bytes_;) {
    const std::int64_t at = byte % capacity_bytes_;
    const std::int64_t count = std::min(end * sample_bytes_ - byte, capacity_bytes_ - at);
    to.insert(to.end(), ring_.begin() + at, ring_.begin() + at + count);
    byte += count;
  }
}

}  // namespace atv::media
