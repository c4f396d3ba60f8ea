// SPDX-License-Identifier: LGPL-2.1-or-later
#include "link/channel/impairments.h"

#include <cmath>
#include <numbers>

#include "core/dsp/filter_design.h"

namespace atv {
namespace {

// The finaliser of SplitMix64.
std::uint64_t scramble(std::uint64_t bits) {
  bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9U;
  bits = (bits ^ (bits >> 27)) * 0x94d049bb133111ebU;
  return bits ^ (bits >> 31);
}

}  // namespace

bool Impairments::any() const {
  return moves_lines() || coupling_hz != 0 || echo_level * echo_delay_ns != 0 ||
         differential_gain_percent != 0 || differential_phase_degrees != 0 || gain_db != 0 ||
         snr_db != 0 || impulses_per_second * impulse_mv != 0 || bandwidth_hz != 0 ||
         field_tilt_percent != 0 || line_tilt_percent != 0 || hum_mv * hum_hz != 0 ||
         offset_mv != 0;
}

std::uint64_t random_bits(unsigned seed, RandomStream stream, std::int64_t index) {
  return scramble(scramble(static_cast<std::uint64_t>(stream) << 32 | seed) +
                  static_cast<std::uint64_t>(index) * 0x9e3779b97f4a7c15U);
}

ChromaFilters chroma_filters(const RasterFormat& format) {
  const double per_us = format.samples_per_us();
  const double radians_per_sample =
      2 * std::numbers::pi * colour_format_for(format).subcarrier_hz() / format.sample_rate_hz();
  const auto envelope = float_taps(lowpass_kernel(1.5 / per_us, 1.2 * per_us, 6));
  const auto reach = static_cast<int>(envelope.size()) / 2;

  auto in_phase = envelope;
  auto quadrature = envelope;
  for (int tap = 0; tap < std::ssize(envelope); ++tap) {
    in_phase[tap] *= static_cast<float>(2 * std::cos(radians_per_sample * (tap - reach)));
    quadrature[tap] *= static_cast<float>(2 * std::sin(radians_per_sample * (tap - reach)));
  }
  return {Fir::centred(in_phase), Fir::centred(quadrature)};
}

}  // namespace atv
