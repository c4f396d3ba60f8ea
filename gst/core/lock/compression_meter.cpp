// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/lock/compression_meter.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace atv {
namespace {

// The reference lines are alike at every ratio, and this raster is the shortest.
constexpr const RasterFormat& kReadingRaster = kCompressed54;
constexpr double kDepthsPerWhite = kScan625.levels.white_codes() / kScan625.levels.sync_codes();
// Of nominal. Noise through which the lock holds stays far below it on a blank line.
constexpr double kLeastReferenceRange = 0.45;
constexpr int kMostFramesWithoutReference = 3;

constexpr double kLeastMark = 0.45;
constexpr double kSureMark = 0.85;
constexpr double kNewFrameShare = 0.5;

constexpr int kBlockLines = 24;
constexpr int kBlocksInField = 11;
// A step is read on either side of a boundary, clear of a narrow link's edge.
constexpr double kStepGuardUs = 0.3, kStepWindowUs = 0.6;
constexpr double kFullStep = 0.12;
constexpr double kStepWeight = 3;
constexpr double kLeastColour = 0.02;

}  // namespace

// In units of white.
double CompressionMeter::level(const TrackedLine& line, double from_us,
                               double to_us) const noexcept {
  const double cells_per_us = lines_.period_cells() / kReadingRaster.line_us();
  const int count = std::max(static_cast<int>((to_us - from_us) * cells_per_us), 1);
  const double first = line.edge_cell + (from_us + to_us) / 2 * cells_per_us - (count - 1) / 2.0;
  const float* cells = capture_.cells(std::llrint(first));
  return (std::reduce(cells, cells + count) / count - line.levels.blanking) /
         (line.levels.depth * kDepthsPerWhite);
}

// The line goes at half its size, so that no noise is clipped.
std::optional<ReferenceReading> CompressionMeter::read_reference(
    const TrackedLine& line) const noexcept {
  const Levels& levels = kReadingRaster.levels();
  const double gain = levels.sync_codes() / 2 / line.levels.depth;
  if (!std::isfinite(gain)) return std::nullopt;
  const auto first = static_cast<std::int64_t>(std::floor(line.edge_cell));
  const float* cells = capture_.cells(first);
  const double step = lines_.period_cells() / kReadingRaster.width;
  std::array<std::uint16_t, kReadingRaster.width> codes;
  for (int x = 0; x < kReadingRaster.width; ++x) {
    const double at = line.edge_cell - static_cast<double>(first) + x * step;
    const auto cell = static_cast<int>(at);
    const double value = cells[cell] + (at - cell) * (cells[cell + 1] - cells[cell]);
    const double code = levels.blanking + (value - line.levels.blanking) * gain;
    codes[x] = static_cast<std::uint16_t>(code > 0 ? std::min(code, 65535.0) : 0);
  }
  auto reading = read_reference_line(kReadingRaster, codes, levels.blanking, 0);
  if (reading && 2 * reading->calibration.range() < kLeastReferenceRange * levels.white_codes())
    reading.reset();
  return reading;
}

CompressionMeter::Stretch CompressionMeter::stretch(std::int64_t first_line, double from_us,
                                                    double to_us) const noexcept {
  std::array<double, 2> sums{};
  for (int n = 0; n < kBlockLines; ++n)
    sums[n % 2] += level(lines_[first_line + n], from_us, to_us);
  return {(sums[0] + sums[1]) / kBlockLines, (sums[0] - sums[1]) / kBlockLines};
}

