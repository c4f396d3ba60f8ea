// SPDX-License-Identifier: LGPL-2.1-or-later
// cvbslock: converter samples to rasters, through a sync separator and a time-base corrector.
//
//   gst-launch-1.0 filesrc location=tape.flac ! decodebin ! cvbslock ! ntscdec ! videoconvert !
//       autovideosink
#include <cmath>
#include <utility>

#include "base/caps.h"
#include "base/element_class.h"
#include "base/output.h"
#include "base/pool.h"
#include "base/sample_stream.h"
#include "base/timing.h"
#include "core/lock/lock.h"

namespace atv {
namespace {

enum class Standard { kAuto, kNtsc, kPal, kPalM, kPalN, kRs170 };
constexpr std::array kStandardRasters{kNtsc, kPal, kPalM, kPalN, kRs170};

// Missing input is bridged as an outage up to this long. After more, the lock starts afresh.
constexpr GstClockTime kLongestGap = 10 * GST_SECOND;
constexpr GstClockTime kTimestampTolerance = 2 * GST_MSECOND;

struct LockSettings : RenderOptions {
  Standard standard = Standard::kAuto;
  Polarity polarity = Polarity::kAuto;
  guint rate_hz = 0;
  guint threads = 1;
};

struct LockStats {
  std::string_view standard;  // Empty until the first frame.
  LockedFrame frame{};
  guint64 frames = 0, unlocked_frames = 0, missed_line_syncs = 0, missed_vertical_syncs = 0;
};

StructurePtr to_structure(const LockStats& stats) {
  const LockedFrame& frame = stats.frame;
  StructurePtr fields(gst_structure_new_empty("cvbslock"));
  const auto set = [&](const char* name, GType type, auto value) {
    gst_structure_set(fields.get(), name, type, value, nullptr);
  };
  set("locked", G_TYPE_BOOLEAN, gboolean{frame.locked});
  set("frames", G_TYPE_UINT64, stats.frames);
  set("unlocked-frames", G_TYPE_UINT64, stats.unlocked_frames);
  set("missed-line-syncs", G_TYPE_UINT64, stats.missed_line_syncs);
  set("missed-vertical-syncs", G_TYPE_UINT64, stats.missed_vertical_syncs);
  if (!stats.standard.empty()) set("standard", G_TYPE_STRING, std::string(stats.standard).c_str());
  if (!frame.locked) return fields;

  set("interlaced", G_TYPE_BOOLEAN, gboolean{frame.interlaced});
  set("inverted", G_TYPE_BOOLEAN, gboolean{frame.inverted});
  set("sound-in-syncs", G_TYPE_BOOLEAN, gboolean{frame.has_sound});
  set("line-rate", G_TYPE_DOUBLE, frame.line_rate_hz);
  set("jitter", G_TYPE_DOUBLE, frame.errors.jitter_ns);
  set("wow", G_TYPE_DOUBLE, frame.errors.wow_ns);
  set("sync-level", G_TYPE_DOUBLE, frame.sync_depth / 2);
  set("burst-level", G_TYPE_DOUBLE, frame.errors.burst);
  return fields;
}

std::string name_of(const FoundSignal& signal) {
  const std::string lines = std::to_string(signal.format.lines());
  return signal.has_burst ? std::string(signal.format.name) + " (" + lines + " lines)"
                          : lines + "-line monochrome";
}

// Not a Filter, which chooses its output from its input's caps: here only the signal can say.
class CvbsLock : public Element, private LockSink {
 public:
  static constexpr const char* kName = "cvbslock";
  static constexpr const char* kTypeName = "GstCvbsLock";

