// SPDX-License-Identifier: LGPL-2.1-or-later
// What the user may say of a recording, and what is found out about it.
#pragma once

#include <array>
#include <string>
#include <vector>

#include "auto/picture_tuning.h"
#include "base/element_class.h"
#include "core/standards/colour_system.h"
#include "core/standards/media_names.h"

namespace atv::recording {

enum class Kind { kAuto, kComposite, kYc, kIq, kDisc, kTape, kTbc, kWaveform };
enum class Standard { kAuto, kNtsc, kPal, kPalM, kPalN, kRs170 };
enum class Speed { kSp, kLp, kEp, kAuto };
enum class Quality { kFast, kGood, kBest, kBetter };
enum class Aspect { kAuto, kNarrow, kWide };
enum class Setup { kAuto, kOff, kOn };
enum class Cx { kAuto, kOff, kOn };
enum class SoundChoice { kAuto, kNone, kInSyncs, kNotInSyncs };
enum class OutputKind { kPictures, kRasters };

inline constexpr auto kKinds = std::to_array<Choice<Kind>>({
    {Kind::kAuto, "auto", "Found from the file"},
    {Kind::kComposite, "composite", "Composite video"},
    {Kind::kYc, "y-c", "S-Video"},
    {Kind::kIq, "iq", "Television on a carrier"},
    {Kind::kDisc, "disc", "LaserDisc RF"},
    {Kind::kTape, "tape", "Video tape RF"},
    {Kind::kTbc, "tbc", "Time-base-corrected fields"},
    {Kind::kWaveform, "waveform", "Rasters in Matroska"},
});
// The nicks are those of the elements that they are passed to.
inline constexpr auto kStandards = std::to_array<Choice<Standard>>({
    {Standard::kAuto, "auto", "Found from the signal"},
    {Standard::kNtsc, "ntsc", "NTSC"},
    {Standard::kPal, "pal", "PAL"},
    {Standard::kPalM, "pal-m", "PAL-M"},
    {Standard::kPalN, "pal-n", "PAL-N"},
    {Standard::kRs170, "rs170", "RS-170"},
});
inline constexpr auto kSpeeds = std::to_array<Choice<Speed>>({
    {Speed::kSp, "sp", "Standard play"},
    {Speed::kLp, "lp", "Long play"},
    {Speed::kEp, "ep", "Extended play"},
    {Speed::kAuto, "auto", "Found from the signal"},
});
inline constexpr auto kCxChoices = std::to_array<Choice<Cx>>({
    {Cx::kAuto, "auto", "As the disc's status code says"},
    {Cx::kOff, "off", "Never"},
    {Cx::kOn, "on", "Always, as early CX discs need"},
});

template <typename Enum, std::size_t kCount>
constexpr const Choice<Enum>& row_of(const std::array<Choice<Enum>, kCount>& choices, Enum value) {
  return choices.at(static_cast<std::size_t>(value));
}

// Those that bear on what is found. Each overrides a guess, unless it is empty, 0 or automatic.
struct Hints {
  std::string path, format;
  guint rate_hz = 0, channels = 0;
  Kind kind = Kind::kAuto;
  Standard standard = Standard::kAuto;
  ColourChoice colour = ColourChoice::kAuto;
  TapeFormat tape = TapeFormat::kAuto;

  bool operator==(const Hints&) const = default;
};

struct Settings : Hints, PictureSettings {
  static constexpr gint64 kNoOffset = G_MININT64;

  Speed speed = Speed::kAuto;
  Quality quality = Quality::kGood;
  Aspect aspect = Aspect::kAuto;
  Setup setup = Setup::kAuto;
  Cx cx = Cx::kAuto;
  SoundChoice sound = SoundChoice::kAuto;
  std::string sound_path;
  std::vector<std::string> more_sound_paths;
  gint64 sound_offset_ns = kNoOffset;
  std::vector<std::string> copy_paths;
  bool film = false;
  bool order_disc = true;
  OutputKind output = OutputKind::kPictures;
  bool conceal_dropouts = true;
  guint threads = 0;
  gint64 start_frame = 0, frames = 0;
  guint64 start_ns = 0, duration_ns = 0;

  bool has_range() const {
    return start_frame != 0 || frames != 0 || start_ns != 0 || duration_ns != 0;
  }
};

}  // namespace atv::recording
