// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/lock/level_control.h"

#include <array>
#include <cmath>

#include "core/dsp/statistics.h"

namespace atv {
namespace {

// Lines on each side that a line's figures are averaged over.
constexpr int kBlankingLines = 8;
constexpr int kDepthLines = 128;
constexpr int kOutageLines = 16;
constexpr int kStepLines = 12;
constexpr int kSpikeLines = 24;

// Noise in each measurement, over that in one cell.
constexpr double kBlankingNoise = 0.4;
constexpr double kDepthNoise = 0.7;
constexpr double kVerticalNoise = 0.25;

constexpr double kLeastGainStep = 0.12;
constexpr double kSyncTolerance = 0.06;  // A disagreement this small is settled for the line syncs.
constexpr double kLargeBurst = 1.12;
constexpr double kShortestSync = 0.55;  // Of nominal, if only the burst says so.
constexpr double kBurntWhite = 1.04;
constexpr int kFramesToRestoreSetup = 50;

double middle_of(double a, double b, double c) {
  return std::max(std::min(a, b), std::min(std::max(a, b), c));
}

// A dropout moves one line's porch alone, and must not streak the line. A real change of level
// either lasts or moves the sync too.
std::optional<double> porch_without_dropouts(const MeasuredLines& lines, int n) {
  const TrackedLine& before = lines.tracked(n - 1);
  const TrackedLine& line = lines.tracked(n);
  const TrackedLine& after = lines.tracked(n + 1);
  if (!line.porch || lines.places[n].in_outage) return std::nullopt;
  if (!before.porch || !after.porch || !before.bottom || !line.bottom || !after.bottom) {
    return *line.porch;
  }
  const double porch = middle_of(*before.porch, *line.porch, *after.porch);
  const double sync_moved = *line.bottom - middle_of(*before.bottom, *line.bottom, *after.bottom);
  return porch + middle_of(0, *line.porch - porch, 2 * sync_moved);
}

}  // namespace

LevelControl::LevelControl(const Capture& capture)
    : capture_(capture), evidence_(kMaxMeasuredLines) {
  values_.reserve(kMaxMeasuredLines);
}

double LevelControl::mean_cell(double first_cell, int count) const noexcept {
  float sum = 0;
  for (const float cell : std::span(capture_.cells(std::llrint(first_cell)), count)) sum += cell;
  return sum / count;
}

void LevelControl::find_outages(const MeasuredLines& lines) noexcept {
  series_.load(lines.count(), [&](int n) { return lines.tracked(n).found ? 1.0 : 0.0; });
  double noise = 0;
  int found = 0;
  for (int n = 0; n < lines.count(); ++n) {
    lines.places[n].in_outage = series_.mean(n, kOutageLines).value_or(0) < 0.25;
    if (!lines.tracked(n).found) continue;
    noise += lines.tracked(n).noise;
    ++found;
  }
  noise_ = noise / std::max(found, 1);
}

// Averages over as many lines as agree within the noise: many for a steady level, and none behind a
// small coupling capacitor.
void LevelControl::find_blanking(const MeasuredLines& lines) noexcept {
  series_.load(lines.count(), [&](int n) { return porch_without_dropouts(lines, n); });
  for (int n = 0; n < lines.count(); ++n) {
    SyncLevels& levels = lines.places[n].levels;
    levels = lines.tracked(n).levels;
    const auto wide = series_.mean(n, kBlankingLines);
    if (!wide || lines.places[n].in_outage) continue;

    const double tolerance = 3.5 * kBlankingNoise * noise_ + 0.005 * std::abs(levels.depth);
    const double near = series_.mean(n, 2).value_or(*wide);
    const double own = series_.mean(n, 0).value_or(near);
    if (std::abs(own - near) > tolerance) {
      levels.blanking = own;
    } else {
      levels.blanking = std::abs(near - *wide) > tolerance / 2 ? near : *wide;
    }
  }
  for (int n = 0; n < lines.count(); ++n) {
    LinePlace& place = lines.places[n];
    const LinePlace& next = lines.places[std::min(n + 1, lines.count() - 1)];
    place.tilt =
        place.in_outage || next.in_outage ? 0 : next.levels.blanking - place.levels.blanking;
  }
}

// In one cell, as noise_ is, but without what spikes in the syncs add to that.
double LevelControl::noise_on_porches(const MeasuredLines& lines) noexcept {
  values_.clear();
  for (int n = 1; n < lines.count(); n += 4) {
    const auto& before = lines.tracked(n - 1).porch;
    const auto& own = lines.tracked(n).porch;
    if (before && own) values_.push_back(std::abs(*own - *before));
  }
  if (values_.empty()) return noise_;
  return median(values_) / (kMedianDeviation * std::sqrt(2) * kBlankingNoise);
}

// Sparks, FM clicks and overflows hit some syncs and spare the rest. A step in gain lasts, and so
// agrees with the median of the lines around it.
void LevelControl::find_spikes(const MeasuredLines& lines) noexcept {
  const auto depths = [&](int n) {
    const TrackedLine& line = lines.tracked(n);
    const double porch = line.porch ? *line.porch : lines.places[n].levels.blanking;
    return std::array{porch - line.bottom.value_or(0), porch - line.late_bottom};
  };
  const double noise = std::min(noise_, noise_on_porches(lines));
  std::array<double, 2> usual{};
  const auto is_usual = [&](int n) {
    const double tolerance = 0.04 * std::abs(usual[0]) + 3 * noise;
    const auto own = depths(n);
    return std::abs(own[0] - usual[0]) <= tolerance && std::abs(own[1] - usual[1]) <= tolerance;
  };
  for (int n = 0; n < lines.count(); ++n) {
    if (!lines.tracked(n).bottom || lines.tracked(n).has_sound || is_usual(n)) continue;
    const int reach = std::min({kSpikeLines, n, lines.count() - 1 - n});
    for (int part = 0; part < 2; ++part) {
      values_.clear();
      for (int near = n - reach; near <= n + reach; ++near) {
        if (lines.tracked(near).bottom) values_.push_back(depths(near)[part]);
      }
      usual[part] = median(values_);
    }
    lines.places[n].sync_has_spike = !is_usual(n);
  }
}

// An echo makes steps in the syncs' bottoms or in the porches after them.
bool LevelControl::syncs_are_distorted(const MeasuredLines& lines) const noexcept {
  int uneven = 0;
  int tried = 0;
  for (int n = 0; n < lines.count(); n += 5) {
    const TrackedLine& line = lines.tracked(n);
    if (!line.bottom || !line.porch || line.has_sound || lines.places[n].sync_has_spike) continue;
    const double tolerance = 0.08 * std::abs(line.levels.depth) + 3 * noise_;
    const double front = mean_cell(line.edge_cell - 3, 2);
    if (std::abs(*line.bottom - line.late_bottom) > tolerance ||
        std::abs(front - *line.porch) > tolerance) {
      ++uneven;
    }
    ++tried;
  }
  return 5 * uneven > tried;
}

// Finds the steps in the depths that series_ holds, and splits bursts_ there too.
void LevelControl::split_at_steps(int count) noexcept {
  int step = 0;
  double largest = 0;
  for (int n = 1; n <= count; ++n) {
    const int fewest = std::min(series_.count_between(n - kStepLines, n),
                                series_.count_between(n, n + kStepLines));
    double excess = 0;
    if (fewest >= 2) {
      const double before = series_.mean_between(n - kStepLines, n).value_or(0);
      const double after = series_.mean_between(n, n + kStepLines).value_or(0);
      excess = std::abs(after - before) - kLeastGainStep * std::min(after, before);
      if (excess > 0) excess -= 7 * kDepthNoise * noise_ / std::sqrt(fewest);
    }
    if (excess > largest) {
      step = n;
      largest = excess;
    } else if (largest > 0 && (n == count || n - step > kStepLines / 2)) {
      series_.split_at(step);
      bursts_.split_at(step);
      largest = 0;
      n = std::min(step + kStepLines, count - 1);
    }
  }
}

void LevelControl::gather_evidence(const MeasuredLines& lines) noexcept {
  series_.load(lines.count(), [&](int n) -> std::optional<double> {
    const TrackedLine& line = lines.tracked(n);
    const LinePlace& place = lines.places[n];
    if (!line.bottom || place.in_outage || place.sync_has_spike) return std::nullopt;
    const double porch = line.porch ? *line.porch : place.levels.blanking;
    const bool uneven = distorted_ || std::abs(*line.bottom - line.late_bottom) >
                                          0.02 * std::abs(line.levels.depth) + 3 * noise_;
    const double depth = porch - (uneven ? line.late_bottom : *line.bottom);
    return line.levels.depth < 0 ? -depth : depth;
  });
  // The test lines and stripes that lack a whole burst are few, and weigh little in a mean power.
  bursts_.load(lines.count(), [&](int n) -> std::optional<double> {
    const double power = 4 * std::norm(lines.bursts[n].phasor);
    const bool has_burst = power > 0 && (lines.tracked(n).bottom || lines.tracked(n).has_sound);
    return has_burst ? std::optional(power) : std::nullopt;
  });
  split_at_steps(lines.count());

  const double noise_power = 2.7 * noise_ * noise_;  // If it is white.
  for (int n = 0; n < lines.count(); ++n) {
    const double followed = std::abs(lines.tracked(n).levels.depth);
    auto depth = series_.mean(n, kDepthLines);
    if (!depth) depth = series_.mean(n, lines.count());
    const bool usable = depth && *depth > 0.2 * followed && !lines.places[n].in_outage;
    const double power = bursts_.mean(n, kDepthLines).value_or(0) - noise_power;
    evidence_[n] = {usable ? *depth : followed, power > 0.4 * noise_power ? std::sqrt(power) : 0};
  }
}

// From the steps into and out of a run of broad pulses, measured where echoes have settled. A
// drifting level adds to one what it takes from the other.
std::optional<double> LevelControl::vertical_sync_depth(const MeasuredLines& lines, int first_half,
                                                        int end_half) const noexcept {
  const auto level = [&](int half, double us) {
    const double start =
        lines.tracked(half / 2).edge_cell + half % 2 * lines.tracker.period_cells() / 2;
    return mean_cell(start + us * kCellsPerUs, 7 * kCellsPerUs);
  };
  if (end_half - first_half < 5 || !lines.tracked(first_half / 2 - 1).found) return std::nullopt;
  const double sign = lines.tracked(first_half / 2).levels.depth < 0 ? -1 : 1;
  const double in = sign * (level(first_half, -8) - level(first_half, 9));
  const double out = sign * (level(end_half, 12) - level(end_half, -13));
  // Some consoles show their border right up to the vertical sync.
  return std::abs(in - out) < 0.2 * out + 2 * noise_ ? (in + out) / 2 : std::min(in, out);
}

void LevelControl::compare_with_vertical_syncs(const MeasuredLines& lines,
                                               GainReference reference) noexcept {
  constexpr int kLinesToPicture = 30, kAveragedFrames = 16;
  const auto broad = [&](int half) { return lines.tracked(half / 2).broad[half % 2]; };
  std::optional<double> ratio;
  double noise = 0;
  for (int half = 2; half < 2 * (lines.count() - kLinesToPicture); ++half) {
    if (!broad(half) || broad(half - 1)) continue;
    int end = half;
    while (end < half + kLinesToPicture && broad(end)) ++end;
    const auto depth = vertical_sync_depth(lines, half, end);
    const int picture = half / 2 + kLinesToPicture;
    if (!depth || broad(end) || lines.places[picture].in_outage) continue;

    // Of a frame's two, the one that asks for less: the other may lie across a step in gain.
    const double found = std::clamp(*depth / evidence_[picture].sync_depth, 0.5, 3.0);
    if (!ratio || std::abs(found - 1) < std::abs(*ratio - 1)) ratio = found;
    noise = kVerticalNoise * noise_ / evidence_[picture].sync_depth;
  }
  if (!ratio) return;

  // A tape's line syncs are expected to be short. Others are trusted until noise cannot explain it.
  if (reference != GainReference::kBroadPulses) compared_frames_ = kAveragedFrames;
  compared_frames_ = std::min(compared_frames_ + 1, kAveragedFrames);
  const double before = vertical_ratio_.value_or(1);
  const bool changed = std::abs(*ratio - before) > 4 * noise + (vertical_ratio_ ? 0.05 : 0);
  vertical_ratio_ = changed ? *ratio : before + (*ratio - before) / compared_frames_;
}

void LevelControl::set_depths(const MeasuredLines& lines, GainReference reference) noexcept {
  // Shallow vertical syncs beside flat line syncs are the damaged ones. The slope leaves no
  // threshold for the gain to jump across.
  double excess = reference == GainReference::kSyncs ? 0 : vertical_ratio_.value_or(1) - 1;
  if (!distorted_) excess = std::max(excess, 0.0);
  const double tolerance = reference == GainReference::kBroadPulses ? 0 : kSyncTolerance;
  const double scale = 1 + middle_of(0, 2 * beyond_noise(excess, tolerance), excess);

  for (int n = 0; n < lines.count(); ++n) {
    double depth = scale * evidence_[n].sync_depth;
    if (reference == GainReference::kAuto && usual_burst_ > kWeakestBurst) {
      const double held = std::min(held_depth_, evidence_[n].burst_depth / usual_burst_);
      if (held > (1 + kSyncTolerance) * depth + noise_ / 4) depth = held;
    }
    SyncLevels& levels = lines.places[n].levels;
    levels.depth = std::copysign(depth, levels.depth);
  }
}

// Samples the picture for its peak, and for flat areas at either level that black can have.
void LevelControl::survey_picture(const MeasuredLines& lines, const Scan& scan) noexcept {
  constexpr int kLineStep = 9;
  constexpr int kPoints = 24;
  constexpr int kPointCells = 8;
  constexpr double kFirstUs = 12.5;
  constexpr double kSetup = 0.075;
  const double depths_per_white = scan.levels.white_codes() / scan.levels.sync_codes();

  values_.clear();
  std::array<int, 2> near{};  // Points near blanking level, and near setup.
  int since_vertical = 0;
  for (int n = 0; n < lines.count(); ++n) {
    since_vertical = lines.tracked(n).broad[0] ? 0 : since_vertical + 1;
    if (n % kLineStep != 0 || since_vertical < 24 || !lines.tracked(n).porch) continue;

    const LinePlace& place = lines.places[n];
    const double per_white = 1 / (place.levels.depth * depths_per_white);
    std::array<int, 2> on_line{};
    double peak = 0;
    for (int point = 0; point < kPoints; ++point) {
      const double cell = kFirstUs * kCellsPerUs + point * kPointCells;
      const double blanking =
          place.levels.blanking + place.tilt * (cell - kPorchUs * kCellsPerUs) / kLongestLineCells;
      const double level =
          (mean_cell(lines.tracked(n).edge_cell + cell, kPointCells) - blanking) * per_white;
      peak = std::max(peak, level);
      on_line[0] += std::abs(level) < kSetup / 3 ? 1 : 0;
      on_line[1] += std::abs(level - kSetup) < kSetup / 3 ? 1 : 0;
    }
    values_.push_back(peak - 1.2 * noise_ * std::abs(per_white));
    // A wholly dark line may be blanked, as in a letterbox or a leader, whatever the black level.
    for (int kind = 0; kind < 2 && peak > 2 * kSetup; ++kind) near[kind] += on_line[kind];
  }

  const double points = std::max<double>(kPoints * values_.size(), 1);
  black_share_ = near[0] / points;
  setup_share_ = near[1] / points;
  report_.peak = 0;
  if (values_.size() < 8) return;
  std::ranges::nth_element(values_, values_.begin() + 2, std::greater());
  report_.peak = values_[2];
}

// Whether most syncs lie at the very end of an integer format's range.
bool LevelControl::syncs_are_clipped(const MeasuredLines& lines) const noexcept {
  int balance = 0;
  for (int n = 0; n < lines.count(); n += 5) {
    const auto& bottom = lines.tracked(n).bottom;
    if (bottom) balance += capture_.is_at_limit(*bottom) ? 1 : -1;
  }
  return balance > 0;
}

// The middle of the frame's lines, by their burst and by their syncs.
void LevelControl::summarise(const MeasuredLines& lines) noexcept {
  const auto typical = [&](double Evidence::*kind) {
    values_.clear();
    for (int n = 0; n < lines.count(); n += 8) {
      const LinePlace& place = lines.places[n];
      if (!place.in_outage) values_.push_back(evidence_[n].*kind / std::abs(place.levels.depth));
    }
    return values_.empty() ? 0 : median(values_);
  };
  report_.burst = typical(&Evidence::burst_depth);
  report_.sync_share = typical(&Evidence::sync_depth);
  report_.has_echo = distorted_;
  report_.noise = noise_ / std::abs(lines.places[lines.count() / 2].levels.depth);
}

void LevelControl::measure(const MeasuredLines& lines, const Scan& scan,
                           GainReference reference) noexcept {
  find_outages(lines);
  find_blanking(lines);
  find_spikes(lines);
  distorted_ = syncs_are_distorted(lines);
  gather_evidence(lines);
  compare_with_vertical_syncs(lines, reference);
  set_depths(lines, reference);
  summarise(lines);
  survey_picture(lines, scan);

  // A large burst alone may be a peaked response. With a second witness, every sync is short.
  if (reference == GainReference::kAuto && !distorted_ && report_.burst > kLargeBurst &&
      report_.sync_share > 0.9 && (report_.peak > kBurntWhite || syncs_are_clipped(lines))) {
    usual_burst_ = std::max(1.0, report_.burst * kShortestSync);
    held_depth_ = HUGE_VAL;
    set_depths(lines, reference);
    summarise(lines);
    survey_picture(lines, scan);
  } else if (usual_burst_ <= kWeakestBurst || report_.burst <= kWeakestBurst) {
    usual_burst_ = report_.burst;
  } else {
    usual_burst_ += (report_.burst - usual_burst_) / 4;
  }

  const LinePlace& last = lines.places[std::max(lines.count() - 2 * kOutageLines, 0)];
  held_depth_ = last.in_outage ? 0 : std::abs(last.levels.depth);

  if (scan.levels.black == scan.levels.blanking) report_.has_setup = true;
  if (scan.levels.black == scan.levels.blanking || distorted_ || report_.noise > 0.08) return;
  if (black_share_ > 0.025 && black_share_ > 3 * setup_share_) report_.has_setup = false;
  frames_with_setup_ = black_share_ == 0 && setup_share_ > 0.025 ? frames_with_setup_ + 1 : 0;
  if (frames_with_setup_ >= kFramesToRestoreSetup) report_.has_setup = true;
}

}  // namespace atv
