// SPDX-License-Identifier: LGPL-2.1-or-later
// The SECAM encoder: a monochrome raster, to which each line's subcarrier is added.
#pragma once

#include "composite/encoder.h"
#include "composite/secam/modulator.h"

namespace atv {

enum class SecamIdentification { kLine, kField, kBoth };

struct SecamEncoderOptions {
  SecamIdentification identification = SecamIdentification::kLine;
  bool notch = true;  // Traps luminance around the subcarrier, except in a Y/C raster.
};

// Keeps nothing from one field to the next. One thread at a time.
class SecamEncoder {
 public:
  SecamEncoder();

  void encode(const FieldJob& job, const SecamEncoderOptions& options);

 private:
  static constexpr int kRows = kGroupLines;
  static_assert(kRows <= PictureReader::kMaxRows);

  void design_filter(const Grid& source);
  void add_line(const FieldJob& job, int line, int slot, int gate);
  void add_field_identification(const FieldJob& job);
  void add_picture(const FieldJob& job, bool on_porch);

  CompositeEncoder luma_;
  int first_column_, columns_;  // Where there may be subcarrier.
  SecamModulator modulator_;
  FloatRows gates_;

  Grid chroma_grid_;
  LineFilter filter_;
  FloatRows pixels_, sent_pixels_, samples_;
};

}  // namespace atv
