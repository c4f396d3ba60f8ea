// SPDX-License-Identifier: LGPL-2.1-or-later
// Makes cvbsstack's frames from those of its inputs. It runs on the lead's thread.
#pragma once

#include "base/output.h"
#include "studio/stack/stack_input.h"

namespace atv::stack {

struct StackSettings {
  guint threads = 1;
  bool fill_skips = false;
};

using Copies = std::vector<std::shared_ptr<StackInput>>;

class Stacker {
 public:
  Stacker(Output& output, const StackSettings& settings) : output_(output), settings_(settings) {}

  // Pushes the first of `leads`, after any frames that the lead skipped there. Throws a FlowStop.
  void push(std::span<const FrameHandle> leads, const Copies& copies);
  // The lead is capture 0.
  const SoundStack& sound() const { return sound_; }

 private:
  // A frame of each capture with its neighbours, which it keeps alive.
  using Neighbours = std::vector<std::array<FrameHandle, 3>>;

  std::vector<FrameHandle> choose_pictures(const FrameHandle& lead, const Copies& copies,
                                           Neighbours& captures) const;
  void insert_skipped(const FrameHandle& lead, const Copies& copies);
  void push_frame(std::span<const FrameHandle> pictures, const Neighbours& captures,
                  const FrameHandle& lead);

  Output& output_;
  StackSettings settings_;
  std::optional<Combiner> combiner_;
  SoundStack sound_;
  FrameHandle last_lead_;
  // What has been inserted.
  GstClockTime delay_ = 0;
  guint64 inserted_frames_ = 0;
};

}  // namespace atv::stack
