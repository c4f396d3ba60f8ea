// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/lock/line_tracker.h"

#include <algorithm>
#include <cmath>

#include "core/lock/line_series.h"

namespace atv {
namespace {

// Offsets are in cells from the first one past an edge.
constexpr int kWindow = SyncPattern::kReach;
constexpr int kFrontCells = 4;
constexpr int kPulseCells = 7;  // Fits an equalising pulse.
constexpr int kPorchFirst = 23;
constexpr int kPorchCells = 12;
constexpr int kLookaheadLines = 8;
constexpr int kLinesToConfirm = 3;  // Twice as many in noise.
constexpr double kJumpCells = 3;
constexpr double kPorchNoise = 0.4;  // Over that in one cell.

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

// The best step from blanking down to sync level, whatever follows it.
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
    // Compressed components leave a front porch of only a microsecond.
    if (marker < 0.45F && porch_or_broad && depths.stays_near(0, x - 3, 2, 0.35F) &&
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
  retrace(syncs, 0);
  expected_cell_ =
      syncs.first_edge_cell -
      std::ceil((syncs.first_edge_cell - static_cast<double>(cell)) / period_) * period_;
  expects_sound_ = syncs.has_sound;
}

void LineTracker::retrace(const FoundSyncs& syncs, std::int64_t line) noexcept {
  expected_cell_ = (*this)[line].edge_cell;
  count_ = line;
  period_ = syncs.period_cells;
  levels_ = syncs.levels;
  sync_cells_ = kSyncCells;
  noise_ = 0;
  found_share_ = 0;
  broad_level_.reset();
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

// An edge at either end of the capture is not all there.
bool LineTracker::is_inside_capture(double cell) const {
  return cell > kFrontCells &&
         (cell + kPulseCells) * capture_.samples_per_cell() <= static_cast<double>(capture_.size());
}

LineTracker::Edge LineTracker::edge_of(const PulseMatch& pulse,
                                       std::int64_t origin) const noexcept {
  const bool noisy = is_noisy() || pulse.noise > 2 * kHeavyNoise * pulse.height;
  return {.cell = origin + (noisy ? pulse.centred_edge : pulse.leading_edge), .pulse = pulse};
}

// The likeliest line sync or equalising pulse. The more noise, the more the flywheel counts.
LineTracker::Edge LineTracker::pulse_near(double cell) const noexcept {
  constexpr double kExpectedErrorCells = 3;
  const std::int64_t origin = cell_after(cell);
  const SyncPattern pattern(
      capture_.cells(origin - SyncPattern::kCellsBefore) + SyncPattern::kCellsBefore, sign());
  const double depth = std::abs(levels_.depth);
  const double spread = kHeightNoise * noise_ / kExpectedErrorCells;
  const auto penalty = static_cast<float>(spread * spread / (2 * depth));
  // In noise, the start of a bright picture could pass for the end of a sync.
  const float ceiling = is_noisy() ? sign() * levels_.blanking + 0.3 * depth : HUGE_VALF;

  const PulseMatch sync = pattern.best({sync_width(), is_noisy(), penalty, ceiling});
  if (!is_noisy() && std::abs(sync.leading_edge) < kJumpCells && is_as_expected(sync))
    return edge_of(sync, origin);

  const PulseMatch equalising = pattern.best({kEqualisingCells, is_noisy(), penalty, ceiling});
  const auto merit = [&](const PulseMatch& pulse) {
    const double error = std::abs(pulse.centred_edge);
    return pulse.height + (is_noisy() ? 0 : 2 * pulse.weaker_edge) -
           (penalty * error + 0.02 * depth) * error;
  };
  const bool is_equalising = merit(equalising) > merit(sync);
  Edge edge = edge_of(is_equalising ? equalising : sync, origin);
  edge.is_equalising = is_equalising;
  return edge;
}

bool LineTracker::is_as_expected(const PulseMatch& pulse) const noexcept {
  const double depth = std::abs(levels_.depth);
  return std::abs(pulse.height - depth) < 0.25 * depth + 2 * kHeightNoise * noise_ &&
         std::abs(pulse.porch - sign() * levels_.blanking) < 0.4 * depth + noise_ / 2 &&
         pulse.stands_out(2) && (is_noisy() || pulse.has_sync_shape());
}

// Enough for a pulse that comes on time among others, however squashed.
bool LineTracker::is_plausible(const PulseMatch& pulse) const noexcept {
  const double depth = std::abs(levels_.depth);
  const double blanking = sign() * levels_.blanking;
  return found_share_ > 0.5 && pulse.height > 0.15 * depth && pulse.stands_out(2.5) &&
         pulse.has_sync_shape() && pulse.bottom < blanking - 0.1 * depth &&
         std::abs(pulse.porch - blanking) < depth;
}

std::optional<LineTracker::Edge> LineTracker::sound_edge_near(double cell) const noexcept {
  const auto edge_near = [this](double near) -> std::optional<double> {
    const auto offset = sound_edge(Depths(capture_, cell_after(near), levels_));
    return offset ? std::optional(cell_after(near) + *offset) : std::nullopt;
  };
  const auto edge = edge_near(cell);
  if (!edge) return std::nullopt;

  // Noise often makes so brief a dip, but seldom others exactly a line apart.
  for (int line = 1; !(*this)[count_ - 1].has_sound && line < kLinesToConfirm; ++line) {
    const auto next = edge_near(*edge + line * period_);
    if (!next || std::abs(*next - *edge - line * period_) >= line) return std::nullopt;
  }
  return Edge{.cell = *edge, .has_sound = true};
}

// A sync that is on time and mostly there. The matched filter would take a spike in it for an edge.
std::optional<LineTracker::Edge> LineTracker::spiked_sync_at(double cell) const noexcept {
  if (is_noisy() || expects_sound_ || found_share_ < 0.5) return std::nullopt;
  const std::int64_t origin = cell_after(cell);
  const Depths depths(capture_, origin, levels_);
  const int width = sync_width();
  int deep = 0;
  bool has_spike = false;
  for (int x = 0; x < width; ++x) {
    const bool is_deep = std::abs(depths[x] - 1) < 0.35F;
    deep += is_deep ? 1 : 0;
    // Near the ends, a level between sync and blanking may be only jitter.
    const bool is_inside = x > kJumpCells && x < width - kJumpCells - 1;
    has_spike = has_spike || (!is_deep && (is_inside || std::abs(depths[x] - 0.5F) > 0.85F));
  }
  if (!has_spike || 5 * deep <= 3 * width || !depths.stays_near(0, -3, 2, 0.25F) ||
      std::abs(depths.mean(kPorchFirst, kPorchCells)) > 0.25F) {
    return std::nullopt;
  }
  if (depths.stays_near(1, 1, 3, 0.2F)) {
    return Edge{.cell = origin + 0.5 - depths.limited(-1) - depths.limited(0)};
  }
  const bool ends_on_time = depths[width - 2] > 0.5F && depths[width + 1] < 0.35F;
  return ends_on_time ? std::optional(Edge{.cell = cell, .is_hidden = true}) : std::nullopt;
}

bool LineTracker::has_twin(const PulseMatch& pulse, std::int64_t origin) const noexcept {
  const auto fall_at = [&](double cell) {
    const float* cells = capture_.cells(cell_after(cell) - 3) + 3;
    return sign() * (cells[-3] + cells[-2] - cells[1] - cells[2]) / 2;
  };
  const auto level_after = [&](double cell) {
    return sign() * capture_.cells(cell_after(cell) + 3)[0];
  };
  const double edge = origin + pulse.leading_edge;
  const double twin = edge + period_ / 2;
  return fall_at(twin) > 0.7F * fall_at(edge) &&
         level_after(twin) < level_after(edge) + 0.5F * pulse.height;
}

// After a head switch, a splice, an outage or a step in level: the first of several line syncs in a
// row, within half a line.
std::optional<LineTracker::Edge> LineTracker::edge_anywhere(double cell) const noexcept {
  const int lines = is_noisy() ? 2 * kLinesToConfirm : kLinesToConfirm;
  const std::int64_t first = cell_after(cell - period_ / 2);
  std::array<float, static_cast<int>(kLongestLineCells) + kSyncCells> room{};
  const auto sums = std::span(room).first(static_cast<int>(period_) + kSyncCells);
  for (int line = 0; line < lines; ++line) {
    const float* cells = capture_.cells(first + std::lrint(line * period_));
    for (std::size_t x = 0; x < sums.size(); ++x) sums[x] += cells[x];
  }
  const std::int64_t trough = first + lowest_stretch(sums, sign()).first_cell;

  std::optional<Edge> edge;
  PulseMatch mean{};
  int tried = 0;
  while (tried < kLinesToConfirm || (tried < 2 * kLinesToConfirm && !mean.stands_out(8))) {
    const std::int64_t origin = trough + std::lrint(tried * period_);
    const SyncPattern pattern(
        capture_.cells(origin - SyncPattern::kCellsBefore) + SyncPattern::kCellsBefore, sign());
    const PulseMatch pulse = pattern.best({sync_width(), is_noisy()});
    if (!pulse.stands_out(2) || !pulse.has_sync_shape()) return std::nullopt;
    // In a vertical sync, an equalising pulse and an echo can pass for a wider pulse, but for the
    // one half a line later.
    if (tried == 0 && !is_noisy() && has_twin(pulse, origin)) return std::nullopt;
    if (!edge) edge = edge_of(pulse, origin);
    ++tried;
    mean.height += (pulse.height - mean.height) / tried;
    mean.noise += (pulse.noise - mean.noise) / tried;
  }
  // An echo can make the start of a broad pulse look like a shallow sync.
  const bool porches_match =
      edge->pulse->front_peak - edge->pulse->porch < 2 * (mean.height + mean.noise);
  if (!mean.stands_out(3.2F) || !porches_match || mean.height < 0.1 * std::abs(levels_.depth) ||
      edge->pulse->height < 0.4F * mean.height) {
    return std::nullopt;
  }
  if (mean.noise > kHeavyNoise * mean.height) {
    edge->cell = trough - 0.5;
    edge->pulse->height = mean.height;
    edge->pulse->noise = mean.noise;
  }
  edge->is_new = true;
  return edge;
}

// From the surest kind of evidence to the weakest.
std::optional<LineTracker::Edge> LineTracker::find_edge(double cell, bool may_jump) const noexcept {
  if (const auto edge = expects_sound_ ? sound_edge_near(cell) : std::nullopt) return edge;
  const Edge nearest = pulse_near(cell);
  // Noise alone makes enough likely pulses to keep a flywheel going, but not to start one.
  const bool trusted = found_share_ > 0.5 || nearest.pulse->stands_out(6);
  if (trusted && is_as_expected(*nearest.pulse)) {
    const bool may_be_spike =
        nearest.is_equalising || std::abs(nearest.cell - cell) > kJumpCells / 2;
    return may_be_spike ? spiked_sync_at(cell).value_or(nearest) : nearest;
  }
  if (const auto edge = expects_sound_ || is_noisy() ? std::nullopt : sound_edge_near(cell)) {
    return edge;
  }
  if (const auto edge = spiked_sync_at(cell)) return edge;
  // A broad pulse, or a sync whose back porch is not blank.
  const std::int64_t origin = cell_after(cell);
  const Depths depths(capture_, origin, levels_);
  const auto offset = is_noisy() ? std::nullopt : plain_edge(depths);
  const auto leading_edge = offset ? std::optional(Edge{.cell = origin + *offset}) : std::nullopt;
  if (leading_edge && broad_pulse_level({.edge_cell = leading_edge->cell}, 0)) return leading_edge;

  // Syncs with sound that go on as before: only this one is lost, and anything else is no sync.
  if (may_jump && !is_noisy() && sound_edge_near(cell + period_)) return leading_edge;
  if (const auto edge = may_jump ? edge_anywhere(cell) : std::nullopt) {
    // The lowest stretch of a line with sound in its sync is the back porch.
    return is_noisy() ? edge : sound_edge_near(edge->cell - kSyncCells + 1).value_or(*edge);
  }
  if (!expects_sound_ && is_plausible(*nearest.pulse)) return nearest;
  if (leading_edge || is_noisy()) return leading_edge;
  return may_jump ? sound_edge_anywhere(cell) : std::nullopt;
}

// Syncs full of sound are not the lowest part of the line, and need a search of their own.
std::optional<LineTracker::Edge> LineTracker::sound_edge_anywhere(double cell) const noexcept {
  const std::int64_t origin = cell_after(cell);
  const Depths depths(capture_, origin, levels_);
  const auto half_line = static_cast<int>(period_ / 2);
  for (int x = -half_line; x <= half_line; ++x) {
    if (!(depths[x] > 0.5F && depths[x - 1] <= 0.5F)) continue;
    const auto edge = sound_edge_near(static_cast<double>(origin + x));
    if (edge && sound_edge_near(edge->cell + period_) &&
        sound_edge_near(edge->cell + 2 * period_)) {
      return edge;
    }
    x += kWindow - 2;
  }
  return std::nullopt;
}

// Takes the levels of a newly found run of syncs at once, as far as its noise allows.
void LineTracker::adopt(const Edge& edge) noexcept {
  const PulseMatch& pulse = *edge.pulse;
  levels_.blanking += beyond_noise(sign() * pulse.porch - levels_.blanking, pulse.noise);
  levels_.depth += beyond_noise(sign() * pulse.height - levels_.depth, pulse.noise);
  noise_ = pulse.noise;
  found_share_ = 1;
}

// Only line syncs show a jump, so the lines just before them may be a vertical sync at the new
// pace.
void LineTracker::look_back_from(double cell) noexcept {
  constexpr int kLinesBack = 14;
  for (std::int64_t line = count_ - 1; line >= std::max<std::int64_t>(count_ - kLinesBack, 0);
       --line) {
    if ((*this)[line].found && (*this)[line - 1].found) break;
    TrackedLine& earlier = lines_[line % kKeptLines];
    earlier = line_at(find_edge(cell - period_, false), cell - period_);
    broad_level_.reset();
    find_broad_pulses(earlier);
    cell = earlier.edge_cell;
  }
  broad_level_.reset();
}

TrackedLine LineTracker::line_at(const std::optional<Edge>& edge, double otherwise) const noexcept {
  const bool found = edge && is_inside_capture(edge->cell);
  TrackedLine line{.edge_cell = found ? edge->cell : otherwise,
                   .found = found,
                   .has_sound = found && edge->has_sound,
                   .edge_is_hidden = found && edge->is_hidden,
                   .levels = levels_,
                   .noise = static_cast<float>(noise_)};
  // In noise the pulses that are found, where they are found, seem deeper than they are.
  const bool by_flywheel =
      is_noisy() && found_share_ > 0.5 && !(found && (edge->is_new || edge->has_sound));
  if (!found && !by_flywheel) return line;

  const Depths depths(capture_, cell_after(by_flywheel ? otherwise : line.edge_cell), levels_);
  const auto level = [&](float depth) {
    return static_cast<float>(levels_.blanking - depth * levels_.depth);
  };
  // Two overlapping means weigh out what is left of the burst.
  const float porch =
      (depths.mean(kPorchFirst, kPorchCells) + depths.mean(kPorchFirst + 2, kPorchCells - 4)) / 2;
  const bool is_whole = !found || edge->pulse;
  if (!is_whole && std::abs(porch) > 0.4F) return line;
  line.porch = level(porch);
  if (is_whole ? !(found && edge->is_equalising) : !line.has_sound && is_line_sync(depths)) {
    const int end = sync_width() - 2;
    line.bottom = level(depths.mean(3, end - 5));
    line.late_bottom = level(depths.mean(end - 4, 4));
  }
  return line;
}

std::optional<double> LineTracker::broad_pulse_level(const TrackedLine& line,
                                                     int half) const noexcept {
  constexpr int kCells = 16 * kCellsPerUs;
  const Depths depths(capture_, cell_after(line.edge_cell), levels_);
  const int start = static_cast<int>(half * period_ / 2) + 9 * kCellsPerUs;
  if (line.edge_cell + start <= 0 || (!is_noisy() && depths.mean(start, 8, kCells / 8) < 0.3F))
    return std::nullopt;
  const float depth = depths.mean(start, kCells);
  if (!(depth > 0.5F && depth < 3)) return std::nullopt;
  return levels_.blanking - depth * levels_.depth;
}

// Behind a coupling capacitor the level drifts during a vertical sync, which has no back porches.
// The broad pulses themselves then show how far.
void LineTracker::find_broad_pulses(TrackedLine& line) noexcept {
  for (int half = 0; half < 2; ++half) {
    const auto found = broad_pulse_level(line, half);
    line.broad[half] = found.has_value();
    if (!found) {
      broad_level_.reset();
      continue;
    }

    const double level = *found;
    if (half == 0) line.porch = line.bottom = std::nullopt;
    // Sound hides the bottom of every other pulse.
    if (line.has_sound) line.bottom = line.late_bottom = static_cast<float>(level);
    if (broad_level_ && line.found && !is_noisy()) {
      levels_.blanking += beyond_noise(level - *broad_level_, noise_ / 3);
    }
    broad_level_ = level;
  }
}

void LineTracker::follow_levels(const Edge& edge, const TrackedLine& line) noexcept {
  if (!edge.is_new && !(*this)[count_ - 1].found && !(is_noisy() && found_share_ > 0.5)) return;

  if (broad_pulse_level(line, 0)) return;

  if (line.porch) {
    const double error = *line.porch - levels_.blanking;
    const double sure = line.has_sound ? 0 : beyond_noise(error, 3 * kPorchNoise * noise_);
    levels_.blanking += sure + (error - sure) / 6;
  }
  if (!edge.pulse) return;
  noise_ += (edge.pulse->noise - noise_) / 16;
  if (edge.is_equalising || expects_sound_) return;
  levels_.depth += (sign() * edge.pulse->height - levels_.depth) / 32;
  if (!is_noisy()) {
    sync_cells_ += (edge.pulse->width - sync_cells_) / 32;
    sync_cells_ = std::clamp<double>(sync_cells_, kSyncCells - 5, kWidestSyncCells);
  }
}

void LineTracker::follow_pace(const Edge& edge, const TrackedLine& line) noexcept {
  const double error = line.edge_cell - expected_cell_;
  if (!line.jumped && (*this)[count_ - 1].found) {
    period_ = std::clamp(period_ + error / 512, kShortestLineCells, kLongestLineCells);
  }
  const bool noisy = is_noisy() || (edge.pulse && !edge.pulse->stands_out(5));
  expected_cell_ += noisy && !line.jumped ? error / 4 : error;
}

void LineTracker::track_until(std::int64_t end) noexcept {
  while (count_ < end && cells_needed(count_) <= capture_.cell_count()) {
    const auto edge = find_edge(expected_cell_, true);
    const double error = edge ? std::abs(edge->cell - expected_cell_) : 0;
    if (edge && edge->is_new) adopt(*edge);
    const bool jumped = error > (is_noisy() && !(edge && edge->is_new) ? kWindow + 1 : kJumpCells);
    if (edge && (error > kWindow || (edge->is_new && !(*this)[count_ - 1].found))) {
      look_back_from(edge->cell);
    }

    TrackedLine line = line_at(edge, expected_cell_);
    line.jumped = jumped;
    if (line.found) follow_levels(*edge, line);
    find_broad_pulses(line);
    if (line.found) {
      follow_pace(*edge, line);
      expects_sound_ = line.has_sound;
    }
    if (line.has_sound && line.bottom) {
      const double ratio = (levels_.blanking - *line.bottom) / levels_.depth;
      levels_.depth *= (1 + std::clamp(ratio, 0.5, 2.0)) / 2;
    }
    found_share_ += ((line.found ? 1 : 0) - found_share_) / 16;
    expected_cell_ += period_;
    lines_[count_++ % kKeptLines] = line;
  }
}

}  // namespace atv
