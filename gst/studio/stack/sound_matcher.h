// SPDX-License-Identifier: LGPL-2.1-or-later
// Brings one channel of a copy's FM sound to the timing and level of the lead's.
#pragma once

#include "core/dsp/resampler.h"
#include "studio/stack/frame_sounds.h"

namespace atv::stack {

// The lead's samples of one frame, with a margin at each end, in blocks of about 3 ms.
struct SoundWindow {
  static constexpr int kFrameBlocks = 12, kMarginBlocks = 3;
  static constexpr int kBlocks = kFrameBlocks + 2 * kMarginBlocks;

  int frame_samples;
  double samples_a_frame;
  double phase;  // From the frame's start to its first sample, in samples.

  int start_of(int block) const { return block * frame_samples / kFrameBlocks; }
  int margin() const { return start_of(kMarginBlocks); }
  int size() const { return frame_samples + 2 * margin(); }
  std::span<const float> block_of(std::span<const float> samples, int block) const {
    return samples.first(std::min(start_of(block + 1), size())).subspan(start_of(block));
  }
};

// A frame's samples, and so many of each neighbour's. It is silent where they are missing.
std::vector<float> joined_sound(const Around<FmPiece>& capture, int frame_samples, int reach);
// A receiver that has a carrier always gives some noise, so exact silence is a loss.
bool has_silence(std::span<const float> block);

// Keeps the count of a capture's samples, whose frames need not start on one.
class SamplePhase {
 public:
  double now() const { return phase_; }
  void pass(std::size_t samples, double samples_a_frame);

 private:
  double phase_ = 0;
};

class SoundMatcher {
 public:
  // For each frame. Gives the copy's samples for the lead's window, or none if it has no sound.
  std::vector<float> match(const Around<FmPiece>& copy, std::span<const float> lead,
                           const SoundWindow& window);

  // It has just been heard to be the same programme.
  bool is_alike() const { return unlike_frames_ && *unlike_frames_ <= kBriefDoubtFrames; }
  // It has not been heard to be another.
  bool may_be_alike() const { return !is_unlike_; }

 private:
  static constexpr int kBriefDoubtFrames = 3;

  // Medians over the blocks in which both have sound, so that damage counts for nothing.
  struct Comparison {
    double correlation, gain, delay_samples;
    bool is_loud;
  };

  std::vector<float> read(double first, int count) const;
  std::optional<Comparison> compare(std::span<const float> lead, const SoundWindow& window) const;
  std::optional<Comparison> refine(std::span<const float> lead, const SoundWindow& window);
  double search(std::span<const float> lead, const SoundWindow& window) const;
  void follow(std::span<const float> lead, const SoundWindow& window);

  SamplePhase phase_;
  double delay_samples_ = 0, gain_ = 1;  // The delay is in the lead's samples.
  std::optional<int> unlike_frames_;     // Since it was last alike.
  bool is_unlike_ = false;
  int frames_to_search_ = 0;

  // Of the frame in hand. The lead's sample n lies at origin_ + n * step_ of these.
  std::vector<float> samples_;
  double origin_ = 0, step_ = 1;
};

}  // namespace atv::stack
