// SPDX-License-Identifier: LGPL-2.1-or-later
// One of cvbsswitch's inputs: its frames, put on the station's frame grid and held for retiming.
#pragma once

#include <gst/base/gstaggregator.h>

#include <utility>

#include "base/frame.h"
#include "base/pool.h"
#include "base/sync_watch.h"
#include "core/standards/colour_identifier.h"
#include "studio/switch/retimer.h"

namespace atv {

// The aggregator's thread only.
class SwitchInput {
 public:
  struct Held {
    BufferPtr buffer;  // Null where the input was dead.
    FrameTiming timing;
    bool repeated = false;  // It has been in the frame before too.
  };

  void set_caps(const GstCaps* caps);
  // Of the last caps, and of the frame that collect() found.
  const std::optional<RasterFormat>& format() const { return format_; }
  std::optional<RasterFormat> arriving_format() const;

  void take_tags(GstEvent* event);
  // What the input's tags say of its black level, if anything, and of its shape.
  std::optional<bool> setup() const { return setup_; }
  bool is_widescreen() const { return widescreen_; }

  // Takes what the pad has for this frame. False if it may yet get something.
  bool collect(GstAggregatorPad* pad, gint64 frame, Rational rate);
  // Call once a frame, before advance(). True once each time that a live source stops delivering.
  bool has_just_stalled(Rational rate);
  // Measures what was collected, and makes it the newest frame.
  void advance(const RasterFormat& format, const Retimer& retimer, gint64 frame);
  // After advance(). Gives a colour system that the station cannot lock to, once when it begins.
  const ColourSystem* take_new_guest() { return std::exchange(new_guest_, nullptr); }

  SyncWatch& sync_watch() { return sync_watch_; }

  // The frame that is due, after the delay that puts it in step.
  const Held& due() const { return held_[follower_.delay_frames()]; }
  Frame map(const Held& held) const;
  void copy_due_metas(GstBuffer* to) const;
  bool has_burst() const { return held_[0].buffer && held_[0].timing.carrier; }
  // Whether a frame has still to be shown, after the one that was due.
  bool holds_more() const;

  // Forgets the frames that were held.
  void clear_history();
  // Forgets all but the caps and tags.
  void reset();

 private:
  BufferPtr as_composite(BufferPtr buffer);

  std::optional<RasterFormat> format_;
  GstVideoInfo info_{};  // Of the composite raster.
  std::optional<GstVideoInfo> yc_info_;
  Pool sums_;
  std::optional<bool> setup_;
  bool widescreen_ = false;

  BufferPtr arriving_;
  std::optional<RasterFormat> arriving_format_;
  GstVideoInfo arriving_info_{};
  bool complete_ = false, repeating_ = false;
  bool starved_ = false;  // The last collect() found the pad empty.
  gint64 starved_frames_ = 0;
  std::optional<GstClockTimeDiff> last_start_;
  gint64 last_frame_ = 0;

  std::array<Held, 4> held_{};  // Newest first: as many as the longest colour sequence.
  GstVideoInfo held_info_{};
  SequenceFollower follower_;
  ReferenceTracker references_;
  SyncWatch sync_watch_;
  std::optional<ColourIdentifier> identifier_;
  const ColourSystem *guest_ = nullptr, *new_guest_ = nullptr;
};

// The running time at which a pad's buffer starts, if it says.
std::optional<GstClockTimeDiff> running_start(GstAggregatorPad* pad, const GstBuffer* buffer);

}  // namespace atv
