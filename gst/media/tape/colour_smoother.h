// SPDX-License-Identifier: LGPL-2.1-or-later
// Takes noise and the next track's colour out of a tape's colour, by a filter fitted to each field,
// and by more where the picture is flat.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "core/dsp/iq.h"
#include "media/formats/formats.h"

namespace atv::media {

// Rows of U + jV, which one head played. In PAL, V changes sign from row to row.
struct ColourRows {
  ConstIqView cells;
  int width;
  std::span<const Complex> bursts;  // One for each row, and 0 where it has none.

  int count() const { return static_cast<int>(bursts.size()); }
};

class ColourSmoother {
 public:
  struct Layout {
    bool alternates;
    double cell_rate_hz;
    int burst_cell, first_picture_cell, end_picture_cell;
    std::array<int, 2> quiet_cells;  // In the sync.
    Passband band;
    int width, most_rows;
  };

  explicit ColourSmoother(const Layout& layout);

  // Finds the filter with the least error. The syncs show the noise and the burst shows the
  // crosstalk, so a clean tape keeps its detail. Returns the crosstalk, of the wanted colour.
  // The filter is linear, so for one of several `captures` it is the one that their mean needs.
  double fit(const ColourRows& rows, bool reduce_noise, int captures = 1) noexcept;
  // One row, after those above it. The two cells at each end are 0.
  void apply(const ColourRows& rows, int y, IqView out) noexcept;

 private:
  // A cell is compared with the mean of those that lie this far away in each direction.
  struct Step {
    int rows, cells;
  };
  // Those of one row. At the top and bottom, the rows on one side serve twice.
  struct Neighbours {
    std::array<int, 4> offsets;
    int count;
    float v_sign;

    Complex difference(ConstIqView cells, int at) const;
  };

  static constexpr int kSteps = 8;
  static constexpr int kReachCells = 2;
  static constexpr int kFlatRows = 4;  // To each side.

  int comb_rows() const { return layout_.alternates ? 2 : 1; }
  Neighbours neighbours(const ColourRows& rows, int y, const Step& step) const;
  double fit_weights(const ColourRows& rows, bool reduce_noise, int captures) noexcept;
  double noise_in_product(const Step& a, const Step& b) const;
  double noise_left_over_flat() const;
  void filter(const ColourRows& rows, int y, IqView out) const noexcept;
  void follow_noise(const ColourRows& rows, int y) noexcept;
  void flatten(int y, IqView out) noexcept;

  Layout layout_;
  std::array<Step, kSteps> steps_;
  std::array<double, kReachCells + 1> noise_likeness_{};  // Of cells this far apart in a row.
  std::array<float, kSteps> weights_{};

  // The power of a cell's noise near the row in hand, and the share of it that flattening
  // would take from the fitted filter's output. That is 0 without noise reduction.
  float noise_ = 0, noise_share_ = 0;
  IqBuffer filtered_, flat_;
  std::vector<float> powers_, nearby_, above_;
};

}  // namespace atv::media
