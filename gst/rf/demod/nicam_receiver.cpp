// SPDX-License-Identifier: LGPL-2.1-or-later
#include "rf/demod/nicam_receiver.h"

#include <cmath>
#include <numbers>

#include "rf/nicam_signal.h"

namespace atv::rf {
namespace {

constexpr double kClockGain = 0.05;  // For each block.
// How much of the phase reference comes from earlier symbols. It gains 2 dB on the last alone.
constexpr float kReferenceMemory = 0.75F;
constexpr int kMostMissedWords = 6;
// Of the samples, over about 20 frames.
constexpr double kShareGain = 0.05;
constexpr double kFallBackAbove = 0.06;
constexpr double kReturnBelow = 0.01;
constexpr int kWords = 2 * kNicamFrameSamples;

bool starts_frame(const std::uint8_t* symbols) {
  return (symbols[0] << 6 | symbols[1] << 4 | symbols[2] << 2 | symbols[3]) == kNicamAlignmentWord;
}

}  // namespace

NicamReceiver::NicamReceiver(const NicamCarrier& carrier, const BlockGrid& grid)
    : band_(grid, 3 * NicamCarrier::kSymbolRateHz, carrier.offset_hz,
            {-carrier.half_width_hz(), carrier.half_width_hz(),
             [&](double hz) { return nicam_filter(carrier, hz); }}),
      samples_per_symbol_(band_.grid().rate_hz / NicamCarrier::kSymbolRateHz),
      interpolator_(lowpass_kernel(0.5, 8, 8), 6),
      held_(2 * static_cast<std::size_t>(interpolator_.reach())),
      first_held_(-2 * interpolator_.reach()),
      clock_mixer_{-1 / samples_per_symbol_},
      emphasis_{Emphasis(kNicamRateHz, Emphasis::Direction::kDe),
                Emphasis(kNicamRateHz, Emphasis::Direction::kDe)} {}

// The signal's power has a line at the symbol rate, which peaks on the symbols.
void NicamReceiver::follow_clock(ConstIqView samples) {
  const IqView power = power_.resize(samples.size());
  multiply_conjugate(samples, samples, power);
  clock_mixer_.mix(power, power, Complex(moments_of(power).mean()));
  clock_ += kClockGain * (moments_of(power).mean() - clock_) + 1e-30;
  clock_cycles_ += std::remainder(std::arg(clock_) / (2 * std::numbers::pi) - clock_cycles_, 1);
}

std::uint8_t NicamReceiver::decide(Complex sample) {
  const Complex turn = sample * std::conj(reference_);
  const int quarters = std::abs(turn.real()) >= std::abs(turn.imag()) ? (turn.real() >= 0 ? 0 : 2)
                                                                      : (turn.imag() >= 0 ? 1 : 3);
  // The constant keeps silence from decaying into subnormal numbers.
  reference_ = kReferenceMemory * reference_ * kQuarterTurns[quarters] + sample + 1e-15F;
  return kSymbolOfQuarterTurns[quarters];
}

void NicamReceiver::take_frame(double end_position) {
  const std::uint8_t* symbols = &recent_[recent_.size() - kNicamFrameSymbols];
  std::array<NicamSample, kNicamFrameSamples> samples;
  const int errors = decode_nicam_frame(symbols, samples);
  int bad = 0;
  for (const NicamSample& sample : samples) bad += 2 - sample.trusted[0] - sample.trusted[1];

  if (!aligned_) {
    // Steady sound imitates the alignment word, but only a true frame passes its parity checks.
    if (bad > kWords / 16) return;
    aligned_ = true;
    bad_share_ = good_ || parity_errors_ == 0 ? 0 : kFallBackAbove;
  }
  missed_words_ = starts_frame(symbols) ? 0 : missed_words_ + 1;
  aligned_ = missed_words_ <= kMostMissedWords;
  parity_errors_ += errors;
  bad_share_ += kShareGain * (static_cast<double>(bad) / kWords - bad_share_) + 1e-12;
  good_ = bad_share_ < (good_ ? kFallBackAbove : kReturnBelow);
  recent_.clear();

  NicamFrame& frame = frames_.emplace_back();
  frame.start_s =
      end_position / band_.grid().rate_hz - (kNicamFrameSymbols - 1) / NicamCarrier::kSymbolRateHz;
  for (std::size_t n = 0; n < samples.size(); ++n) {
    for (std::size_t side = 0; side < 2; ++side) {
      // A bad sample lies half way to the next if that is good, and else fades.
      const bool next_is_good = n + 1 < samples.size() && samples[n + 1].trusted[side];
      const float guess =
          (last_trusted_[side] + (next_is_good ? samples[n + 1].sound[side] : 0)) / 2;
      last_trusted_[side] = samples[n].trusted[side] ? samples[n].sound[side] : guess + 1e-15F;
      frame.sound[n][side] = emphasis_[side].next(last_trusted_[side]);
    }
  }
}

void NicamReceiver::take_symbol(std::uint8_t symbol, double position) {
  recent_.push_back(symbol);
  if (recent_.size() < kNicamFrameSymbols) return;
  if (aligned_ || starts_frame(&recent_[recent_.size() - kNicamFrameSymbols])) take_frame(position);
  if (recent_.size() >= std::size_t{2} * kNicamFrameSymbols) {
    recent_.erase(recent_.begin(), recent_.begin() + kNicamFrameSymbols);
  }
}

std::span<NicamFrame> NicamReceiver::read(ConstIqView spectrum) {
  const ConstIqView samples = band_.read(spectrum);
  follow_clock(samples);
  held_.append(samples);
  frames_.clear();

  const int reach = interpolator_.reach();
  const double position = (static_cast<double>(next_symbol_) - clock_cycles_) * samples_per_symbol_;
  const double first = std::max(position - static_cast<double>(first_held_) - reach, 0.0);
  const double usable = static_cast<double>(held_.size()) - 2 * reach - first;
  const IqView symbols = symbols_.resize(static_cast<std::size_t>(usable / samples_per_symbol_));
  interpolator_.apply(&held_.view().i[reach], first, samples_per_symbol_, symbols.i);
  interpolator_.apply(&held_.view().q[reach], first, samples_per_symbol_, symbols.q);
  for (std::size_t n = 0; n < symbols.size(); ++n) {
    take_symbol(decide(symbols[n]), position + static_cast<double>(n) * samples_per_symbol_);
  }
  next_symbol_ += static_cast<std::int64_t>(symbols.size());

  // The clock can move back by half a symbol before the next block.
  const auto spent = static_cast<std::size_t>(
      std::max(first + (static_cast<double>(symbols.size()) - 1) * samples_per_symbol_, 0.0));
  held_.drop_front(spent);
  first_held_ += static_cast<std::int64_t>(spent);
  return frames_;
}

}  // namespace atv::rf
