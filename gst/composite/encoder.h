// SPDX-License-Identifier: LGPL-2.1-or-later
// The composite encoder: NTSC, the PAL family, and monochrome of any width.
#pragma once

#include <functional>
#include <optional>

#include "core/dsp/line_filter.h"
#include "core/pictures/field_job.h"
#include "core/standards/sync.h"

namespace atv {

enum class ChromaBands { kEquiband, kIq };

struct EncoderOptions {
  ChromaBands chroma = ChromaBands::kEquiband;
  bool setup = true;   // Black above blanking, where the standard has that.
  bool notch = false;  // Traps luminance around the subcarrier.

  bool operator==(const EncoderOptions&) const = default;
};

// Fills `out` with every second picture row from `first_row`.
using LumaReader = std::function<void(int first_row, Plane<float> out)>;

// Keeps nothing from one field to the next. One thread at a time.
class CompositeEncoder {
 public:
  // A format without colour gives monochrome, whose notch lies at `notch_hz` if it has one.
  CompositeEncoder(const RasterFormat& format, const EncoderOptions& options, double notch_hz = 0);

  // New options take effect at a frame's first field. Allocates only when they or the picture's
  // chroma grid change. The raster may be Y/C. Monochrome sends what `read_luma` gives, if set.
  void encode(const FieldJob& job, const EncoderOptions& options, const LumaReader& read_luma = {});

 private:
  static constexpr int kRows = PictureReader::kMaxRows;

  void design_chroma_filters(const Grid& source);
  void write_blanking(const FieldJob& job, int line) const;
  void filter_chroma(int rows);
  void write_picture(const FieldJob& job, int row, int slot);

  RasterFormat format_;
  EncoderOptions options_;
  double notch_hz_;
  SyncLines syncs_;
  std::optional<BurstWriter> burst_;

  int first_column_;  // Of the picture, with the skirts of its blanking edges.
  Grid columns_;      // The picture's columns, in pixels.
  FloatRows gates_;   // For the first row, the others, and the last.
  int last_row_columns_;

  LineFilter luma_filter_;
  FloatRows luma_pixels_, luma_samples_;

  // Colour goes on two axes: U and V, or Q and I.
  Grid chroma_grid_;
  std::array<LineFilter, 2> chroma_filters_;
  FloatRows chroma_pixels_, turned_pixels_, chroma_samples_;
  FloatRows no_luma_;
  FloatRows waves_;  // The sine and the cosine of each column's angle.
};

}  // namespace atv
