// SPDX-License-Identifier: LGPL-2.1-or-later
#include "media/tape/colour_beat.h"

#include <cmath>
#include <numeric>

#include "core/dsp/filter_design.h"
#include "core/dsp/row_kernels.h"

namespace atv::media {
namespace {

constexpr int kBeatWindowCells = 4;
constexpr int kBeatWindow = kBeatWindowCells * kCellColumns;
constexpr int kBeatRowStep = 5;
// A term counts once it takes out this many times what chance would.
constexpr double kLeastSignificance = 8;
constexpr double kLeastBeat = 0.0004;  // Of blanking to white, rms: a tenth of an 8-bit code.

using Phasor = std::complex<double>;

// Least squares for seen = (a + b * level) * source.
struct BeatSums {
  double count = 0, seen_power = 0;
  std::array<double, 3> powers{};  // Of the source, times the level to the power 0, 1 and 2.
  std::array<Phasor, 2> products{};

  void add(Complex seen, Complex source, double level) {
    const Phasor product = seen * std::conj(source);
    const double power = std::norm(source);
    ++count;
    seen_power += std::norm(seen);
    powers = {powers[0] + power, powers[1] + power * level, powers[2] + power * level * level};
    products = {products[0] + product, products[1] + product * level};
  }

  // A gain, shrunk as far as chance may account for it.
  Phasor gain(Phasor product, double power) const {
    const double explained = std::norm(product) / power + 1e-30;
    return product / power * std::max(1 - kLeastSignificance * seen_power / count / explained, 0.0);
  }
};

}  // namespace

ColourBeat::ColourBeat(const RfFormat& rf_format, int harmonic, const ColourCells& cells)
    : format_(rf_format.raster),
      harmonic_(harmonic),
      cycles_per_line_(-harmonic * rf_format.colour.cycles_per_line),
      writer_(format_, cycles_per_line_ / format_.width,
              [&](double us) { return us > format_.scan->sync_us ? 1 : 0; }),
      window_(kBeatWindow),
      source_(cells.width()),
      source_above_(cells.width()) {
  for (int n = 0; n < kBeatWindow; ++n) {
    const int x = n - kBeatWindow / 2;
    const double weight = 4 * sine_squared_pulse(x, kBeatWindow / 2.0) / kBeatWindow;
    window_.view().set(n, Complex(std::polar(weight, -2 * std::numbers::pi * cycles_per_line_ * x /
                                                         format_.width)));
  }
}

// The colour as it lies on the tape, to the power of the harmonic.
void ColourBeat::make_source(const ColourCells& cells, int y, IqView out) const {
  const ConstIqView own = cells.row(y);
  Mixer{cycles_per_line_ * kCellColumns / format_.width, std::remainder(cycles_per_line_ * y, 1.0)}
      .mix(own, out);
  if (harmonic_ == 1) return;
  for (std::size_t n = 0; n < out.size(); ++n) {
    const float i = out.i[n], q = out.q[n];
    out.i[n] = i * own.i[n] - q * own.q[n];
    out.q[n] = i * own.q[n] + q * own.i[n];
  }
}

float ColourBeat::level_of(std::uint16_t code) const {
  return static_cast<float>(code - format_.levels().blanking) /
         static_cast<float>(format_.levels().white_codes());
}

// Between one row and the next most of the picture cancels, and the beat does not. How strong the
// beat is depends on the video carrier's frequency, and so on the luminance.
ColourBeat::Fit ColourBeat::fit(const ColourCells& cells, ConstRasterView luminance, int first_row,
                                int end_row) {
  const IqView source = source_.view(), above = source_above_.view();
  const ConstIqView window = window_.view();
  const int first_cell = cells.cell_at(12), end_cell = cells.cell_at(60);
  BeatSums sums;
  for (int y = first_row + 1; y < end_row; y += kBeatRowStep) {
    make_source(cells, y, source);
    make_source(cells, y - 1, above);
    const float turn = 2 * std::numbers::pi * cycles_per_line_ * kCellColumns / format_.width;
    const Complex step = std::polar(0.25F, turn);
    for (int cell = first_cell; cell < end_cell; cell += kBeatWindowCells) {
      const int x = (cell - ColourCells::kMargin) * kCellColumns;
      const std::uint16_t* own = &luminance.row(y)[x - kBeatWindow / 2];
      const std::uint16_t* other = &luminance.row(y - 1)[x - kBeatWindow / 2];
      std::array<float, kCellColumns> i{}, q{};
      for (int n = 0; n < kBeatWindow; n += kCellColumns) {
        for (int m = 0; m < kCellColumns; ++m) {
          const auto change = static_cast<float>(own[n + m] - other[n + m]);
          i[m] += change * window.i[n + m];
          q[m] += change * window.q[n + m];
        }
      }
      const auto change = [&](int n) { return source[n] - above[n]; };
      sums.add({std::reduce(i.begin(), i.end()), std::reduce(q.begin(), q.end())},
               change(cell) / 2.0F + change(cell - 1) * step + change(cell + 1) * std::conj(step),
               level_of(own[kBeatWindow / 2]));
    }
  }
  if (!(sums.powers[0] > 1e-30)) return {};
  const double mean_level = sums.powers[1] / sums.powers[0];
  const double spread = sums.powers[2] - mean_level * sums.powers[1] + 0.005 * sums.powers[0];
  const Phasor gain = sums.gain(sums.products[0], sums.powers[0]);
  const Phasor slope = sums.gain(sums.products[1] - mean_level * sums.products[0], spread);
  // A change between rows has up to four times the power of a row's phasor.
  const double power = (std::norm(gain) * sums.powers[0] + std::norm(slope) * spread) / sums.count;
  return {Complex(gain - slope * mean_level), Complex(slope), std::sqrt(power / 8)};
}

double ColourBeat::cancel(const ColourCells& cells, RasterView luminance, int field) {
  const Scan& scan = *format_.scan;
  // The last rows may be the next head's.
  const int first = scan.first_picture_lines[field] - 1, end = first + scan.picture_rows / 2;
  const Fit beat = fit(cells, luminance, first, end - 8);
  const double size = beat.rms_codes / format_.levels().white_codes();
  if (size < kLeastBeat) return size;

  const IqView source = source_.view(), gains = source_above_.view();
  for (int y = first - 2; y < end; ++y) {
    const auto row = luminance.row(y);
    make_source(cells, y, source);
    // The writer adds the imaginary part, so a quarter turn back subtracts the real one.
    for (int cell = 0; cell < format_.width / kCellColumns; ++cell) {
      const float level = std::clamp(level_of(row[cell * kCellColumns]), 0.0F, 1.0F);
      gains.set(ColourCells::kMargin + cell,
                std::conj(beat.at_black + beat.slope * level) * Complex(0, 1));
    }
    multiply_conjugate(source, gains, source);
    to_codes(writer_.added_to(row, source), {}, row);
  }
  return size;
}

}  // namespace atv::media
