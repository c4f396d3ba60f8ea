// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/standards/colour_identifier.h"

#include <bit>
#include <utility>

#include "core/dsp/statistics.h"
#include "core/standards/field_sequential.h"
#include "core/standards/secam_identification.h"
#include "core/standards/yc.h"

namespace atv {
namespace {

using Phasor = std::complex<double>;

constexpr int kRuns = 8, kStepsInRun = 8;
// Noise alone gives 0.1 rms.
constexpr double kLeastCoherence = 0.5;
constexpr int kSecamLinesRead = 48;
constexpr int kRememberedFrames = 3;

}  // namespace

ColourIdentifier::ColourIdentifier(const RasterFormat& format) : format_(format) {
  for (const ColourSystem& system : kColourSystems) {
    if (system.modulation == Modulation::kQuadrature && system.fits(format)) {
      candidates_.push_back({&system, CarrierReader(*system.format)});
    }
  }
}

const ColourSystem* ColourIdentifier::fitting(Modulation modulation) const noexcept {
  const auto* found = std::ranges::find_if(kColourSystems, [&](const ColourSystem& system) {
    return system.modulation == modulation && system.fits(format_);
  });
  return found != kColourSystems.end() ? found : nullptr;
}

// The size of the candidate's bursts, or 0 if they do not behave as its do. From one step in phase
// to the next, PAL's swing adds half a turn and NTSC adds nothing, however far off frequency they
// are.
double ColourIdentifier::burst_codes(const Candidate& candidate,
                                     ConstRasterView chrominance) const noexcept {
  std::array<double, kRuns * kStepsInRun> powers{};
  double cosines = 0;
  for (int run = 0; run < kRuns; ++run) {
    const int first =
        format_.scan->line_of_row(run * (format_.scan->picture_rows / kRuns / 2 * 2) + run % 2) + 1;
    Phasor before = candidate.bursts.burst(chrominance.line(first));
    Phasor now = candidate.bursts.burst(chrominance.line(first + 1));
    for (int n = 0; n < kStepsInRun; ++n) {
      const Phasor after = candidate.bursts.burst(chrominance.line(first + 2 + n));
      const Phasor change = before * after * std::conj(now * now);
      cosines += change.real() / std::sqrt(std::norm(change) + 1);
      powers[run * kStepsInRun + n] = std::norm(now);
      before = std::exchange(now, after);
    }
  }
  if (candidate.system->format->colour->alternates) cosines = -cosines;
  if (cosines < kLeastCoherence * powers.size()) return 0;
  const double codes = std::sqrt(median(powers));
  if (!candidate.system->is_guest()) return codes;

  // A sound carrier at 4.5 MHz runs on through the broad pulses, and a burst does not.
  double steady_codes = codes;
  for (const PulseRun& run : format_.scan->field_pulses) {
    if (run.at_start != Pulse::kBroad) continue;
    steady_codes =
        std::min(steady_codes, std::abs(candidate.bursts.burst(chrominance.line(run.first_line))));
  }
  return steady_codes < codes / 2 ? codes : 0;
}

const ColourSystem& ColourIdentifier::identify(ConstRasterView raster) const noexcept {
  if (const ColourSystem* compressed = fitting(Modulation::kTimeCompressed)) return *compressed;

  const ConstRasterView chrominance = chrominance_of(raster);
  const ColourSystem* secam = fitting(Modulation::kSecam);
  if (secam != nullptr && (identify_secam(chrominance, 0, kSecamLinesRead) ||
                           identify_secam(chrominance, 1, kSecamLinesRead))) {
    return *secam;
  }

  const ColourSystem* best = &kNoColour;
  double best_codes = kWeakestBurst * format_.levels().sync_codes() / 2;
  for (const Candidate& candidate : candidates_) {
    const double codes = burst_codes(candidate, chrominance);
    if (codes <= best_codes) continue;
    best = candidate.system;
    best_codes = codes;
  }
  return *best;
}

const ColourSystem& ColourIdentifier::follow(ConstRasterView raster) noexcept {
  const ColourSystem* found = last_shown_ = &identify(raster);
  const ColourSystem* sequential =
      *found == kNoColour ? fitting(Modulation::kFieldSequential) : nullptr;
  for (int field = 0; field < 2; ++field) {
    const bool flagged = sequential != nullptr && has_green_flag(format_, raster, field);
    flags_ = (flags_ << 1 | (flagged ? 1 : 0)) % (1 << 2 * kRememberedFrames);
  }
  frames_ = std::min(frames_ + 1, kRememberedFrames);

  const bool was_guessing = std::exchange(is_guessing_, false);
  if (sequential != nullptr && green_place(flags_)) {
    const bool has_two = std::popcount(flags_) > 1;
    is_guessing_ = !has_two && frames_ < kRememberedFrames;
    if (has_two || is_guessing_) found = sequential;
  }

  frames_without_colour_ =
      *found == kNoColour ? std::min(frames_without_colour_ + 1, kRememberedFrames) : 0;
  if (*found != kNoColour || was_guessing || frames_without_colour_ == kRememberedFrames)
    followed_ = found;
  return *followed_;
}

const ColourSystem* ColourIdentifier::undecided() const noexcept {
  const bool is_open = frames_ == 1 && (is_guessing_ || *followed_ == kNoColour);
  return is_open ? fitting(Modulation::kFieldSequential) : nullptr;
}

void ColourIdentifier::forget() noexcept {
  followed_ = &kNoColour;
  frames_ = frames_without_colour_ = 0;
  flags_ = 0;
  is_guessing_ = false;
}

}  // namespace atv
