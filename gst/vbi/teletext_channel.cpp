// SPDX-License-Identifier: LGPL-2.1-or-later
#include "vbi/teletext_channel.h"

#include <cmath>
#include <numbers>
#include <random>

#include "core/dsp/inner_product.h"
#include "core/dsp/row_kernels.h"

namespace atv::vbi {
namespace {

// White noise at -48 dB, as if on every line: it keeps the filter small where there is no signal.
constexpr double kLeastNoisePower = 1.6e-5;
constexpr int kFirstLearntStep = 8;  // The run-in's first ones may be missing.
constexpr int kLearntSteps = kSteps - kFirstLearntStep - 4;

constexpr auto kBitsOfByte = [] {
  std::array<std::array<float, 8>, 256> table{};
  for (int n = 0; n < 8 * 256; ++n) table[n / 8][n % 8] = n / 8 >> n % 8 & 1;
  return table;
}();

}  // namespace

LineBits line_bits(const Packet& packet, std::uint32_t preamble) {
  LineBits bits{};
  float* out = &bits[kChannelMemory];
  for (int n = 0; n < kPreambleBits; n += 8)
    out = std::copy_n(kBitsOfByte[preamble >> n & 0xFF].data(), 8, out);
  for (const std::uint8_t byte : packet) out = std::copy_n(kBitsOfByte[byte].data(), 8, out);
  return bits;
}

Steps Channel::samples_for(const LineBits& bits) const {
  Steps samples;
  filter_row(bits.data(), response, offset, samples);
  return samples;
}

void ChannelLearner::add(const AlignedLine& line, const LineBits& bits) noexcept {
  std::array<std::array<float, (std::tuple_size_v<AlignedLine> + 1) / 2>, 2> phases{};
  for (std::size_t x = 0; x < line.size(); ++x) phases[x % 2][x / 2] = line[x];
  std::array<float, kSteps> ones;
  ones.fill(1);

  std::array<const float*, kUnknowns + 1> columns;
  for (int n = 0; n < kFilterTaps; ++n) columns[n] = &phases[n % 2][n / 2];
  for (int n = 0; n < kChannelMemory; ++n) columns[kFilterTaps + n] = &bits[n];
  columns[kUnknowns - 1] = ones.data();
  columns[kUnknowns] = &bits[kChannelMemory];
  for (const float*& column : columns) column += kFirstLearntStep;

  // A product of two taps is that of the two a bit earlier, but for its ends.
  decltype(products_) sums{};
  for (int i = 0; i <= kUnknowns; ++i) {
    for (int j = 0; j <= std::min(i, kUnknowns - 1); ++j) {
      const float *a = columns[i], *b = columns[j];
      sums[i][j] =
          i < kFilterTaps && j >= 2
              ? sums[i - 2][j - 2] + a[kLearntSteps - 1] * b[kLearntSteps - 1] - a[-1] * b[-1]
              : inner_product({a, kLearntSteps}, b);
      products_[i][j] += sums[i][j];
    }
    if (i < kFilterTaps) products_[i][i] += kLeastNoisePower * kLearntSteps;
  }
}

void ChannelLearner::fade(double factor) noexcept {
  for (auto& row : products_) {
    for (double& product : row) product *= factor;
  }
}

// Cholesky's method. Its last row is the forward substitution.
std::optional<Channel> ChannelLearner::solve() const noexcept {
  auto lower = products_;
  for (int j = 0; j < kUnknowns; ++j) {
    for (int i = j; i <= kUnknowns; ++i) {
      double rest = lower[i][j];
      for (int k = 0; k < j; ++k) rest -= lower[i][k] * lower[j][k];
      if (i == j && !(rest > 1e-6)) return std::nullopt;
      lower[i][j] = i == j ? std::sqrt(rest) : rest / lower[j][j];
    }
  }
  auto& weights = lower[kUnknowns];
  for (int j = kUnknowns - 1; j >= 0; --j) {
    for (int i = j + 1; i < kUnknowns; ++i) weights[j] -= lower[i][j] * weights[i];
    weights[j] /= lower[j][j];
  }

  Channel channel;
  std::copy_n(weights.begin(), kFilterTaps, channel.filter.begin());
  for (int n = 0; n < kChannelMemory; ++n) channel.response[n] = -weights[kFilterTaps + n];
  channel.response[kChannelMemory] = 1;
  channel.offset = -weights[kUnknowns - 1];
  return channel;
}

Channel blurred_channel(double sigma_bits) {
  constexpr int kReach = 12;  // Samples.
  std::array<double, 2 * kReach + 1> pulse;
  for (int n = -kReach; n <= kReach; ++n) {
    const auto below = [&](double bits) {
      return std::erf(bits / sigma_bits / std::numbers::sqrt2);
    };
    pulse[n + kReach] = kTeletextHeight / 2 * (below(n / 2.0 + 0.5) - below(n / 2.0 - 0.5));
  }

  std::minstd_rand random(1);
  ChannelLearner learner;
  for (int lines = 0; lines < 4; ++lines) {
    AlignedLine line;
    for (float& sample : line) sample = 0.2 * (random() % 1001 / 1000.0 - 0.5);
    LineBits bits{};
    for (int k = 2; k < kTeletextBits; ++k) {
      if ((random() >> 12 & 1) == 0) continue;
      bits[kChannelMemory + k] = 1;
      for (int n = -kReach; n <= kReach; ++n) line[kTapsBefore + 2 * k + n] += pulse[n + kReach];
    }
    learner.add(line, bits);
  }
  return learner.solve().value();
}

}  // namespace atv::vbi
