// SPDX-License-Identifier: LGPL-2.1-or-later
// Raster filters with a request pad, `audio`, whose sound goes into their output.
#pragma once

#include <atomic>
#include <functional>

#include "base/raster_filter.h"
#include "base/sound_input.h"
#include "base/timing.h"
#include "core/sound/frame_clock.h"

namespace atv {

// The subclass gives the pad's template.
class SoundMuxer : public RasterFilter {
 public:
  static void override_virtual_functions(gpointer type_class);

  explicit SoundMuxer(GstElement* element) : RasterFilter(element), sound_(*this) {}

  GstStateChangeReturn change_state(GstStateChange transition) override;

 protected:
  using SoundReader = std::function<void(SoundTrack& track, const FrameTime& time)>;

  // The sound's thread. Overrides end by calling these.
  virtual GstFlowReturn sound_chain(BufferPtr buffer) { return sound_.chain(std::move(buffer)); }
  virtual void sound_event(EventPtr event) { sound_.event(std::move(event)); }

  // For an element whose output keeps another time than its rasters.
  virtual const GstSegment& raster_segment() const { return segment(); }
  virtual EventPtr for_downstream(EventPtr event) { return event; }

  ObjectPtr<GstPad> sound_pad() const;
  int sound_rate_hz() const { return sound_.rate_hz(); }
  // How far past a frame's end its sound is read. Call it before each read_sound().
  void set_sound_lookahead(std::int64_t lookahead_ns);
  // Waits for a raster's sound, from `history_ns` before its start.
  void read_sound(const GstBuffer* raster, std::int64_t history_ns, const SoundReader& read);
  // For a new raster format.
  void restart_frame_clock() { clock_ = FrameClock(format().frame_rate); }

  void reset() noexcept override { clock_.reset(); }
  void stop() noexcept override { latency_known_ = false; }
  bool sink_event(EventPtr event) override;
  bool src_event(GstPad* pad, EventPtr event) override;
  bool src_query(GstPad* pad, GstQuery* query) override;

 private:
  GstPad* add_sound_pad();
  void remove_sound_pad(GstPad* pad);
  std::optional<Latency> find_latency();
  void pass_over_sound(GstEvent* gap);
  bool seek(EventPtr event);

  SoundInput sound_;
  std::atomic<GstClockTime> sound_wait_ = 0;  // From a frame's start to the last sound it needs.
  std::atomic<GstClockTime> live_latency_ = GST_CLOCK_TIME_NONE;
  std::atomic<bool> latency_known_ = false;

  // The picture's thread only.
  std::int64_t lookahead_ns_ = 0;
  FrameClock clock_;
};

}  // namespace atv
