// SPDX-License-Identifier: LGPL-2.1-or-later
// Makes one stream of a disc's digital sound from those of several captures, ahead of its error
// correction. The pictures have lined them up roughly, and their own bytes do the rest.
#pragma once

#include "studio/stack/efm_modulator.h"
#include "studio/stack/efm_vote.h"
#include "studio/stack/frame_sounds.h"

namespace atv::stack {

class EfmStacker {
 public:
  using Runs = std::array<std::vector<std::uint8_t>, 2>;

  // For each frame of the picture in turn. The lead is first, and each capture keeps its place.
  // Gives the runs of each field, or none if no capture has any.
  Runs stack(std::span<const Around<EfmPiece>> captures, Rational frame_rate);
  // How many words that the lead could not correct were taken whole from this capture.
  std::int64_t words_given_by(std::size_t capture) const {
    return capture < sources_.size() ? sources_[capture].words_given : 0;
  }

 private:
  // Slots count the frames of EFM that start within the picture's frame.
  struct Source {
    // From a field before the picture's frame to a field after. Its first bit is 0.
    std::vector<EfmFrame> frames;
    std::int64_t bits = 0;  // In the picture's frame.
    const EfmPiece* piece = nullptr;
    int frame_of_first_slot = 0;
    int usual_shift = 0;  // From where its time alone would put it.
    int last_troubled_slot = 0;
    bool is_in_step = false;
    bool is_confirmed = false;  // Its bytes have shown its place in this frame.
    std::int64_t words_given = 0;

    void load(const Around<EfmPiece>& capture);
    const EfmFrame* frame_in(int slot) const;
    std::optional<WordReading> word_in(int slot) const;
    int frame_nearest(double share) const;
    // Moves it to the nearest place that scores best, if that reaches `least_score`.
    bool shift_to_best(int least_score, auto score);
  };

  Source* choose_reference();
  void line_up(Source& source, std::span<const EfmFrame> pattern, int first_slot);
  void bring_into_step(int slot, std::vector<std::optional<WordReading>>& readings);
  InnerWord stack_word(int slot);
  std::uint16_t control_word(int slot) const;

  std::vector<Source> sources_;
  double frame_bits_ = 0;
  double first_bit_ = 0;        // Of the next slot, within the picture's next frame.
  std::vector<EfmFrame> tail_;  // The last that were given.
  std::optional<EfmModulator> modulator_;
};

}  // namespace atv::stack
