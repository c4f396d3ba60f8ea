// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/lock/capture.h"

#include <array>
#include <cmath>

namespace atv {
namespace {

constexpr std::int64_t kCellCapacity = 1 << 19;
static_assert(kCellCapacity > Capture::kKeptMs * 1000 * kCellsPerUs);

constexpr int kLongestReach = 144;

// A sine-squared pulse has no response at one cycle in its half-amplitude duration. This one stops
// both subcarriers, yet shows the short stretch of sync bottom before a group of sound pulses.
constexpr double kSyncFilterUs = 0.275;

Kernel sync_kernel(double rate_hz) {
  const double duration = kSyncFilterUs * 1e-6 * rate_hz;
  return {duration, [=](double distance) { return sine_squared_pulse(distance, duration); }};
}

std::int64_t whole_blocks(std::int64_t cells) {
  return (cells + Capture::kCellBlock - 1) / Capture::kCellBlock;
}

}  // namespace

Capture::Capture(const SampleFormat& format, double rate_hz, int channels)
    : format_(format),
      sample_bytes_(channels * format.bytes),
      rate_hz_(rate_hz),
      sync_filter_(sync_kernel(rate_hz), 7),
      capacity_(static_cast<std::int64_t>(rate_hz * kKeptMs / 1000)),
      bytes_(capacity_ * sample_bytes_),
      cells_(kCellCapacity + kCellBlock) {}

bool Capture::is_at_limit(double level) const {
  if (format_.kind == SampleFormat::Kind::kFloat || has_two_wires()) return false;
  const double code = std::ldexp(2.0, -format_.bits);
  const double margin = std::max(code / 2, 1e-4);
  return level < margin - 1 || level > 1 - code - margin;
}

Capture::Scratch Capture::make_scratch() const {
  return Scratch(static_cast<std::size_t>(kCellBlock * samples_per_cell()) + 2 * kLongestReach + 2);
}

void Capture::append(std::span<const std::byte> bytes, WorkerPool& pool) noexcept {
  while (!bytes.empty()) {
    const std::int64_t at = bytes_written_ % std::ssize(bytes_);
    const std::int64_t count = std::min(std::ssize(bytes), std::ssize(bytes_) - at);
    pool.copy(bytes.first(count), &bytes_[at]);
    bytes = bytes.subspan(count);
    bytes_written_ += count;
  }
}

std::int64_t Capture::bytes_short_of(std::int64_t cell_count) const {
  const double samples = whole_blocks(cell_count) * kCellBlock * samples_per_cell();
  const std::int64_t bytes = (static_cast<std::int64_t>(samples) + kLongestReach) * sample_bytes_;
  return std::max<std::int64_t>(bytes - bytes_written_, 0);
}

void Capture::make_cells(std::int64_t cell_count, WorkerPool& pool,
                         std::span<Scratch> scratch) noexcept {
  if (cell_count <= cell_count_) return;

  const std::int64_t end = whole_blocks(cell_count);
  pool.parallel_for(static_cast<int>(end - cell_count_ / kCellBlock), [&](int block, int thread) {
    const std::int64_t first = cell_count_ + block * kCellBlock;
    const auto out = std::span(cells_).subspan(first % kCellCapacity, kCellBlock);
    resample(sync_filter_, first * samples_per_cell(), samples_per_cell(), out, scratch[thread]);
    if (out.data() == cells_.data()) std::ranges::copy(out, &cells_[kCellCapacity]);
  });
  cell_count_ = end * kCellBlock;
}

const float* Capture::cells(std::int64_t first) const {
  return &cells_[first & (kCellCapacity - 1)];
}

void Capture::unpack(std::int64_t at, std::span<float> out, Wire wire) const noexcept {
  if (!has_two_wires()) {
    unpack_samples(format_, &bytes_[at * sample_bytes_], out);
    return;
  }
  std::array<float, 1024> pairs;
  const float luminance_share = wire == Wire::kComposite ? 1 : 0;
  for (std::size_t done = 0; done < out.size(); done += pairs.size() / 2) {
    const std::size_t count = std::min(pairs.size() / 2, out.size() - done);
    unpack_samples(format_, &bytes_[(at + done) * sample_bytes_],
                   std::span(pairs).first(2 * count));
    for (std::size_t n = 0; n < count; ++n)
      out[done + n] = luminance_share * pairs[2 * n] + pairs[2 * n + 1];
  }
}

void Capture::read(std::int64_t first, std::span<float> out, Wire wire) const noexcept {
  const std::int64_t last = std::max<std::int64_t>(size() - 1, 0);
  while (!out.empty()) {
    const std::int64_t at = std::clamp<std::int64_t>(first, 0, last) % capacity_;
    std::int64_t count = std::ssize(out);
    if (first < 0 || first > last) {
      if (first < 0) count = std::min(count, -first);
      unpack(at, out.first(1), wire);
      std::fill_n(out.begin(), count, out[0]);
    } else {
      count = std::min({count, capacity_ - at, last + 1 - first});
      unpack(at, out.first(count), wire);
    }
    out = out.subspan(count);
    first += count;
  }
}

void Capture::resample(const Resampler& resampler, double first, double step, std::span<float> out,
                       Scratch& scratch, Wire wire) const noexcept {
  const double whole = std::floor(first);
  const int reach = resampler.reach();
  const auto span = static_cast<std::size_t>(step * static_cast<double>(out.size()));
  read(static_cast<std::int64_t>(whole) - reach, std::span(scratch).first(span + 2 * reach + 2),
       wire);
  resampler.apply(&scratch[reach], first - whole, step, out);
}

}  // namespace atv
