// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/pictures/picture_reader.h"

#include <bit>
#include <cmath>
#include <string>

#include "core/dsp/row_kernels.h"
#include "core/error.h"

namespace atv {
namespace {

// The pixels that make the frame's nominal shape.
constexpr int kNominalWidth = 704;

// The part of the frame that a picture covers along one axis, and the part of the picture shown.
struct Placement {
  int first, count;
  int source_first, source_count;
  int overhang = 0;

  bool covers(int index) const { return first <= index && index < first + count + overhang; }
  double step() const { return static_cast<double>(source_count) / count; }
  double source_position(int index) const {
    return source_first + (index - first + 0.5) * step() - 0.5;
  }
};

struct Fit {
  Placement x, y;
};

Fit fit_picture(const PictureLayout& layout, int rows) {
  Fit fit{{0, kPictureWidth, 0, layout.width}, {0, rows, 0, layout.height}};
  if (layout.fills_frame()) {
    // Rows 4 to 483; the usual bottom-first order then puts row 5 on line 23, where it belongs.
    if (layout.height == 486) fit.y = {0, rows, 4, 480};
    return fit;
  }

  const double relative_width = layout.aspect() / (layout.wide_frame ? 16.0 / 9 : 4.0 / 3);
  const auto even = [](double size) {
    return std::max(2, 2 * static_cast<int>(std::lround(size / 2)));
  };
  fit.x.count = even(kNominalWidth * std::min(relative_width, 1.0));
  fit.y.count = even(rows / std::max(relative_width, 1.0));
  fit.x.first = (kPictureWidth - fit.x.count) / 2;
  fit.y.first = (rows - fit.y.count) / 4 * 2;  // Even, so that fields keep their parity.
  return fit;
}

// Where a plane's samples lie among the picture's pixels.
Grid plane_grid(int pixels, int step, bool cosited) {
  return {(pixels + step - 1) / step, cosited ? 0.0 : (step - 1) / 2.0, static_cast<double>(step)};
}

Grid field_grid(const Grid& rows, int parity) {
  return {(rows.count + 1 - parity) / 2, rows.first + parity * rows.step, 2 * rows.step};
}

Kernel scaling_kernel(double step, bool subsampled) {
  // Links carry less colour than any subsampling keeps, so straight lines between samples will do.
  if (subsampled && step <= 0.5) return {1.0, [](double x) { return 1 - std::abs(x); }};
  return resampling_kernel(step, 3, 3.0);
}

// The taps that place one axis of a plane on `count` frame samples; none where there is border.
std::vector<Taps> placement_taps(const Placement& placement, int count, const Grid& samples,
                                 bool subsampled, double gain) {
  const Kernel kernel = scaling_kernel(placement.step() / samples.step, subsampled);
  std::vector<Taps> taps(count);
  for (int index = 0; index < count; ++index) {
    if (!placement.covers(index)) continue;
    const double position = (placement.source_position(index) - samples.first) / samples.step;
    taps[index] = taps_at(position, samples.count, kernel, gain);
  }
  return taps;
}

std::optional<CodeScaler> scaler_for(const Taps& taps, const PictureLayout& layout, int plane) {
  std::vector<double> weights(taps.weights.begin(), taps.weights.end());
  for (double& weight : weights) weight *= kInt16Units[plane];
  // A span takes up most of the codes that there are.
  const auto bits =
      static_cast<int>(std::bit_width(static_cast<unsigned>(layout.span_codes[plane])));
  return CodeScaler::make(weights, static_cast<int>(layout.zero_codes[plane]),
                          layout.wide_samples ? bits : 8);
}

}  // namespace

PictureReader::PictureReader(const PictureLayout& layout, const Scan& scan)
    : layout_(layout), picture_rows_(scan.picture_rows) {
  if (std::min(layout.width, layout.height) < 1 ||
      std::max(layout.width, layout.height) > kMaxPictureSide) {
    throw InvalidArgument("pictures may have 1 to " + std::to_string(kMaxPictureSide) +
                          " pixels on each side");
  }

  Fit fit = fit_picture(layout, picture_rows_);
  // One more row, for pictures that move up by one.
  if (fit.y.count == picture_rows_) fit.y.overhang = 1;

  direct_ = layout.width == kPictureWidth && fit.x.count == kPictureWidth &&
            layout.matrix == PictureLayout{}.matrix;

  for (int plane = 0; plane < (layout.grey ? 1 : 3); ++plane) {
    const int step_x = plane == kLuma ? 1 : layout.chroma_step_x;
    const int step_y = plane == kLuma ? 1 : layout.chroma_step_y;
    const Grid columns = plane_grid(layout.width, step_x, layout.chroma_cosited_x);
    const Grid rows = plane_grid(layout.height, step_y, layout.chroma_cosited_y);

    PlaneFit& plane_fit = fits_[plane];
    plane_fit.width = columns.count;
    plane_fit.has_fields = rows.count > 1;
    const int parity_of_bottom = plane_fit.has_fields ? 1 : 0;
    const std::array grids{rows, field_grid(rows, 0), field_grid(rows, parity_of_bottom)};
    for (int field = 0; field < 3; ++field) {
      for (const Taps& taps : placement_taps(fit.y, picture_rows_ + 1, grids[field], step_y > 1,
                                             1 / layout.span_codes[plane])) {
        plane_fit.rows[field].push_back({taps, scaler_for(taps, layout, plane)});
      }
    }

    if (!direct_) {
      plane_fit.columns = {columns.count, placement_taps(fit.x, kPictureWidth, columns, false, 1)};
    } else if (plane != kLuma) {
      chroma_grid_ = columns;
    }
  }

  if (!direct_) {
    source_rows_ = FloatRows(layout.width, kMaxRows);
    scaled_rows_ = FloatRows(kPictureWidth, 3 * kMaxRows);
  }
  unrounded_rows_ = FloatRows(kPictureWidth, direct_ ? 1 : 3 * kMaxRows);
}

const PictureReader::RowTaps& PictureReader::taps_of(const PictureSource& source, int plane,
                                                     int row) const noexcept {
  const int parity = row & 1;
  const int nearest = std::clamp(row, parity, picture_rows_ - 2 + parity);
  return fits_[plane].rows[static_cast<int>(source.field)][nearest + source.bottom_field_first];
}

template <typename Sample>
Plane<const Sample> PictureReader::rows_under(const Taps& taps, const PictureSource& source,
                                              int plane) const noexcept {
  const Plane<const std::uint8_t> bytes = source.planes[plane];
  const int row_step = source.field == SourceField::kWholeFrame ? 1 : 2;
  const int top_row = source.field == SourceField::kBottom && fits_[plane].has_fields ? 1 : 0;
  return {reinterpret_cast<const Sample*>(bytes.row(top_row + row_step * taps.first).data()),
          row_step * bytes.stride / static_cast<int>(sizeof(Sample))};
}

// In Highway: with ORC 0.4.33 here and in the matrix, an encoder takes over a quarter longer on
// 1280x720 pictures.
void PictureReader::mix_row(const PictureSource& source, int plane, int row,
                            float* out) const noexcept {
  const Taps& taps = taps_of(source, plane, row);
  const auto offset = static_cast<float>(-layout_.zero_codes[plane] / layout_.span_codes[plane]);
  const auto target = std::span(out, fits_[plane].width);
  if (taps.weights.empty()) {
    std::ranges::fill(target, 0.0F);
  } else if (layout_.wide_samples) {
    mix_rows(rows_under<std::uint16_t>(taps, source, plane), taps.weights, offset, target);
  } else {
    mix_rows(rows_under<std::uint8_t>(taps, source, plane), taps.weights, offset, target);
  }
}

void PictureReader::mix_plane(const PictureSource& source, int plane, int first_row,
                              Plane<float> out) noexcept {
  for (int y = 0; y < out.height; ++y) mix_row(source, plane, first_row + 2 * y, out.row(y).data());
}

void PictureReader::scale_row(const PictureSource& source, int plane, int row,
                              std::span<std::int16_t> out) noexcept {
  const RowTaps& taps = taps_of(source, plane, row);
  if (!taps.scaler) {
    mix_row(source, plane, row, unrounded_rows_.row(0).data());
    to_int16(unrounded_rows_.row(0).data(), kInt16Units[plane], out);
  } else if (layout_.wide_samples) {
    taps.scaler->apply(rows_under<std::uint16_t>(taps, source, plane), out);
  } else {
    taps.scaler->apply(rows_under<std::uint8_t>(taps, source, plane), out);
  }
}

void PictureReader::read_int16(const PictureSource& source, int first_row, int count,
                               const Int16PictureRows& out) noexcept {
  PictureRows unrounded;
  if (!direct_) {
    for (int plane = 0; plane < 3; ++plane) {
      if (out[plane].data != nullptr)
        unrounded[plane] = unrounded_rows_.rows(plane * kMaxRows, count);
    }
    read(source, first_row, count, unrounded);
  }

  for (int plane = 0; plane < 3; ++plane) {
    if (out[plane].data == nullptr) continue;
    for (int y = 0; y < count; ++y) {
      if (!direct_) {
        to_int16(unrounded[plane].row(y).data(), kInt16Units[plane], out[plane].row(y));
      } else if (layout_.grey && plane != kLuma) {
        std::ranges::fill(out[plane].row(y), 0);
      } else {
        scale_row(source, plane, first_row + 2 * y, out[plane].row(y));
      }
    }
  }
}

void PictureReader::read(const PictureSource& source, int first_row, int count,
                         const PictureRows& out) noexcept {
  const auto first_rows = [count](Plane<float> plane) {
    plane.height = count;
    return plane;
  };
  const int planes = layout_.grey ? 1 : 3;
  const bool mixes_planes = layout_.matrix != PictureLayout{}.matrix;

  for (int plane = 0; plane < 3; ++plane) {
    if (out[plane].data == nullptr && !mixes_planes) continue;

    if (plane >= planes) {
      for (int y = 0; y < count; ++y) std::ranges::fill(out[plane].row(y), 0.0F);
    } else if (direct_) {
      mix_plane(source, plane, first_row, first_rows(out[plane]));
    } else {
      mix_plane(source, plane, first_row, source_rows_.rows(0, count));
      fits_[plane].columns.apply(
          source_rows_.rows(0, count),
          mixes_planes ? scaled_rows_.rows(plane * kMaxRows, count) : out[plane]);
    }
  }
  if (!mixes_planes) return;

  for (int y = 0; y < count; ++y) {
    const Plane<const float> values{scaled_rows_.row(y).data(),
                                    kMaxRows * scaled_rows_.view().stride};
    for (int component = 0; component < 3; ++component) {
      if (out[component].data == nullptr) continue;
      mix_rows(values, layout_.matrix[component], 0, out[component].row(y));
    }
  }
}

}  // namespace atv