  explicit CvbsLock(GstElement* element)
      : Element(element), sink_pad_(add_pad("sink")), output_(add_pad("src")) {
    GST_PAD_SET_ACCEPT_TEMPLATE(sink_pad_);
    gst_pad_set_chain_function(sink_pad_, [](GstPad*, GstObject* self, GstBuffer* data) noexcept {
      auto& lock = of<CvbsLock>(self);
      return lock.guarded([&] { lock.chain(BufferPtr(data)); });
    });
    gst_pad_set_event_function(sink_pad_, [](GstPad*, GstObject* self, GstEvent* event) noexcept {
      auto& lock = of<CvbsLock>(self);
      bool handled = false;
      lock.guarded([&] { handled = lock.sink_event(EventPtr(event)); });
      return gboolean{handled};
    });
    gst_pad_set_event_function(
        output_.pad(), [](GstPad*, GstObject* self, GstEvent* event) noexcept {
          auto& lock = of<CvbsLock>(self);
          return gboolean{lock.scale_.send_up(lock.sink_pad_, EventPtr(event))};
        });
    gst_pad_set_query_function(output_.pad(),
                               [](GstPad*, GstObject* self, GstQuery* query) noexcept {
                                 return gboolean{of<CvbsLock>(self).src_query(query)};
                               });
  }

  static void describe(ElementClass<CvbsLock>& element) {
    element.metadata("Sync separator and time-base corrector", "Filter/Converter/Audio/Video",
                     "Turns a converter's samples of composite video into a steady waveform");
    element.pad("sink", GST_PAD_SINK, sample_stream_caps());
    element.pad("src", GST_PAD_SRC, any_width_raster_caps());
    element.property({"standard", "Standard", "The raster to give"}, &LockSettings::standard,
                     "GstCvbsLockStandard",
                     {{Standard::kAuto, "auto", "The signal's, unless downstream fixes one"},
                      {Standard::kNtsc, "ntsc", "NTSC"},
                      {Standard::kPal, "pal", "PAL, or 625-line monochrome"},
                      {Standard::kPalM, "pal-m", "PAL-M"},
                      {Standard::kPalN, "pal-n", "PAL-N"},
                      {Standard::kRs170, "rs170", "525-line monochrome at 30 frames a second"}});
    element.property({"polarity", "Polarity", "Which way the syncs point"}, &LockSettings::polarity,
                     "GstCvbsLockPolarity",
                     {{Polarity::kAuto, "auto", "Found from the signal"},
                      {Polarity::kNormal, "normal", "Syncs are lowest"},
                      {Polarity::kInverted, "inverted", "Syncs are highest"}});
    element.property({"sample-rate", "Sample rate",
                      "The true rate in Hz, from 8 to 64 million, whatever the caps say (0 = "
                      "theirs, read as kHz if below 1 MHz)"},
                     &LockSettings::rate_hz, 0, G_MAXINT);
    element.property({"gain", "Gain",
                      "Gain about blanking after the syncs have set the level, in dB, for a source "
                      "whose syncs are out of proportion",
                      kWhilePlaying},
                     &RenderOptions::gain_db, -20.0, 20.0);
    element.property({"blank-outages", "Blank outages",
                      "Where there are no syncs, give syncs on blanking level and not what came in",
                      kWhilePlaying},
                     &RenderOptions::blank_outages);
    element.property(kThreadsProperty, &LockSettings::threads, 0, WorkerPool::kMaxThreads);
    element.stats("Lock, standard, time-base errors and counts", &CvbsLock::stats);
  }

  StructurePtr stats() const { return to_structure(stats_.get()); }

  GstStateChangeReturn change_state(GstStateChange transition) override {
    if (transition == GST_STATE_CHANGE_READY_TO_PAUSED) stats_.set({});
    const GstStateChangeReturn result = Element::change_state(transition);
    if (transition == GST_STATE_CHANGE_PAUSED_TO_READY) {
      run_ = {};
      frame_.reset();
      output_.reset();
      scale_.set(1, 1);
    }
    return result;
  }

  Shared<LockSettings> settings;

