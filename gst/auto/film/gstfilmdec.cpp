// SPDX-License-Identifier: LGPL-2.1-or-later
// filmdec: gives each frame of a film once, progressive, from its interlaced transfer.
//
//   gst-launch-1.0 tbcsrc location=film.tbc ! cvbsdec ! filmdec ! videoconvert ! autovideosink
#include <utility>

#include "auto/film/cadence.h"
#include "auto/film/film_frames.h"
#include "auto/film/film_metas.h"
#include "base/caps.h"
#include "base/element_class.h"
#include "base/records_meta.h"
#include "base/timing.h"
#include "base/transform.h"

namespace atv::film {
namespace {

struct RatePair {
  const char *video, *film;
};

constexpr auto kRatePairs =
    std::to_array<RatePair>({{"30000/1001", "24000/1001"}, {"25/1", "25/1"}, {"30/1", "24/1"}});

// Of an output frame. Edits may put the picture this far out of step with the sound, before a frame
// is dropped or repeated. A field of video is simply the nearest.
constexpr double kMostSlip = 0.8, kMostVideoSlipFields = 0.5;
constexpr std::size_t kMostWaitingEvents = 256;

// The same pictures at the other rate of each pair.
CapsPtr with_other_rate(const GstCaps* caps, const char* RatePair::*from, const char* RatePair::*to,
                        const char* scanning) {
  CapsPtr result(gst_caps_new_empty());
  for (const RatePair& pair : kRatePairs) {
    const std::string rate = ",framerate=";
    const CapsPtr own(gst_caps_make_writable(
        intersect_caps(caps, parse_caps(kPlanarPictures + rate + pair.*from).get()).release()));
    for (guint n = 0; n < gst_caps_get_size(own.get()); ++n) {
      gst_structure_remove_fields(gst_caps_get_structure(own.get(), n), "framerate",
                                  "interlace-mode", "field-order", nullptr);
    }
    const CapsPtr other =
        parse_caps("video/x-raw,interlace-mode=" + std::string(scanning) + rate + pair.*to);
    result = join_caps(std::move(result), intersect_caps(own.get(), other.get()));
  }
  return result;
}

CapsPtr film_caps_for(const GstCaps* video) {
  return with_other_rate(video, &RatePair::video, &RatePair::film, "progressive");
}

CapsPtr video_caps_for(const GstCaps* film) {
  return with_other_rate(film, &RatePair::film, &RatePair::video, "{interleaved,progressive}");
}

class FilmDec : public Transform {
 public:
  static constexpr const char* kName = "filmdec";
  static constexpr const char* kTypeName = "GstFilmDec";
  using Transform::Transform;

  static void describe(ElementClass<FilmDec>& element) {
    element.metadata("Inverse telecine", "Filter/Effect/Video/Deinterlace",
                     "Gives each film frame once, and deinterlaces what is not film");
    const CapsPtr any(gst_caps_new_any());
    element.pad("sink", GST_PAD_SINK, video_caps_for(any.get()));
    element.pad("src", GST_PAD_SRC, film_caps_for(any.get()));
  }

 private:
  struct Tally {
    gint64 frames = 0, deinterlaced = 0, dropped = 0, repeated = 0;
  };

  struct WaitingEvent {
    std::int64_t next_frame;
    EventPtr event;
  };

  // Fields and frames count from the last break in the stream.
  struct Stretch {
    std::deque<Frame> frames;
    std::int64_t first_frame = 0, frames_with_metas_sent = 0, frames_out = 0;
    MotionMeter meter;
    std::optional<Cadence> cadence;
    bool last_field_is_marked = false;
    std::optional<FieldRun> last_run;
    GstClockTime next_time = GST_CLOCK_TIME_NONE;
    FilmMetas metas;

    std::int64_t end_frame() const { return first_frame + std::ssize(frames); }
  };

  CapsPtr output_caps_for(const GstCaps* input) const override { return film_caps_for(input); }
  CapsPtr input_caps_for(const GstCaps* output) const override { return video_caps_for(output); }
  guint held_buffers() const override { return kHeldFrames; }

  void configure(const GstCaps* input, const GstCaps* output) override {
    info_ = video_info_of(input);
    const GstVideoInfo film = video_info_of(output);
    rate_ = {film.fps_n, film.fps_d};
    set_latency(kHeldFrames * usual_duration());
  }

