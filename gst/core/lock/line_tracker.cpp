// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/lock/line_tracker.h"

#include <algorithm>
#include <cmath>

namespace atv {
namespace {

// Offsets are in cells from the first one past an edge.
constexpr int kWindow = 10;  // An edge is looked for this far on each side of its place.
constexpr int kFrontCells = 4;
constexpr int kPulseCells = 7;  // Fits an equalising pulse.
constexpr int kPorchFirst = 23;
constexpr int kPorchCells = 12;
constexpr int kLookaheadLines = 4;

// Cells as depths: 0 at blanking and 1 at sync bottom.
class Depths {
 public:
  Depths(const Capture& capture, std::int64_t origin, const SyncLevels& levels)
      : cells_(capture.cells(origin - kBefore) + kBefore),
        blanking_(static_cast<float>(levels.blanking)),
        scale_(static_cast<float>(1 / levels.depth)) {}

  float operator[](int offset) const { return (blanking_ - cells_[offset]) * scale_; }
  float limited(int offset) const { return std::min(std::max((*this)[offset], 0.0F), 1.0F); }

  float mean(int first, int count, int step = 1) const {
    float sum = 0;
    for (int n = 0; n < count; ++n) sum += cells_[first + n * step];
    return (blanking_ - sum / count) * scale_;
  }

  // Whether the rms distance from a depth is small.
  bool stays_near(float depth, int first, int count, float tolerance) const {
    float sum = 0;
    for (int x = first; x < first + count; ++x) sum += ((*this)[x] - depth) * ((*this)[x] - depth);
    return sum < tolerance * tolerance * count;
  }

 private:
  static constexpr int kBefore = 256;

