// SPDX-License-Identifier: LGPL-2.1-or-later
#include "studio/stack/line_matcher.h"

#include <numbers>

#include "core/dsp/filter_design.h"
#include "core/dsp/inner_product.h"
#include "core/dsp/row_kernels.h"
#include "core/standards/yc.h"

namespace atv::stack {
namespace {

constexpr int kShiftTaps = 8, kShiftPhases = 64, kBandReach = 12;
// More than the longest delay and the taps of a shift.
constexpr int kShiftMargin = 24, kLineMargin = kShiftMargin + kBandReach;
constexpr double kSyncEndUs = 4.9;
// What a line's timing is expected to be out by, before it is measured.
constexpr double kUsualJitterSamples = 0.15;
constexpr double kDamageOverNoise = 6, kDamageOverSlope = 3;

using ShiftTaps = std::array<float, kShiftTaps>;

struct ShiftTable {
  ShiftTable() {
    for (int phase = 0; phase < kShiftPhases; ++phase) {
      double sum = 0;
      for (int k = 0; k < kShiftTaps; ++k) {
        const double x = k + 1 - kShiftTaps / 2.0 - 1.0 * phase / kShiftPhases;
        const double window = kaiser(x / (kShiftTaps / 2.0 + 0.5), 4.5);
        in_phase[phase][k] = window * sinc(x);
        quadrature[phase][k] = window * sinc(x / 2) * std::sin(std::numbers::pi * x / 2);
        sum += in_phase[phase][k];
      }
      for (float& tap : in_phase[phase]) tap /= sum;
    }
  }

  std::array<ShiftTaps, kShiftPhases> in_phase, quadrature;
};

const ShiftTable& shift_table() {
  static const ShiftTable table;
  return table;
}

struct ShiftPlace {
  explicit ShiftPlace(double delay) {
    const auto steps = static_cast<int>(std::lround(delay * kShiftPhases));
    phase = (steps % kShiftPhases + kShiftPhases) % kShiftPhases;
    whole = (steps - phase) / kShiftPhases;
  }

  int first_tap() const { return whole + 1 - kShiftTaps / 2; }

  int whole, phase;
};

// Passes a quarter of the sample rate and 0.1 of it to each side, which holds every subcarrier.
const std::vector<float>& subcarrier_band() {
  static const std::vector<float> taps = [] {
    std::vector<float> band;
    for (int k = -kBandReach; k <= kBandReach; ++k) {
      band.push_back(0.4 * sinc(0.2 * k) * kaiser(k / (kBandReach + 1.0), 5) *
                     std::cos(std::numbers::pi * k / 2));
    }
    return band;
  }();
  return taps;
}

}  // namespace

Cells::Cells(const RasterFormat& format)
    : first(format.first_column_from(kSyncEndUs)), count((format.width - first) / kCellSamples) {}

SplitLine::SplitLine(const RasterFormat& format)
    : blanking_(format.levels().blanking),
      width_(format.width),
      origin_(kLineMargin + Cells(format).first),
      rows_(format.width + 2 * kLineMargin, 2) {}

void SplitLine::load(ConstRasterView raster, int line, bool splits) noexcept {
  const auto luminance = rows_.row(0).subspan(kLineMargin, width_);
  const auto chrominance = rows_.row(1).subspan(kLineMargin, width_);
  to_floats(raster.line(line), 1, -blanking_, luminance);
  if (!splits) return;
  if (is_yc(raster)) return to_floats(chrominance_of(raster).line(line), 1, -kYcZero, chrominance);
  filter_row(luminance.data() - kBandReach, subcarrier_band(), 0, chrominance);
  std::ranges::transform(luminance, chrominance, luminance.begin(), std::minus());
}

void shift_line(const float* in, double delay, float gain, float offset,
                std::span<float> out) noexcept {
  const ShiftPlace place(delay);
  if (place.phase == 0) return filter_row(in + place.whole, {&gain, 1}, offset, out);
  ShiftTaps taps = shift_table().in_phase[place.phase];
  for (float& tap : taps) tap *= gain;
  filter_row(in + place.first_tap(), taps, offset, out);
}

void turn_line(const float* in, double delay, std::complex<double> turn,
               std::span<float> out) noexcept {
  const ShiftPlace place(delay);
  const ShiftTable& table = shift_table();
  ShiftTaps taps;
  for (int k = 0; k < kShiftTaps; ++k) {
    taps[k] = turn.real() * table.in_phase[place.phase][k] +
              turn.imag() * table.quadrature[place.phase][k];
  }
  filter_row(in + place.first_tap(), taps, 0, out);
}

LineMatcher::LineMatcher(const RasterFormat& format)
    : cells_(format),
      first_picture_sample_(
          std::max(format.first_column_from(format.scan->blanking_end_us - 0.7) - cells_.first, 0)),
      rows_(cells_.samples() + 2 * kShiftMargin, 2) {}

// Least squares: the difference of two lines is their delay times their slope.
double LineMatcher::delay_of(const float* line, const float* lead, double noise) noexcept {
  static constexpr std::array kSlope{1 / 12.0F, -8 / 12.0F, 0.0F, 8 / 12.0F, -1 / 12.0F};
  const auto slope = rows_.row(0).first(cells_.samples());
  filter_row(lead - 2, kSlope, 0, slope);
  std::fill_n(slope.begin(), first_picture_sample_, 0);
  // Damage has steep edges too, so cells are left out that no delay could bring together.
  std::array<float, kMaxRasterWidth / kCellSamples> distances;
  cell_distances(line, lead, std::span(distances).first(cells_.count));
  for (int cell = 0; cell < cells_.count; ++cell) {
    const double excess = distances[cell] - kDamageOverNoise * noise;
    const auto own = slope.subspan(cell * kCellSamples, kCellSamples);
    if (excess > 0 && excess * kCellSamples > kDamageOverSlope * inner_product(own, own.data()))
      std::ranges::fill(own, 0);
  }
  const double steepness = inner_product(slope, slope.data());
  const double lag = inner_product(slope, lead) - inner_product(slope, line);
  return lag / (steepness + noise / (kUsualJitterSamples * kUsualJitterSamples) + 1);
}

// At four samples a cycle, a change of sign on every other one reverses the sense of the phase.
const float* LineMatcher::mirrored_if(bool mirrors, const float* chrominance) noexcept {
  if (!mirrors) return chrominance;
  const auto row = rows_.row(1);
  for (int x = 0; x < std::ssize(row); ++x)
    row[x] = x % 2 == 0 ? chrominance[x - kShiftMargin] : -chrominance[x - kShiftMargin];
  return row.data() + kShiftMargin;
}

std::complex<double> LineMatcher::correlate(const float* chrominance, const float* lead,
                                            const FrameMatch& match) noexcept {
  const float* own = mirrored_if(match.mirrors, chrominance);
  const auto turned = rows_.row(0).first(cells_.samples());
  const auto along = [&](std::complex<double> turn) {
    turn_line(own, match.delay_samples, turn, turned);
    return inner_product(turned, lead);
  };
  return {along({1, 0}), along({0, 1})};
}

void LineMatcher::match_chrominance(const float* chrominance, const float* lead,
                                    const FrameMatch& match, std::span<float> out) noexcept {
  const std::complex<double> turn =
      match.turn ? *match.turn : std::polar(1.0, std::arg(correlate(chrominance, lead, match)));
  turn_line(mirrored_if(match.mirrors, chrominance), match.delay_samples, match.colour_gain * turn,
            out);
}

}  // namespace atv::stack
