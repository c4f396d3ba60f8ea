// SPDX-License-Identifier: LGPL-2.1-or-later
// The composite encoder: NTSC, the PAL family, and monochrome of any width.
#pragma once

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

// Keeps nothing from one field to the next. One thread at a time.
class CompositeEncoder {
 public:
  // A format without colour gives monochrome.
  CompositeEncoder(const RasterFormat& format, const EncoderOptions& options);

  // New options take effect at a frame's first field. Allocates only when they or the picture's
  // chroma grid change.
  void encode(const FieldJob& job, const EncoderOptions& options);

 private:
  static constexpr int kRows = PictureReader::kMaxRows;

  void design_chroma_filters(const Grid& source);
  void write_blanking(const FieldJob& job, int line) const;
  void filter_chroma(int rows);
  void write_picture(const FieldJob& job, int row, int slot);

  RasterFormat format_;
  EncoderOptions options_;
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
  FloatRows waves_;  // The sine and the cosine of each column's angle.
};

}  // namespace atv
