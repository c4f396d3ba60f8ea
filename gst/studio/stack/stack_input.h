// SPDX-License-Identifier: LGPL-2.1-or-later
// One sink pad of cvbsstack.
#pragma once

#include <condition_variable>
#include <deque>

#include "base/element.h"
#include "base/frame.h"
#include "studio/stack/combiner.h"
#include "studio/stack/follower.h"
#include "studio/stack/sound_stack.h"

namespace atv::stack {

struct HeldRaster : KnownFrame {
  explicit HeldRaster(Frame mapped) : frame(std::move(mapped)) {}

  // Every handle that a StackInput gives is one of these.
  static const HeldRaster& of(const FrameHandle& handle) {
    return static_cast<const HeldRaster&>(*handle);
  }
  Capture capture() const { return {this, frame.raster(), &dropouts}; }

  Frame frame;
  Dropouts dropouts;
  RasterSounds sounds;
};

// What became of a copy.
struct CopyTally {
  std::int64_t frames = 0, stacked = 0, filled = 0, inserted = 0;
  // Plain pictures prove nothing, so those with detail are counted apart.
  std::int64_t detailed = 0, detailed_stacked = 0;
  GstClockTime first_left_out = GST_CLOCK_TIME_NONE;

  bool matches_nowhere() const {
    return detailed > 0 ? detailed_stacked == 0 : stacked < frames && stacked == 0;
  }
};

// A copy's own thread fills a short queue, which the lead's thread reads.
class StackInput : public CopyReader {
 public:
  explicit StackInput(GstPad* pad);

  GstPad* pad() const { return pad_.get(); }
  // That of its file, if its tags give one, and else the pad's.
  std::string name() const;

  // These run on the pad's own thread, except for the start of a flush.
  void see_event(GstEvent* event);
  Frame map(BufferPtr buffer) const;
  const RasterFormat& format() const { return format_; }
  // Unless it is `examined`, nothing is known of it.
  FrameHandle hold(BufferPtr buffer, bool is_examined) const;
  // Waits for room. Throws a FlowStop.
  void offer(FrameHandle frame);

  // Any thread. Frees both threads while the lead is not GST_FLOW_OK.
  void set_lead_flow(GstFlowReturn flow);
  // While the element stops, or for a pad that is released.
  void end();
  void restart();

  // The rest belong to the lead's thread.
  FrameHandle next() override;
  bool can_seek() override;
  bool seek(std::int64_t time_ns) override;

  Follower follower{*this};
  CopyTally tally;

 private:
  void change(std::invocable auto&& body);

  ObjectPtr<GstPad> pad_;
  Shared<std::string> file_name_;

  RasterFormat format_ = kNtsc;
  GstVideoInfo info_{};
  GstSegment segment_{};
  std::optional<CarrierReader> carrier_reader_;

  std::mutex mutex_;  // Guards the rest.
  std::condition_variable changed_;
  std::deque<FrameHandle> queue_;
  bool is_flushing_ = false, has_ended_ = false;
  GstFlowReturn lead_flow_ = GST_FLOW_OK;
};

}  // namespace atv::stack
