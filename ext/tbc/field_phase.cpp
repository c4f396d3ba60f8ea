// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tbc/field_phase.h"

#include <array>
#include <cmath>
#include <numbers>

#include "core/dsp/statistics.h"
#include "core/standards/sync.h"

namespace atv {
namespace {

constexpr int kMeasuredLines = 32;
// By how much another place in the sequence must fit better than the expected one, out of 2.
constexpr double kLeastAdvantage = 0.5;

// ld-decode's first NTSC field is the first of our frame 1.
int id_of(const RasterFormat& format, int frame, int parity) {
  if (format.lines() == kNtsc.lines() && (format.colour == nullptr || !format.colour->alternates)) {
    return (2 * frame + parity + 2) % 4 + 1;
  }
  return 2 * frame + parity + 1;
}

}  // namespace

FieldPhaseMeter::FieldPhaseMeter(const RasterFormat& format) : format_(format) {
  if (format.colour != nullptr) carrier_.emplace(format);
}

FieldPhase FieldPhaseMeter::measure(ConstRasterView raster, int parity) noexcept {
  const Colour* colour = format_.colour;
  const int period = colour != nullptr ? colour->sequence_frames : 4;
  if (parity == 0) frame_ = (frame_ + 1) % period;
  if (colour == nullptr) return {id_of(format_, frame_, parity), 0};

  std::array<std::complex<double>, 4> errors{};
  std::array<double, kMeasuredLines> amplitudes;
  for (int n = 0; n < kMeasuredLines; ++n) {
    const int line = format_.scan->line_of_row(parity) + 7 * n;
    const std::complex<double> burst = carrier_->burst(raster.line(line));
    amplitudes[n] = std::abs(burst);
    for (int frame = 0; frame < period; ++frame) {
      const LineCarrier carrier = line_carrier(format_, frame, line);
      const double expected =
          carrier.phase + carrier.v_sign * colour->burst_degrees * std::numbers::pi / 180;
      errors[frame] += std::polar(1.0 / kMeasuredLines, std::arg(burst) - expected);
    }
  }
  // Only the right PAL switch gives a steady error, which tells even when SC/H phase is far off.
  std::array<double, 4> fits;
  std::ranges::transform(errors, fits.begin(),
                         [](auto error) { return error.real() + std::abs(error); });

  const double burst_ire = 100 * median(amplitudes) / format_.levels().white_codes();
  const auto* best = std::max_element(fits.data(), fits.data() + period);
  if (burst_ire >= kLeastBurstIre && *best > fits[frame_] + kLeastAdvantage) {
    frame_ = static_cast<int>(best - fits.data());
  }
  return {id_of(format_, frame_, parity), burst_ire};
}

}  // namespace atv
