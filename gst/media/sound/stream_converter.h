// SPDX-License-Identifier: LGPL-2.1-or-later
// What hifidec and hifienc share: one stream of samples in, and another out at its own rate.
#pragma once

#include <deque>

#include "base/metas.h"
#include "base/sample_stream.h"
#include "base/transform.h"

namespace atv::media {

// Each input buffer gives one of the same time, with its metas, once the engine has got that far.
// Either side may be labelled in kilohertz.
class StreamConverter : public Transform {
 public:
  using Transform::Transform;

 protected:
  // Input buffers are joined until they are this long.
  static constexpr GstClockTime kLongestJoin = 10 * GST_MSECOND;

  static SampleStream sound_stream_of(const GstCaps* fixed_caps);

  // In configure().
  void set_streams(const SampleStream& input, const SampleStream& output);
  const SampleStream& input() const { return input_; }
  const SampleStream& output() const { return output_; }

  // For each stretch of unbroken input. The first output lies `lead_ns` after the first input.
  virtual void start_stretch(double lead_ns) = 0;
  virtual void feed(std::span<const std::byte> samples) = 0;
  // After this, there are as many outputs as are asked for.
  virtual void finish_stretch() = 0;
  virtual std::int64_t outputs_ready() const = 0;
  // The outputs from this one of the stretch on.
  virtual void give(std::int64_t first, std::span<std::byte> out) = 0;

  // At the true rate.
  GstClockTime stretch_start() const { return origin_; }
  void reset() noexcept override;
  void stop() noexcept override;

 private:
  struct Pending {
    std::int64_t end;  // Among the outputs.
    PendingMetas metas;
    std::vector<EventPtr> events;  // They follow it.
  };

  GstClockTime true_time(GstClockTime input_time) const;
  GstClockTime input_end() const;
  void begin_stretch(GstClockTime time);
  void push_ready(std::int64_t ready);

  gsize output_size() const final { return 1; }
  BufferPtr process(BufferPtr buffer) final;
  void discontinuity(const GstBuffer* first) final;
  void drain() final;
  void output_changing() final { drain(); }
  bool sink_event(EventPtr event) final;
  bool src_event(GstPad* pad, EventPtr event) final;
  bool src_query(GstPad* pad, GstQuery* query) final;

  SampleStream input_, output_;
  TimeScale scale_;
  SampleCounter counter_;  // It runs during a stretch.
  GstClockTime origin_ = 0;
  double lead_ns_ = 0;
  std::int64_t bytes_taken_ = 0, given_ = 0;
  std::deque<Pending> pending_;
  std::vector<EventPtr> flushed_events_;
};

}  // namespace atv::media