 private:
  // Builds the engine that takes samples from this time on.
  void begin(GstClockTime time) {
    const LockSettings now = settings.get();
    run_.engine = std::make_unique<SyncLock>(
        LockSetup{run_.stream->format, static_cast<double>(run_.stream->rate_hz), now.polarity,
                  static_cast<int>(now.threads)});
    run_.origin = time;
    output_.mark_discont();
  }

  GstClockTime time_at(double sample) const {
    return run_.origin +
           std::llround(sample * GST_SECOND / static_cast<double>(run_.stream->rate_hz));
  }

  GstClockTime input_time() const {
    return run_.engine ? time_at(static_cast<double>(run_.engine->samples_taken())) : run_.origin;
  }

  // The event or buffer that calls for this must go on even if downstream wants no more.
  void drain() {
    if (!run_.engine) return;
    run_.flow = guarded([this] { run_.engine->finish(*this); });
    if (run_.engine->samples_taken() > 0) run_.diagnosis = run_.engine->diagnosis();
    run_.origin = input_time();
    run_.engine.reset();
  }

  // Runs free until a later time, or else ends this stretch of signal.
  void skip_to(GstClockTime time) {
    const GstClockTimeDiff gap = GST_CLOCK_DIFF(input_time(), time);
    if (static_cast<GstClockTime>(std::abs(gap)) <= kTimestampTolerance) return;
    if (gap < 0 || static_cast<GstClockTime>(gap) > kLongestGap) {
      drain();
      return;
    }
    static constexpr std::array<std::byte, 4096> kFlat{};
    guint64 bytes = gst_util_uint64_scale_round(gap, run_.stream->rate_hz, GST_SECOND) *
                    run_.stream->format.bytes;
    while (bytes > 0) {
      const auto part = std::span(kFlat).first(std::min<guint64>(bytes, kFlat.size()));
      run_.engine->push(part, *this);
      bytes -= part.size();
    }
  }

  void chain(BufferPtr buffer) {
    if (!run_.stream) throw FlowStop{run_.refused_caps ? GST_FLOW_ERROR : GST_FLOW_NOT_NEGOTIATED};
    ATV_LOG("%" GST_PTR_FORMAT, buffer.get());

    const GstClockTime time = scale_.down(GST_BUFFER_PTS(buffer.get()));
    const bool timed = GST_CLOCK_TIME_IS_VALID(time);
    if (run_.engine && timed && GST_BUFFER_IS_DISCONT(buffer.get())) skip_to(time);
    check_flow(std::exchange(run_.flow, GST_FLOW_OK));
    if (!run_.engine) begin(timed ? time : run_.origin);

    run_.engine->set_options(settings.get());
    run_.engine->push(MappedBytes(buffer.get(), GST_MAP_READ).get(), *this);

    // A live source never ends, so the error at the end would never come.
    const bool overdue = run_.engine->samples_taken() > run_.stream->rate_hz;
    if (overdue && !run_.engine->has_locked() && !std::exchange(run_.warned, true)) {
      post_warning("so far, " + run_.engine->diagnosis());
    }
  }

  void set_input_caps(GstEvent* event) {
    GstCaps* caps = nullptr;
    gst_event_parse_caps(event, &caps);
    const SampleStream stream = sample_stream_of(caps, settings.get().rate_hz);
    if (stream == run_.stream) return;

    drain();
    run_.stream.reset();
    run_.refused_caps = true;
    check_capture_rate(static_cast<double>(stream.rate_hz));
    run_.refused_caps = false;
    run_.stream = stream;
    scale_.set(stream.labelled_rate, stream.rate_hz);
    ATV_DEBUG("%" G_GINT64_FORMAT " samples a second, from %" GST_PTR_FORMAT, stream.rate_hz, caps);
  }

  void start_segment(GstEvent* event) {
    GstSegment segment;
    gst_event_copy_segment(event, &segment);
    segment = scale_.down(segment);
    if (run_.engine && gst_segment_is_equal(&segment, &run_.segment)) return;
    drain();
    run_.segment = segment;
    run_.origin = segment.start;
  }

