// SPDX-License-Identifier: LGPL-2.1-or-later
#include "sis/compandor.h"

#include <algorithm>
#include <cmath>

#include "core/dsp/filter_design.h"
#include "core/dsp/inner_product.h"

namespace atv::sis {
namespace {

constexpr double kA = 87.6;
constexpr int kFineZero = 1 << 13;  // Of 14-bit offset binary.

constexpr float kPilotLevel = 1.0F / 32;  // Before compression.
// Within the compressor's delay the envelope falls by 8 %, so this leaves no sample to clip.
constexpr float kCompressedPeak = 0.9F;
constexpr float kEnvelopeDecay = 1 - 1.0F / 6250;  // For each sample: 200 ms.
constexpr float kWeakestPilot = 0.02F;             // Full-scale treble leaves 0.027.
constexpr float kDetectedPilot = 0.01F;

// Flat for the gain's 150 Hz, and blind to the sound, which ends 530 Hz from the pilot.
constexpr double kPilotCutoffPerLine = 335.0 / 15625;
constexpr double kPilotKaiserBeta = 7;
constexpr int kPilotTaps = 2 * Expander::kDelayLines + 1;
// Near damaged lines a reading of the pilot is unsafe, and is followed only slowly, or not at all.
constexpr float kCautiousGain = 1.0F / 400;
constexpr int kMostUntrustedLines = 6;

int quantise(float sample, int zero) {
  const auto scale = static_cast<float>(zero);
  return static_cast<int>(std::clamp(sample * scale + scale + 0.5F, 0.0F, 2 * scale - 1));
}

struct ALawTables {
  std::array<std::uint16_t, 2 * kFineZero> words;
  std::array<float, kWordMax + 1> samples;

