// SPDX-License-Identifier: LGPL-2.1-or-later
#include "composite/secam/demodulator.h"

#include <algorithm>
#include <cmath>
#include <numbers>

// Highway, because ORC has neither taps nor recursions.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "composite/secam/demodulator.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "composite/secam/lines-inl.h"

HWY_BEFORE_NAMESPACE();
namespace atv::HWY_NAMESPACE {

using std::numbers::pi;
using Filters = SecamDemodulator::Filters;

constexpr double kRateHz = kPal.sample_rate_hz() / 2;
// A frequency lies between two phases, so those start a column earlier and have one more.
constexpr int kFirstColumn = static_cast<int>(SecamDemodulator::kOutputs.first) - 1;
constexpr int kCount = SecamDemodulator::kOutputs.count + 1;

constexpr int sample_at(double us) {
  return static_cast<int>((kPal.column_at(us) - SecamDemodulator::kOutputs.first) / 2);
}

// Before the picture, the subcarrier only sets the bell going.
constexpr int kPictureStart = sample_at(kScan625.pixel_us(0));

// Near its middle, a resonance acts on the envelope as one pole with this time constant.
constexpr double envelope_samples(double q) { return kRateHz * q / (pi * kSecamBellHz); }
constexpr double kEmphasisSamples = kRateHz / (2 * pi * kSecamEmphasisHz);

// The sum over k of half[k] * (in[after + k step] + kSign * in[before - k step]).
template <int kSign, std::size_t kTaps>
HWY_INLINE Vector folded(const auto& in, std::ptrdiff_t before, std::ptrdiff_t after,
                         std::ptrdiff_t step, const std::array<float, kTaps>& half) {
  Vector sum = hn::Zero(kTag);
#pragma GCC unroll 16
  for (int k = 0; k < static_cast<int>(kTaps); ++k) {
    const Vector later = in[after + k * step];
    const Vector earlier = in[before - k * step];
    sum = hn::MulAdd(kSign > 0 ? later + earlier : later - earlier, hn::Set(kTag, half[k]), sum);
  }
  return sum;
}

// (i + jq)[n] = the analytic signal at column kFirstColumn + 2n, times conj(turns[n]).
void take_envelope(const LineGroup& lines, const Filters filters, const Complex* turns,
                   LineGroup& i, LineGroup& q) {
  for (int line = 0; line < kGroupLines; line += kLanes) {
    const auto in = part_of(lines, line);
    const auto real = part_of(i, line), imaginary = part_of(q, line);
    for (int n = 0; n < kCount; ++n) {
      const int x = kFirstColumn + 2 * n;
      const Pair<Lines> analytic{folded<1>(in, x, x, 2, filters.real),
                                 folded<-1>(in, x - 1, x + 1, 2, filters.imaginary)};
      const Pair<Lines> envelope = times_conjugate(analytic, set_pair(kTag, turns[n]));
      real.put(n, envelope.i);
      imaginary.put(n, envelope.q);
    }
  }
}

// Undoes the bell, and gives each line's mean power in the picture.
void undo_bell(LineGroup& i, LineGroup& q, ForEachLine& power) {
  for (int line = 0; line < kGroupLines; line += kLanes) {
    const auto real = part_of(i, line), imaginary = part_of(q, line);
    Shelf of_real = shelf(envelope_samples(kSecamBellPoleQ), envelope_samples(kSecamBellZeroQ));
    Shelf of_imaginary = of_real;
    Vector sum = splat(1e-9);
    for (int n = 0; n < kCount; ++n) {
      const Pair<Lines> value{of_real(real[n]), of_imaginary(imaginary[n])};
      real.put(n, value.i);
      imaginary.put(n, value.q);
      if (n >= kPictureStart) sum = sum + hn::MulAdd(value.i, value.i, value.q * value.q);
    }
    hn::StoreU(sum / splat(kCount - kPictureStart), kTag, &power[line]);
  }
}

// Steps of phase beyond 860 kHz are noise, since the encoder limits at 470 kHz.
constexpr double kSteepestTangent = 0.7;
// Where noise or luminance nearly cancels the subcarrier, its phase may slip a whole turn, which
// de-emphasis draws out into a streak. So below this share of its amplitude, a sample counts less.
constexpr double kTrustedAmplitude = 0.75;
constexpr double kLeastWeight = 1e-3;

// With p = (i + jq)[n + 1] * conj((i + jq)[n]): weights[n] = Re p over the trusted power, limited,
// and angles[n] = weights[n] * arg p, limited.
void measure_steps(const LineGroup& i, const LineGroup& q, const ForEachLine& power,
                   LineGroup& angles, LineGroup& weights) {
  for (int line = 0; line < kGroupLines; line += kLanes) {
    const auto real = part_of(i, line), imaginary = part_of(q, line);
    const auto angle = part_of(angles, line), weight = part_of(weights, line);
    const Vector gain =
        splat(1 / (kTrustedAmplitude * kTrustedAmplitude)) / hn::LoadU(kTag, &power[line]);
    for (int n = kPictureStart - 2; n < kCount; ++n) {
      const auto p =
          times_conjugate<Lines>({real[n + 1], imaginary[n + 1]}, {real[n], imaginary[n]});
      const Vector trust = hn::Clamp(p.i * gain, splat(kLeastWeight), splat(1));
      const Vector tangent =
          p.q / hn::Max(p.i, hn::MulAdd(hn::Abs(p.q), splat(1 / kSteepestTangent), splat(1e-19)));
      // Within 0.0001 of the arctangent.
      const Vector square = tangent * tangent;
      Vector sum = hn::MulAdd(square, splat(-0.075667), splat(0.183259));
      sum = hn::MulAdd(square, hn::MulAdd(square, sum, splat(-0.331976)), splat(1));
      angle.put(n, sum * (tangent * trust));
      weight.put(n, trust);
    }
  }
}

// out = de-emphasis(gain * (mean(angles) / mean(weights) - rest)), from the start of the picture.
void de_emphasise(const LineGroup& angles, const LineGroup& weights, const Filters filters,
                  const ForEachLine& rests, const ForEachLine& gains, LineGroup& out) {
  for (int line = 0; line < kGroupLines; line += kLanes) {
    const auto angle = part_of(angles, line), weight = part_of(weights, line);
    const auto difference = part_of(out, line);
    const Vector rest = hn::LoadU(kTag, &rests[line]), gain = hn::LoadU(kTag, &gains[line]);
    Shelf de_emphasis = shelf(kEmphasisSamples / 3, kEmphasisSamples);
    for (int n = kPictureStart; n < SecamDemodulator::kOutputs.count; ++n) {
      const Vector step =
          folded<1>(angle, n, n, 1, filters.mean) / folded<1>(weight, n, n, 1, filters.mean);
      difference.put(n, de_emphasis(gain * (step - rest)));
    }
  }
}

// Gives i + jq the mean of its magnitudes nearby, and puts it back through the bell. The mean is
// over a triangle, whose second difference has only three taps.
void steady_and_redo_bell(LineGroup& i, LineGroup& q, LineGroup& magnitudes) {
  constexpr int kReach = 11;
  for (int line = 0; line < kGroupLines; line += kLanes) {
    const auto real = part_of(i, line), imaginary = part_of(q, line),
               size = part_of(magnitudes, line);
    for (int n = 0; n < kCount; ++n) {
      size.put(n, hn::Sqrt(hn::MulAdd(real[n], real[n],
                                      hn::MulAdd(imaginary[n], imaginary[n], splat(1e-19)))));
    }

    Shelf of_real = shelf(envelope_samples(kSecamBellZeroQ), envelope_samples(kSecamBellPoleQ));
    Shelf of_imaginary = of_real;
    Vector slope = hn::Zero(kTag), sum = hn::Zero(kTag);
    for (int n = -kReach; n < kCount; ++n) {
      if (n >= 0) {
        const Vector gain = sum * splat(1.0 / (kReach * kReach)) / size[n];
        real.put(n, of_real(gain * real[n]));
        imaginary.put(n, of_imaginary(gain * imaginary[n]));
      }
      slope = slope + ((size[n + kReach] - size[n]) - (size[n] - size[n - kReach]));
      sum = sum + slope;
    }
  }
}

// lines -= Re(trap(i + jq) * turns), where the odd columns come from the imaginary part.
void subtract_subcarrier(const LineGroup& i, const LineGroup& q, const Filters filters,
                         const Complex* turns, LineGroup& scratch, LineGroup& lines) {
  constexpr int kFirst = kPictureStart - 8;
  for (int line = 0; line < kGroupLines; line += kLanes) {
    const auto real = part_of(i, line), imaginary = part_of(q, line);
    const auto quadrature = part_of(scratch, line), out = part_of(lines, line);
    for (int n = kFirst - 3; n < kCount; ++n) {
      const Pair<Lines> envelope{folded<1>(real, n, n, 1, filters.trap),
                                 folded<1>(imaginary, n, n, 1, filters.trap)};
      const Pair<Lines> subcarrier = times(envelope, set_pair(kTag, turns[n]));
      out.put(kFirstColumn + 2 * n, out[kFirstColumn + 2 * n] - subcarrier.i);
      quadrature.put(n, subcarrier.q);
    }
    for (int n = kFirst; n < kCount; ++n) {
      const int x = kFirstColumn + 2 * n + 1;
      out.put(x, out[x] - folded<-1>(quadrature, n, n + 1, 1, filters.odd));
    }
  }
}

}  // namespace atv::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace atv {