  // Returns whether frames stand in for the gap.
  bool bridge(GstEvent* gap) {
    GstClockTime start = 0;
    GstClockTime duration = 0;
    gst_event_parse_gap(gap, &start, &duration);
    if (!run_.engine || !GST_CLOCK_TIME_IS_VALID(duration)) return false;
    skip_to(scale_.down(start + duration));
    return run_.engine && run_.engine->has_locked();
  }

  bool sink_event(EventPtr event) {
    const GstEventType type = GST_EVENT_TYPE(event.get());
    if (type == GST_EVENT_CAPS) {
      set_input_caps(event.get());
      return true;
    }
    if (type == GST_EVENT_GAP && bridge(event.get())) return true;

    if (type == GST_EVENT_SEGMENT) {
      start_segment(event.get());
    } else if (type == GST_EVENT_FLUSH_STOP) {
      run_.engine.reset();
      run_.flow = GST_FLOW_OK;
    } else if (type == GST_EVENT_STREAM_GROUP_DONE) {
      drain();
    } else if (type == GST_EVENT_EOS || type == GST_EVENT_SEGMENT_DONE) {
      drain();
      if (stats_.get().frames == 0 && run_.flow == GST_FLOW_OK && !run_.refused_caps) {
        post_error({GST_STREAM_ERROR_DECODE, run_.diagnosis});
      }
    }

    // What must follow the caps waits on the sink pad until the signal has shown them.
    const bool follows_caps = GST_EVENT_IS_STICKY(event.get()) && type > GST_EVENT_CAPS;
    if (output_.caps() == nullptr && type != GST_EVENT_EOS &&
        (follows_caps || type == GST_EVENT_GAP)) {
      return true;
    }
    return gst_pad_push_event(output_.pad(), scale_.down(std::move(event)).release());
  }

  void send_waiting_events() {
    std::vector<EventPtr> events;
    gst_pad_sticky_events_foreach(
        sink_pad_,
        [](GstPad*, GstEvent** event, gpointer list) noexcept -> gboolean {
          if (GST_EVENT_TYPE(*event) > GST_EVENT_CAPS && GST_EVENT_TYPE(*event) != GST_EVENT_EOS) {
            static_cast<std::vector<EventPtr>*>(list)->emplace_back(gst_event_ref(*event));
          }
          return TRUE;
        },
        &events);
    for (EventPtr& event : events) {
      gst_pad_push_event(output_.pad(), scale_.down(std::move(event)).release());
    }
  }

  CapsPtr offered_caps() const {
    const Standard standard = settings.get().standard;
    if (standard == Standard::kAuto) return any_width_raster_caps();
    return raster_caps(kStandardRasters.at(static_cast<int>(standard) - 1));
  }

  bool src_query(GstQuery* query) {
    if (GST_QUERY_TYPE(query) == GST_QUERY_CAPS) {
      answer_caps_query(query, offered_caps());
      return true;
    }
    if (GST_QUERY_TYPE(query) == GST_QUERY_ACCEPT_CAPS) {
      return gst_pad_query_default(output_.pad(), GST_OBJECT(gst()), query);
    }
    if (!scale_.ask_up(sink_pad_, query)) return false;
    if (GST_QUERY_TYPE(query) == GST_QUERY_LATENCY) {
      add_latency(query, SyncLock::kLatencyMs * GST_MSECOND);
    }
    return true;
  }

