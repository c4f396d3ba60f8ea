// SPDX-License-Identifier: LGPL-2.1-or-later
#include "composite/pal_phase.h"

namespace atv {

// With an error e, one line gives (U + jV) exp(je) and the next (U - jV) exp(je), so that their
// product has the angle 2e whatever the colour.
void cancel_pal_phase_error(const RasterFormat& format, ConstRasterView chrominance, int field,
                            FieldSubcarrier& subcarrier) noexcept {
  constexpr int kLineStep = 8;
  constexpr std::array kPlaces{0.25, 0.4, 0.55, 0.7, 0.85};  // Of a line.
  // Colour weaker than this, of blanking to white, says little.
  constexpr double kFaintColour = 0.01;

  const auto colour_at = [&](int line, double place) {
    const int column = static_cast<int>(place * format.width / 4) * 4;
    const std::uint16_t* s = &chrominance.line(format.scan->line_of_row(2 * line + field))[column];
    const LineSubcarrier& carrier = subcarrier.lines[line];
    return std::complex<double>(s[1] - s[3] + s[5] - s[7], s[0] - s[2] + s[4] - s[6]) *
           std::polar(0.25 / format.levels().white_codes(),
                      -carrier.phase - carrier.drift * (column + 3.5));
  };

  const int lines = format.scan->picture_rows / 2;
  std::complex<double> product;
  for (int line = 2; line + 2 < lines; line += kLineStep) {
    for (const double place : kPlaces) {
      product +=
          colour_at(line, place) * (colour_at(line - 1, place) + colour_at(line + 1, place)) +
          2 * kFaintColour * kFaintColour;
    }
  }
  const double error = std::arg(product) / 2;
  for (LineSubcarrier& line : subcarrier.lines) line.phase += error;
}

}  // namespace atv
