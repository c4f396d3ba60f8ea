// SPDX-License-Identifier: LGPL-2.1-or-later
#include "link/channel/tape_transport.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/dsp/row_kernels.h"
#include "link/channel/circuit_kernels.h"

namespace atv {
namespace {

constexpr double kTurn = 2 * std::numbers::pi;
constexpr double kTapeMarginUs = 50;     // More than all the errors together.
constexpr int kLinesBeforeSync = 7;      // The heads switch half way along this one.
constexpr double kChromaMarginUs = 0.3;  // Around the sync, whose edges are not colour.

enum TapeRow { kMoved, kTapeChroma, kTapeQuadrature, kTapeRows };

// The sum of four even draws is near enough to Gaussian, and has a bound.
double random_deviation(unsigned seed, std::int64_t line) {
  const std::uint64_t bits = random_bits(seed, RandomStream::kJitter, line);
  double sum = 0;
  for (int shift = 0; shift < 64; shift += 16) sum += (bits >> shift & 0xffff) / 65535.0 - 0.5;
  return sum * std::numbers::sqrt3;
}

}  // namespace

TapeTransport::TapeTransport(const RasterFormat& format)
    : format_(format),
      chroma_(chroma_filters(format)),
      reach_(chroma_.reach()),
      work_(format.width + 2 * reach_, kTapeRows) {}

void TapeTransport::reset() noexcept {
  if (input_) input_->forget();
}

TapeTransport::Delays TapeTransport::delays(std::int64_t frame, int half_line,
                                            const Impairments& impairments) const noexcept {
  const int lines = format_.lines();
  const int first_broad_line =
      std::ranges::find(format_.scan->field_pulses, Pulse::kBroad, &PulseRun::at_start)->first_line;
  // Each head's pass is a whole number of lines, so that neither switch cuts a sync.
  const int first_switch = 2 * (first_broad_line - 1 - kLinesBeforeSync) + 1;
  int since_switch = (half_line - first_switch) % (2 * lines);
  const int pass = since_switch < lines + 1 ? lines + 1 : lines - 1;
  since_switch %= lines + 1;

  const auto delay_at = [&](int end) {
    const int half = half_line + end;
    const std::int64_t line = frame * lines + half / 2;
    const double jitter = (random_deviation(impairments.seed, line) +
                           random_deviation(impairments.seed, line + half % 2)) /
                          2;
    const double ns =
        impairments.jitter_ns * jitter +
        impairments.wow_ns / 2 * std::sin(kTurn * half / (2 * lines)) +
        impairments.head_switch_ns * (0.5 - static_cast<double>(since_switch + end) / pass);
    return ns / 1000 * format_.samples_per_us();
  };
  return {delay_at(0), delay_at(1)};
}

// Advances the chrominance by the phase that the delay took from it. `signal` has reach_ samples
// on each side, and starts at `first_column` of its line before the delay.
void TapeTransport::keep_subcarrier(std::span<float> signal, int first_column, double delay,
                                    double delay_per_sample) noexcept {
  const auto chroma = work_.row(kTapeChroma).first(signal.size());
  const auto quadrature = work_.row(kTapeQuadrature).first(signal.size());
  chroma_.in_phase.apply(signal.data(), chroma);
  chroma_.quadrature.apply(signal.data(), quadrature);

  const double radians =
      kTurn * colour_format_for(format_).subcarrier_hz() / format_.sample_rate_hz();
  const double sync_end = format_.column_at(format_.scan->sync_us + kChromaMarginUs);
  const double sync_start = format_.column_at(format_.line_us() - 2 * kChromaMarginUs);
  // The first sample that comes from this column or a later one.
  const auto first_from = [&](double column) {
    const double x = std::ceil((column - first_column + delay) / (1 - delay_per_sample));
    return static_cast<std::size_t>(std::clamp<double>(x, 0, std::ssize(signal)));
  };
  // The delay may bring in some of the line before, or of the next.
  for (const int line_start : {-format_.width, 0, format_.width}) {
    const std::size_t first = first_from(line_start + sync_end);
    const std::size_t end = first_from(line_start + sync_start);
    if (first >= end) continue;
    turn_chroma(signal.subspan(first, end - first), &chroma[first], &quadrature[first],
                radians * (delay + first * delay_per_sample), radians * delay_per_sample);
  }
}

void TapeTransport::process(RasterView raster, std::int64_t frame, const Impairments& impairments) {
  if (!impairments.moves_lines()) {
    reset();
    return;
  }
  if (!input_) {
    resampler_ = Resampler::between(format_.sample_rate_hz(), format_.sample_rate_hz());
    input_.emplace(format_, static_cast<int>(kTapeMarginUs * format_.samples_per_us()));
  }
  input_->load(raster, 1, 0);

  for (int half_line = 0; half_line < 2 * raster.height; ++half_line) {
    const int y = half_line / 2;
    const int first = half_line % 2 * (raster.width / 2);
    const int count = half_line % 2 == 0 ? raster.width / 2 : raster.width - first;
    const auto [delay, last_delay] = delays(frame, half_line, impairments);
    const double per_sample = (last_delay - delay) / count;

    const double start = y * raster.width + first - delay - reach_ * (1 - per_sample);
    const auto wide = work_.row(kMoved).first(count + 2 * reach_);
    resampler_->apply(input_->data() + static_cast<int>(std::floor(start)),
                      start - std::floor(start), 1 - per_sample, wide);
    const auto moved = wide.subspan(reach_, count);
    if (impairments.colour_under) keep_subcarrier(moved, first, delay, per_sample);
    to_codes(moved, {}, raster.row(y).subspan(first, count));
  }
}

}  // namespace atv
