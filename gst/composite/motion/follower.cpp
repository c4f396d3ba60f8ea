// SPDX-License-Identifier: LGPL-2.1-or-later
#include "composite/motion/follower.h"

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>

namespace atv::motion {
namespace {

using namespace separator;

constexpr int kBlockCells = 2 * kBlockWidth / kCellValues;

// How much of the residual is taken to be noise, against the error: for a solution that trusts
// both frames, and for one that must make do with either.
constexpr float kJointDamping = 0.01F;
constexpr float kLoneDamping = 0.25F;

// A real 2 by 2 matrix, row after row.
struct Matrix {
  Matrix transposed() const { return {a, c, b, d}; }
  float determinant() const { return a * d - b * c; }
  Matrix damped_inverse(float damping) const {
    const Matrix damped{a + damping, b, c, d + damping};
    const float scale = 1 / damped.determinant();
    return {scale * damped.d, -scale * b, -scale * c, scale * damped.a};
  }
  Matrix operator+(const Matrix& other) const {
    return {a + other.a, b + other.b, c + other.c, d + other.d};
  }
  Matrix operator*(const Matrix& other) const {
    return {a * other.a + b * other.c, a * other.b + b * other.d, c * other.a + d * other.c,
            c * other.b + d * other.d};
  }

  float a = 0, b = 0, c = 0, d = 0;
};

// Gives each of a block's cells these values.
template <int kRuns>
void set_block(Cells<kRuns>& row, int column, std::array<float, kRuns> values, int bits) {
  for (int run = 0; run < kRuns; ++run) {
    std::fill_n(row.run(run) + kBlockCells * column, kBlockCells, to_fixed(values[run], bits));
  }
}

void set_matrix(CellMatrices& row, int column, const Matrix& matrix) {
  set_block<4>(row, column, {matrix.a, matrix.b, matrix.c, matrix.d}, kMatrixBits);
}

void set_input(CellValues& row, int column, float value) {
  set_block<1>(row, column, {value}, kActivationBits);
}

// About the scale of log_energies().
float log_input(float power) { return std::log2(power) / 4; }

double phase_at(const LineSubcarrier& line, int column) { return line.phase + line.drift * column; }

}  // namespace

Follower::Follower(const RasterFormat& format, int columns, Separator& separator)
    : separator_(separator),
      cells_(Separator::padded_columns(columns) / kCellValues),
      shifted_luma_(Separator::padded_columns(columns) / 2, kMismatchLines) {
  for (Side& side : sides_) side.shifted.fill({shifted_luma_.view().width, kBlockLines});
  network_.load(format.colour->alternates ? kPalNetwork : kNtscNetwork);
  wire();
}

void Follower::wire() noexcept {
  const auto watch = [&](const RowSum& sum) {
    energy_tasks_.add({sum, &energies_[energy_tasks_.items().size()]});
  };
  const auto gate_and_watch_bands = [&](const CellRow& whole, const CellRow& low) {
    for (const RowSum& band : {RowSum(low, zeros_), RowSum(whole, low, kNegated)}) {
      terms_.add({band, &network_.gates()[terms_.items().size()]});
      watch(band);
    }
  };

  gate_and_watch_bands(joint_error_, low_joint_error_);
  for (int side = 0; side < 2; ++side) {
    const Evidence& frame = evidence_[side];
    gate_and_watch_bands(frame.error, sides_[side].low_error);
    gate_and_watch_bands(frame.colour_change, sides_[side].low_colour_change);
    watch({frame.detail_change, zeros_});
    watch({frame.unexplained, zeros_});
  }
  const auto& [before, after] = evidence_;
  watch({before.error, after.error, kNegated});
  watch({before.colour_change, after.colour_change, kNegated});
  watch({before.detail_change, after.detail_change, kNegated});
}

void Follower::shift_blocks(const FieldMotion& motion, int side_index) noexcept {
  const FieldMotion::Neighbour& neighbour = motion.neighbour(side_index);
  Side& side = sides_[side_index];
  if (neighbour.subcarrier == nullptr) {
    // The network knows it as a cut.
    for (CellValues& line : side.mismatches) std::fill_n(line.run(), cells_, 2 << kActivationBits);
    return;
  }

  const BlockGrid<BlockMotion>& blocks = neighbour.search.blocks();
  for (int column = 0; column < blocks.columns(); ++column) {
    const int x = column * kBlockWidth;
    const Shift shift = blocks(column, first_line_ / kBlockLines).shift;
    const auto shift_into = [&](const FieldPlane& plane, int line, Int16Rows& rows) {
      Plane<std::int16_t> out = rows.view();
      out.data += x;
      shift_block(plane, x, line, shift, out);
    };
    for (int n = 0; n < kPlanes; ++n) shift_into(neighbour.planes[n], first_line_, side.shifted[n]);
    shift_into(neighbour.luma.levels[0], first_line_ - 1, shifted_luma_);
  }
  for (int n = 0; n < kMismatchLines; ++n) {
    load_mismatch(cells_, shifted_luma_.row(n).data(),
                  motion.coarse_luma().at(0, first_line_ - 1 + n), scratch_);
    log_energies(cells_, std::array{EnergyTask{{scratch_, zeros_}, &side.mismatches[n]}});
  }
}

void Follower::relate_blocks(const FieldMotion& motion, int column) noexcept {
  const int middle_line = first_line_ + kBlockLines / 2;
  const int middle_column = (2 * column + 1) * kBlockWidth;
  const LineSubcarrier& own = subcarrier_->lines[middle_line];

  std::array<const BlockMotion*, 2> blocks{};
  bool moves = false;
  for (int side = 0; side < 2; ++side) {
    if (motion.neighbour(side).subcarrier == nullptr) continue;
    blocks[side] = &motion.neighbour(side).search.blocks()(column, first_line_ / kBlockLines);
    moves = moves || blocks[side]->shift != Shift{};
  }

  std::array<Matrix, 2> forward;
  for (int side = 0; side < 2; ++side) {
    Relation& relation = relations_[side];
    const BlockMotion block = blocks[side] != nullptr ? *blocks[side] : BlockMotion{.energy = 1};
    // The comb across frames has already made the best of a still.
    set_block<1>(relation.followed, column, {blocks[side] != nullptr && moves ? -1.0F : 0.0F}, 0);

    if (blocks[side] != nullptr) {
      const int line = std::clamp(middle_line + static_cast<int>(std::lrint(block.shift.y)), 0,
                                  motion.coarse_luma().lines() - 1);
      const LineSubcarrier& other = motion.neighbour(side).subcarrier->lines[line];
      const auto shift_turn = std::polar(1.0F, std::numbers::pi_v<float> * block.shift.x);
      const auto gained =
          static_cast<float>(phase_at(own, middle_column) - phase_at(other, middle_column));
      const auto turn = std::polar(1.0F, gained) * std::conj(shift_turn);
      const auto v_sign = static_cast<float>(own.v_sign * other.v_sign);
      forward[side] = {1 - turn.real(), turn.imag(), -turn.imag(), v_sign - turn.real()};
      set_block<2>(relation.shift_turn, column, {shift_turn.real(), shift_turn.imag()},
                   kPhasorBits);
      set_block<2>(relation.error_turn, column, {turn.real(), turn.imag()}, kPhasorBits);
      set_block<1>(relation.v_signs, column, {v_sign}, 0);
    }

    const Matrix& to_residual = forward[side];
    const Matrix square = to_residual.transposed() * to_residual;
    set_matrix(relation.forward, column, to_residual);
    set_matrix(relation.alone, column,
               square.damped_inverse(kLoneDamping) * to_residual.transposed());
    set_input(sides_[side].between_lines, column,
              4 * std::abs(block.shift.y - std::rint(block.shift.y)));
    set_input(sides_[side].separable, column, log_input(square.a + square.d + kJointDamping));
    set_input(sides_[side].block_mismatch, column, log_input(block.energy) + 2);
    set_input(sides_[side].precision, column, log_input(std::max(block.slopes.xx, 0.0F) + 1) - 2);
  }

  const Matrix square = forward[0].transposed() * forward[0] + forward[1].transposed() * forward[1];
  const Matrix inverse = square.damped_inverse(kJointDamping);
  for (int side = 0; side < 2; ++side) {
    set_matrix(relations_[side].jointly, column, inverse * forward[side].transposed());
  }
  set_input(joint_separable_, column, -log_input(inverse.a + inverse.d));
}

void Follower::start_blocks(const FieldMotion& motion, const FieldSubcarrier& subcarrier,
                            int first_line) noexcept {
  subcarrier_ = &subcarrier;
  first_line_ = first_line;
  line_in_blocks_ = 0;
  for (int side = 0; side < 2; ++side) shift_blocks(motion, side);
  for (int column = 0; column < cells_ / kBlockCells; ++column) relate_blocks(motion, column);
}

void Follower::examine_line() noexcept {
  const int line = line_in_blocks_++;
  const Separator::Result result = separator_.result();
  std::array<PlaneRows, 2> shifted;
  for (int n = 0; n < 2 * kPlanes; ++n) {
    shifted[n / kPlanes][n % kPlanes] = sides_[n / kPlanes].shifted[n % kPlanes].row(line).data();
  }
  weigh_frames(cells_,
               {result.wide, result.shown, result.subtracted, result.carrier,
                subcarrier_->lines[first_line_ + line].v_sign},
               shifted, relations_, evidence_, joint_error_);

  const auto find_low_band = [&](const CellRow& whole, CellRow& low) {
    halve_band(cells_, whole, 1, scratch_, nullptr, nullptr);
    halve_band(cells_, scratch_, 2, low, nullptr, nullptr);
  };
  find_low_band(joint_error_, low_joint_error_);
  for (int side = 0; side < 2; ++side) {
    find_low_band(evidence_[side].error, sides_[side].low_error);
    find_low_band(evidence_[side].colour_change, sides_[side].low_colour_change);
  }
  log_energies(cells_, energy_tasks_.items());

  inputs_ = {};
  for (const EnergyTask& task : energy_tasks_.items()) inputs_.add(task.out);
  for (const Side& side : sides_) {
    for (int n = 0; n < 3; ++n) inputs_.add(&side.mismatches[line + n]);
    for (const CellValues* input :
         {&side.between_lines, &side.separable, &side.block_mismatch, &side.precision}) {
      inputs_.add(input);
    }
  }
  inputs_.add(&joint_separable_);
  for (const CellValues& unit : result.hidden_layer) inputs_.add(&unit);
}

void Follower::correct_line() noexcept {
  examine_line();
  network_.run(cells_, inputs());
  separator_.correct(terms());
}

}  // namespace atv::motion
