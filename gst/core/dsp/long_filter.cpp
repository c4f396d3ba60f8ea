// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/dsp/long_filter.h"

#include <algorithm>
#include <bit>

#include "core/dsp/iq_kernels.h"

namespace atv {

LongFilter::LongFilter(std::span<const float> taps, int back)
    : back_(back),
      overlap_(taps.size() - 1),
      response_(std::bit_ceil(std::max<std::size_t>(6 * taps.size(), 1024))),
      block_(response_.size()),
      spectrum_(response_.size()),
      fft_(static_cast<int>(response_.size())) {
  std::ranges::transform(taps, block_.view().i.begin(),
                         [&](float tap) { return tap / static_cast<float>(block_.size()); });
  fft_.forward(block_.view(), response_.view());
}

// Real taps keep I and Q apart, so each transform serves two blocks.
void LongFilter::apply(const float* in, std::span<float> out) noexcept {
  const IqView block = block_.view(), spectrum = spectrum_.view();
  const std::size_t hop = block.size() - overlap_;
  const auto count_from = [&](std::size_t first) {
    return std::min(hop, out.size() - std::min(first, out.size()));
  };
  for (std::size_t first = 0; first < out.size(); first += 2 * hop) {
    const std::array halves{std::pair(block.i, first), std::pair(block.q, first + hop)};
    for (const auto& [half, start] : halves) {
      const std::size_t count = count_from(start) > 0 ? count_from(start) + overlap_ : 0;
      if (count > 0) std::copy_n(in - back_ + start, count, half.begin());
      std::ranges::fill(half.subspan(count), 0.0F);
    }
    fft_.forward(block, spectrum);
    multiply_conjugate(spectrum, response_.view(), spectrum);
    fft_.inverse(spectrum, block);
    for (const auto& [half, start] : halves) {
      if (count_from(start) > 0) std::copy_n(half.begin(), count_from(start), &out[start]);
    }
  }
}

}  // namespace atv
