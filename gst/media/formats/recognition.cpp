// SPDX-License-Identifier: LGPL-2.1-or-later
#include "media/formats/recognition.h"

#include <cmath>

#include "core/figures.h"

namespace atv::media {
namespace {

constexpr double kMostSyncErrorHz = 0.3e6;
constexpr double kMostStatedSyncErrorHz = 0.7e6;
constexpr double kLeastColourLikeness = 0.15;  // Noise leans either way by far less.

// Each piece of evidence costs as much as so many hertz of error in the carrier.
constexpr double kHzForUnitSpeedError = 40e6;
constexpr double kHzForColourHz = 2.5;
// Decks stray, so a format that we play gets the benefit of this much doubt.
constexpr double kDoubtHz = 0.1e6;

bool has_the_raster(const RfFormat& row, const SignalSurvey& survey, const Wanted& wanted,
                    std::optional<int> lines) {
  const bool has_pal_m_row = row.medium == Medium::kVhs || row.medium == Medium::kSuperVhs;
  if (wanted.signal) {
    const RasterFormat& stated =
        *std::ranges::find(kNamedRasters, *wanted.signal, &RasterFormat::signal);
    return has_pal_m_row ? row.raster == stated : row.raster.lines() == stated.lines();
  }
  if (lines && row.raster.lines() != *lines) return false;
  if (!has_pal_m_row || row.raster == kPal) return true;
  return (row.raster == kPalM) == (survey.pal_likeness > kLeastColourLikeness);
}

// Infinite if the carrier is too far off. A machine's speed scales every frequency alike.
double cost_hz(const RfFormat& row, const SignalSurvey& survey, bool is_stated) {
  const double speed = row.raster.line_us() / survey.line_us;
  const double sync_error_hz = std::abs(survey.sync_hz / speed - row.sync_hz);
  if (sync_error_hz > (is_stated ? kMostStatedSyncErrorHz : kMostSyncErrorHz)) return HUGE_VAL;
  const double depth_hz = (survey.blanking_hz - survey.sync_hz) / speed;
  const double colour_error_hz = survey.colour_under_hz && !row.is_disc()
                                     ? std::abs(*survey.colour_under_hz / speed - row.colour_hz())
                                     : 0;
  return sync_error_hz + std::abs(depth_hz - row.sync_share() * row.swing_hz()) +
         kHzForUnitSpeedError * std::abs(speed - 1) + kHzForColourHz * colour_error_hz +
         (row.medium == Medium::kOther ? kDoubtHz : 0);
}

const RfFormat* likeliest_format(const SignalSurvey& survey, const Wanted& wanted,
                                 std::optional<int> lines) {
  const RfFormat* best = nullptr;
  std::pair least{true, HUGE_VAL};
  for (const RfFormat& row : kRfFormats) {
    const bool is_stated = row.medium == wanted.medium;
    const std::pair rank{!is_stated, cost_hz(row, survey, is_stated)};
    if (!has_the_raster(row, survey, wanted, lines) || std::isinf(rank.second) || rank >= least)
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

bool shows_colour_system(const SignalSurvey& survey) {
  return std::abs(survey.pal_likeness) > kLeastColourLikeness;
}

Recognition recognise(const SignalSurvey& survey, double rate_hz, const Wanted& wanted,
                      std::optional<int> lines) {
  if (!survey.is_fm)
    return refusal("this looks like baseband video, not RF", {": use ", "cvbslock"});
  const RfFormat* best = likeliest_format(survey, wanted, lines);
  const std::string syncs = "syncs at " + figure(survey.sync_hz / 1e6, 2) + " MHz";
  if (best == nullptr) {
    return refusal("this is FM video with " + syncs +
                   ", as no known disc or tape has. Check the sample rate");
  }
  const std::string looks = "this looks like " + describe(*best) + " (" + syncs + ")";
  if (best->medium == Medium::kOther) {
    return refusal(looks + ", which cannot be played",
                   {". If it is VHS, set ", "tapedec's format"});
  }
  if (best->is_disc() != wanted.disc)
    return refusal(looks, {": use ", best->is_disc() ? "discdec" : "tapedec"});
  if (wanted.medium && best->medium != wanted.medium && !wanted.disc)
    return refusal(looks + ", which format rules out");
  if (rate_hz < best->least_rate_hz()) {
    return refusal(describe(*best) + " needs a sample rate of at least " +
                   figure(best->least_rate_hz() / 1e6, 3) + " MS/s");
  }
  Recognition found;
  found.format = best;
  return found;
}

}  // namespace atv::media