HWY_EXPORT(take_envelope);
HWY_EXPORT(undo_bell);
HWY_EXPORT(measure_steps);
HWY_EXPORT(de_emphasise);
HWY_EXPORT(steady_and_redo_bell);
HWY_EXPORT(subtract_subcarrier);

namespace {

using HWY_NAMESPACE::kCount;
using HWY_NAMESPACE::kRateHz;
using HWY_NAMESPACE::sample_at;
using std::numbers::pi;

constexpr double kRadiansPerHz = 2 * pi / kRateHz;
constexpr double kBandMhz = 1.7;  // To each side of a quarter of the sample rate.

// The taps at first, first + step and so on, each `factor` times the size that the one before was
// given. A middle tap is halved, since folding counts it twice.
template <std::size_t kTaps>
std::array<float, kTaps> half_of(const Kernel& kernel, std::size_t first, std::size_t step,
                                 double gain = 1, double factor = 1) {
  const std::vector<double> taps = sample_kernel(kernel);
  std::array<float, kTaps> half{};
  for (std::size_t k = 0; k < kTaps; ++k, gain *= factor) {
    const std::size_t index = taps.size() / 2 + first + k * step;
    if (index < taps.size()) half[k] = static_cast<float>(gain * taps[index]);
  }
  if (first == 0) half[0] /= 2;
  return half;
}

// A low-pass that is moved up to a quarter of the sample rate has real taps on the even samples
// and imaginary ones on the odd, with signs that alternate.
SecamDemodulator::Filters design_filters() {
  const Kernel band = lowpass_kernel(kBandMhz / kPal.samples_per_us(), 13, 6);
  return {.real = half_of<7>(band, 0, 2, 2, -1),
          .imaginary = half_of<7>(band, 1, 2, -2, -1),
          .odd = half_of<4>(lowpass_kernel(0.25, 7, 5), 1, 2, 2, -1),
          .mean = half_of<3>(lowpass_kernel(0.2, 3, 4), 0, 1),
          .trap = half_of<10>(secam_trap_band(kRateHz / 1e6), 0, 1)};
}

}  // namespace

