// SPDX-License-Identifier: LGPL-2.1-or-later
// Turns any planar picture into BT.601 rows: floats, with Y' in 0..1 and Cb and Cr in -0.5..0.5,
// or 16-bit fixed point.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "core/dsp/int16_rows.h"
#include "core/dsp/line_filter.h"
#include "core/dsp/plane.h"
#include "core/standards/standard.h"

namespace atv {

inline constexpr int kMaxPictureSide = 8192;

enum Component { kLuma, kCb, kCr };

// A picture's three planes as bytes. A grey picture has only the first.
using ConstPicturePlanes = std::array<Plane<const std::uint8_t>, 3>;

struct PictureLayout {
  int width = 0;
  int height = 0;
  Rational pixel_aspect{1, 1};
  bool wide_frame = false;  // The frame that it is fitted into is shown at 16:9, not 4:3.
  bool grey = false;
  bool wide_samples = false;  // Two bytes each.
  int chroma_step_x = 1;
  int chroma_step_y = 1;
  bool chroma_cosited_x = true;
  bool chroma_cosited_y = false;
  // Plane p's value is (code - zero_codes[p]) / span_codes[p].
  std::array<double, 3> zero_codes{16, 128, 128};
  std::array<double, 3> span_codes{219, 224, 224};
  // From the planes' values to BT.601 Y', Cb and Cr.
  std::array<std::array<float, 3>, 3> matrix{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};

  // 720x480, x486 and x576 do; other sizes are fitted into it with black borders.
  bool fills_frame() const {
    return width == kPictureWidth && (height == 480 || height == 486 || height == 576);
  }
  double aspect() const { return pixel_aspect.value() * width / height; }
};

// Which rows of a picture belong to the moment that is being read.
enum class SourceField { kWholeFrame, kTop, kBottom };

struct PictureSource {
  ConstPicturePlanes planes;
  SourceField field = SourceField::kWholeFrame;
  // Such pictures move up a row, which makes them top field first without loss.
  bool bottom_field_first = false;
};

// Views of FloatRows for each Component: 720 wide for luminance, and as wide as chroma_grid() for
// the others. A component whose view is left empty is not read.
using PictureRows = std::array<Plane<float>, 3>;

// The same in fixed point, in 1/128 of BT.601's 8-bit codes above black or grey. Luminance
// saturates at 117 % of white.
using Int16PictureRows = std::array<Plane<std::int16_t>, 3>;
// What stands there for 1, in each Component.
inline constexpr std::array kInt16Units{219 * 128, 224 * 128, 224 * 128};

class PictureReader {
 public:
  // The most rows that one call reads.
  static constexpr int kMaxRows = LineFilter::kRowGroup;

  PictureReader(const PictureLayout& layout, const Scan& scan);  // Throws std::invalid_argument.

  const PictureLayout& layout() const { return layout_; }

  // Where the colour differences that read() gives lie, in pixels. Subsampled ones are left so when
  // they can be, since encoders resample them anyway.
  const Grid& chroma_grid() const { return chroma_grid_; }

  // Reads `count` rows of one field: first_row, first_row + 2 and so on. Rows above and below the
  // frame repeat the field's nearest.
  void read(const PictureSource& source, int first_row, int count, const PictureRows& out) noexcept;

  // The same within 2, and saturated.
  void read_int16(const PictureSource& source, int first_row, int count,
                  const Int16PictureRows& out) noexcept;

 private:
  struct RowTaps : Taps {
    std::optional<CodeScaler> scaler;  // The same taps in fixed point, if they are short.
  };

  struct PlaneFit {
    int width = 0;
    bool has_fields = true;  // A plane of one row has not.
    // For each SourceField, the taps for frame rows 0 to picture_rows.
    std::array<std::vector<RowTaps>, 3> rows;
    LineFilter columns;
  };

  const RowTaps& taps_of(const PictureSource& source, int plane, int row) const noexcept;
  template <typename Sample>
  Plane<const Sample> rows_under(const Taps& taps, const PictureSource& source,
                                 int plane) const noexcept;
  void mix_row(const PictureSource& source, int plane, int row, float* out) const noexcept;
  void mix_plane(const PictureSource& source, int plane, int first_row, Plane<float> out) noexcept;
  void scale_row(const PictureSource& source, int plane, int row,
                 std::span<std::int16_t> out) noexcept;

  PictureLayout layout_;
  int picture_rows_;
  bool direct_;  // The planes need neither horizontal scaling nor a matrix.
  Grid chroma_grid_{kPictureWidth};
  std::array<PlaneFit, 3> fits_;
  FloatRows source_rows_, scaled_rows_;
  FloatRows unrounded_rows_;  // On their way to fixed point.
};

}  // namespace atv
