// SPDX-License-Identifier: LGPL-2.1-or-later
// The player's keys and what it shows, on a thread of their own.
#pragma once

#include <condition_variable>
#include <thread>

#include "analogtv/player/painter.h"
#include "analogtv/player/transport.h"
#include "analogtv/player/window.h"

namespace atv::command {

class Controls {
 public:
  // The job has been built as Transport needs it, and must have ended before this is destroyed.
  Controls(Job& job, const Recording& recording, const Arguments& arguments);
  ~Controls() { stop(); }

  // These are for the job's thread.
  void see_message(const GstStructure* message);
  void stop();
  // For a signal. A paused pipeline would never pass the end of its streams on.
  void abandon();

  // These follow stop().
  const std::string& failure() const { return failure_; }
  // The picture's settings that are not the usual ones, as options.
  Words settings() const;

 private:
  void wake(const std::string& key = "");
  void run();
  void obey(const std::string& key);
  bool obey_move(const std::string& key);
  void step(int direction);
  double setting(std::size_t number) const;
  void change_setting(std::optional<int> steps);
  void save_still();

  GstClockTime time_in_recording(GstClockTimeDiff stream_time) const;
  std::string status_line(const Transport::State& state) const;
  Scene scene_of(const Transport::State& state) const;

  const Recording& recording_;
  std::string input_;
  ObjectPtr<GstElement> decoder_;
  std::atomic<GstClockTime> origin_ = 0;

  std::mutex mutex_;
  std::condition_variable woken_;
  std::vector<std::string> keys_;
  bool has_news_ = false, is_stopping_ = false;

  // The thread's own.
  Transport transport_;
  Window window_;
  Painter painter_;
  bool has_scopes_, marks_dropouts_ = false;
  std::optional<int> field_;
  std::size_t chosen_setting_ = 0;
  std::string note_, failure_;
  std::thread thread_;
};

}  // namespace atv::command
