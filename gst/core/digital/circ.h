// SPDX-License-Identifier: LGPL-2.1-or-later
// The cross-interleaved Reed-Solomon code of ECMA-130, annex C.
#pragma once

#include "core/digital/efm_framer.h"
#include "core/files/field_record.h"

namespace atv {

// Six samples, as the code leaves them.
struct CircOutput {
  std::array<PcmSample, kEfmFrameSamples> samples{};
  // Bit 2n is for the left of sample n, and the next for its right.
  unsigned bad = 0;
  // Good only if the frames that they came from belong together.
  unsigned unchecked = 0;
  bool had_errors = false;  // In the frame that has just gone in.
  bool is_contradictory = false;
};

const ReedSolomon& circ_code();

// A word of the inner code. The encoder held its even bytes back by a frame.
struct InnerWord {
  static constexpr ByteMask kEvenBytes = 0x55555555, kOddBytes = 0xaaaaaaaa;

  std::array<std::uint8_t, kEfmFrameBytes> bytes{};
  ByteMask unreadable = 0;

  static InnerWord of(const EfmFrame& last_frame, const EfmFrame& frame);
  // The reverse: the frame that has this word's even bytes, and the next one's odd bytes.
  EfmFrame frame_with(const InnerWord& next) const;
  // From two frames' masks, or two words'.
  static constexpr ByteMask joined(ByteMask even, ByteMask odd) {
    return (even & kEvenBytes) | (odd & kOddBytes);
  }
};

class CircDecoder {
 public:
  // From the encoder's input to this one's output.
  static constexpr int kDelayFrames = 111;

  CircDecoder();
  CircOutput decode(const EfmFrame& frame, ByteMask in_dropout);

 private:
  static constexpr int kOuterBytes = 28;
  static constexpr unsigned kKeptFrames = 128;

  struct Word {
    std::array<std::uint8_t, kOuterBytes> bytes{};
    OuterVerdict verdict{.bad = ~ByteMask{0}};
  };

  bool correct_c1(const EfmFrame& frame, ByteMask in_dropout);
  Word correct_c2() const;

  EfmFrame last_frame_{.unreadable = ~ByteMask{0}};
  ByteMask last_in_dropout_ = 0;
  unsigned count_ = 0;
  std::array<std::array<std::uint8_t, kEfmFrameBytes>, kKeptFrames> bytes_{};
  std::array<std::array<Trust, kEfmFrameBytes>, kKeptFrames> trust_{};
  std::array<Word, 2> last_words_;
};

}  // namespace atv
