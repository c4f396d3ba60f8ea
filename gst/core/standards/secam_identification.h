// SPDX-License-Identifier: LGPL-2.1-or-later
// Finds which of a SECAM field's lines are red, and how far its subcarrier is off tune.
#pragma once

#include <optional>

#include "core/dsp/plane.h"
#include "core/standards/secam.h"

namespace atv {

struct SecamField {
  int red_line_parity;            // Of the line's number.
  std::array<double, 2> rest_hz;  // As measured, by SecamKind.
  bool by_line;                   // From the back porches, and not from the field blanking.

  double detuning_hz() const {
    return (rest_hz[0] - kSecamLines[0].rest_hz + rest_hz[1] - kSecamLines[1].rest_hz) / 2;
  }
  SecamKind kind_of(int line) const { return line % 2 == red_line_parity ? kSecamRed : kSecamBlue; }
};

// Empty if the field has neither kind of identification. The raster has PAL's geometry, and may be
// the chrominance alone. Fewer porches are quicker to read, and give the frequencies less exactly.
std::optional<SecamField> identify_secam(ConstRasterView raster, int field,
                                         int porches = kScan625.picture_rows / 2 - 2) noexcept;

}  // namespace atv
