// SPDX-License-Identifier: LGPL-2.1-or-later
#include "archive/ffv1/kernels.h"

namespace atv::ffv1 {

void predict_samples_plainly(const Model& model, const std::int16_t* above, const std::int16_t* row,
                             int count, Run& run) noexcept {
  const auto level = [&](int difference) {
    const int low_byte = ((difference + 128) & 255) - 128;
    const auto size = static_cast<int>(std::ranges::count_if(
        kLevelSizes, [&](int threshold) { return std::abs(low_byte) >= threshold; }));
    return low_byte < 0 ? -size : size;
  };
  const int half_range = 1 << (model.bits - 1);
  for (int x = 0; x < count; ++x) {
    const int left = row[x - 1], top = above[x], corner = above[x - 1];
    const int context = level(left - corner) + kLevels * level(corner - top) +
                        kLevels * kLevels * level(top - above[x + 1]);
    const int error =
        row[x] - std::clamp(left + top - corner, std::min(left, top), std::max(left, top));
    run.contexts[run.sample_count] = std::abs(context);
    run.residuals[run.sample_count++] = static_cast<std::int16_t>(
        (((context < 0 ? -error : error) + half_range) & (2 * half_range - 1)) - half_range);
  }
}

void make_decisions_plainly(const Model& model, Runs runs) noexcept {
  for (Run& run : runs) {
    std::uint8_t* out = run.decisions.data();
    for (int x = 0; x < run.sample_count; ++x)
      out = decide(model, run.residuals[x], run.states[run.contexts[x]], out);
    run.decision_count = static_cast<int>(out - run.decisions.data());
  }
}

void code_decisions_plainly(Runs runs) {
  for (Run& run : runs) {
    for (const std::uint8_t decision : std::span(run.decisions).first(run.decision_count))
      run.coder.code(decision & ~1, (decision & 1) != 0);
  }
}

}  // namespace atv::ffv1