// A colour difference is mid-grey, or else differs between alternate lines. Luminance seldom is
// either.
CompressionMeter::PictureEvidence CompressionMeter::survey_picture(
    const FieldStarts& starts) const noexcept {
  constexpr double kShare = 1.0 / (2 * kBlocksInField);
  constexpr int kLinesToPicture = 30;
  PictureEvidence evidence;
  for (int block = 0; block < 2 * kBlocksInField; ++block) {
    const std::int64_t first = starts[block % 2] + kLinesToPicture + block / 2 * kBlockLines;
    const TrackedLine& line = lines_[first];
    const double noise =
        line.noise / std::abs(line.levels.depth * kDepthsPerWhite) / std::sqrt(kBlockLines);
    const auto looks_like_colour = [least = kLeastColour + 1.5 * noise](const Stretch& part) {
      return std::abs(part.mean - 0.5) < 2 * least || std::abs(part.alternation) > least;
    };
    if (looks_like_colour(stretch(first, 12, 18))) evidence.leading_colour += kShare;
    double colour = 0;
    // From the earliest boundary to the latest.
    for (int ratio = std::ssize(kLineLayouts) - 1; ratio >= 0; --ratio) {
      const double at_us = kLineLayouts[ratio].boundary_us();
      const Stretch before =
          stretch(first, at_us - kStepGuardUs - kStepWindowUs, at_us - kStepGuardUs);
      const Stretch after =
          stretch(first, at_us + kStepGuardUs, at_us + kStepGuardUs + kStepWindowUs);
      const double step =
          std::abs(after.mean - before.mean) + std::abs(after.alternation - before.alternation);
      evidence.steps[ratio] += kShare * std::clamp((step - 2 * noise) / kFullStep, 0.0, 1.0);
      evidence.colour[ratio] += kShare * colour;
      if (ratio == 0) break;

      const Stretch next = stretch(first, at_us + kStepGuardUs,
                                   kLineLayouts[ratio - 1].boundary_us() - kStepGuardUs);
      colour += looks_like_colour(next) ? 1 : -1;
    }
  }
  return evidence;
}

// The ratio in use stays unless another leads it by the margin.
void CompressionMeter::choose_ratio(const Scores& scores, double margin) noexcept {
  const auto best = static_cast<int>(std::ranges::max_element(scores) - scores.begin());
  if (!ratio_ || scores[best] > scores[*ratio_] + margin) ratio_ = best;
}

void CompressionMeter::follow(const FieldStarts& starts, bool is_framed) noexcept {
  constexpr int kLinesToReference = kReferenceLines[0] - 1;
  Scores marks{};
  int readings = 0;
  bool has_syncs = true;
  for (const std::int64_t start : starts) {
    const TrackedLine& line = lines_[start + kLinesToReference];
    has_syncs &=
        lines_.found_among(start + kLinesToReference - 8, start + kLinesToReference + 8) > 8;
    const auto reading = read_reference(line);
    if (!reading) continue;
    ++readings;
    for (std::size_t n = 0; n < marks.size(); ++n)
      marks[n] += (reading->ratio_marks[n] - marks[n]) / readings;
  }

  if (readings == 0) {
    if (!ratio_ || !is_framed || !has_syncs) return;
    // Dropouts and noise can spoil both lines, and then the picture keeps its two segments.
    const PictureEvidence picture = survey_picture(starts);
    const bool has_segments = picture.steps[*ratio_] > 0.25 && picture.leading_colour > 0.6;
    if (++frames_without_reference_ > kMostFramesWithoutReference || !has_segments) {
      forget();
    }
    return;
  }

  frames_without_reference_ = 0;
  const bool starts_afresh = !ratio_ || std::ranges::max(marks) > kSureMark;
  const double share = starts_afresh ? 1 : kNewFrameShare;
  for (std::size_t n = 0; n < marks.size(); ++n) marks_[n] += share * (marks[n] - marks_[n]);
  if (std::ranges::max(marks_) > kLeastMark) return choose_ratio(marks_, kLeastMark);

  const PictureEvidence picture = survey_picture(starts);
  for (std::size_t n = 0; n < marks.size(); ++n) {
    const double score = kStepWeight * picture.steps[n] + picture.colour[n];
    picture_scores_[n] = starts_afresh ? score : std::lerp(picture_scores_[n], score, share);
  }
  choose_ratio(picture_scores_, 0.5);
}

}  // namespace atv
