// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/lock/advisor.h"

#include <cmath>
#include <locale>

#include "core/figures.h"

namespace atv {
namespace {

constexpr double kWarnedWhite = 1.15;
constexpr double kWarnedBurst = 1.25;
constexpr double kLeastSnrForColourDb = 8;
constexpr double kMostJumps = 0.03;
constexpr double kMostMissedSyncs = 0.25;

std::string percent(double share) { return std::to_string(std::lround(100 * share)) + " %"; }

Cure lower_gain(const char* words_before, double excess) {
  return {words_before, "gain", "=" + figure(-20 * std::log10(excess), 2)};
}

bool gain_is_untouched(const RenderOptions& options) {
  return options.gain_db == 0 && options.gain_reference == GainReference::kAuto;
}

// Blanking to white over the rms noise, if that is white up to 5 MHz.
double snr_db(const LockedFrame& frame) {
  constexpr double kCellNoiseAt0Db = 1.25;  // In sync depths.
  return 20 * std::log10(kCellNoiseAt0Db / std::max(frame.levels.noise, 1e-9));
}

struct Fault {
  int frames;  // In a row, before it is worth a warning.
  bool (*shows)(const LockedFrame& frame, const RenderOptions& options);
  Problem (*advice)(const LockedFrame& frame);
};

constexpr std::array kFaults{
    Fault{1, [](const LockedFrame& frame, const RenderOptions&) { return frame.is_partial; },
          [](const LockedFrame& frame) -> Problem {
            return "the capture has no whole frame, only " + std::to_string(frame.lines) +
                   " lines of one: missing rows come from the other field or are blank. If the "
                   "lines are taken for the wrong standard, try a longer capture";
          }},
    Fault{3,
          [](const LockedFrame& frame, const RenderOptions&) {
            return frame.missed_line_syncs > kMostMissedSyncs * frame.lines &&
                   frame.missed_line_syncs < 0.9 * frame.lines;
          },
          [](const LockedFrame& frame) -> Problem {
            return {
                percent(static_cast<double>(frame.missed_line_syncs) / frame.lines) +
                    " of the line syncs are lost in noise or distortion, so lines may be misplaced "
                    "or blank",
                Cure(": set ", "blank-outages", "=false to see all that came")};
          }},
    Fault{2,
          [](const LockedFrame& frame, const RenderOptions&) {
            return frame.locked && snr_db(frame) < kLeastSnrForColourDb;
          },
          [](const LockedFrame& frame) -> Problem {
            return {"the signal is only about " + std::to_string(std::lround(snr_db(frame))) +
                        " dB above its noise, so lines may waver and colour may be lost",
                    Cure(": try ", "saturation", "=0 on the decoder, and framedenoise after it")};
          }},
    Fault{3,
          [](const LockedFrame& frame, const RenderOptions&) {
            return frame.locked && frame.jumps > kMostJumps * frame.lines;
          },
          [](const LockedFrame& frame) -> Problem {
            return {
                std::to_string(frame.jumps) +
                    " line syncs in a frame are far out of step, as from a strong ghost or severe "
                    "jitter, so lines may be misplaced",
                Cure(": set ", "polarity", " if it is known, and check the source")};
          }},
    Fault{8,
          [](const LockedFrame& frame, const RenderOptions&) {
            return frame.locked && frame.missed_vertical_syncs == 2;
          },
          [](const LockedFrame&) -> Problem {
            return {
                "there are line syncs but no vertical syncs, so the picture may be out of place: "
                "check the source's standard",
                Cure(", or set ", "polarity")};
          }},
    Fault{2,
          [](const LockedFrame& frame, const RenderOptions& options) {
            const bool burst_agrees = frame.levels.burst > 0.8 && frame.levels.burst < 1.06;
            return frame.locked && gain_is_untouched(options) && !burst_agrees &&
                   frame.levels.peak > kWarnedWhite;
          },
          [](const LockedFrame& frame) -> Problem {
            return {"the picture reaches " + percent(frame.levels.peak) +
                        " of white, so its syncs are too short or clipped",
                    lower_gain(": try ", frame.levels.peak)};
          }},
    Fault{2,
          [](const LockedFrame& frame, const RenderOptions& options) {
            return frame.locked && frame.interlaced && gain_is_untouched(options) &&
                   !frame.levels.has_echo && frame.levels.burst > kWarnedBurst;
          },
          [](const LockedFrame& frame) -> Problem {
            return {"the burst is " + percent(frame.levels.burst) +
                        " of what the syncs imply, so they may be too short",
                    lower_gain(": if the picture is too bright, try ", frame.levels.burst)};
          }},
    Fault{3,
          [](const LockedFrame& frame, const RenderOptions&) {
            return frame.locked && frame.subcarrier_clock == SubcarrierClock::kUnsteady;
          },
          [](const LockedFrame&) -> Problem {
            return {
                "the burst keeps time with neither the lines nor a crystal, so hue may turn along "
                "each line: check standard",
                Cure(", or set ", "saturation", "=0 on the decoder")};
          }},
    Fault{1,
          [](const LockedFrame& frame, const RenderOptions& options) {
            return frame.sound_carrier_hz > 0 && !options.sound_trap;
          },
          [](const LockedFrame& frame) -> Problem {
            return {"a sound carrier at " + figure(frame.sound_carrier_hz / 1e6, 2) +
                        " MHz will pattern the picture",
                    Cure(": set ", "sound-trap", "=true to stop it")};
          }},
};

}  // namespace

Problem late_colour_advice(const RasterFormat& signal, const RasterFormat& raster) {
  std::string value(signal.name);
  for (char& letter : value) letter = std::tolower(letter, std::locale::classic());
  return {"the signal began without a burst and is now " + std::string(signal.name) +
              ", whose colour cannot be decoded from the " + std::string(raster.name) +
              " raster that it began with",
          Cure(": set ", "standard", "=" + value)};
}

std::optional<Problem> Advisor::review(const LockedFrame& frame, const RenderOptions& options) {
  static_assert(kFaults.size() == kKinds);
  std::optional<Problem> advice;
  for (int kind = 0; kind < kKinds; ++kind) {
    const Fault& fault = kFaults[kind];
    frames_with_[kind] = !given_[kind] && fault.shows(frame, options) ? frames_with_[kind] + 1 : 0;
    if (frames_with_[kind] < fault.frames || advice) continue;
    given_[kind] = true;
    advice = fault.advice(frame);
  }
  return advice;
}

}  // namespace atv
