// SPDX-License-Identifier: LGPL-2.1-or-later
#include "composite/secam/modulator.h"

#include <cmath>
#include <complex>
#include <numbers>

// Highway, because ORC has no recursions.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "composite/secam/modulator.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "composite/secam/lines-inl.h"

HWY_BEFORE_NAMESPACE();
namespace atv::HWY_NAMESPACE {

// sin(2 pi phase / 2^32), within 0.0003.
HWY_INLINE Vector sine_of(hn::Vec<hn::RebindToSigned<Lines>> phase) {
  const Vector x = hn::ConvertTo(kTag, phase) * splat(0x1p-31);
  const Vector square = x * x;
  const Vector sum =
      hn::MulAdd(square, hn::MulAdd(square, splat(0.433893), splat(-1.994914)), splat(3.139033));
  return sum * hn::NegMulAdd(x, square, x);
}

// lines = bell(sine(the running sum of limit(rest + deviation * emphasis(lines)))).
void modulate_lines(LineGroup& lines, int columns, SecamKind first_kind, const SecamBell bell) {
  constexpr double kStepsPerHz = 0x1p32 / kPal.sample_rate_hz();
  constexpr double kEmphasis = kPal.sample_rate_hz() / (2 * std::numbers::pi * kSecamEmphasisHz);
  for (int line = 0; line < kGroupLines; line += kLanes) {
    const auto steps_of = [&](double SecamLine::*hz) HWY_ATTR {
      ForEachLine steps;
      for (int n = 0; n < kGroupLines; ++n)
        steps[n] = static_cast<float>(kSecamLines[(first_kind + n) % 2].*hz * kStepsPerHz);
      return hn::LoadU(kTag, &steps[line]);
    };
    const Vector rest = steps_of(&SecamLine::rest_hz),
                 deviation = steps_of(&SecamLine::hz_per_unit);
    const Vector low = steps_of(&SecamLine::low_hz), high = steps_of(&SecamLine::high_hz);

    const auto samples = part_of(lines, line);
    Shelf emphasis = shelf(kEmphasis, kEmphasis / 3);
    auto phase = hn::Zero(hn::RebindToUnsigned<Lines>());
    Vector next = hn::Zero(kTag), after_next = hn::Zero(kTag);  // What the bell owes those outputs.
    for (int x = 0; x < columns; ++x) {
      const Vector step = hn::Clamp(hn::MulAdd(emphasis(samples[x]), deviation, rest), low, high);
      phase = phase + hn::BitCast(hn::RebindToUnsigned<Lines>(), hn::NearestInt(step));
      const Vector in = sine_of(hn::BitCast(hn::RebindToSigned<Lines>(), phase));
      const Vector out = hn::MulAdd(in, splat(bell.zeros[0]), next);
      next = hn::NegMulAdd(out, splat(bell.poles[1]),
                           hn::MulAdd(in, splat(bell.zeros[1]), after_next));
      after_next = hn::NegMulAdd(out, splat(bell.poles[2]), in * splat(bell.zeros[2]));
      samples.put(x, out);
    }
  }
}

void add_gated(const float* chroma, const float* gate, float gain, std::span<std::uint16_t> codes) {
  for_each_once(codes.size(), [=](auto d, std::size_t x) HWY_ATTR {
    const auto gated = hn::LoadU(d, chroma + x) * hn::LoadU(d, gate + x);
    store_codes(hn::MulAdd(gated, hn::Set(d, gain), load_floats(d, &codes[x])), d, &codes[x]);
  });
}

}  // namespace atv::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace atv {

HWY_EXPORT(modulate_lines);
HWY_EXPORT(add_gated);

// The network's own poles and zeros, mapped by z = exp(sT), which does not warp frequencies.
SecamBell secam_bell() {
  constexpr double kRadians = 2 * std::numbers::pi * kSecamBellHz / kPal.sample_rate_hz();
  const auto resonance = [](double q) {
    const double radius = std::exp(-kRadians / (2 * q));
    return std::array{1.0, -2 * radius * std::cos(kRadians * std::sqrt(1 - 1 / (4 * q * q))),
                      radius * radius};
  };
  const auto at_middle = [](const std::array<double, 3>& factors) {
    const std::complex<double> delay = std::polar(1.0, -kRadians);
    return std::abs(factors[0] + delay * (factors[1] + delay * factors[2]));
  };
  SecamBell bell{resonance(kSecamBellZeroQ), resonance(kSecamBellPoleQ)};
  const double gain = at_middle(bell.poles) / at_middle(bell.zeros);
  for (double& factor : bell.zeros) factor *= gain;
  return bell;
}

void SecamModulator::modulate(FloatRows& rows, SecamKind first_kind) noexcept {
  lines_.read(rows);
  HWY_DYNAMIC_DISPATCH(modulate_lines)(lines_, rows.view().width, first_kind, bell_);
  lines_.write(rows);
}

void add_chroma(const float* chroma, const float* gate, float gain,
                std::span<std::uint16_t> codes) noexcept {
  HWY_DYNAMIC_DISPATCH(add_gated)(chroma, gate, gain, codes);
}

}  // namespace atv
#endif
