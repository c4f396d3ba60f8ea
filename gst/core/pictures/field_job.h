// SPDX-License-Identifier: LGPL-2.1-or-later
// One field for an encoder's engine to make.
#pragma once

#include <cstdint>

#include "core/dsp/plane.h"
#include "core/pictures/picture_reader.h"
#include "core/standards/standard.h"

namespace atv {

struct FieldJob {
  PictureReader& reader;
  PictureSource picture;
  std::int64_t frame;  // From running time: it sets the subcarrier phase and every line sequence.
  int field;           // 0 or 1, which is also the parity of its picture rows.
  RasterView raster;

  // The lines that this job must write.
  LineRange lines(const Scan& scan) const {
    return field == 0 ? LineRange{1, scan.second_field_line - 1}
                      : LineRange{scan.second_field_line, scan.lines};
  }
};

}  // namespace atv
