// SPDX-License-Identifier: LGPL-2.1-or-later
#include "media/formats/recognition.h"

#include <cmath>

#include "core/figures.h"

namespace atv::media {
namespace {

constexpr double kMostSyncErrorHz = 0.3e6;
constexpr double kMostStatedSyncErrorHz = 0.7e6;
constexpr double kLeastColourLikeness = 0.25;  // Noise leans either way by 0.09 rms.

// Each piece of evidence costs as much as so many hertz of error in the carrier.
constexpr double kHzForUnitSpeedError = 40e6;
constexpr double kHzForColourHz = 5;  // A crystal sets it, and only a trimmer the video carrier.
constexpr double kHzForOtherHeads = 0.25e6;
constexpr double kHzForSecamWithoutColour = 0.1e6;
constexpr double kHzToLeaveAFormat = 0.15e6;

bool is_secam_on(Medium stated, const RfFormat& row) {
  return stated == Medium::kVhs && row.colour.is_secam();
}

bool is_stated(const RfFormat& row, const Wanted& wanted) {
  return wanted.medium && (row.medium == wanted.medium || is_secam_on(*wanted.medium, row));
}

bool has_the_raster(const RfFormat& row, const SignalSurvey& survey, const Wanted& wanted,
                    std::optional<int> lines) {
  const bool has_pal_m_row = find_rf_format(row.medium, kPalM) != nullptr;
  if (wanted.signal) {
    const RasterFormat& stated =
        *std::ranges::find(kNamedRasters, *wanted.signal, &RasterFormat::signal);
    return row.is_disc() ? row.raster.lines() == stated.lines() : row.raster == stated;
  }
  if (lines && row.raster.lines() != *lines) return false;
  if (!has_pal_m_row || row.raster == kPal) return true;
  return (row.raster == kPalM) == (survey.pal_likeness > kLeastColourLikeness);
}

double colour_cost_hz(const RfFormat& row, const SignalSurvey& survey, double speed) {
  if (row.is_disc()) return 0;
  if (!survey.colour_under_hz) return row.colour.is_secam() ? kHzForSecamWithoutColour : 0;
  double alternation_hz =
      row.colour.is_secam() ? kSecamLines[1].rest_hz - kSecamLines[0].rest_hz : 0;
  if (row.colour.method == ColourMethod::kDividedSecam) alternation_hz /= kSecamDivisor;
  return kHzForColourHz * (std::abs(*survey.colour_under_hz / speed - row.colour_hz()) +
                           std::abs(survey.colour_alternation_hz - alternation_hz));
}

// Infinite if the carrier is too far off. A machine's speed scales every frequency alike.
double cost_hz(const RfFormat& row, const SignalSurvey& survey, bool is_stated) {
  const double speed = row.raster.line_us() / survey.line_us;
  const double sync_error_hz = std::abs(survey.sync_hz / speed - row.sync_hz);
  if (sync_error_hz > (is_stated ? kMostStatedSyncErrorHz : kMostSyncErrorHz)) return HUGE_VAL;
  const double depth_hz = (survey.blanking_hz - survey.sync_hz) / speed;
  return sync_error_hz + std::abs(depth_hz - row.sync_share() * row.swing_hz()) +
         kHzForUnitSpeedError * std::abs(speed - 1) + colour_cost_hz(row, survey, speed);
}

const RfFormat* likeliest_format(const SignalSurvey& survey, const Wanted& wanted,
                                 const FrameEvidence& frames) {
  const RfFormat* best = nullptr;
  std::pair least{true, HUGE_VAL};
  for (const RfFormat& row : kRfFormats) {
    const bool stated = is_stated(row, wanted);
    std::pair rank{!stated, cost_hz(row, survey, stated)};
    if (frames.heads_are_alike == !row.colour.heads_are_alike()) rank.second += kHzForOtherHeads;
    if (!has_the_raster(row, survey, wanted, frames.lines) || std::isinf(rank.second) ||
        rank >= least)
      continue;
    best = &row;
    least = rank;
  }
  return best;
}

Recognition refusal(const std::string& cause, Cure cure = {}) {
  Recognition refused;
  refused.objection = Problem(cause, std::move(cure));
  return refused;
}

}  // namespace

std::string describe(const RfFormat& format) {
  return std::string(format.name) + " RF with " + std::to_string(format.raster.lines()) + " lines";
}

bool rules_out(const SignalSurvey& survey, const RfFormat& played, const RfFormat& other) {
  if (played.medium == other.medium && !(played.raster == other.raster))
    return std::abs(survey.pal_likeness) > kLeastColourLikeness;
  return cost_hz(played, survey, true) > cost_hz(other, survey, true) + kHzToLeaveAFormat;
}

Recognition recognise(const SignalSurvey& survey, double rate_hz, const Wanted& wanted,
                      const FrameEvidence& frames) {
  if (!survey.is_fm)
    return refusal("this looks like baseband video, not RF", {": use ", "cvbslock"});
  const RfFormat* best = likeliest_format(survey, wanted, frames);
  const std::string syncs = "syncs at " + figure(survey.sync_hz / 1e6, 2) + " MHz";
  if (best == nullptr) {
    return refusal("this is FM video with " + syncs +
                   ", as no known disc or tape has. Check the sample rate");
  }
  const std::string looks = "this looks like " + describe(*best) + " (" + syncs + ")";
  if (best->is_disc() != wanted.disc)
    return refusal(looks, {": use ", best->is_disc() ? "discdec" : "tapedec"});
  if (wanted.medium && !is_stated(*best, wanted) && !wanted.disc)
    return refusal(looks + ", and not " + tape_name(*wanted.medium).name,
                   {": change ", "tapedec's format"});
  if (rate_hz < best->least_rate_hz()) {
    return refusal(describe(*best) + " needs a sample rate of at least " +
                   figure(best->least_rate_hz() / 1e6, 3) + " MS/s");
  }
  Recognition found;
  found.format = best;
  return found;
}

}  // namespace atv::media