  ALawTables() {
    const double span = 1 + std::log(kA);
    for (int fine = 0; fine < std::ssize(words); ++fine) {
      const double x = kA * std::abs(fine - kFineZero) / kFineZero;
      const double y = (x < 1 ? x : 1 + std::log(x)) / span;
      words[fine] = linear_word(static_cast<float>(std::copysign(y, fine - kFineZero)));
    }
    for (int word = 0; word <= kWordMax; ++word) {
      const double y = span * std::abs(linear_sample(word));
      const double x = (y < 1 ? y : std::exp(y - 1)) / kA;
      samples[word] = static_cast<float>(std::copysign(x, word - kWordZero));
    }
  }
};

const ALawTables& a_law() {
  static const ALawTables tables;
  return tables;
}

// The line-frequency part of a pair of samples.
float alternation(float a, float b) { return (a - b) / 2; }

template <typename T>
void keep_last(std::vector<T>& values, int count) {
  values.erase(values.begin(), values.end() - count);
}

}  // namespace

int linear_word(float sample) noexcept { return quantise(sample, kWordZero); }
int a_law_word(float sample) noexcept { return a_law().words[quantise(sample, kFineZero)]; }
float a_law_sample(int word) noexcept { return a_law().samples[word]; }

PilotCompressor::PilotCompressor()
    : smoothing_(float_taps({kDelay / 2.0, [](double at) { return kaiser(2 * at / kDelay, 8); }})),
      sound_(kDelay),
      gains_(kDelay) {
  reset();
}

void PilotCompressor::reset() noexcept {
  std::ranges::fill(sound_, 0.0F);
  std::ranges::fill(gains_, kCompressedPeak / kPilotLevel);
  envelope_ = 0;
}

void PilotCompressor::process(std::span<float> samples) {
  for (const float unlimited : samples) {
    const float sample = std::clamp(unlimited, -1.0F, 1.0F);
    envelope_ = std::max({std::abs(sample), envelope_ * kEnvelopeDecay, 1e-9F});
    sound_.push_back(sample);
    gains_.push_back(kCompressedPeak / (envelope_ + kPilotLevel));
  }

  // Each sample gets a mean of the gains that follow it, all of which allow for it.
  for (int n = 0; n < std::ssize(samples); ++n) {
    const float pilot = n % 2 == 0 ? kPilotLevel : -kPilotLevel;
    samples[n] = (sound_[n] + pilot) * inner_product(smoothing_, &gains_[n]);
  }
  keep_last(sound_, kDelay);
  keep_last(gains_, kDelay);
}

PilotDetector::PilotDetector(int lines)
    : window_(float_taps(
          {(lines - 1) / 2.0, [&](double at) { return sine_squared_pulse(at, lines / 2.0); }})) {}

std::optional<bool> PilotDetector::detect(std::span<const ReceivedLine> lines) const noexcept {
  // Read by the wrong law, a tone's harmonic can fall on line frequency. Only a pilot shows by
  // both.
  float as_linear = 0;
  float as_a_law = 0;
  float missing = 0;
  for (int n = 0; n < std::ssize(window_); ++n) {
    const auto [a, b] = lines[n].words;
    if (lines[n].trusted) {
      as_linear += window_[n] * alternation(linear_sample(a), linear_sample(b));
      as_a_law += window_[n] * alternation(a_law_sample(a), a_law_sample(b));
    } else {
      missing += window_[n];
    }
  }

  // Each missing line could have moved a reading by its whole weight.
  const float reading = std::min(as_linear, as_a_law);
  if (std::abs(reading - kDetectedPilot) <= missing) return std::nullopt;
  return reading > kDetectedPilot;
}

Expander::Expander()
    : pilot_filter_(float_taps(lowpass_kernel(kPilotCutoffPerLine, kDelayLines, kPilotKaiserBeta))),
      waiting_(kPilotTaps - 1),
      demodulated_(kPilotTaps - 1) {
  reset();
}

void Expander::reset() noexcept {
  std::ranges::fill(waiting_, Waiting{});
  std::ranges::fill(demodulated_, 0.0F);
  untrusted_in_filter_ = kPilotTaps - 1;
  pilot_.reset();
}

// Of the line in the middle of the filter that starts at `index`.
float Expander::pilot_at(int index) noexcept {
  const auto reading = [&](int at) {
    return std::max(inner_product(pilot_filter_, &demodulated_[at]), kWeakestPilot);
  };

  if (untrusted_in_filter_ == 0) {
    pilot_ = reading(index);
  } else if (!pilot_) {
    // At a start, the first reading that lies wholly in the signal.
    pilot_ = reading(std::min<int>(index + kDelayLines, std::ssize(demodulated_) - kPilotTaps));
  } else if (untrusted_in_filter_ <= kMostUntrustedLines) {
    *pilot_ += kCautiousGain * (reading(index) - *pilot_);
  }
  return *pilot_;
}

std::span<const Expander::Line> Expander::process(std::span<const ReceivedLine> lines,
                                                  Compandor compandor) {
  for (const ReceivedLine& line : lines) {
    const auto [a, b] = line.words;
    waiting_.push_back({line, compandor});
    demodulated_.push_back(line.trusted ? alternation(linear_sample(a), linear_sample(b))
                                        : demodulated_.back());
  }

  out_.resize(lines.size());
  for (int n = 0; n < std::ssize(lines); ++n) {
    untrusted_in_filter_ += !waiting_[n + kPilotTaps - 1].line.trusted;
    const auto& [line, law] = waiting_[n + kDelayLines];
    const auto [a, b] = line.words;
    out_[n] = {{linear_sample(a), linear_sample(b)}, line.trusted};
    if (law == Compandor::kALaw) out_[n].samples = {a_law_sample(a), a_law_sample(b)};
    if (law == Compandor::kPilot && line.trusted) {
      const float gain = kPilotLevel / pilot_at(n);
      out_[n].samples = {linear_sample(a) * gain - kPilotLevel,
                         linear_sample(b) * gain + kPilotLevel};
    }
    if (law != Compandor::kPilot || untrusted_in_filter_ > kDelayLines + 1) pilot_.reset();
    untrusted_in_filter_ -= !waiting_[n].line.trusted;
  }

  keep_last(waiting_, kPilotTaps - 1);
  keep_last(demodulated_, kPilotTaps - 1);
  return out_;
}

}  // namespace atv::sis
