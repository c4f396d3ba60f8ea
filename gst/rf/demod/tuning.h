// SPDX-License-Identifier: LGPL-2.1-or-later
// What the user says of a signal, and what the survey finds.
#pragma once

#include <cmath>
#include <optional>

#include "core/dsp/filter_bank.h"
#include "rf/systems.h"

namespace atv::rf {

enum class Detector { kSynchronous, kEnvelope };
enum class VideoEmphasis { kAuto, kOff, kOn };
enum class SoundChoice { kAuto, kMono, kSecond };

// A change in any of these starts the search again.
struct Hints {
  System system = System::kAuto;
  std::optional<double> vision_offset_hz;
  bool precorrection = false;

  // FM links only. Frequencies are found when they are 0.
  VideoEmphasis emphasis = VideoEmphasis::kAuto;
  double bandwidth_hz = 0;
  double sound_offset_hz = 0;

  bool operator==(const Hints&) const = default;
};

// These may change from block to block.
struct Controls {
  Detector detector = Detector::kSynchronous;
  SoundChoice sound = SoundChoice::kAuto;
  bool threshold_extension = true;
};

struct Tuning {
  BroadcastSystem system;  // With the polarity and the sound offset that were found.
  int lines;
  double line_rate_hz;
  double carrier_hz;  // In the capture. For FM, half way from sync to white.
  bool mirrored = false;
  bool has_sound = false;
  std::optional<Complex> tuner_dc;  // When it is to be removed.

  // Carrier amplitudes, or for FM hertz from the carrier.
  double sync, blanking;
  bool emphasised = false;
  bool has_sound_in_syncs = false;

  bool is_fm() const { return system.id == System::kFm; }
  // Sync's share of the swing to white.
  double sync_share() const {
    const Levels& levels = (lines == kScan525.lines ? kScan525 : kScan625).levels;
    return levels.sync_codes() / (levels.white - levels.sync);
  }
  // For FM: from sync to white at low frequencies, and the deviation as it is quoted.
  double swing_hz() const { return (blanking - sync) / sync_share(); }
  double deviation_hz() const {
    return std::abs(swing_hz() / (emphasised ? video_emphasis(lines, 0) : 1.0));
  }
};

// The receiver's blocks. Its filters have edges about 100 kHz wide.
inline BlockGrid receiver_grid(double rate_hz) { return BlockGrid::reaching(rate_hz, 24, 8); }

inline std::int64_t sample_time_ns(std::int64_t sample, double rate_hz) {
  return std::llround(static_cast<double>(sample) * 1e9 / rate_hz);
}

// Carries 6 MHz, whatever the capture's rate.
inline constexpr double kLeastVideoRateHz = 13.2e6;
// Nearer to 0 Hz than this, a carrier cannot be told from the tuner's DC.
inline constexpr double kDcGuardHz = 300;

}  // namespace atv::rf
