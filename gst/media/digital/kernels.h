// SPDX-License-Identifier: LGPL-2.1-or-later
// The inner loop of the EFM receiver that core lacks. Any length, any alignment.
#pragma once

#include <span>

namespace atv::media {

// For each n at which just one of samples[n] and samples[n + 1] is below 0, in order, stores
// n + samples[n] / (samples[n] - samples[n + 1]). Gives their number.
std::size_t find_crossings(std::span<const float> samples, float* places) noexcept;

}  // namespace atv::media
