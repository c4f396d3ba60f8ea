// SPDX-License-Identifier: LGPL-2.1-or-later
// Every source of sound that goes with a recording, the best first.
#pragma once

#include "auto/recording/alignment/time_map.h"
#include "auto/recording/chain.h"
#include "base/findings.h"
#include "core/sound/sound_format.h"

namespace atv::recording {

enum class SoundOrigin {
  kFile,
  kTrack,
  kSyncs,
  kDisc,
  kCarrier,
  kPcm,
  kDigital,
  kRecorded,
  kAc3,
  kHifi,
  kTape
};

struct SoundSource {
  SoundOrigin origin = SoundOrigin::kFile;
  SoundFormat format;  // Only the name is known of what is in the signal.
  std::string path;    // Of a file.
  int stream = 0;      // Among the sound streams of that file, or of the recording.
  GstClockTime duration = GST_CLOCK_TIME_NONE;
  bool is_awaited = false;  // It was not there at the start, and may never come.
  std::string pad;

  // The rest are for files that the user named, or that a capture program left.
  bool is_named = false, is_companion = false;
  HifiRf rf;
  bool is_plain = false;   // FLAC or WAV, which capturesrc reads.
  bool is_linear = false;  // It is a tape's linear track.
  int head_switch_channel = -1;
  TimeMap map;
  std::string aligned_by;

  bool is_file() const { return origin == SoundOrigin::kFile || origin == SoundOrigin::kHifi; }
};

// One that is in the signal, with its usual name.
SoundSource own_sound(SoundOrigin origin);
// As the findings have it.
const char* word_for(SoundOrigin origin);

// Puts a disc's digital sound and AC-3 in their places among the signal's other sources. `stats`
// are those of discdec or tbcsrc, and may be null.
void add_digital_sound(const GstStructure* stats, std::vector<SoundSource>& own);

// Empty if it has none, or cannot be read.
std::vector<SoundSource> sound_sources_in(const std::string& path, SoundOrigin origin);
// Those that lie beside a recording under the names that this project and the .cvbs format give.
std::vector<SoundSource> sound_files_beside(const std::string& path, Kind kind);

// Adds the files that the settings name, leaves out what they rule out, and names the pads. Throws
// a BadFile for a named file without sound.
std::vector<SoundSource> choose_sound(const std::vector<SoundSource>& found,
                                      const Settings& settings, const Findings& recording);

std::vector<FoundTrack> tracks_of(const std::vector<SoundSource>& sources);

}  // namespace atv::recording
