// SPDX-License-Identifier: LGPL-2.1-or-later
// All the sound that travels with the rasters of a stack.
#pragma once

#include "base/sound_meta.h"
#include "studio/stack/efm_stacker.h"
#include "studio/stack/sound_chooser.h"

namespace atv::stack {

struct RasterSounds {
  RasterSounds() = default;
  RasterSounds(const FrameRecords& records, FrameSound sound, const RasterFormat& format);

  // The left and the right, from the records and from the sound meta.
  std::array<FmPiece, 2> pcm, fm;
  double pcm_rate_hz = 0;
  EfmPiece efm;
  std::vector<Ac3Frame> ac3;
};

class SoundStack {
 public:
  // For each frame in turn. The lead is first, and each capture keeps its place. Replaces the sound
  // in the records, and gives that for the meta.
  FrameSound stack(std::span<const Around<RasterSounds>> captures, Rational frame_rate,
                   FrameRecords& records);

  double fm_frames_taken_from(std::size_t capture) const;
  std::int64_t efm_words_given_by(std::size_t capture) const {
    return efm_.words_given_by(capture);
  }

 private:
  using Form = std::array<FmPiece, 2> RasterSounds::*;

  static std::vector<Stereo> choose(std::array<SoundChooser, 2>& choosers, Form form,
                                    std::span<const Around<RasterSounds>> captures);
  std::vector<Ac3Frame> gather_ac3(std::span<const Around<RasterSounds>> captures);

  std::array<SoundChooser, 2> pcm_, fm_;
  double pcm_rate_hz_ = 0;
  EfmStacker efm_;
  // For how many frames each capture has gone on without a break, and which it is to give next.
  std::vector<std::pair<int, const RasterSounds*>> unbroken_;
};

}  // namespace atv::stack
