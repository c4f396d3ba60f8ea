// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/lock/sync_search.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/dsp/statistics.h"

namespace atv {
namespace {

constexpr int kBlock = Capture::kCellBlock;
constexpr int kBlocks = SyncSearch::kWindowCells / kBlock;
constexpr double kUsualLineUs = 63.8;

// Half way up a sync lies between half of the signal's range (black) and a tenth (full colour).
constexpr std::array kSliceHeights{0.5F, 0.35F, 0.24F, 0.16F, 0.11F, 0.07F};

// An edge counts after this long above the slice, which the gaps between sound pulses are not.
constexpr int kQuietCells = 6 * kCellsPerUs;
constexpr int kLongRunCells = 20 * kCellsPerUs;
constexpr int kLeastEdges = 24;

}  // namespace

SyncSearch::SyncSearch() : signal_(kWindowCells), floors_(kBlocks) {
  edges_.reserve(kWindowCells / kQuietCells + 1);
  values_.reserve(edges_.capacity());
}

void SyncSearch::load(const Capture& capture, std::int64_t first_cell, float sign,
                      bool smooth) noexcept {
  for (int start = 0; start < kWindowCells; start += kBlock) {
    const float* cells = capture.cells(first_cell + start);
    for (int x = 0; x < kBlock; ++x) signal_[start + x] = sign * cells[x];
  }
  if (!smooth) return;

  float before = signal_[0];
  for (int x = 0; x + 1 < kWindowCells; ++x) {
    const float mean = (before + signal_[x] + signal_[x + 1]) / 3;
    before = signal_[x];
    signal_[x] = mean;
  }
}

// Returns the signal's typical range.
float SyncSearch::find_floors() noexcept {
  std::array<float, kBlocks> lowest{};
  std::array<double, kBlocks> ranges{};
  for (int block = 0; block < kBlocks; ++block) {
    float low = signal_[block * kBlock];
    float high = low;
    for (const float level : std::span(signal_).subspan(block * kBlock, kBlock)) {
      low = std::min(low, level);
      high = std::max(high, level);
    }
    lowest[block] = low;
    ranges[block] = high - low;
  }
  for (int block = 0; block < kBlocks; ++block) {
    const int middle = std::clamp(block, 1, kBlocks - 2);
    std::array<double, 3> near{lowest[middle - 1], lowest[middle], lowest[middle + 1]};
    floors_[block] = static_cast<float>(median(near));
  }
  return static_cast<float>(median(ranges));
}

// Lists the falling edges, and counts the cells below the slice that come long after one.
int SyncSearch::slice(float height) noexcept {
  edges_.clear();
  int last_low = -1;
  int run = 0;
  int broad_cells = 0;
  for (int x = 0; x < kWindowCells; ++x) {
    if (signal_[x] >= floors_[x / kBlock] + height) continue;
    if (x - last_low > kQuietCells) edges_.push_back(x);
    run = x == last_low + 1 ? run + 1 : 1;
    if (run > kLongRunCells) ++broad_cells;
    last_low = x;
  }
  return broad_cells;
}

// The median, over the edges, of the mean level between two times after each.
double SyncSearch::typical_level(double from_us, double to_us, double cells_per_us) noexcept {
  // An edge lies half a cell before the first cell below the slice.
  const auto first = static_cast<int>(std::lround(from_us * cells_per_us - 0.5));
  const auto last = static_cast<int>(std::lround(to_us * cells_per_us - 0.5));
  values_.clear();
  for (const int edge : edges_) {
    double sum = 0;
    for (int x = edge + first; x <= edge + last; ++x) {
      sum += signal_[std::clamp(x, 0, kWindowCells - 1)];
    }
    values_.push_back(sum / (last - first + 1));
  }
  return median(values_);
}

// The median, over the edges, of the lowest level up to so many cells after each.
double SyncSearch::typical_lowest(int cells) noexcept {
  values_.clear();
  for (const int edge : edges_) {
    const auto after = std::span(signal_).subspan(edge, std::min(cells + 1, kWindowCells - edge));
    values_.push_back(std::ranges::min(after));
  }
  return median(values_);
}

// Empty unless the pulses have the shape of line syncs, with or without sound in them.
std::optional<FoundSyncs> SyncSearch::measure_levels(double cells_per_us) noexcept {
  const double front = typical_level(-0.7, -0.6, cells_per_us);
  const double notch = typical_lowest(static_cast<int>(0.4 * cells_per_us));
  const double early = typical_level(0.9, 2.0, cells_per_us);
  const double late = typical_level(2.6, 3.6, cells_per_us);
  const double back = typical_level(6.0, 8.4, cells_per_us);

  const bool plain =
      std::abs(late - early) < 0.2 * (back - early) && early < notch + 0.2 * (back - notch);
  const bool with_sound = typical_level(0.6, 0.9, cells_per_us) > notch + 0.4 * (back - notch);
  const double depth = back - (plain ? early : notch);
  if (!(plain || with_sound) || !(std::abs(front - back) < 0.35 * depth)) return std::nullopt;
  // An inverted group of sound pulses looks like a sync, but for the real one's edge just before.
  const double just_before =
      std::max(typical_level(-0.6, -0.6, cells_per_us), typical_level(-0.35, -0.35, cells_per_us));
  if (just_before > back + 0.3 * depth) return std::nullopt;
  // The back porch looks like a sync between sound pulses and a bright start to the line, but the
  // real one's edge is deeper.
  for (const double us : {-5.0, -4.75, -4.5, -4.25, -4.0, -3.75}) {
    if (typical_level(us, us, cells_per_us) < back - 1.2 * depth) return std::nullopt;
  }
  return FoundSyncs{.levels = {back, depth}, .has_sound = !plain};
}

// Keeps the edges that start a line of the usual length, and scores them.
std::optional<SyncSearch::Candidate> SyncSearch::judge(int broad_cells) noexcept {
  if (std::ssize(edges_) < kLeastEdges) return std::nullopt;
  values_.clear();
  for (std::size_t n = 1; n < edges_.size(); ++n) values_.push_back(edges_[n] - edges_[n - 1]);
  const double usual = median(values_);

  std::size_t kept = 0;
  double covered = 0;
  for (std::size_t n = 0; n + 1 < edges_.size(); ++n) {
    const int interval = edges_[n + 1] - edges_[n];
    if (std::abs(interval - usual) > 1 + 0.012 * usual) continue;
    edges_[kept++] = edges_[n];
    covered += interval;
  }
  edges_.resize(kept);
  if (covered < 0.5 * kWindowCells || std::ssize(edges_) < kLeastEdges) return std::nullopt;

  const double period = covered / static_cast<double>(kept);
  const auto syncs = measure_levels(period / kUsualLineUs);
  if (!syncs) return std::nullopt;

  // A white bar in an inverted picture can look like a line sync, but brings either no broad pulses
  // or far too many.
  const bool has_broad_pulse = broad_cells > 0 && broad_cells < kWindowCells / 25;
  return Candidate{{syncs->levels, period, edges_[0] - 0.5, has_broad_pulse, syncs->has_sound},
                   covered * (has_broad_pulse ? 2 : 1)};
}

std::optional<FoundSyncs> SyncSearch::search(const Capture& capture, std::int64_t first_cell,
                                             Polarity polarity) noexcept {
  std::optional<Candidate> best;
  for (const bool smooth : {false, true}) {  // Smoothing finds syncs in noise, but hides sound's.
    for (const float sign : {1.0F, -1.0F}) {
      if (polarity == (sign > 0 ? Polarity::kInverted : Polarity::kNormal)) continue;
      load(capture, first_cell, sign, smooth);
      const float range = find_floors();
      if (range <= 0) continue;

      for (const float height : kSliceHeights) {
        const auto candidate = judge(slice(height * range));
        if (!candidate || (best && candidate->score <= best->score)) continue;
        best = candidate;
        best->syncs.levels.blanking *= sign;
        best->syncs.levels.depth *= sign;
        best->syncs.first_edge_cell += static_cast<double>(first_cell);
      }
    }
    if (best) return best->syncs;
  }
  return std::nullopt;
}

}  // namespace atv
