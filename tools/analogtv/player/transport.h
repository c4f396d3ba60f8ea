// SPDX-License-Identifier: LGPL-2.1-or-later
// Moves a recording's pipeline, and knows which frame it has come to.
#pragma once

#include <deque>
#include <mutex>

#include "analogtv/job.h"
#include "analogtv/part_list.h"
#include "analogtv/side_pipeline.h"

namespace atv::command {

// The job has a queue "video" of rasters, a cvbsdec "decoder", a fakesink "clock" that takes a
// picture for each field at its time, and perhaps a queue "audio". Times are stream times. One
// thread calls the methods.
class Transport {
 public:
  struct Frame {
    SharedSample raster, picture;  // The picture is null until the first has come.
    SharedSample deinterlaced;     // Null after a seek, until it plays on.
    GstClockTimeDiff start = 0, end = 0;
  };

  struct State {
    Frame frame;
    bool is_paused = false;
    std::optional<GstClockTimeDiff> searched_to;  // While it looks for the next part.
    bool found_no_part = false;
  };

  // `on_change` is called on streaming threads.
  Transport(Job& job, const Recording& recording, std::function<void()> on_change);

  State state() const;
  bool can_seek() const;
  void set_paused(bool paused);
  // These gather until carry_out(), so that a key which is held down costs one seek.
  void move_by(GstClockTimeDiff time);
  bool move_by_frames(int count);  // False at either end.
  void move_to_start();
  void carry_out();

  void find_next_part();
  void stop_searching();
  // Ends the job as if it had played to its end.
  void quit() const;

 private:
  struct Search {
    PartList parts;
    GstClockTimeDiff from, reached;
    std::optional<int> chapter;
    bool is_at_start = true, began_in_gap = false;
    std::optional<GstClockTimeDiff> result;
  };

  GstClockTimeDiff position() const;
  void seek(GstClockTimeDiff time, GstClockTimeDiff lead);
  GstPadProbeReturn see_raster(GstPad* pad, GstPadProbeInfo* info);
  GstPadProbeReturn search_in(GstPad* pad, GstPadProbeInfo* info);
  GstPadProbeReturn see_picture(GstPad* pad, GstPadProbeInfo* info);
  void see_field(GstPad* pad, GstBuffer* field);

  const Recording& recording_;
  GstElement* pipeline_;
  std::function<void()> on_change_;
  std::optional<GstClockTimeDiff> wanted_;

  mutable std::mutex mutex_;
  State state_;
  std::deque<Frame> coming_;
  std::optional<GstClockTimeDiff> sought_;  // Until its frame has come.
  bool is_flush_due_ = false;               // What passes meanwhile is from before the seek.
  std::optional<Search> search_;
};

}  // namespace atv::command
