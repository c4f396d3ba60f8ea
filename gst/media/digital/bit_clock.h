// SPDX-License-Identifier: LGPL-2.1-or-later
// Counts the channel bits between the edges of a disc's EFM.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

namespace atv::media {

// In samples from the start of a piece of signal. Rising and falling ones take turns.
struct Edges {
  std::span<const float> places;
  bool first_rises = false;
};

// An edge where the clock says that it should have been.
struct IdealEdge {
  float place;
  bool rises;
  int run;  // To the next.
};

struct ClockFit {
  double bits_per_sample = 0;
  double clarity = 0;  // 1 if every edge lies on the clock and every run is allowed. Noise has 0.1.
};

// The better of this rate and the one that the runs themselves suggest.
ClockFit fit_clock(std::span<const float> places, double bits_per_sample);

// A phase-locked loop that moves once for each group of edges. It keeps count through dropouts, so
// the runs always add up to the time that has passed.
class BitClock {
 public:
  explicit BitClock(double bits_per_sample) : bits_per_sample_(bits_per_sample) {}

  double bits_per_sample() const { return bits_per_sample_; }
  void set_rate(double bits_per_sample) { bits_per_sample_ = bits_per_sample; }

  // Takes the edges of the next piece, and appends runs of 3 to 11 bits. Fills `ideal` unless it is
  // null. Gives the share of the edges that were clear.
  double follow(const Edges& edges, int samples, std::vector<std::uint8_t>& runs,
                std::vector<IdealEdge>* ideal);
  // Where the runs so far end, in samples from the start of the next piece.
  double runs_end() const { return (last_bit_ - held_run_ - phase_bits_) / bits_per_sample_; }

 private:
  static constexpr int kGroupEdges = 32;

  struct Group {
    std::array<int, kGroupEdges> bits;
    std::array<float, kGroupEdges> errors;
    float mean, variance, skew;
  };

  Group place(std::span<const float> places, bool first_rises) const;
  bool track(std::span<const float> places, bool first_rises, Group& group);
  static void remove_wander(Group& group);
  void add_edge(int bit, float error, std::vector<std::uint8_t>& runs);

  double bits_per_sample_;
  double phase_bits_ = 0;  // At the start of the piece.
  float skew_bits_ = 0;    // By which rising edges are late, and falling ones early.
  bool was_clear_ = false;
  // The last run is held back, since the next edge may show that it was wrong.
  int last_bit_ = 0, held_run_ = 0;
  float last_error_ = 0;
};

}  // namespace atv::media
