// SPDX-License-Identifier: LGPL-2.1-or-later
// cvbstestsrc: test patterns, computed directly as a waveform.
//
//   gst-launch-1.0 cvbstestsrc pattern=multiburst ! cvbsscope ! videoconvert ! autovideosink
#include <atomic>
#include <utility>

#include "base/caps.h"
#include "base/colour_property.h"
#include "base/raster_source.h"
#include "base/tags.h"
#include "base/timing.h"
#include "studio/testsrc/patterns.h"

namespace atv {
namespace {

struct SourceSettings : PatternOptions {
  ColourChoice colour = ColourChoice::kAuto;
  bool is_live = false;
};

class TestSource : public RasterSource {
 public:
  static constexpr const char* kName = "cvbstestsrc";
  static constexpr const char* kTypeName = "GstCvbsTestSrc";
  using RasterSource::RasterSource;

  static void describe(ElementClass<TestSource>& element) {
    element.metadata("Television test signal generator", "Source/Video",
                     "Makes test patterns and ITU-T J.63 test lines as a composite waveform");
    element.pad("src", GST_PAD_SRC, any_width_raster_caps({kNtsc, kPal, kRs170}));
    element.property(
        {"pattern", "Pattern", "What fills the picture", kWhilePlaying}, &PatternOptions::pattern,
        "GstCvbsTestSrcPattern",
        {{Pattern::kBars, "bars", "75 % colour bars with a 100 % white bar"},
         {Pattern::kFullBars, "bars-100", "100 % colour bars"},
         {Pattern::kSmpteBars, "smpte-bars", "SMPTE bars, with -I, +Q and black set-up bars"},
         {Pattern::kBlack, "black", "Black burst"},
         {Pattern::kModulatedStaircase, "modulated-staircase", "Five risers with subcarrier"},
         {Pattern::kMultiburst, "multiburst", "Six packets of rising frequency"},
         {Pattern::kPulseAndBar, "pulse-and-bar", "Modulated pulse, 2T pulse and white bar"},
         {Pattern::kFieldSquareWave, "field-square-wave", "White for half of each field"},
         {Pattern::kCrosshatch, "crosshatch", "A square grid"},
         {Pattern::kWedge, "wedge", "Horizontal and vertical resolution wedges"}});
    element.property({"colour", "Colour system",
                      "The colour system. Those that have no burst are refused, except monochrome"},
                     &SourceSettings::colour, "GstCvbsTestSrcColour",
                     colour_choices("The raster's own"));
    element.property({"test-lines", "Test lines",
                      "Add the ITU-T J.63 signals to the field blanking", kWhilePlaying},
                     &PatternOptions::test_lines);
    element.property(
        {"setup", "Setup", "With 525 lines, put black 7.5 IRE above blanking", kWhilePlaying},
        &PatternOptions::setup);
    element.property({"is-live", "Is live", "Give each frame at its time on the clock"},
                     &SourceSettings::is_live);
    override_functions(override_source(*element.as<GstPushSrcClass>()));
  }

  void property_changed(const GParamSpec*) override {
    gst_base_src_set_live(source(), settings.get().is_live);
  }

  Shared<SourceSettings> settings;

 private:
  static TestSource& self(gpointer element) { return of<TestSource>(element); }

  static void override_functions(GstBaseSrcClass& source) {
    source.fixate = [](GstBaseSrc* src, GstCaps* caps) noexcept {
      return self(src).fixate(CapsPtr(caps));
    };
    source.set_caps = [](GstBaseSrc* src, GstCaps* caps) noexcept -> gboolean {
      return self(src).guarded([&] { self(src).configure(caps); }) == GST_FLOW_OK;
    };

    source.is_seekable = [](GstBaseSrc* src) noexcept -> gboolean {
      return !gst_base_src_is_live(src);
    };
    source.do_seek = [](GstBaseSrc* src, GstSegment* segment) noexcept -> gboolean {
      segment->time = segment->start;
      self(src).next_time_.reset();
      return TRUE;
    };
    source.query = [](GstBaseSrc* src, GstQuery* query) noexcept { return self(src).ask(query); };
    source.unlock = [](GstBaseSrc* src) noexcept { return self(src).set_flushing(true); };
    source.unlock_stop = [](GstBaseSrc* src) noexcept { return self(src).set_flushing(false); };
    source.stop = [](GstBaseSrc* src) noexcept -> gboolean {
      self(src).frames_.clear();
      self(src).next_time_.reset();
      return TRUE;
    };
  }

  // Where downstream leaves a choice, the colour system's raster, or the usual width for its lines
  // and rate.
  GstCaps* fixate(CapsPtr caps) const {
    const ColourSystem* system = chosen_system(settings.get().colour);
    if (system != nullptr && *system != kNoColour) {
      CapsPtr own = intersect_caps(raster_caps(*system->format).get(), caps.get());
      if (!gst_caps_is_empty(own.get())) caps = std::move(own);
    }
    caps.reset(gst_caps_truncate(caps.release()));
    CapsPtr usual = intersect_caps(raster_caps({kNtsc, kPal, kRs170}).get(), caps.get());
    return gst_caps_fixate(gst_caps_is_empty(usual.get()) ? caps.release() : usual.release());
  }

