// SPDX-License-Identifier: LGPL-2.1-or-later
#include "media/tape/colour_smoother.h"

#include <cmath>
#include <numbers>

#include "core/dsp/equations.h"
#include "core/dsp/filter_bank.h"
#include "core/dsp/row_kernels.h"
#include "media/formats/shaping.h"

namespace atv::media {
namespace {

// Steps. Neither crosstalk nor what every line shares shows over the second.
constexpr int kComb = 0;
constexpr int kDeaf = 2;
constexpr int kCellStride = 13;
constexpr double kStepRidge =
    0.02;  // Keeps steps that say the same from pulling against each other.

// Of the noise. The rest allows for error in its estimate, and keeps the equations solvable.
constexpr double kMostStackedAway = 0.9;

// Detail is measured over so many cells of two rows, and kept as far as it exceeds the noise.
constexpr int kDetailCells = 7;
constexpr float kNoiseFollowing = 0.04F;  // For each row.

// Deaf to the next track, in NTSC and in PAL.
float flat_weight(int rows_away, int reach) {
  return (std::abs(rows_away) == reach ? 0.25F : 0.5F) / static_cast<float>(reach);
}

double dot(Complex a, Complex b) { return a.real() * b.real() + a.imag() * b.imag(); }

}  // namespace

ColourSmoother::ColourSmoother(const Layout& layout)
    : layout_(layout),
      filtered_(layout.width * layout.most_rows),
      flat_(layout.width),
      powers_(layout.width + kDetailCells),
      nearby_(layout.width),
      above_(layout.width) {
  const int comb = comb_rows();
  const int odd = layout.alternates ? 1 : 3;
  steps_ = {{{comb, 0},
             {odd, 0},
             {2 * comb, 0},
             {0, 1},
             {0, 2},
             {comb, 1},
             {3 * comb, 0},
             {4 * comb, 0}}};

  constexpr int kPoints = 64;
  for (int point = 0; point < kPoints; ++point) {
    const double hz = (point + 0.5) * layout.band.high_stop_hz / kPoints;
    const double power = std::pow(gain_in(layout.band, hz), 2);
    for (int cells = 0; cells <= kReachCells; ++cells) {
      noise_likeness_[cells] +=
          power * std::cos(2 * std::numbers::pi * hz * cells / layout.cell_rate_hz);
    }
  }
  for (int cells = kReachCells; cells >= 0; --cells) noise_likeness_[cells] /= noise_likeness_[0];
}

ColourSmoother::Neighbours ColourSmoother::neighbours(const ColourRows& rows, int y,
                                                      const Step& step) const {
  const int count = rows.count();
  const int up = y >= step.rows ? -step.rows : y + step.rows < count ? step.rows : 0;
  const int down = y + step.rows < count ? step.rows : up;
  const int above = up * rows.width, below = down * rows.width;
  return {{above - step.cells, below + step.cells, above + step.cells, below - step.cells},
          step.rows != 0 && step.cells != 0 ? 4 : 2,
          layout_.alternates && up % 2 != 0 ? -1.0F : 1.0F};
}

Complex ColourSmoother::Neighbours::difference(ConstIqView cells, int at) const {
  const auto mean = [&](const float* own) {
    const float two = own[offsets[0]] + own[offsets[1]];
    return count == 2 ? two / 2 : (two + own[offsets[2]] + own[offsets[3]]) / 4;
  };
  return cells[at] - Complex(mean(&cells.i[at]), v_sign * mean(&cells.q[at]));
}

// What noise of unit power adds to the product of two steps' differences.
double ColourSmoother::noise_in_product(const Step& a, const Step& b) const {
  const auto likeness = [&](int cells) {
    return std::abs(cells) <= kReachCells ? noise_likeness_[std::abs(cells)] : 0;
  };
  const auto with_own = [&](const Step& step) { return step.rows == 0 ? likeness(step.cells) : 0; };
  const double along_rows = (likeness(a.cells - b.cells) + likeness(a.cells + b.cells)) / 2;
  const double same_rows = a.rows != b.rows ? 0 : a.rows == 0 ? 1 : 0.5;
  return 1 - with_own(a) - with_own(b) + same_rows * along_rows;
}

// The weights w minimise the power of (unwanted - the sum of w * difference). That needs the
// products of the differences, which the picture gives, and of each with what is unwanted, which a
// model gives.
double ColourSmoother::fit_weights(const ColourRows& rows, bool reduce_noise,
                                   int captures) noexcept {
  const Step& deaf = steps_[kDeaf];
  Equations<kSteps> equations;
  std::array<double, kSteps> with_own{};
  double noise = 0, burst = 0, beat = 0, power = 0, lines = 0, cells = 0;
  for (int y = deaf.rows; y + deaf.rows < rows.count(); ++y) {
    const auto near = rows.bursts.subspan(y - deaf.rows, 2 * deaf.rows + 1);
    if (std::ranges::find(near, Complex()) != near.end()) continue;
    const int start = y * rows.width;
    std::array<Neighbours, kSteps> around;
    for (int k = 0; k < kSteps; ++k) around[k] = neighbours(rows, y, steps_[k]);
    const auto power_of = [&](int k, int cell) {
      return std::norm(around[k].difference(rows.cells, start + cell));
    };
    // Such a difference has one and a half times the power of the noise.
    for (const int cell : layout_.quiet_cells) noise += power_of(kDeaf, cell) / 3;
    burst += std::norm(rows.cells[start + layout_.burst_cell]);
    beat += power_of(kComb, layout_.burst_cell) - power_of(kDeaf, layout_.burst_cell);
    ++lines;
    for (int cell = layout_.first_picture_cell + 4 * y % kCellStride;
         cell < layout_.end_picture_cell; cell += kCellStride, ++cells) {
      const Complex own = rows.cells[start + cell];
      std::array<Complex, kSteps> differences;
      for (int k = 0; k < kSteps; ++k)
        differences[k] = around[k].difference(rows.cells, start + cell);
      power += std::norm(own);
      for (int k = 0; k < kSteps; ++k) {
        with_own[k] += dot(own, differences[k]);
        for (int j = k; j < kSteps; ++j)
          equations.matrix[k][j] += dot(differences[k], differences[j]);
      }
    }
  }
  weights_ = {};
  noise_ = 0;
  if (cells == 0) return 0;

  const double crosstalk =
      std::clamp(beat / 4 / std::max(burst - noise - beat / 4, 1e-30), 0.0, 1.0);
  noise_ = static_cast<float>(noise / lines);
  noise *= cells / lines;
  const double other_track = crosstalk / (1 + crosstalk) * std::max(power - noise, 0.0);
  const double stacked_away = reduce_noise ? kMostStackedAway * (1 - 1.0 / captures) : 0;
  for (int k = 0; k < kSteps; ++k) {
    const Step& step = steps_[k];
    const double of_noise = noise * (1 - (step.rows == 0 ? noise_likeness_[step.cells] : 0));
    // The other track's colour turns half a cycle over the comb's rows.
    const double turn = std::cos(std::numbers::pi * step.rows / comb_rows());
    const double of_other =
        turn > 0.5 ? crosstalk / (1 + crosstalk) * std::max(with_own[k] - of_noise, 0.0)
                   : (1 - turn) * other_track;
    equations.values[k] = (1 - stacked_away) * of_noise + of_other;
    equations.matrix[k][k] = equations.matrix[k][k] * (1 + kStepRidge) + 1e-30;
    for (int j = k; j < kSteps && stacked_away > 0; ++j)
      equations.matrix[k][j] -= stacked_away * noise * noise_in_product(step, steps_[j]);
  }
  if (reduce_noise) {
    equations.solve();
    std::ranges::copy(equations.values, weights_.begin());
  }
  // Without noise reduction, or if the model cannot be right, the comb serves alone.
  if (!reduce_noise ||
      !std::ranges::all_of(weights_, [](float weight) { return std::abs(weight) < 1; })) {
    weights_ = {
        static_cast<float>(std::min(2 * other_track / equations.matrix[kComb][kComb], 0.5))};
  }
  return std::sqrt(crosstalk);
}

double ColourSmoother::fit(const ColourRows& rows, bool reduce_noise, int captures) noexcept {
  const double crosstalk = fit_weights(rows, reduce_noise, captures);
  noise_share_ = reduce_noise ? static_cast<float>(noise_left_over_flat()) : 0;
  std::ranges::fill(above_, noise_ * noise_share_);
  for (int y = 0; y < rows.count(); ++y)
    filter(rows, y, filtered_.view().subspan(y * rows.width, rows.width));
  return crosstalk;
}

double ColourSmoother::noise_left_over_flat() const {
  constexpr int kMostRows = 8 + kFlatRows;
  std::array<std::array<double, 2 * kReachCells + 1>, 2 * kMostRows + 1> taps{};
  const auto tap = [&](int rows, int cells) -> double& {
    return taps[kMostRows + rows][kReachCells + cells];
  };
  const auto add = [&](int rows, int cells, double weight) {
    tap(rows, cells) += weight;
    for (int away = -kFlatRows; away <= kFlatRows; ++away)
      tap(rows + away, cells) -= weight * flat_weight(away, kFlatRows);
  };
  add(0, 0, 1);
  for (int k = 0; k < kSteps; ++k) {
    add(0, 0, -weights_[k]);
    for (const int rows : {-steps_[k].rows, steps_[k].rows}) {
      for (const int cells : {-steps_[k].cells, steps_[k].cells}) add(rows, cells, weights_[k] / 4);
    }
  }
  double share = 0;
  for (const auto& row : taps) {
    for (int a = 0; a < std::ssize(row); ++a) {
      for (int b = std::max(a - kReachCells, 0); b <= std::min(a + kReachCells, 2 * kReachCells);
           ++b)
        share += row[a] * row[b] * noise_likeness_[std::abs(a - b)];
    }
  }
  return share;
}

void ColourSmoother::follow_noise(const ColourRows& rows, int y) noexcept {
  const Neighbours deaf = neighbours(rows, y, steps_[kDeaf]);
  for (const int cell : layout_.quiet_cells) {
    // A dropout in the sync says nothing of the rows after it.
    const float power =
        std::min(std::norm(deaf.difference(rows.cells, y * rows.width + cell)) / 1.5F, 6 * noise_);
    noise_ += kNoiseFollowing / 2 * (power - noise_);
  }
}

// One filter for a whole field must spare its edges. So wherever its output differs by no more than
// noise from a plain mean of the rows around, that mean takes its place.
void ColourSmoother::flatten(int y, IqView out) noexcept {
  std::array<std::pair<int, float>, 2 * kFlatRows + 1> u_terms, v_terms;
  for (int away = -kFlatRows; away <= kFlatRows; ++away) {
    const float weight = flat_weight(away, kFlatRows);
    u_terms[away + kFlatRows] = {away * layout_.width, weight};
    v_terms[away + kFlatRows] = {away * layout_.width,
                                 layout_.alternates && away % 2 != 0 ? -weight : weight};
  }
  const ConstIqView own = filtered_.view().subspan(y * layout_.width);
  const IqView flat = flat_.view();
  sparse_filter(own.i.data(), u_terms, flat.i);
  sparse_filter(own.q.data(), v_terms, flat.q);
  for (std::size_t n = 0; n < out.size(); ++n) {
    const float i = out.i[n] -= flat.i[n], q = out.q[n] -= flat.q[n];
    powers_[n + kDetailCells / 2] = i * i + q * q;
  }
  std::array<float, kDetailCells> mean{};
  mean.fill(1.0F / kDetailCells);
  filter_row(powers_.data(), mean, 1e-30F, nearby_);
  const float noise = noise_ * noise_share_;
  for (std::size_t n = 0; n < out.size(); ++n)
    above_[n] = std::max(1 - 2 * noise / (nearby_[n] + above_[n]), 0.0F);
  for (const auto& [to, base] : {std::pair(out.i, flat.i), {out.q, flat.q}}) {
    for (std::size_t n = 0; n < to.size(); ++n) to[n] = base[n] + above_[n] * to[n];
  }
  std::swap(nearby_, above_);
}

void ColourSmoother::filter(const ColourRows& rows, int y, IqView out) const noexcept {
  std::array<std::pair<int, float>, 1 + 4 * kSteps> u_terms{{{0, 1.0F}}}, v_terms = u_terms;
  std::size_t count = 1;
  for (int k = 0; k < kSteps; ++k) {
    const Neighbours near = neighbours(rows, y, steps_[k]);
    v_terms[0].second = u_terms[0].second -= weights_[k];
    for (int n = 0; n < near.count; ++n, ++count) {
      u_terms[count] = {near.offsets[n], weights_[k] / static_cast<float>(near.count)};
      v_terms[count] = {near.offsets[n], near.v_sign * u_terms[count].second};
    }
  }
  const ConstIqView own = rows.cells.subspan(y * rows.width + kReachCells);
  out = out.subspan(kReachCells, rows.width - 2 * kReachCells);
  sparse_filter(own.i.data(), std::span(u_terms).first(count), out.i);
  sparse_filter(own.q.data(), std::span(v_terms).first(count), out.q);
}

void ColourSmoother::apply(const ColourRows& rows, int y, IqView out) noexcept {
  const ConstIqView own = filtered_.view().subspan(y * rows.width, rows.width);
  std::ranges::copy(own.i, out.i.begin());
  std::ranges::copy(own.q, out.q.begin());
  if (noise_share_ == 0 || y < kFlatRows || y + kFlatRows >= rows.count()) return;
  follow_noise(rows, y);
  flatten(y, out);
}

}  // namespace atv::media
