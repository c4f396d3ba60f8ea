// SPDX-License-Identifier: LGPL-2.1-or-later
#include "media/digital/ac3_receiver.h"

#include <cmath>
#include <numbers>

#include "media/digital/bands.h"

namespace atv::media {
namespace {

constexpr double kRollOff = 0.7;
constexpr double kFilterReachSymbols = 2.5;
constexpr int kProbedRows = 5;
constexpr int kRowsToGiveUp = 500;

// For each group of symbols.
constexpr double kTimingGain = 0.35, kSpacingGain = 0.0005, kTurnGain = 0.35;
constexpr double kMostStepError = 0.01, kMostTurnRadians = 0.6;
// Of the symbols' errors of phase, in square radians. Noise has 0.2.
constexpr double kMostPhaseVariance = 0.14;
// Earlier symbols steady the reference, which is less noisy than the last symbol alone.
constexpr float kReferenceMemory = 0.5F;

// At so many symbols from its middle.
double root_raised_cosine(double t) {
  using std::numbers::pi;
  const double edge = 4 * kRollOff * t;
  // The formula is 0/0 at these points, and smooth around them.
  if (std::abs(t) < 1e-6 || std::abs(std::abs(edge) - 1) < 1e-6)
    return root_raised_cosine(t + 1e-5);
  return (std::sin(pi * t * (1 - kRollOff)) + edge * std::cos(pi * t * (1 + kRollOff))) /
         (pi * t * (1 - edge * edge));
}

Kernel matched_kernel(double samples_per_symbol) {
  return {kFilterReachSymbols * samples_per_symbol,
          [=](double distance) { return root_raised_cosine(distance / samples_per_symbol); }};
}

// std::complex would check each product for infinities.
Complex product(Complex a, Complex b) {
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

}  // namespace

Ac3Receiver::Ac3Receiver(double rate_hz, double shift_hz, double start_s)
    : rate_hz_(rate_hz),
      shift_hz_(shift_hz),
      matched_filter_(matched_kernel(rate_hz / kAc3SymbolRateHz), 5),
      samples_start_s_(start_s) {}

double Ac3Receiver::step(const Tracking& tracking, double speed) const {
  return rate_hz_ / (kAc3SymbolRateHz * speed) * (1 + tracking.step_error);
}

bool Ac3Receiver::has_group(ConstIqView samples, double speed, const Tracking& tracking) const {
  return tracking.position + kGroupSymbols * step(tracking, speed) + 2 * matched_filter_.reach() +
             1 <
         static_cast<double>(samples.size());
}

Ac3Receiver::Group Ac3Receiver::demodulate(ConstIqView samples, double speed,
                                           Tracking& tracking) const {
  // Each symbol, after the point half way from the one before.
  std::array<float, 2 * kGroupSymbols> i{}, q{};
  const double spacing = step(tracking, speed);
  const int reach = matched_filter_.reach();
  matched_filter_.apply(&samples.i[reach], tracking.position, spacing / 2, i);
  matched_filter_.apply(&samples.q[reach], tracking.position, spacing / 2, q);

  const float one = tracking.one_leads ? 1 : -1;
  const std::array<Complex, 4> steps{{{1, 0}, {0, one}, {0, -one}, {-1, 0}}};
  const auto turn = Complex(std::polar(1.0, tracking.turn_radians));
  Group group{};
  float power = 1e-30F, lateness = 0, aligned = 1e-30F, crossed = 0, crossed_squares = 0,
        squares = 1e-30F;
  for (int n = 0; n < kGroupSymbols; ++n) {
    const Complex between(i[2 * n], q[2 * n]), symbol(i[2 * n + 1], q[2 * n + 1]);
    const Complex reference = product(tracking.reference, turn);
    const Complex change = product(symbol, std::conj(reference));
    const float x = change.real(), y = one * change.imag();
    group[n] = std::abs(x) >= std::abs(y) ? (x >= 0 ? 0 : 3) : (y >= 0 ? 1 : 2);
    const Complex error = product(change, std::conj(steps[group[n]]));
    aligned += error.real();
    crossed += error.imag();
    crossed_squares += error.imag() * error.imag();
    squares += std::norm(error);
    // Gardner's detector.
    lateness += product(between, std::conj(symbol - tracking.last_symbol)).real();
    power += std::norm(symbol);
    tracking.last_symbol = symbol;
    tracking.reference = symbol + kReferenceMemory * product(reference, steps[group[n]]);
  }
  if (!std::isfinite(squares + power)) tracking.reference = tracking.last_symbol = {};

  const double late_symbols =
      std::isfinite(lateness / power) ? std::clamp(lateness / power, -0.5F, 0.5F) : 0;
  tracking.position += spacing * (kGroupSymbols - kTimingGain * late_symbols);
  const double turn_error = std::isfinite(crossed / aligned) ? crossed / aligned : 0;
  // Noise must not carry the loops away from what the picture says.
  const bool is_clear = crossed_squares / squares - turn_error * turn_error < kMostPhaseVariance;
  tracking.step_error = is_clear ? std::clamp(tracking.step_error - kSpacingGain * late_symbols,
                                              -kMostStepError, kMostStepError)
                                 : 0.98 * tracking.step_error;
  tracking.turn_radians = is_clear ? std::clamp(tracking.turn_radians + kTurnGain * turn_error,
                                                -kMostTurnRadians, kMostTurnRadians)
                                   : 0.98 * tracking.turn_radians;
  return group;
}

// Most discs have no AC-3, so only the end of each batch is tried until it shows rows.
std::optional<Ac3Receiver::Tracking> Ac3Receiver::search(ConstIqView band, double speed) {
  Tracking tracking;
  const auto wanted =
      static_cast<std::size_t>(kProbedRows * Ac3Decoder::kRowSymbols * step(tracking, speed));
  const ConstIqView end = band.subspan(band.size() - std::min(band.size(), wanted));
  const IqView mixed = samples_.resize(end.size());
  mixer_.mix(end, mixed);
  std::vector<std::uint8_t> symbols;
  while (has_group(mixed, speed, tracking)) {
    const Group group = demodulate(mixed, speed, tracking);
    symbols.insert(symbols.end(), group.begin(), group.end());
  }
  samples_.resize(0);
  if (Ac3Decoder::has_rows(symbols)) return Tracking{};
  for (std::uint8_t& symbol : symbols) symbol = symbol >> 1 | (symbol & 1) << 1;
  return Ac3Decoder::has_rows(symbols) ? std::optional(Tracking{.one_leads = true}) : std::nullopt;
}

void Ac3Receiver::mark(Group& group, double start_s, double end_s) {
  while (!dropouts_.empty() && dropouts_.front().second < start_s) dropouts_.pop_front();
  const double symbol_s = (end_s - start_s) / kGroupSymbols;
  for (const auto& [first_s, last_s] : dropouts_) {
    if (first_s > end_s) break;
    // A symbol is told from the one before it.
    for (int n = 0; n < kGroupSymbols; ++n) {
      const double at_s = start_s + n * symbol_s;
      if (first_s < at_s + symbol_s && last_s > at_s - symbol_s) group[n] |= Ac3Decoder::kInDropout;
    }
  }
}

void Ac3Receiver::push(ConstIqView band, double speed, Ac3Decoder& decoder) {
  mixer_.cycles_per_sample = (shift_hz_ - kAc3CarrierHz * speed) / rate_hz_;
  if (!tracking_) tracking_ = search(band, speed);
  if (tracking_) {
    const IqView samples = samples_.resize(samples_.size() + band.size());
    mixer_.mix(band, samples.subspan(samples.size() - band.size()));
    const auto next_s = [&] {
      return samples_start_s_ + (tracking_->position + matched_filter_.reach()) / rate_hz_;
    };
    while (has_group(samples, speed, *tracking_)) {
      const double start_s = next_s();
      const double length_s = kGroupSymbols * step(*tracking_, speed) / rate_hz_;
      Group group = demodulate(samples, speed, *tracking_);
      mark(group, start_s, start_s + length_s);
      decoder.push(group, start_s, start_s + length_s);
    }
    const auto spent = static_cast<std::size_t>(tracking_->position);
    samples_.drop_front(spent);
    samples_start_s_ += static_cast<double>(spent) / rate_hz_;
    tracking_->position -= static_cast<double>(spent);
    if (decoder.rows_unseen() < kRowsToGiveUp) return;
    tracking_.reset();
    band = samples_.view();
  }
  samples_start_s_ += static_cast<double>(band.size()) / rate_hz_;
  samples_.resize(0);
  dropouts_.clear();
  decoder.pass_until(samples_start_s_);
}

}  // namespace atv::media
