// SPDX-License-Identifier: LGPL-2.1-or-later
#include "rf/demod/held_iq.h"

#include <array>

#include "core/dsp/iq_kernels.h"

namespace atv::rf {

std::span<const std::byte> HeldIq::fill_to(std::int64_t sample, std::span<const std::byte> bytes) {
  const std::size_t wanted = (sample - first_) * pair_bytes() - std::ssize(bytes_);
  const auto taken = bytes.first(std::min(wanted, bytes.size()));
  bytes_.insert(bytes_.end(), taken.begin(), taken.end());
  return bytes.subspan(taken.size());
}

void HeldIq::drop_before(std::int64_t sample) {
  if (sample <= first_) return;
  bytes_.erase(bytes_.begin(), bytes_.begin() + (sample - first_) * pair_bytes());
  first_ = sample;
}

void HeldIq::read(std::int64_t first, std::int64_t limit, IqView out) const noexcept {
  const auto size = static_cast<std::int64_t>(out.size());
  const std::int64_t from = std::clamp<std::int64_t>(first_ - first, 0, size);
  const std::int64_t to = std::clamp(limit - first, from, size);
  for (const std::span<float> part : {out.i, out.q}) {
    std::ranges::fill(part.first(from), 0.0F);
    std::ranges::fill(part.subspan(to), 0.0F);
  }

  constexpr std::int64_t kRunPairs = 1024;
  alignas(64) std::array<float, 2 * kRunPairs> pairs;
  for (std::int64_t n = from; n < to; n += kRunPairs) {
    const std::int64_t count = std::min(kRunPairs, to - n);
    unpack_samples(format_, &bytes_[(first + n - first_) * pair_bytes()],
                   std::span(pairs).first(2 * count));
    split_iq(pairs.data(), out.subspan(n, count));
  }
}

IqBuffer HeldIq::copy(std::int64_t first, std::int64_t limit) const {
  IqBuffer samples(limit - first);
  read(first, limit, samples.view());
  return samples;
}

}  // namespace atv::rf
