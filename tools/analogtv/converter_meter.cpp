// SPDX-License-Identifier: LGPL-2.1-or-later
#include "analogtv/converter_meter.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>
#include <numeric>

namespace atv::command {
namespace {

constexpr int kCodes = 1 << 16, kMiddleCode = kCodes / 2;
// A run and its gap make a prime, so that runs fall on every part of a line.
constexpr int kGapSamples = 16381 - ConverterMeter::kRunSamples;
constexpr int kUnbrokenRuns = 2048, kWeightOfSpacedRun = 16;
constexpr int kRunsForEachSpectrum = 4;
constexpr double kOutlyingShare = 0.0005;  // At each end.
constexpr float kLargestFloat = 1.01F;     // Some radios' tools scale by 127 and not by 128.

struct CodeRange {
  int lowest, highest;
};

// A converter of 10 to 14 bits may lie at the low end of a 16-bit word. Unsigned, that shows in any
// signal. Signed, it shows only when the signal stops exactly at such a converter's end.
CodeRange converter_range(const SampleFormat& format, CodeRange used, int step) {
  for (const int bits : {10, 12, 14}) {
    if (format.bytes != 2 || step != 1) break;
    const bool is_unsigned = format.kind == SampleFormat::Kind::kUnsigned;
    const int lowest = is_unsigned ? 0 : kMiddleCode - (1 << (bits - 1));
    const int highest = lowest + (1 << bits) - 1;
    if (used.lowest >= lowest && used.highest <= highest &&
        (is_unsigned || used.lowest == lowest || used.highest == highest))
      return {lowest, highest};
  }
  return {0, kCodes - 1};
}

}  // namespace

ConverterMeter::ConverterMeter(const SampleFormat& format, int channels, bool is_complex)
    : format_(format),
      channels_(channels),
      is_complex_(is_complex && channels == 2),
      values_(static_cast<std::size_t>(kRunSamples) * channels),
      window_(kRunSamples),
      counts_(kCodes),
      powers_(kRunSamples) {
  // Hann's window, with a sum of 1.
  for (int n = 0; n < kRunSamples; ++n)
    window_[n] =
        static_cast<float>((1 - std::cos(2 * std::numbers::pi * n / kRunSamples)) / kRunSamples);
}

void ConverterMeter::add(std::span<const std::byte> bytes) {
  const std::size_t run_bytes = values_.size() * format_.bytes;
  while (bytes.size() > bytes_to_skip_) {
    bytes = bytes.subspan(bytes_to_skip_);
    const auto taken = bytes.first(std::min(bytes.size(), run_bytes - run_.size()));
    run_.insert(run_.end(), taken.begin(), taken.end());
    bytes = bytes.subspan(taken.size());
    bytes_to_skip_ = 0;
    if (run_.size() < run_bytes) return;
    const bool is_spaced = runs_ >= kUnbrokenRuns;
    measure_run(is_spaced ? kWeightOfSpacedRun : 1);
    run_.clear();
    bytes_to_skip_ = is_spaced ? run_bytes / kRunSamples * kGapSamples : 0;
  }
  bytes_to_skip_ -= bytes.size();
}

void ConverterMeter::measure_run(int weight) {
  unpack_samples(format_, run_.data(), values_);
  for (const float value : values_) {
    exceeds_range_ |= std::abs(value) > kLargestFloat;
    counts_[static_cast<int>(std::clamp<float>((value + 1) * kMiddleCode, 0, kCodes - 1))] +=
        weight;
  }
  if (runs_++ % kRunsForEachSpectrum == 0) add_to_spectrum();
}

void ConverterMeter::add_to_spectrum() {
  const IqView in = windowed_.view();
  for (std::size_t n = 0; n < kRunSamples; ++n) {
    const Complex sample(values_[n * channels_], is_complex_ ? values_[2 * n + 1] : 0);
    in.set(n, window_[n] * sample);
  }
  fft_.forward(in, transformed_.view());
  for (int n = 0; n < kRunSamples; ++n) powers_[n] += std::norm(transformed_.view()[n]);
  ++spectra_;
}

std::optional<ConverterReading> ConverterMeter::reading() const {
  if (runs_ == 0 || exceeds_range_) return std::nullopt;
  const auto total = static_cast<double>(std::reduce(counts_.begin(), counts_.end()));
  CodeRange used{-1, 0}, most{-1, 0};
  // The low bits that never change are not the converter's.
  unsigned changing_bits = 1U << 8;
  double below = 0;
  for (int code = 0; code < kCodes; ++code) {
    if (counts_[code] == 0) continue;
    if (used.lowest < 0) used.lowest = code;
    used.highest = code;
    changing_bits |= code - used.lowest;
    if (below < (1 - kOutlyingShare) * total) most.highest = code;
    below += static_cast<double>(counts_[code]);
    if (most.lowest < 0 && below > kOutlyingShare * total) most.lowest = code;
  }
  const int step = 1 << std::countr_zero(changing_bits);
  const auto [lowest, highest] = converter_range(format_, used, step);
  const auto count_from = [&](int code) {
    return std::reduce(counts_.begin() + code, counts_.begin() + code + step, 0.0);
  };
  const int span = most.highest - most.lowest;
  return ConverterReading{100 * (count_from(lowest) + count_from(highest + 1 - step)) / total,
                          100.0 * span / (highest + 1 - step - lowest), span / step};
}

std::vector<double> ConverterMeter::spectrum_db() const {
  std::vector<double> levels;
  if (spectra_ == 0) return levels;
  // Half of a real sine wave's amplitude lies at the negative frequency.
  const double scale = (is_complex_ ? 1.0 : 4.0) / static_cast<double>(spectra_);
  for (int n = is_complex_ ? -kRunSamples / 2 : 0; n < kRunSamples / 2; ++n)
    levels.push_back(10 * std::log10(scale * powers_[(n + kRunSamples) % kRunSamples] + 1e-16));
  return levels;
}

}  // namespace atv::command