  GstClockTime usual_duration() const { return time_of(1, {info_.fps_n, info_.fps_d}); }
  double fields_a_frame() const { return has_pulldown(info_) ? 2.5 : 2; }

  GstClockTime duration_of(const Frame& frame) const {
    const GstClockTime stated = GST_BUFFER_DURATION(frame.buffer());
    return stated < 2 * usual_duration() ? stated : usual_duration();
  }

  bool follows_a_gap(const GstBuffer* buffer) const {
    if (now_.frames.empty() || !GST_BUFFER_PTS_IS_VALID(buffer)) return false;
    const Frame& last = now_.frames.back();
    return GST_BUFFER_PTS_IS_VALID(last.buffer()) &&
           std::cmp_greater(
               std::abs(GST_CLOCK_DIFF(GST_BUFFER_PTS(last.buffer()) + duration_of(last),
                                       GST_BUFFER_PTS(buffer))),
               usual_duration() * 3 / 4);
  }

  BufferPtr process(BufferPtr buffer) override {
    if (follows_a_gap(buffer.get())) drain();
    if (!now_.cadence) now_.cadence.emplace(has_pulldown(info_));
    const FrameRecords records = records_of(buffer.get());
    const Frame& frame = now_.frames.emplace_back(std::move(buffer), info_, GST_MAP_READ);
    for (int field = 0; field < 2; ++field) {
      const FieldPlane rows = field_of(frame, field);
      if (const auto evidence = now_.meter.add(rows.frame, bits_of(info_), rows.parity))
        now_.cadence->add(*evidence, now_.last_field_is_marked);
      now_.last_field_is_marked = is_marked(records, field);
    }
    while (const auto run = now_.cadence->take(false)) place(*run);
    return nullptr;
  }

  double next_middle() const { return (now_.frames_out + 0.5) * fields_a_frame(); }

  // The output keeps a steady rate, so that sound which follows the frames keeps its pitch.
  void place(const FieldRun& run) {
    const double middle = run.first + run.count / 2.0;
    const double most_slip = kMostSlip * fields_a_frame();
    for (; now_.last_run && middle > next_middle() + most_slip; ++tally_.repeated)
      send(*now_.last_run);
    const bool is_past_the_end = now_.frames_out * fields_a_frame() >= 2 * now_.end_frame();
    if (is_past_the_end ||
        middle < next_middle() - (run.is_video ? kMostVideoSlipFields : most_slip)) {
      tally_.dropped += run.count > 1 && run.has_motion ? 1 : 0;
    } else {
      send(run);
    }
    now_.last_run = run;
    const std::int64_t needed = std::min((run.first - 1) / 2, now_.frames_with_metas_sent);
    for (; now_.first_frame < needed; ++now_.first_frame) now_.frames.pop_front();
  }

  // By the nearest frame that is held, since a deck's frames are not evenly spaced.
  GstClockTime time_at(double field) const {
    const auto number =
        std::clamp(static_cast<std::int64_t>(field / 2), now_.first_frame, now_.end_frame() - 1);
    const Frame& frame = now_.frames[number - now_.first_frame];
    if (!GST_BUFFER_PTS_IS_VALID(frame.buffer())) return GST_CLOCK_TIME_NONE;
    return std::max<gint64>(
        GST_BUFFER_PTS(frame.buffer()) + std::llround((field / 2 - number) * duration_of(frame)),
        0);
  }

  void draw(const FieldRun& run, const Frame& out) const {
    for (int component = 0; component < 3; ++component) {
      const auto field = [&](std::int64_t number) {
        if (number < 2 * now_.first_frame || number >= 2 * now_.end_frame()) number = run.first;
        return field_of(now_.frames[number / 2 - now_.first_frame], number % 2, component);
      };
      if (run.count == 1) {
        deinterlace(field(run.first - 1), field(run.first), field(run.first + 1), bits_of(info_),
                    component_of(out, component));
      } else {
        weave(field(run.first), field(run.first + 1), field(run.first + (run.count == 3 ? 2 : 0)),
              bits_of(info_), component_of(out, component));
      }
    }
  }

