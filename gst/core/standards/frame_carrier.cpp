// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/standards/frame_carrier.h"

#include <numbers>
#include <numeric>

#include "core/dsp/filter_design.h"

namespace atv {
namespace {

using std::numbers::pi;
using Phasor = std::complex<double>;

constexpr double kWanderingCoherence = 0.997;  // About 4 degrees rms.

}  // namespace

CarrierReader::CarrierReader(const RasterFormat& format) : format_(format) {
  // A window of whole cycles rejects the porch's level and the tone's own image. The ends are
  // left out, for the envelope and for a displaced 0H.
  const double cycle_us = 1e6 / format.subcarrier_hz();
  const double middle_us =
      format.colour->burst_start_us + format.colour->burst_cycles * cycle_us / 2;
  const double half_us = (format.colour->burst_cycles - 3) * cycle_us / 2;
  first_column_ = format.first_column_from(middle_us - half_us);

  double sum = 0;
  for (int x = first_column_; format.time_us(x) < middle_us + half_us; ++x) {
    const double window = sine_squared_pulse(format.time_us(x) - middle_us, half_us);
    weights_.push_back(window * std::polar(2.0, pi / 2 - subcarrier_angle(format, x)));
    sum += window;
  }
  const Phasor leak = std::accumulate(weights_.begin(), weights_.end(), Phasor{}) /
                      static_cast<double>(weights_.size());
  for (Phasor& weight : weights_) weight = (weight - leak) / sum;
}

Phasor CarrierReader::burst(std::span<const std::uint16_t> line) const noexcept {
  Phasor sum;
  for (std::size_t x = 0; x < weights_.size(); ++x) {
    sum += weights_[x] * static_cast<double>(line[first_column_ + x]);
  }
  return sum;
}

std::optional<FrameCarrier> CarrierReader::read(ConstRasterView raster) const noexcept {
  // Products of neighbours survive a drifting phase, and noise adds nothing to their mean.
  Phasor total;
  Phasor two_apart;
  Phasor odd_to_even;
  int count = 0;
  for (const int first : format_.scan->first_picture_lines) {
    const int pairs = format_.scan->picture_rows / 4 - 2;
    const auto at = [&](int line) {
      return burst(raster.line(line)) * std::polar(1.0, -line_carrier(format_, 0, line).phase);
    };
    const int start = first | 1;
    Phasor odd = at(start);
    for (int line = start; line < start + 2 * pairs; line += 2, ++count) {
      const Phasor even = at(line + 1);
      const Phasor next = at(line + 2);
      total += odd + even;
      two_apart += next * std::conj(odd);
      odd_to_even += even * std::conj(odd) - next * std::conj(even);
      odd = next;
    }
  }

  const double amplitude = std::sqrt(std::abs(two_apart) / count);
  const Levels& levels = format_.levels();
  if (amplitude < kWeakestBurst * levels.sync_codes() / 2) return std::nullopt;

  const double mean_burst = amplitude * -std::cos(format_.colour->burst_degrees * pi / 180);
  return FrameCarrier{.burst_codes = amplitude,
                      .phase = std::arg(-total),
                      .v_sign = format_.colour->alternates && odd_to_even.imag() < 0 ? -1 : 1,
                      .coherence = std::abs(total) / (2 * count) / mean_burst};
}

LineCarrier CarrierReader::on_line(const FrameCarrier& frame, ConstRasterView raster,
                                   int line) const noexcept {
  LineCarrier carrier = line_carrier(format_, frame.v_sign > 0 ? 0 : 1, line);
  carrier.phase = frame.phase + line_carrier(format_, 0, line).phase;
  if (frame.coherence < kWanderingCoherence && carrier.has_burst) {
    carrier.phase = std::arg(burst(raster.line(line))) -
                    carrier.v_sign * format_.colour->burst_degrees * pi / 180;
  }
  return carrier;
}

double wrap_radians(double angle) noexcept { return std::remainder(angle, 2 * pi); }

double sch_radians(const RasterFormat& format, const FrameCarrier& carrier,
                   double sync_delay_samples, std::int64_t frame) noexcept {
  const double radians_per_sample = 2 * pi * format.subcarrier_hz() / format.sample_rate_hz();
  return wrap_radians(carrier.phase + sync_delay_samples * radians_per_sample -
                      line_carrier(format, frame, 1).phase);
}

SequencePlace find_sequence_place(const RasterFormat& format, const FrameCarrier& carrier,
                                  double sync_delay_samples) noexcept {
  SequencePlace best{0, 2 * pi};
  for (int frame = 0; frame < format.colour->sequence_frames; ++frame) {
    if (line_carrier(format, frame, 1).v_sign != carrier.v_sign) continue;
    const double error = sch_radians(format, carrier, sync_delay_samples, frame);
    if (std::abs(error) < std::abs(best.sch_radians)) best = {frame, error};
  }
  return best;
}

}  // namespace atv
