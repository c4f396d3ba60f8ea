// SPDX-License-Identifier: LGPL-2.1-or-later
// A sample stream in, rasters out. GstBaseTransform cannot serve, because it chooses its output
// from its input's caps, and here only the signal can say.
#pragma once

#include <deque>
#include <optional>
#include <span>

#include "base/digital_pad.h"
#include "base/element.h"
#include "base/metas.h"
#include "base/output.h"
#include "base/sample_stream.h"
#include "base/sound_output.h"
#include "base/stall_alarm.h"
#include "base/standby.h"
#include "base/tags.h"
#include "core/survey/parts.h"

namespace atv {

// It cuts the stream into stretches of unbroken signal, and keeps the time. The sink pad's stream
// lock guards its streaming state, and that of subclasses.
class SampleDecoder : public Element {
 public:
  explicit SampleDecoder(GstElement* element);

  GstStateChangeReturn change_state(GstStateChange transition) override;

 protected:
  // In a constructor. The pad gives the sound of each raster, from read_sound().
  void add_sound_pad();
  // The same for a disc's `digital`, `recorded` and `ac3`, which push_raster() feeds.
  void add_digital_pads();

  // The next three run on any thread.
  virtual CapsPtr offered_caps() const = 0;
  virtual GstClockTime latency() const = 0;
  // Overrides the caps, unless it is 0.
  virtual guint stated_rate_hz() const = 0;

  // The rest run under the stream lock, and may throw.

  // Throws if the stream cannot be decoded at all.
  virtual void check_stream(const SampleStream& stream) const = 0;
  // For each stretch: start, any number of samples, finish unless it is flushed, and discard.
  virtual void start_stretch(const SampleStream& stream) = 0;
  virtual void decode(std::span<const std::byte> samples) = 0;
  virtual void finish_stretch() = 0;
  virtual void discard_stretch() noexcept = 0;
  // After finish_stretch(), when the stream ends without a raster: a last chance to give one.
  virtual void salvage() {}
  // Why the stretch has given no raster so far, and what to try.
  virtual Problem diagnosis() const = 0;
  // The label for a raster that stands in for a gap.
  virtual PartLabel blank_label() const = 0;

  // Fills `out`. Times count from the start of the stretch.
  virtual void read_sound(std::span<float> /*out*/, double /*first_ns*/, double /*step_ns*/,
                          double /*rate_hz*/, Channel /*channel*/) {}

  // What downstream takes of offered_caps(), with Y/C rasters as their composite forms. Throws if
  // that is nothing.
  CapsPtr allowed_rasters() const;
  // Whether to give this signal as Y/C. Throws if downstream insists, and it cannot be.
  bool choose_yc(const RasterFormat& format, bool has_y_and_c) const;
  // Sends new caps if the format has changed.
  Frame new_raster(const RasterFormat& format, bool yc = false);
  // Samples and the tracks' times count from the start of the stretch. Blank rasters fill any hole
  // before it.
  void push_raster(BufferPtr raster, double start_sample, double end_sample, const PartLabel& label,
                   const DigitalTracks* digital = nullptr);
  // After new_raster(): tells downstream whether the signal has setup, ahead of that raster.
  void report_setup(bool has_setup, bool last_had_setup);
  GstClockTime time_at(double sample) const;
  bool stretch_has_given_rasters() const { return run_.stretch_has_rasters; }

 private:
  // An event, or a buffer's metas, that waits for the raster at its place in the stream.
  struct Held {
    gint64 sample;
    EventPtr event;
    PendingMetas metas;
  };

  // From READY to READY.
  struct Run {
    std::optional<SampleStream> stream;
    bool refused_caps = false;
    GstSegment segment{};
    bool in_stretch = false, stretch_has_rasters = false, has_rasters = false;
    GstClockTime origin = 0;  // Of the stretch's first sample.
    gint64 bytes = 0;         // Taken in the stretch.
    std::deque<Held> held;
    std::optional<RasterFormat> format;
    bool yc = false;
    GstFlowReturn flow = GST_FLOW_OK;  // From draining, for the next buffer to return.
    Problem diagnosis = "no sync was found: the stream has no samples";
    bool warned = false;
    std::optional<Standby> standby;  // Until the stretch's first true raster.
    // Where the next raster should start. A new format is a new start.
    std::optional<GstClockTime> next_start;
  };

  gint64 samples_taken() const;
  GstClockTime input_time() const;
  void take(std::span<const std::byte> samples);
  void end_stretch() noexcept;
  void drain(bool stream_ends = false);
  void skip_to(GstClockTime time);
  void chain(BufferPtr buffer);
  void begin_stretch(GstClockTime time);
  void fill_until(GstClockTime time);
  void push_timed(BufferPtr raster, GstClockTime start, GstClockTime end, PartLabel label,
                  const DigitalTracks* digital = nullptr);
  void hold(Held held);
  void release_held(double before_sample, GstBuffer* raster);

  void set_input_caps(GstEvent* event);
  void start_segment(GstEvent* event);
  bool bridge(GstEvent* gap);
  bool sink_event(EventPtr event);
  bool forward(EventPtr event);
  void send_sticky_events();
  void forward_to_sound(GstEvent* event);
  GstFlowReturn push_sound(GstClockTime start, GstClockTime end);
  void serve_downstream(GstPad* src);
  bool src_event(EventPtr event);
  bool src_query(GstPad* pad, GstQuery* query);

  GstPad* sink_pad_;
  TimeScale scale_;
  Output output_;
  std::optional<SoundOutput> sound_;
  std::vector<DigitalPad> digital_;
  SeekFilter seeks_;
  StreamTags tags_;
  Run run_;
  StallAlarm stall_alarm_;
};

}  // namespace atv