  void send(const FieldRun& run) {
    if (now_.frames_out == 0) now_.next_time = time_at(0);
    const double end_field = ++now_.frames_out * fields_a_frame();
    const GstClockTime start = std::exchange(now_.next_time, time_at(end_field));
    // The last frame out takes whatever metas are left.
    const bool is_last = next_middle() > 2 * now_.end_frame();
    for (std::int64_t& n = now_.frames_with_metas_sent;
         n < now_.end_frame() && (2 * n + 1 <= end_field || is_last); ++n) {
      send_events_before(n);
      now_.metas.add(now_.frames[n - now_.first_frame].buffer());
    }
    ++tally_.frames;
    tally_.deinterlaced += run.is_video ? 1 : 0;
    const GstClockTime running_end =
        gst_segment_to_running_time(&segment(), GST_FORMAT_TIME, now_.next_time);
    if (running_end < earliest_) return mark_discont();

    renegotiate_if_asked();
    Frame out = new_frame();
    draw(run, out);
    BufferPtr buffer = out.release();
    GST_BUFFER_PTS(buffer.get()) = start;
    GST_BUFFER_DURATION(buffer.get()) =
        GST_CLOCK_TIME_IS_VALID(now_.next_time) && now_.next_time > start ? now_.next_time - start
                                                                          : time_of(1, rate_);
    now_.metas.move_to(buffer.get(), rate_);
    push(std::move(buffer));
  }

  void send_events_before(std::int64_t frame) {
    while (!events_.empty() && events_.front().next_frame <= frame) {
      EventPtr event = std::move(events_.front().event);
      events_.pop_front();
      Transform::sink_event(std::move(event));
    }
  }

  void drain() override {
    try {
      if (now_.cadence) {
        now_.cadence->add({}, now_.last_field_is_marked);
        while (const auto run = now_.cadence->take(true)) place(*run);
        for (; next_middle() <= 2 * now_.end_frame(); ++tally_.repeated) send(*now_.last_run);
      }
    } catch (const FlowStop&) {
      reset();
      throw;
    }
    now_ = {};
    send_events_before(INT64_MAX);
  }

  void push_queued() override { drain(); }

  void reset() noexcept override {
    now_ = {};
    std::erase_if(events_,
                  [](const WaitingEvent& own) { return !outlives_flush(own.event.get()); });
    for (WaitingEvent& waiting : events_) waiting.next_frame = 0;
    earliest_ = 0;
  }

  void stop() noexcept override {
    events_.clear();
    tally_ = {};
  }

  void finish() override {
    post_element_message(StructurePtr(
        gst_structure_new(kName, "frames", G_TYPE_INT64, tally_.frames, "deinterlaced",
                          G_TYPE_INT64, tally_.deinterlaced, "dropped", G_TYPE_INT64,
                          tally_.dropped, "repeated", G_TYPE_INT64, tally_.repeated, nullptr)));
    tally_ = {};
  }

  bool sink_event(EventPtr event) override {
    const GstEventType type = GST_EVENT_TYPE(event.get());
    if (!GST_EVENT_IS_SERIALIZED(event.get()) || type == GST_EVENT_FLUSH_STOP ||
        ends_held_data(type) || now_.frames.empty() || events_.size() >= kMostWaitingEvents)
      return Transform::sink_event(std::move(event));
    events_.push_back({now_.end_frame(), std::move(event)});
    return true;
  }

  // The cadence needs every field, so late frames are skipped here and not before.
  bool src_event(GstPad* pad, EventPtr event) override {
    if (GST_EVENT_TYPE(event.get()) != GST_EVENT_QOS)
      return Transform::src_event(pad, std::move(event));
    GstClockTimeDiff lateness = 0;
    GstClockTime time = 0;
    gst_event_parse_qos(event.get(), nullptr, nullptr, &lateness, &time);
    earliest_ = GST_CLOCK_TIME_IS_VALID(time) && lateness > 0 ? time + lateness : 0;
    return true;
  }

  static constexpr int kHeldFrames = Cadence::kDelayFields / 2 + 4;

  std::atomic<GstClockTime> earliest_ = 0;
  GstVideoInfo info_{};
  Rational rate_;
  Stretch now_;
  std::deque<WaitingEvent> events_;
  Tally tally_;
};

}  // namespace
}  // namespace atv::film

ATV_ELEMENT_DEFINE(filmdec, atv::film::FilmDec)