  void configure(const GstCaps* caps) {
    format_ = raster_format_of(caps);
    if (format_.signal == Signal::kCompressed) {
      throw ElementError(
          GST_STREAM_ERROR_FORMAT,
          "there are no test patterns for " + std::string(format_.name) + ": choose another width");
    }

    if (const ColourSystem* system = chosen_system(settings.get().colour, format_)) {
      if (system->modulation != Modulation::kQuadrature && *system != kNoColour) {
        throw ElementError(GST_STREAM_ERROR_FORMAT,
                           "there are no test patterns in " + std::string(system->name) +
                               ": send videotestsrc's through its encoder");
      }
      format_ = *system == kNoColour ? with_colour(format_, system->name, nullptr)
                                     : system->as_sent_in(format_);
    }

    period_ = time_of(1, format_.frame_rate);
    frames_.clear();
  }

  gboolean ask(GstQuery* query) const {
    if (GST_QUERY_TYPE(query) != GST_QUERY_LATENCY) {
      return parent_class<GstBaseSrcClass>()->query(source(), query);
    }
    gst_query_set_latency(query, gst_base_src_is_live(source()), period_, GST_CLOCK_TIME_NONE);
    return TRUE;
  }

  gboolean set_flushing(bool flushing) {
    const std::scoped_lock lock(wait_mutex_);
    flushing_ = flushing;
    if (flushing && wait_ != nullptr) gst_clock_id_unschedule(wait_);
    return TRUE;
  }

  // GstBaseSrc's own waiting would move the timestamps off the frame grid.
  void wait_until(GstClockTime running_time) {
    const ObjectPtr<GstClock> clock(gst_element_get_clock(gst()));
    if (!clock) return;

    std::unique_lock lock(wait_mutex_);
    if (flushing_) throw FlowStop{GST_FLOW_FLUSHING};
    GstClockID wait =
        gst_clock_new_single_shot_id(clock.get(), gst_element_get_base_time(gst()) + running_time);
    wait_ = wait;
    lock.unlock();
    const GstClockReturn result = gst_clock_id_wait(wait, nullptr);
    lock.lock();
    wait_ = nullptr;
    gst_clock_id_unref(wait);
    if (result == GST_CLOCK_UNSCHEDULED) throw FlowStop{GST_FLOW_FLUSHING};
  }

  // The running time at which a new segment's first frame starts.
  GstClockTime first_time(const GstSegment& segment) const {
    const GstClockTime now = gst_element_get_current_running_time(gst());
    if (gst_base_src_is_live(source()) && GST_CLOCK_TIME_IS_VALID(now)) return now;
    return std::max<GstClockTimeDiff>(0, running_start(segment, segment.position, 0).value_or(0));
  }

  BufferPtr next_raster() override {
    const GstSegment segment = [this] {
      const ObjectLock lock(gst());
      return source()->segment;
    }();
    const bool segment_starts = !next_time_;
    if (segment_starts) next_time_ = first_time(segment);
    const gint64 number = nearest_count(*next_time_, format_.frame_rate);
    const GstClockTime from = time_of(number, format_.frame_rate);
    const auto end = segment_end(segment);
    if (end && std::cmp_greater_equal(from, *end)) throw FlowStop{GST_FLOW_EOS};
    if (gst_base_src_is_live(source())) wait_until(from);

    const PatternOptions wanted = settings.get();
    if (format_.lines() == kNtsc.lines() &&
        (segment_starts || frames_.empty() || wanted.setup != drawn_.setup)) {
      send_tags(gst_tag_list_new(setup_tag(), gboolean{wanted.setup}, nullptr));
    }
    if (frames_.empty() || wanted != drawn_) {
      ATV_DEBUG("drawing pattern %d", static_cast<int>(wanted.pattern));
      frames_ = render_pattern(format_, wanted);
      drawn_ = wanted;
    }

    Frame raster = new_raster();
    copy_raster(frames_[number % std::ssize(frames_)].view(), raster.raster());

    next_time_ = time_of(number + 1, format_.frame_rate);
    stamp(raster.buffer(), segment, from, *next_time_);
    GST_BUFFER_OFFSET(raster.buffer()) = number;
    GST_BUFFER_OFFSET_END(raster.buffer()) = number + 1;
    return raster.release();
  }

  // Streaming thread only, or while it is stopped.
  RasterFormat format_ = kNtsc;

  PatternOptions drawn_;
  std::vector<RasterImage> frames_;
  std::optional<GstClockTime> next_time_;

  std::atomic<GstClockTime> period_ = time_of(1, kRate625);

  std::mutex wait_mutex_;  // Guards what follows.
  GstClockID wait_ = nullptr;
  bool flushing_ = false;
};

}  // namespace
}  // namespace atv

ATV_ELEMENT_DEFINE(cvbstestsrc, atv::TestSource)
