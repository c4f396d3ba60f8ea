// SPDX-License-Identifier: LGPL-2.1-or-later
// The three steps from samples to range coders. Each has a plain form, which says what it computes.
#pragma once

#include <span>

#include "archive/ffv1/decision_tables.h"

namespace atv::ffv1 {

// So many slices are coded side by side, a run of samples at a time.
inline constexpr int kSlicesAtOnce = 16;
inline constexpr int kMostRunSamples = 768;
inline constexpr int kMostDecisionsASample = 33;
// Kernels may read and write this many elements past the end of any array.
inline constexpr int kSlack = 64;

struct Run {
  std::array<std::uint16_t, kMostRunSamples + kSlack> contexts;
  std::array<std::int16_t, kMostRunSamples + kSlack> residuals;
  // A byte for each: its probability, with the bit in place of the lowest.
  std::array<std::uint8_t, kMostRunSamples * kMostDecisionsASample + kSlack> decisions;
  int sample_count = 0, decision_count = 0;
  std::array<Context, kContexts> states;
  RangeCoder coder;
};

using Runs = std::span<Run, kSlicesAtOnce>;

// Adds so many contexts and residuals to a run. Both rows have a sample before and one after.
void predict_samples(const Model& model, const std::int16_t* above, const std::int16_t* row,
                     int count, Run& run) noexcept;
void predict_samples_plainly(const Model& model, const std::int16_t* above, const std::int16_t* row,
                             int count, Run& run) noexcept;

// Turns those into decisions, and adapts the states. It is quickest if each four runs have one
// length.
void make_decisions(const Model& model, const DecisionTables& tables, Runs runs) noexcept;
void make_decisions_plainly(const Model& model, Runs runs) noexcept;

void code_decisions(Runs runs);
void code_decisions_plainly(Runs runs);

// Gives the end of the decisions that it wrote.
inline std::uint8_t* decide(const Model& model, int residual, Context& context,
                            std::uint8_t* out) noexcept {
  for_each_decision(residual, true, [&](int number, bool bit) {
    std::uint8_t& state = context.states[kStatePlaces[number]];
    const std::uint8_t decision = state + (bit ? 1 : 0);
    state = model.successors[decision];
    *out++ = decision;
  });
  return out;
}

}  // namespace atv::ffv1