  const float* cells_;
  float blanking_, scale_;
};

// The best step from blanking down into a pulse.
std::optional<double> plain_edge(const Depths& depths) {
  constexpr int kFirst = -kWindow - kFrontCells;
  std::array<float, 2 * kWindow + kFrontCells + kPulseCells + 1> sums{};
  for (int n = 1; n < std::ssize(sums); ++n) sums[n] = sums[n - 1] + depths.limited(kFirst + n - 1);
  const auto sum = [&](int first, int end) { return sums[end - kFirst] - sums[first - kFirst]; };

  int best = 0;
  float best_step = 0;
  for (int x = -kWindow; x <= kWindow; ++x) {
    const float step =
        sum(x, x + kPulseCells) * (1.0F / kPulseCells) - sum(x - kFrontCells, x) / kFrontCells;
    if (step > best_step) {
      best = x;
      best_step = step;
    }
  }
  // At the window's ends, the step may be only the flank of one outside.
  if (best_step < 0.5F || std::abs(best) == kWindow) return std::nullopt;
  if (!depths.stays_near(1, best + 1, kPulseCells - 1, 0.45F)) return std::nullopt;
  return best + 1.5 - sum(best - 2, best + 2);
}

// A sync with sound in it is at sync bottom for only a cell or two, until the marker pulse.
std::optional<double> sound_edge(const Depths& depths) {
  for (int x = -kWindow; x <= kWindow; ++x) {
    if (!(depths[x] > 0.5F && depths[x - 1] <= 0.5F && depths[x] < 1.5F)) continue;

    const float marker = std::min({depths[x + 1], depths[x + 2], depths[x + 3], depths[x + 4]});
    const float porch = depths.mean(x + kPorchFirst, kPorchCells);
    const bool porch_or_broad = std::abs(porch) < 0.25F || std::abs(porch - 1.1F) < 0.4F;
    if (marker < 0.45F && porch_or_broad && depths.stays_near(0, x - kFrontCells, 3, 0.35F) &&
        depths.stays_near(porch, x + kPorchFirst, kPorchCells, 0.25F)) {
      return x - (depths[x] - 0.5) / (depths[x] - depths[x - 1]);
    }
  }
  return std::nullopt;
}

// Neither an equalising pulse nor a broad one.
bool is_line_sync(const Depths& depths) {
  return depths.mean(12, 3) > 0.6F && depths.mean(kPorchFirst, kPorchCells) < 0.4F;
}

std::int64_t cell_after(double cell) { return static_cast<std::int64_t>(std::floor(cell)) + 1; }

}  // namespace

void LineTracker::start(const FoundSyncs& syncs, std::int64_t cell) noexcept {
  count_ = 0;
  period_ = syncs.period_cells;
  levels_ = syncs.levels;
  expected_cell_ =
      syncs.first_edge_cell -
      std::ceil((syncs.first_edge_cell - static_cast<double>(cell)) / period_) * period_;
  expects_sound_ = false;
}

void LineTracker::retrace(const FoundSyncs& syncs, std::int64_t line) noexcept {
  expected_cell_ = (*this)[line].edge_cell;
  count_ = line;
  period_ = syncs.period_cells;
  levels_ = syncs.levels;
}

std::int64_t LineTracker::cells_needed(std::int64_t end) const {
  return cell_after(expected_cell_ + static_cast<double>(end - count_ + kLookaheadLines) * period_);
}

const TrackedLine& LineTracker::operator[](std::int64_t line) const {
  static const TrackedLine none;
  return line >= 0 && line < count_ ? lines_[line % kKeptLines] : none;
}

int LineTracker::found_among(std::int64_t first, std::int64_t end) const {
  int found = 0;
  for (std::int64_t line = first; line < end; ++line) found += (*this)[line].found ? 1 : 0;
  return found;
}

std::optional<LineTracker::Edge> LineTracker::edge_near(double cell) const noexcept {
  const std::int64_t origin = cell_after(cell);
  const Depths depths(capture_, origin, levels_);
  const double last_cell =
      static_cast<double>(capture_.size()) / capture_.samples_per_cell() - kPulseCells;
  for (const bool sound : {expects_sound_, !expects_sound_}) {
    const auto offset = sound ? sound_edge(depths) : plain_edge(depths);
    // An edge at either end of the capture is not all there.
    if (!offset || origin + *offset <= kFrontCells || origin + *offset > last_cell) continue;

    const Edge edge{origin + *offset, sound};
    if (!sound || (*this)[count_ - 1].has_sound) return edge;
    // Noise often makes so brief a dip, but seldom another exactly a line later.
    const std::int64_t next_origin = cell_after(edge.cell + period_);
    const auto next = sound_edge(Depths(capture_, next_origin, levels_));
    if (next && std::abs(next_origin + *next - edge.cell - period_) < 1) return edge;
  }
  return std::nullopt;
}

// After a head switch, a splice or an outage: the first of three line syncs in a row.
std::optional<LineTracker::Edge> LineTracker::edge_after_jump() const noexcept {
  const auto line_sync_near = [this](double cell) {
    const auto edge = edge_near(cell);
    const bool right = edge && (edge->has_sound ||
                                is_line_sync(Depths(capture_, cell_after(edge->cell), levels_)));
    return right ? edge : std::nullopt;
  };

  const std::int64_t origin = cell_after(expected_cell_);
  const Depths depths(capture_, origin, levels_);
  const auto half_line = static_cast<int>(period_ / 2);
  for (int x = -half_line; x <= half_line; ++x) {
    if (!(depths[x] > 0.5F && depths[x - 1] <= 0.5F)) continue;
    const auto edge = line_sync_near(static_cast<double>(origin + x));
    if (edge && line_sync_near(edge->cell + period_) && line_sync_near(edge->cell + 2 * period_)) {
      return edge;
    }
    x += kWindow - 2;
  }
  return std::nullopt;
}

TrackedLine LineTracker::line_at(const std::optional<Edge>& edge, double otherwise) const noexcept {
  TrackedLine line{.edge_cell = edge ? edge->cell : otherwise,
                   .found = edge.has_value(),
                   .has_sound = edge && edge->has_sound,
                   .levels = levels_};
  const Depths depths(capture_, cell_after(line.edge_cell), levels_);
  const auto level = [&](float depth) {
    return static_cast<float>(levels_.blanking - depth * levels_.depth);
  };

  for (int half = 0; half < 2; ++half) {
    const int start = static_cast<int>(half * period_ / 2) + 9 * kCellsPerUs;
    const float depth = depths.mean(start, 8, 2 * kCellsPerUs);
    line.broad[half] = depth > 0.6F && depth < 2 && line.edge_cell + start > 0;
    // Sound hides the bottom of every other pulse.
    if (line.broad[half] && line.has_sound) line.bottom = level(depths.mean(start, 64));
  }
  if (!line.found || line.broad[0]) return line;

  // Two overlapping means weigh out what is left of the burst.
  const float porch =
      (depths.mean(kPorchFirst, kPorchCells) + depths.mean(kPorchFirst + 2, kPorchCells - 4)) / 2;
  if (std::abs(porch) > 0.4F) return line;
  line.porch = level(porch);
  if (!line.has_sound && is_line_sync(depths)) line.bottom = level(depths.mean(3, 11));
  return line;
}

void LineTracker::follow(const TrackedLine& line) noexcept {
  expects_sound_ = line.has_sound;
  const TrackedLine& before = (*this)[count_ - 1];
  if (!before.found) return;  // One pulse alone may be noise.

  const double error = line.edge_cell - before.edge_cell - period_;
  if (std::abs(error) < kWindow) {
    period_ = std::clamp(period_ + error / 512, kShortestLineCells, kLongestLineCells);
  }
  if (line.porch) levels_.blanking += (*line.porch - levels_.blanking) / 6;
  if (line.bottom) {
    const double ratio = (line.porch.value_or(levels_.blanking) - *line.bottom) / levels_.depth;
    levels_.depth *= 1 + (std::clamp(ratio, 0.5, 2.0) - 1) / (line.has_sound ? 2 : 32);
  }
}

// Only line syncs show a jump, so the lines just before them may be a vertical sync at the new
// pace.
void LineTracker::look_back_from(double cell) noexcept {
  constexpr int kLinesBack = 14;
  for (std::int64_t line = count_ - 1; line >= std::max<std::int64_t>(count_ - kLinesBack, 0);
       --line) {
    if ((*this)[line].found && (*this)[line - 1].found) return;
    lines_[line % kKeptLines] = line_at(edge_near(cell - period_), cell - period_);
    cell = (*this)[line].edge_cell;
  }
}

void LineTracker::track_until(std::int64_t end) noexcept {
  while (count_ < end && cells_needed(count_) <= capture_.cell_count()) {
    auto edge = edge_near(expected_cell_);
    if (!edge) {
      edge = edge_after_jump();
      if (edge) look_back_from(edge->cell);
    }
    const TrackedLine line = line_at(edge, expected_cell_);
    if (line.found) follow(line);
    expected_cell_ = line.edge_cell + period_;
    lines_[count_++ % kKeptLines] = line;
  }
}

}  // namespace atv
