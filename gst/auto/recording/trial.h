// SPDX-License-Identifier: LGPL-2.1-or-later
// Runs a chain by itself for a moment, to see what comes of it.
#pragma once

#include <functional>

#include "auto/recording/chain.h"

namespace atv::recording {

using SamplePtr = std::unique_ptr<GstSample, MiniObjectUnref>;

class Trial {
 public:
  // Sees each buffer, on a streaming thread, until it returns false.
  using Watcher = std::function<bool(GstBuffer* buffer, const GstCaps* caps)>;

  explicit Trial(const Settings& settings);
  ~Trial();

  Chain& chain() { return chain_; }
  // Returns once the watcher has had enough, or the stream has ended or failed.
  void run(const Watcher& watch);

  // Instead of run(), any number of times: the first buffer from this time on. Null after the end.
  SamplePtr sample_at(GstClockTime time);

  // Instead of those, any number of times: the watcher sees all of this stretch. False if it
  // cannot.
  bool play(GstClockTime from, GstClockTime to, const Watcher& watch);

  // The rest tell of the run.
  const std::optional<ElementError>& error() const { return error_; }
  GstClockTime duration() const { return duration_; }
  // As add_stats_of() gives them.
  const GstStructure* stats() const { return stats_.get(); }
  // Null unless that element took part.
  const GstStructure* stats_of(const char* factory) const;

 private:
  bool reaches(GstMessageType ending);
  bool preroll();

  ObjectPtr<GstElement> pipeline_;
  Chain chain_;
  const Watcher* watch_ = nullptr;
  GstElement* paused_sink_ = nullptr;
  bool has_enough_ = false;
  std::optional<ElementError> error_;
  GstClockTime duration_ = GST_CLOCK_TIME_NONE;
  StructurePtr stats_{gst_structure_new_empty("stats")};
};

}  // namespace atv::recording
