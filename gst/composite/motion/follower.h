// SPDX-License-Identifier: LGPL-2.1-or-later
// Corrects a separator's lines by their matches in the frames before and after.
#pragma once

#include <array>
#include <span>

#include "composite/comb/gate_network.h"
#include "composite/comb/separator.h"
#include "composite/comb/terms.h"
#include "composite/motion/field_motion.h"

namespace atv::motion {

// Written by tools/fit/motion.py.
extern const std::span<const separator::Layer> kNtscNetwork, kPalNetwork;

// One thread at a time. Never allocates once built.
class Follower {
 public:
  // It corrects the lines of `separator`, which must outlive it.
  Follower(const RasterFormat& format, int columns, separator::Separator& separator);
  Follower(const Follower&) = delete;  // It points into itself.
  Follower& operator=(const Follower&) = delete;

  // Call before the separator's next kBlockLines lines, the first of which is a multiple of that.
  void start_blocks(const FieldMotion& motion, const FieldSubcarrier& subcarrier,
                    int first_line) noexcept;
  // Call after each of them.
  void correct_line() noexcept;

  // For tools/fit, in place of correct_line(): the network's inputs, and the terms that it gates.
  void examine_line() noexcept;
  std::span<const CellValues* const> inputs() const { return inputs_.items(); }
  std::span<const separator::GatedTerm> terms() const { return terms_.items(); }

 private:
  static constexpr int kMismatchLines = kBlockLines + 2;  // With one above and one below.

  // What is known of the blocks' matches in one frame, besides their Relation.
  struct Side {
    std::array<Int16Rows, kPlanes> shifted;
    std::array<CellValues, kMismatchLines> mismatches;
    CellValues between_lines, separable, block_mismatch, precision;
    CellRow low_colour_change, low_error;
  };

  void shift_blocks(const FieldMotion& motion, int side) noexcept;
  void relate_blocks(const FieldMotion& motion, int column) noexcept;
  void wire() noexcept;

  separator::Separator& separator_;
  int cells_;
  separator::GateNetwork network_;

  const FieldSubcarrier* subcarrier_ = nullptr;
  int first_line_ = 0, line_in_blocks_ = 0;

  std::array<Side, 2> sides_;
  std::array<Relation, 2> relations_;
  std::array<Evidence, 2> evidence_;
  Int16Rows shifted_luma_;
  CellRow joint_error_, low_joint_error_, zeros_, scratch_;
  CellValues joint_separable_;

  separator::ShortList<separator::EnergyTask, separator::kMaxEnergiesAtOnce> energy_tasks_;
  std::array<CellValues, separator::kMaxEnergiesAtOnce> energies_;
  separator::ShortList<const CellValues*, separator::kMaxLayerWidth> inputs_;
  separator::ShortList<separator::GatedTerm, separator::kMaxLayerWidth> terms_;
};

}  // namespace atv::motion
