// SPDX-License-Identifier: LGPL-2.1-or-later
#include "analogtv/verdicts.h"

#include <algorithm>
#include <array>

namespace atv::command {
namespace {

constexpr double kMostGoodClippedPercent = 0.1;
// With this many steps in use, the converter's own noise lies below that of any recording.
constexpr int kAmpleSteps = 200;

// The limits are where good and where fair end, in whichever direction is worse.
Grade grade_between(double value, double good, double fair) {
  const double sign = fair > good ? 1 : -1;
  return sign * value <= sign * good   ? Grade::kGood
         : sign * value <= sign * fair ? Grade::kFair
                                       : Grade::kPoor;
}

Verdict level_verdict(const ConverterReading& converter) {
  const Grade grade = grade_between(converter.level_percent, 25, 10);
  if (grade == Grade::kGood) return {"Level", grade, ""};
  if (converter.clipped_percent > kMostGoodClippedPercent)
    return {"Level", grade, "the signal lies at one end of the range, so check its DC offset"};
  if (converter.level_steps >= kAmpleSteps)
    return {"Level", Grade::kFair,
            "raise the gain, unless the converter has fewer bits than the file"};
  return {"Level", grade, "raise the gain, or add an amplifier, and capture it again"};
}

}  // namespace

const char* name_of(Grade grade) {
  return std::array{"good", "fair", "poor"}.at(static_cast<std::size_t>(grade));
}

std::vector<Verdict> judge(const HealthFigures& figures, const std::string& kind) {
  std::vector<Verdict> verdicts;
  const auto add = [&](const char* figure, std::optional<double> value, double good, double fair,
                       const char* advice) {
    if (!value) return;
    const Grade grade = grade_between(*value, good, fair);
    verdicts.push_back({figure, grade, grade == Grade::kGood ? "" : advice});
  };
  const bool is_disc = kind == "disc";
  if (figures.converter) {
    verdicts.push_back(level_verdict(*figures.converter));
    add("Clipping", figures.converter->clipped_percent, kMostGoodClippedPercent, 1,
        "lower the gain, and capture it again");
  }
  add("Heads", figures.heads_apart_db, 2, 5,
      "clean the heads; if that does not help, try another deck");
  add("Track", figures.fall_along_track_db, 3, 6,
      "adjust the tracking; if that does not help, the tape's guides need aligning");
  add("Lock", figures.unlocked_percent, 0, 2,
      "check the cables and the tracking, and play it again");
  if (figures.has_gaps && figures.unlocked_percent == 0)
    verdicts.back() = {"Lock", Grade::kFair,
                       "it has gaps; unless they lie between recordings, play it again"};
  add("Noise", figures.snr_db, 38, 30,
      kind == "tape" ? "clean the heads, adjust the tracking and shorten the cable to the converter"
      : is_disc      ? "clean the disc and the lens, and shorten the cable to the converter"
      : kind == "iq" ? "improve the aerial, or move it"
                     : "check the source, the cables and their earth");
  add("Timing", figures.jitter_ns, 50, 150,
      "it is corrected, but edges may stay ragged; noise or a worn tape path causes it");
  add("Dropouts", figures.dropouts_a_frame, 1, 10,
      is_disc ? "they are concealed; clean the disc, or capture another copy"
              : "they are concealed; clean the heads and the tape path, or capture it again");
  return verdicts;
}

Grade worst_of(const std::vector<Verdict>& verdicts) {
  return verdicts.empty() ? Grade::kGood
                          : std::ranges::max_element(verdicts, {}, &Verdict::grade)->grade;
}

}  // namespace atv::command
