// SPDX-License-Identifier: LGPL-2.1-or-later
// Turns the EFM band of a disc's RF into runs.
#pragma once

#include <functional>
#include <optional>

#include "core/dsp/iq.h"
#include "media/digital/equaliser.h"

namespace atv::media {

class EfmReceiver {
 public:
  using RunTaker =
      std::function<void(std::span<const std::uint8_t> runs, double start_s, double end_s)>;

  // The rate is of real samples, the first of which is at `start_s`.
  EfmReceiver(double rate_hz, double start_s);

  // The samples come in pairs. `speed` is the disc's, as the picture shows it. Gives no runs while
  // it finds no EFM.
  void push(ConstIqView pairs, double speed, const RunTaker& take);

 private:
  struct Tuned {
    Equaliser equaliser;
    BitClock clock;
    std::int64_t pieces = 0;  // That it has received.
  };

  struct Sliced {
    const float* samples;
    float level;
    Edges edges;
  };

  Sliced slice(const Equaliser& equaliser, int piece);
  ClockFit fit_pieces(const Equaliser& equaliser, int first, int end, double bits_per_sample);
  std::optional<Tuned> search(int pieces, double bits_per_sample);
  bool receive(int piece, double usual_bits_per_sample, const RunTaker& take);

  double rate_hz_, start_s_;
  int piece_samples_;
  std::vector<Equaliser> guesses_;
  std::vector<float> samples_;  // From the equaliser's reach before the next piece.
  std::size_t held_ = Equaliser::kReach;
  std::int64_t pieces_done_ = 0, searches_ = 0;
  std::optional<Tuned> tuned_;
  int unclear_pieces_ = 0;
  bool is_lost_ = false;  // Most of the last batch was unclear.

  std::vector<float> equalised_, ones_, places_;
  std::vector<std::uint8_t> runs_;
  std::vector<IdealEdge> ideal_;
};

}  // namespace atv::media
