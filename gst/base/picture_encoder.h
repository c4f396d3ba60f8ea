// SPDX-License-Identifier: LGPL-2.1-or-later
// Pictures of any kind in, rasters out: each field comes from the picture current at its time.
#pragma once

#include <memory>
#include <optional>

#include "base/element_class.h"
#include "base/metas.h"
#include "base/picture_input.h"
#include "base/picture_timeline.h"
#include "base/transform.h"
#include "base/watchdog.h"
#include "core/pictures/field_job.h"

namespace atv {

// In a live pipeline it repeats the last picture on the clock when the source stalls.
class PictureEncoder : public Transform {
 public:
  explicit PictureEncoder(GstElement* element);

  GstStateChangeReturn change_state(GstStateChange transition) override;

 protected:
  // The properties that every encoder has.
  static void describe_fitting(ClassBuilder& element);

  // The rasters that it can make as its properties stand, best first. Any thread.
  virtual CapsPtr raster_choices() const;
  virtual void configure_encoder(const RasterFormat& format) = 0;
  // Between them, a frame's two calls must write every sample of the raster.
  virtual void encode_field(const FieldJob& job) = 0;

  // Tells downstream where black lies, if it would assume otherwise. For encode_field().
  void announce_setup(bool setup);

  CapsPtr output_caps_for(const GstCaps* input) const override;
  CapsPtr input_caps_for(const GstCaps* output) const override;
  CapsPtr fixate_output(CapsPtr choices) const override;
  void configure(const GstCaps* input, const GstCaps* output) override;
  BufferPtr process(BufferPtr buffer) override;
  bool holds_data() const override;
  void drain() override;
  void reset() noexcept override;
  void stop() noexcept override;
  // With the same raster, the timeline and even a half-made frame go on.
  void input_changing() override {}
  void output_changing() override;
  void discontinuity(const GstBuffer* first) override;
  guint held_buffers() const override { return 1; }
  bool sink_event(EventPtr event) override;
  bool sink_query(GstQuery* query) override;
  bool src_query(GstPad* pad, GstQuery* query) override;

 private:
  struct Picture {
    std::shared_ptr<PictureInput> input;  // Outlives its caps, while the picture is repeated.
    Frame frame;
    FieldOrder order;
    Interval shown;
    BufferPtr time_code;  // An empty buffer that holds the meta, if there is one.
  };

  GstClockTimeDiff frame_time(gint64 frame) const;
  GstClockTimeDiff sampling_time(gint64 field) const;
  Interval place_in_time(PictureTimeline& timeline, const GstBuffer* buffer) const;
  void show(BufferPtr buffer, Interval shown);
  void announce(const char* tag, bool value, bool assumed);
  void announce_shape(const PictureLayout& layout);
  bool breaks_timeline(GstClockTimeDiff start) const;
  void encode_until(GstClockTimeDiff running_time);
  void encode_next_field();
  std::optional<GstClockTime> stall_deadline() const;
  void watch_for_stall();
  void on_stall_deadline();
  void repeat_frame();

  RasterFormat format_ = kNtsc;
  std::shared_ptr<PictureInput> input_;
  std::optional<Picture> picture_;
  PictureTimeline timeline_;
  PendingMetas metas_;
  std::optional<Frame> raster_;  // Between its first and second fields.
  std::optional<gint64> next_field_;
  bool encoded_any_ = false;
  bool new_segment_ = false;
  bool announced_wide_ = false;
  EventPtr announcement_;
  bool warned_of_stall_ = false;
  GstClockTime idle_since_ = 0;  // Clock time.
  GstFlowReturn stall_flow_ = GST_FLOW_OK;

  // From any thread. The latency includes ours, and is NONE unless upstream is live.
  std::atomic<GstClockTime> live_latency_ = GST_CLOCK_TIME_NONE;
  std::atomic<bool> wide_frame_ = false;
  std::atomic<bool> playing_ = false;
  Watchdog watchdog_;
};

}  // namespace atv
