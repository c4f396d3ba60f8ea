// SPDX-License-Identifier: LGPL-2.1-or-later
// The field-sequential encoder: a monochrome raster, each of whose fields shows one primary.
#pragma once

#include "composite/encoder.h"
#include "core/standards/field_sequential.h"

namespace atv {

struct FscOptions {
  PrimaryOrder order = PrimaryOrder::kBlueGreenRed;
  bool setup = true;
};

// Field 1 of frame 0 is green. Keeps nothing from one field to the next. One thread at a time.
class FscEncoder {
 public:
  explicit FscEncoder(const RasterFormat& format);

  void encode(const FieldJob& job, const FscOptions& options);

 private:
  static constexpr int kRows = PictureReader::kMaxRows;

  void read_primary(const FieldJob& job, Primary primary, int first_row, Plane<float> out);

  CompositeEncoder monochrome_;
  std::vector<std::uint16_t> flag_;  // A whole line.

  Grid chroma_grid_;
  LineFilter chroma_filter_;
  FloatRows chroma_, pixels_;
};

}  // namespace atv
