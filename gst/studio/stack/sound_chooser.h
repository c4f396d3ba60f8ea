// SPDX-License-Identifier: LGPL-2.1-or-later
// Takes one channel of FM sound from whichever capture has it best at each moment.
#pragma once

#include "studio/stack/sound_matcher.h"

namespace atv::stack {

class SoundChooser {
 public:
  // For each frame in turn. The lead is first, and each capture keeps its place. Gives samples that
  // go on from the lead's, and are its own unless another's are better. Empty until it has had any.
  std::vector<float> choose(std::span<const Around<FmPiece>> captures);
  double frames_taken_from(std::size_t capture) const {
    return capture < blocks_taken_.size() ? 1.0 * blocks_taken_[capture] / SoundWindow::kFrameBlocks
                                          : 0;
  }

 private:
  template <typename Value>
  using ForBlocks = std::array<Value, SoundWindow::kBlocks>;

  struct Candidate {
    std::size_t capture;
    std::vector<float> samples;
    bool is_alike;  // Otherwise it may only fill a silence.
    ForBlocks<bool> is_silent{}, is_odd{}, has_dropout{};
    ForBlocks<double> hiss{};
    double usual_hiss = 0;
  };

  void examine(Candidate& candidate, const Around<FmPiece>& capture) const;
  double distance(const Candidate& a, const Candidate& b, int block) const;
  void judge_pair(Candidate& a, Candidate& b, int block) const;
  void mark_odd_ones(int block);
  const Candidate& best_for(int block) const;

  SoundWindow window_{};
  SamplePhase phase_;
  std::vector<SoundMatcher> matchers_;
  std::vector<Candidate> candidates_;
  std::size_t chosen_ = 0;  // The capture.
  std::vector<std::int64_t> blocks_taken_;
};

}  // namespace atv::stack