  // The signal's own raster, or else one with as many lines that loses no colour or was insisted
  // on.
  std::optional<RasterFormat> best_raster(const FoundSignal& signal) const {
    const CapsPtr allowed = rasters_in(output_.acceptable_caps(offered_caps().get()).get());
    if (gst_caps_can_intersect(allowed.get(), raster_caps(signal.format).get()))
      return signal.format;
    if (signal.has_burst && !gst_caps_is_fixed(allowed.get())) return std::nullopt;

    const bool is_625 = signal.format.lines() == kPal.lines();
    CapsPtr usual = is_625 ? raster_caps({kPal}) : raster_caps({kNtsc, kRs170});
    CapsPtr any = is_625 ? any_width_raster_caps({kPal}) : any_width_raster_caps({kNtsc, kRs170});
    CapsPtr fitting =
        intersect_caps(join_caps(std::move(usual), std::move(any)).get(), allowed.get());
    if (gst_caps_is_empty(fitting.get())) return std::nullopt;

    const bool guessed = !gst_caps_is_fixed(fitting.get());
    const RasterFormat format = raster_format_of(CapsPtr(gst_caps_fixate(fitting.release())).get());
    if (guessed && format.signal == Signal::kCompressed) {
      post_warning("taking the signal as " + std::string(format.name) +
                   ": fix the width downstream if it has another ratio");
    }
    return format;
  }

  std::optional<RasterFormat> choose_format(const FoundSignal& signal) override {
    ATV_DEBUG("found %s", name_of(signal).c_str());
    if (!signal.foreign_colour.empty()) {
      post_warning("the signal is " + std::string(signal.foreign_colour) +
                   ", whose colour no decoder here reads: set saturation=0 on the decoder");
    }
    const auto format = best_raster(signal);
    if (format) return format;

    const std::string cause =
        "the signal is " + name_of(signal) + ", which " +
        (settings.get().standard == Standard::kAuto ? "downstream does not take"
                                                    : "the standard property rules out");
    if (!run_.engine->has_locked()) throw ElementError(GST_STREAM_ERROR_FORMAT, cause);
    post_warning(cause);
    return std::nullopt;
  }

  RasterView begin_frame(const RasterFormat& format) override {
    if (gst_pad_check_reconfigure(output_.pad())) output_.drop_pool();
    if (format != run_.format) {
      const bool first = output_.caps() == nullptr;
      output_.set_caps(raster_caps(format));
      run_.format = format;
      if (first) send_waiting_events();
    }
    frame_ = output_.new_frame();
    return frame_->raster();
  }

  void end_frame(const LockedFrame& frame) override {
    BufferPtr raster = frame_->release();
    const GstClockTime start = time_at(frame.start_sample);
    GST_BUFFER_PTS(raster.get()) = start;
    GST_BUFFER_DURATION(raster.get()) = time_at(frame.end_sample) - start;

    LockStats stats = stats_.get();
    const bool news = frame.locked != stats.frame.locked || stats.standard != run_.format->name;
    stats.standard = run_.format->name;
    stats.frame = frame;
    stats.frames += 1;
    stats.unlocked_frames += frame.locked ? 0 : 1;
    stats.missed_line_syncs += frame.missed_line_syncs;
    stats.missed_vertical_syncs += frame.missed_vertical_syncs;
    stats_.set(stats);
    if (news) {
      StructurePtr content = to_structure(stats);
      gst_structure_set(content.get(), "timestamp", G_TYPE_UINT64, start, nullptr);
      post_element_message(std::move(content));
    }
    output_.push(std::move(raster));
  }

  // From READY to READY. Streaming thread only.
  struct Run {
    std::optional<SampleStream> stream;
    bool refused_caps = false;
    GstSegment segment{};
    std::unique_ptr<SyncLock> engine;  // For one unbroken stretch of signal.
    GstClockTime origin = 0;           // Of the engine's first sample.
    std::optional<RasterFormat> format;
    GstFlowReturn flow = GST_FLOW_OK;  // From draining, for the next buffer to return.
    std::string diagnosis = "no sync was found: the stream has no samples";
    bool warned = false;
  };

  GstPad* sink_pad_;
  TimeScale scale_;
  Shared<LockStats> stats_;
  Output output_;
  std::optional<Frame> frame_;
  Run run_;  // After the frame, so that its engine stops drawing first.
};

}  // namespace
}  // namespace atv

ATV_ELEMENT_DEFINE(cvbslock, atv::CvbsLock)