Kernel secam_trap_band(double rate_mhz) {
  constexpr double kHalfWidthMhz = 0.95, kHalfLengthUs = 1.1;
  return lowpass_kernel(kHalfWidthMhz / rate_mhz, kHalfLengthUs * rate_mhz, 4);
}

SecamDemodulator::SecamDemodulator()
    : filters_(design_filters()),
      turns_(kCount),
      i_(kCount),
      q_(kCount),
      first_(kCount),
      second_(kCount),
      differences_(kCount) {}

// A subcarrier that is off tune needs the bell moved with it.
void SecamDemodulator::set_detuning(double hz) noexcept {
  // In steps, so that noise in the measurement does not have the table made for each field.
  constexpr double kStepHz = 10e3;
  const double centre_hz = kSecamBellHz + kStepHz * std::round(hz / kStepHz);
  if (centre_hz == centre_hz_) return;
  centre_hz_ = centre_hz;
  for (int n = 0; n < kCount; ++n) turns_[n] = std::polar(1.0, n * centre_hz * kRadiansPerHz);
}

// The bell rings for microseconds after a subcarrier starts, which would tint the left of the
// picture. So where the porch is bare, the subcarrier is drawn back over it.
void SecamDemodulator::fill_porch(const SecamField& field, int first_line) noexcept {
  constexpr int kAnchor = sample_at(10.15);
  for (int line = 0; line < kGroupLines; ++line) {
    const double rest_hz = field.rest_hz[field.kind_of(first_line + line)];
    const Complex step(std::polar(1.0, (centre_hz_ - rest_hz) * kRadiansPerHz));
    Complex value(i_.column(kAnchor)[line], q_.column(kAnchor)[line]);
    for (int n = kAnchor - 1; n >= 0; --n) {
      value *= step;
      i_.column(n)[line] = value.real();
      q_.column(n)[line] = value.imag();
    }
  }
}

