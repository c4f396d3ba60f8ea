// SPDX-License-Identifier: LGPL-2.1-or-later
// The latest stretch of a capture, as it came and cut down to the band of its syncs.
#pragma once

#include <atomic>
#include <cstdint>
#include <span>
#include <vector>

#include "core/dsp/resampler.h"
#include "core/dsp/sample_format.h"
#include "core/threads/worker_pool.h"

namespace atv {

// Syncs are looked for among "cells": the signal without its subcarrier, four times a microsecond
// whatever the sample rate. Cell 0 lies on sample 0.
inline constexpr int kCellsPerUs = 4;
inline constexpr double kCellRateHz = kCellsPerUs * 1e6;

// Of a capture with two channels, luminance and chrominance. All but drawing goes by their sum.
enum class Wire { kComposite, kChrominance };

// Reading anywhere is safe, but only the last kKeptMs are true. Threads may read at the same time,
// also while one appends.
class Capture {
 public:
  static constexpr int kKeptMs = 125;
  static constexpr int kCellBlock = 1024;  // The most cells that can be read in one piece.

  // Room for one thread to work in.
  using Scratch = std::vector<float>;

  Capture(const SampleFormat& format, double rate_hz, int channels = 1);

  double rate_hz() const { return rate_hz_; }
  double samples_per_cell() const { return rate_hz_ / kCellRateHz; }
  std::int64_t size() const { return bytes_written_ / sample_bytes_; }
  bool has_two_wires() const { return sample_bytes_ > format_.bytes; }
  // Whether a level is the highest or lowest that an integer format has.
  bool is_at_limit(double level) const;
  // Enough for kCellBlock cells' worth of samples and any resampler's reach.
  Scratch make_scratch() const;

  // Bytes need not end on a whole sample.
  void append(std::span<const std::byte> bytes, WorkerPool& pool) noexcept;
  // How many more bytes make_cells() needs.
  std::int64_t bytes_short_of(std::int64_t cell_count) const;
  // Makes at least the first `cell_count` cells. Takes a Scratch for each thread.
  void make_cells(std::int64_t cell_count, WorkerPool& pool, std::span<Scratch> scratch) noexcept;

  std::int64_t cell_count() const { return cell_count_; }
  const float* cells(std::int64_t first) const;

  // The first and last samples repeat for ever.
  void read(std::int64_t first, std::span<float> out, Wire wire = Wire::kComposite) const noexcept;
  // out[x] = the signal at sample first + x * step. That may span up to kCellBlock cells.
  void resample(const Resampler& resampler, double first, double step, std::span<float> out,
                Scratch& scratch, Wire wire = Wire::kComposite) const noexcept;
  // The filter that makes cells.
  const Resampler& sync_filter() const { return sync_filter_; }

 private:
  void unpack(std::int64_t at, std::span<float> out, Wire wire) const noexcept;

  SampleFormat format_;
  int sample_bytes_;  // Of all channels.
  double rate_hz_;
  Resampler sync_filter_;
  std::int64_t capacity_;  // Samples.
  std::vector<std::byte> bytes_;
  std::atomic<std::int64_t> bytes_written_ = 0;
  std::vector<float> cells_;  // A ring, followed by a copy of its first block.
  std::int64_t cell_count_ = 0;
};

}  // namespace atv
