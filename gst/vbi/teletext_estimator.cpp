// SPDX-License-Identifier: LGPL-2.1-or-later
#include "vbi/teletext_estimator.h"

#include <cmath>
#include <numeric>

#include "core/dsp/filter_design.h"
#include "core/dsp/inner_product.h"
#include "core/dsp/row_kernels.h"
#include "vbi/kernels.h"

namespace atv::vbi {
namespace {

constexpr int kDelaySteps = 32;
constexpr int kDelayReach = 3;
constexpr int kFreeRunInBits = 4;  // The first two ones may be missing.
constexpr int kBlankBits = 6;      // Before the run-in; they count as preamble.
constexpr float kMostStretch = 3;
constexpr float kLongestStraightMove = 0.25F;  // In samples: so far the slopes will do.
// Of 42. Random bytes give 21, and 30 once in 250 times.
constexpr int kOddEnoughToMend = 30, kOddEnoughToTrustTiming = 36;

Steps errors_of(const TeletextLine& line, Steps expected) {
  for (int k = 0; k < kSteps; ++k) expected[k] = line.samples[k] - expected[k];
  return expected;
}

float energy(std::span<const float> values) { return inner_product(values, values.data()); }

void measure_misfit(const Channel& channel, TeletextLine& line) {
  const Steps errors = errors_of(line, channel.samples_for(line.bits));
  const auto rms = [&](int first, int end) {
    return std::sqrt(energy(std::span(errors).subspan(first, end - first)) / (end - first));
  };
  line.misfit = rms(kPreambleBits, kTeletextBits);
  line.preamble_misfit = rms(kFreeRunInBits, kPreambleBits);
}

// Filters the row from `first` up to `end`.
void filter(const Channel& channel, TeletextLine& line, int first, int end) {
  filter_row(line.row + first - kTapsBefore, channel.filter, 0,
             std::span(line.filtered).subspan(first, end - first));
}

// The parity trellis runs on the running parity of the bits, which is then known at each byte's
// end.
unsigned fill_levels(const Channel& channel, bool with_parity, std::span<float> levels) {
  const unsigned count = (with_parity ? 4U : 2U) << kChannelMemory;
  for (unsigned index = 0; index < count; ++index) {
    const unsigned bits = with_parity ? index ^ index >> 1 : index;
    levels[index] = channel.offset;
    for (int n = 0; n <= kChannelMemory; ++n)
      levels[index] += channel.response[kChannelMemory - n] * (bits >> n & 1);
  }
  return count;
}

}  // namespace

TeletextEstimator::TeletextEstimator()
    : forced_bits_(kSteps, kFreeBit),
      forced_parities_(kSteps, kFreeBit),
      lane_samples_(kSteps * kTrellisLines),
      lane_bits_(kSteps * kTrellisLines) {
  const Kernel kernel = lowpass_kernel(0.5, kDelayReach + 0.5, 3.0);
  for (int step = 0; step <= kDelaySteps; ++step) {
    std::vector<float>& taps = delays_.emplace_back();
    for (int n = -kDelayReach; n <= kDelayReach; ++n)
      taps.push_back(kernel.weight(n + 0.5 - static_cast<double>(step) / kDelaySteps));
    const float sum = std::accumulate(taps.begin(), taps.end(), 0.0F);
    for (float& tap : taps) tap /= sum;
  }

  int parity = 0;
  for (int k = 0; k < kSteps; ++k) {
    const bool is_data = k >= kPreambleBits && k < kTeletextBits;
    const int bit = teletext_bit({}, k);
    parity ^= is_data ? int{k % 8 == 7} : bit;
    if (!is_data && k >= kFreeRunInBits) forced_bits_[k] = bit;
    if (is_data ? k % 8 == 7 : k >= kFreeRunInBits - 1) forced_parities_[k] = parity;
  }
  chosen_.reserve(64);
}

void TeletextEstimator::locate(const Channel& channel, TeletextLine& line) noexcept {
  constexpr int kCount = kBlankBits + kPreambleBits;
  constexpr int kPlaces = 2 * kSearchSamples + 3;
  constexpr int kFirst = kRowLead - kSearchSamples - 1 - 2 * kBlankBits;
  filter(channel, line, kFirst, kFirst + kPlaces + 2 * kCount);

  std::array<float, kChannelMemory + kCount> bits{};
  for (int k = 0; k < kPreambleBits; ++k)
    bits[kChannelMemory + kBlankBits + k] = kPreamble >> k & 1;
  std::array<float, kCount> shape;
  filter_row(bits.data(), channel.response, 0, shape);
  const float mean = std::accumulate(shape.begin(), shape.end(), 0.0F) / kCount;
  for (float& value : shape) value -= mean;

  std::array<float, kPlaces> scores;
  mix_rows(Plane<const float>{.data = &line.filtered[kFirst], .stride = 2}, shape, 0, scores);
  const int peak = std::max_element(scores.begin() + 1, scores.end() - 1) - scores.begin();
  const float slope = (scores[peak + 1] - scores[peak - 1]) / 2;
  const float bend = 2 * scores[peak] - scores[peak + 1] - scores[peak - 1];
  const float fraction = bend > 1e-6F ? std::clamp(slope / bend, -0.5F, 0.5F) : 0;

  float sum = 0, squares = 0;
  for (int k = 0; k < kCount; ++k) {
    const float value = line.filtered[kFirst + peak + 2 * k];
    sum += value;
    squares += value * value;
  }
  const float spread = std::max(squares - sum * sum / kCount, 1e-6F);
  line.likeness = scores[peak] / std::sqrt(spread * energy(shape));
  line.place = kFirst + 2 * kBlankBits + peak + fraction;
  line.gain = (scores[peak] + slope * fraction / 2) / energy(shape);
  line.offset = 0;
}

// out[x] = in[first + x], and `stretch` further on by the last bit.
void TeletextEstimator::shift(const float* in, float first, float stretch,
                              std::span<float> out) const noexcept {
  const int parts = std::min(1 + static_cast<int>(12 * std::abs(stretch)), 16);
  for (int part = 0; part < parts; ++part) {
    const int from = part * out.size() / parts, to = (part + 1) * out.size() / parts;
    const float place = first + stretch * (part + 0.5F) / parts + 0.5F;
    const int whole = static_cast<int>(place);
    filter_row(in + whole + from - kDelayReach, delays_[std::lround((place - whole) * kDelaySteps)],
               0, out.subspan(from, to - from));
  }
}

void TeletextEstimator::sample(TeletextLine& line) const noexcept {
  std::array<float, 2 * kSteps + 1> halves;
  shift(line.filtered.data(), line.place - 1, line.stretch, halves);
  const float scale = 1 / line.gain, offset = line.offset;
  for (int k = 0; k < kSteps; ++k) {
    line.samples[k] = scale * (halves[2 * k + 1] - offset);
    line.slopes[k] = scale / 2 * (halves[2 * k + 2] - halves[2 * k]);
  }
}

void TeletextEstimator::refine(const Channel& channel, TeletextLine& line) const noexcept {
  static const Steps ones = [] {
    Steps all;
    all.fill(1);
    return all;
  }();
  Steps expected = channel.samples_for(line.bits);
  const Steps errors = errors_of(line, expected);
  const float mean = inner_product(expected, ones.data()) / kSteps;
  Steps tilted;
  for (int k = 0; k < kSteps; ++k) {
    expected[k] -= mean;
    tilted[k] = line.slopes[k] * (k * (1.0F / kSteps) - 0.5F);
  }

  // These four are nearly at right angles, so each is fitted alone.
  const auto share = [&](const Steps& part, float caution) {
    return inner_product(errors, part.data()) / (energy(part) + caution);
  };
  const float more_gain = std::clamp(share(expected, 1), -0.5F, 0.5F);
  const float more_offset = share(ones, 0) - more_gain * mean;
  const float early = share(line.slopes, 1), shrunk = share(tilted, 1);
  line.offset += line.gain * more_offset;
  line.gain *= 1 + more_gain;
  const float stretch = std::clamp(line.stretch - shrunk, -kMostStretch, kMostStretch);
  line.place = std::clamp<float>(line.place - early - (stretch - line.stretch) / 2,
                                 kRowLead - kSearchSamples - 2, kRowLead + kSearchSamples + 2);
  line.stretch = stretch;

  if (std::abs(early) + std::abs(shrunk) / 2 > kLongestStraightMove) {
    sample(line);
  } else {
    const float scale = 1 / (1 + more_gain);
    for (int k = 0; k < kSteps; ++k)
      line.samples[k] =
          scale * (line.samples[k] - early * line.slopes[k] - shrunk * tilted[k] - more_offset);
  }
  measure_misfit(channel, line);
}

void TeletextEstimator::take_bits(const Channel& channel, TeletextLine& line, int lane,
                                  bool with_parity) const noexcept {
  std::array<std::uint8_t, kTeletextBits / 8> bytes;
  unsigned last = 0;
  for (int byte = 0; byte < std::ssize(bytes); ++byte) {
    unsigned value = 0;
    for (int n = 0; n < 8; ++n) value |= lane_bits_[(8 * byte + n) * kTrellisLines + lane] << n;
    bytes[byte] = with_parity ? value ^ (value << 1 | last) : value;
    last = value >> 7;
  }
  std::copy(bytes.end() - kPacketBytes, bytes.end(), line.packet.begin());
  line.bits = line_bits(line.packet, bytes[0] | bytes[1] << 8 | bytes[2] << 16);
  measure_misfit(channel, line);
  if (!with_parity) line.odd_bytes = std::ranges::count_if(line.packet, has_odd_parity);
}

void TeletextEstimator::decide(const Channel& channel, Lines lines, Rule rule) noexcept {
  const bool with_parity = rule != Rule::kAnyBits;
  std::array<float, 4 << kChannelMemory> levels;
  const Trellis trellis{std::span(levels).first(fill_levels(channel, with_parity, levels)),
                        with_parity ? forced_parities_ : forced_bits_};
  while (!lines.empty()) {
    const int count = std::min<int>(lines.size(), kTrellisLines);
    for (int lane = 0; lane < count; ++lane) {
      const Steps& samples = lines[lane]->samples;
      for (int k = 0; k < kSteps; ++k) lane_samples_[k * kTrellisLines + lane] = samples[k];
    }
    nearest_sequences(trellis, lane_samples_.data(), count, lane_bits_.data());

    for (int lane = 0; lane < count; ++lane) {
      TeletextLine& line = *lines[lane];
      const Packet old_packet = line.packet;
      const float power = line.misfit * line.misfit;
      take_bits(channel, line, lane, with_parity);
      // Some pages hold other codes than text, and some bytes are sent wrong.
      const float extra = (line.misfit * line.misfit - power) * 8 * kPacketBytes;
      if (rule == Rule::kTextIfLikely &&
          extra > 2 * power * kMostSurprise * (kPacketBytes - line.odd_bytes)) {
        line.packet = old_packet;
        line.bits = line_bits(old_packet);
        measure_misfit(channel, line);
      }
    }
    lines = lines.subspan(count);
  }
}

void TeletextEstimator::estimate(const Channel& channel, Lines lines) noexcept {
  for (TeletextLine* line : lines) {
    const int first = static_cast<int>(line->place) - 12;
    filter(channel, *line, first,
           std::min(first + 2 * kSteps + 24, kRowSamples - kFilterTaps + kTapsBefore));
    sample(*line);
  }
  decide(channel, lines, Rule::kAnyBits);

  const auto try_again = [&](int least_odd, int most_odd, Rule rule) {
    chosen_.clear();
    for (TeletextLine* line : lines) {
      if (line->odd_bytes < least_odd || line->odd_bytes > most_odd) continue;
      refine(channel, *line);
      chosen_.push_back(line);
    }
    decide(channel, chosen_, rule);
  };
  try_again(0, kOddEnoughToTrustTiming - 1, Rule::kAnyBits);
  try_again(kOddEnoughToMend, kPacketBytes - 1, Rule::kTextIfLikely);
}

void TeletextEstimator::teach(ChannelLearner& learner, const TeletextLine& line) const noexcept {
  AlignedLine aligned;
  shift(line.row, line.place - kTapsBefore, line.stretch, aligned);
  learner.add(aligned, line.bits);
}

}  // namespace atv::vbi
