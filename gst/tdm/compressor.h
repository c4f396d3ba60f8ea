// SPDX-License-Identifier: LGPL-2.1-or-later
// Pictures to time-compressed components.
#pragma once

#include "core/compressed/reference_line.h"
#include "core/dsp/int16_filter.h"
#include "core/pictures/field_job.h"
#include "core/standards/sync.h"

namespace atv {

// Vertical, on the colour differences, before every other line of each is dropped.
enum class PreFilter { kFiveLine, kNone, kTwoLine, kThreeLine, kSevenLine };

struct CompressorOptions {
  Alternation alternation = Alternation::kContinuous;
  PreFilter pre_filter = PreFilter::kFiveLine;
};

// Keeps no picture from one field to the next. One thread at a time.
class Compressor {
 public:
  explicit Compressor(const RasterFormat& format);  // Throws std::invalid_argument.

  const RasterFormat& format() const { return layout_.format; }

  // New options take effect at a frame's first field. Allocates only when the picture's chroma grid
  // changes.
  void encode(const FieldJob& job, const CompressorOptions& options);

 private:
  static constexpr int kRows = PictureReader::kMaxRows;
  static constexpr int kReach = 3;  // Of the pre-filters, in field lines.
  static constexpr int kRingRows = 2 * kRows;
  static_assert(kRingRows >= kRows + 2 * kReach);

  static int ring_row(int row);

  void design_chroma_filter(const Grid& source);
  void write_blanking(const FieldJob& job, const Sequence& sequence) const;
  void read_rows(const FieldJob& job, int first, int count);
  void write_chroma(const FieldJob& job, const Sequence& sequence, int first, int count);

  LineLayout layout_;
  CompressorOptions options_;
  SyncLines syncs_;
  ReferenceLines reference_lines_;
  SegmentJoiner joiner_;
  int headroom_codes_;

  Int16Rows luma_pixels_;
  Grid source_grid_;
  Int16Filter chroma_filter_;
  std::array<Int16Rows, 2> rings_;  // The latest rows of Cb and of Cr.
  Int16Rows filtered_pixels_;
};

}  // namespace atv
