// SPDX-License-Identifier: LGPL-2.1-or-later
// Where each track of sound goes in `encode`: into the signal, or beside it.
#pragma once

#include "analogtv/encoding/signal_plan.h"
#include "analogtv/writing.h"
#include "base/sound_streams.h"

namespace atv::command {

struct SoundFile {
  std::string path;  // Empty for the test card's tone.
  std::vector<SoundStream> tracks;
};

inline std::string first_track_of_archive() { return kArchiveName + std::string(".audio_0"); }

class SoundRoutes {
 public:
  // What the output cannot hold is added to `losses`. Throws a Failure.
  SoundRoutes(const SignalPlan& plan, std::vector<std::string>& losses)
      : plan_(plan), arguments_(plan.arguments()), losses_(losses) {
    find_sound();
  }

  const std::vector<SoundFile>& files() const { return sound_; }
  // How many channels of the first track the signal itself takes.
  int carried_channels() const;
  bool has_sound_to_spare() const;
  void describe(Job& job, Outputs* outputs);

 private:
  void find_sound();
  int first_track_channels() const;
  // Ends a branch with a track that the signal cannot carry whole. Tracks count from 1.
  void keep_track(Job& job, Outputs* outputs, int track);
  // Each track has a reader of its own, so that one which ends early cannot hold the others up.
  static void read_track(Job& job, const std::string& path, int stream, int track);
  // Where the first track goes.
  std::string way_of_sound() const;

  const SignalPlan& plan_;
  const Arguments& arguments_;
  std::vector<std::string>& losses_;
  std::vector<SoundFile> sound_;
};

}  // namespace atv::command