// The subcarrier's end has no frequency to speak of, so the last good colour runs on to the
// blanking.
void SecamDemodulator::blank() noexcept {
  constexpr double kEndUs = kPal.line_us() - kScan625.front_porch_us;
  constexpr int kLastGood = sample_at(kEndUs - 0.35) - 1, kBlanked = sample_at(kEndUs) + 1;
  for (int n = kLastGood + 1; n < kBlanked; ++n) {
    std::copy_n(differences_.column(kLastGood), kGroupLines, differences_.column(n));
  }
  std::fill(differences_.column(kBlanked), differences_.column(kOutputs.count), 0.0F);
}

const LineGroup& SecamDemodulator::demodulate(const LineGroup& lines, const SecamField& field,
                                              int first_line, double gain) noexcept {
  set_detuning(field.detuning_hz());
  ForEachLine power, rests, gains;
  for (int line = 0; line < kGroupLines; ++line) {
    const SecamKind kind = field.kind_of(first_line + line);
    rests[line] = static_cast<float>((field.rest_hz[kind] - centre_hz_) * kRadiansPerHz);
    gains[line] = static_cast<float>(gain / (kSecamLines[kind].hz_per_unit * kRadiansPerHz));
  }

  HWY_DYNAMIC_DISPATCH(take_envelope)(lines, filters_, turns_.data(), i_, q_);
  if (!field.by_line) fill_porch(field, first_line);
  HWY_DYNAMIC_DISPATCH(undo_bell)(i_, q_, power);
  HWY_DYNAMIC_DISPATCH(measure_steps)(i_, q_, power, first_, second_);
  HWY_DYNAMIC_DISPATCH(de_emphasise)(first_, second_, filters_, rests, gains, differences_);
  blank();
  return differences_;
}

// Before the bell its amplitude was steady, so whatever moves it now is luminance, and stays. So
// does what moves its phase far from the subcarrier.
void SecamDemodulator::remove_subcarrier(LineGroup& lines) noexcept {
  HWY_DYNAMIC_DISPATCH(steady_and_redo_bell)(i_, q_, first_);
  HWY_DYNAMIC_DISPATCH(subtract_subcarrier)(i_, q_, filters_, turns_.data(), first_, lines);
}

}  // namespace atv
#endif
