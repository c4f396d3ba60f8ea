// SPDX-License-Identifier: LGPL-2.1-or-later
#include "media/sound/stream_converter.h"

#include <cmath>
#include <numeric>

#include "base/pool.h"
#include "base/timing.h"

namespace atv::media {
namespace {

constexpr GstClockTimeDiff kLargestJitter = 2 * GST_MSECOND;
constexpr double kLongestBufferSeconds = 0.1;

}  // namespace

SampleStream StreamConverter::sound_stream_of(const GstCaps* fixed_caps) {
  int rate_hz = 0, channels = 0;
  gst_structure_get(gst_caps_get_structure(fixed_caps, 0), "rate", G_TYPE_INT, &rate_hz, "channels",
                    G_TYPE_INT, &channels, nullptr);
  return sample_stream_of(fixed_caps, rate_hz, channels);
}

void StreamConverter::set_streams(const SampleStream& input, const SampleStream& output) {
  input_ = input;
  output_ = output;
  const gint64 num = input.labelled_rate * output.rate_hz;
  const gint64 den = input.rate_hz * output.labelled_rate;
  scale_.set(num / std::gcd(num, den), den / std::gcd(num, den));
}

GstClockTime StreamConverter::true_time(GstClockTime input_time) const {
  return gst_util_uint64_scale_round(input_time, input_.labelled_rate, input_.rate_hz);
}

GstClockTime StreamConverter::input_end() const {
  return origin_ + gst_util_uint64_scale_round(bytes_taken_ / input_.sample_bytes(), GST_SECOND,
                                               input_.rate_hz);
}

// Outputs lie on a grid that starts at time 0, wherever the stretch does.
void StreamConverter::begin_stretch(GstClockTime time) {
  const guint64 first =
      gst_util_uint64_scale_ceil(time - std::min<guint64>(time, 1), output_.rate_hz, GST_SECOND);
  origin_ = time;
  lead_ns_ = std::max<double>(
      GST_CLOCK_DIFF(time, gst_util_uint64_scale_round(first, GST_SECOND, output_.rate_hz)), 0);
  bytes_taken_ = given_ = 0;
  start_stretch(lead_ns_);
  counter_.start(gst_util_uint64_scale_round(first, GST_SECOND, output_.labelled_rate),
                 output_.labelled_rate);
}

void StreamConverter::push_ready(std::int64_t ready) {
  const auto longest =
      static_cast<std::int64_t>(kLongestBufferSeconds * static_cast<double>(output_.rate_hz));
  while (!pending_.empty() && pending_.front().end <= ready) {
    Pending next = std::move(pending_.front());
    pending_.pop_front();
    while (given_ < next.end) {
      const std::int64_t count = std::min(next.end - given_, longest);
      BufferPtr buffer(gst_buffer_new_allocate(nullptr, count * output_.sample_bytes(), nullptr));
      give(given_, MappedBytes(buffer.get(), GST_MAP_WRITE).get());
      given_ += count;
      next.metas.move_to(buffer.get());
      counter_.stamp(buffer.get(), count);
      push(std::move(buffer));
    }
    for (EventPtr& event : next.events) Transform::sink_event(std::move(event));
  }
}

BufferPtr StreamConverter::process(BufferPtr buffer) {
  for (EventPtr& event : std::exchange(flushed_events_, {}))
    Transform::sink_event(std::move(event));
  const GstClockTime timestamp = GST_BUFFER_PTS(buffer.get());
  if (!counter_.is_running())
    begin_stretch(timestamp < kLatestTime ? true_time(timestamp) : origin_);
  const MappedBytes bytes(buffer.get(), GST_MAP_READ);
  bytes_taken_ += std::ssize(bytes.get());

  const auto rate_hz = static_cast<double>(output_.rate_hz);
  const double length_ns = static_cast<double>(input_end() - origin_) - lead_ns_;
  const auto end = static_cast<std::int64_t>(std::ceil((length_ns - 1) * rate_hz / GST_SECOND));
  PendingMetas metas;
  metas.add(buffer.get());
  const std::int64_t last_start = pending_.size() > 1 ? pending_[pending_.size() - 2].end : given_;
  if (pending_.empty() || !metas.empty() || !pending_.back().events.empty() ||
      static_cast<double>(pending_.back().end - last_start) > rate_hz * kLongestJoin / GST_SECOND)
    pending_.push_back({end, std::move(metas)});
  pending_.back().end = end;

  feed(bytes.get());
  push_ready(outputs_ready());
  return nullptr;
}

void StreamConverter::discontinuity(const GstBuffer* first) {
  if (!counter_.is_running() || GST_BUFFER_PTS(first) >= kLatestTime) return;
  if (std::abs(GST_CLOCK_DIFF(input_end(), true_time(GST_BUFFER_PTS(first)))) > kLargestJitter)
    Transform::discontinuity(first);
}

void StreamConverter::drain() {
  if (!counter_.is_running()) return;
  const auto end_stretch = [this] {
    origin_ = input_end();
    StreamConverter::reset();
  };
  try {
    finish_stretch();
    push_ready(INT64_MAX);
  } catch (...) {
    end_stretch();
    throw;
  }
  end_stretch();
}

void StreamConverter::reset() noexcept {
  counter_.stop();
  for (Pending& pending : std::exchange(pending_, {})) {
    for (EventPtr& event : pending.events) {
      if (outlives_flush(event.get())) flushed_events_.push_back(std::move(event));
    }
  }
}

void StreamConverter::stop() noexcept {
  flushed_events_.clear();
  origin_ = 0;
  scale_.set(1, 1);
}

bool StreamConverter::sink_event(EventPtr event) {
  const GstEventType type = GST_EVENT_TYPE(event.get());
  if (!pending_.empty() && GST_EVENT_IS_SERIALIZED(event.get()) && !ends_held_data(type) &&
      type != GST_EVENT_FLUSH_STOP) {
    pending_.back().events.push_back(std::move(event));
    return true;
  }
  event = scale_.down(std::move(event));
  report_segment(gst(), event.get());
  const bool taken = Transform::sink_event(std::move(event));
  if (type == GST_EVENT_SEGMENT && is_configured()) origin_ = true_time(scale_.up(segment().start));
  return taken;
}

bool StreamConverter::src_event(GstPad* pad, EventPtr event) {
  if (GST_EVENT_TYPE(event.get()) == GST_EVENT_RECONFIGURE)
    return Transform::src_event(pad, std::move(event));
  return scale_.send_up(sink_pad(), std::move(event));
}

bool StreamConverter::src_query(GstPad* pad, GstQuery* query) {
  const GstQueryType type = GST_QUERY_TYPE(query);
  if (type == GST_QUERY_CAPS || type == GST_QUERY_ACCEPT_CAPS || type == GST_QUERY_LATENCY)
    return Transform::src_query(pad, query);
  return scale_.ask_up(sink_pad(), query);
}

}  // namespace atv::media
