// SPDX-License-Identifier: LGPL-2.1-or-later
// cvbsmeter: measures a waveform on its way past, and posts the readings as element messages.
//
//   gst-launch-1.0 -m cvbstestsrc test-lines=true ! cvbschannel snr=50 ! cvbsmeter ! fakesink
#include <cerrno>
#include <fstream>

#include "base/caps.h"
#include "base/element_class.h"
#include "base/raster_filter.h"
#include "base/timing.h"
#include "core/standards/colour_identifier.h"
#include "core/standards/yc_sum.h"
#include "studio/meter/meter.h"
#include "studio/meter/report.h"

namespace atv {
namespace {

struct MeterSettings {
  guint64 interval = GST_SECOND;
  std::string report_location;
};

// Everything since the stream or its raster or colour system began.
struct Totals {
  RasterFormat format = kNtsc;
  gint64 frames = 0;
  Readings readings;
};

class CvbsMeter : public RasterFilter {
 public:
  static constexpr const char* kName = "cvbsmeter";
  static constexpr const char* kTypeName = "GstCvbsMeter";

  explicit CvbsMeter(GstElement* element) : RasterFilter(element) {
    gst_base_transform_set_passthrough(base(), TRUE);
  }

  static void describe(ElementClass<CvbsMeter>& element) {
    element.metadata("Television measuring set", "Filter/Analyzer/Video",
                     "Measures the levels, timings, noise and distortions of a waveform");
    element.pad("sink", GST_PAD_SINK, yc_last(any_width_raster_caps()));
    element.pad("src", GST_PAD_SRC, yc_last(any_width_raster_caps()));
    element.property(
        {"interval", "Interval",
         "Nanoseconds of signal averaged for each message, or 0 for one at the end", kWhilePlaying},
        &MeterSettings::interval, 0, 3600 * GST_SECOND);
    element.property({"report-location", "Report location",
                      "A text file for the report, written at the end of the stream"},
                     &MeterSettings::report_location);
    element.custom_property(
        g_param_spec_string(
            "report", "Report", "The readings so far, with pass or fail against MIL-STD-188-318",
            nullptr, static_cast<GParamFlags>(G_PARAM_READABLE | G_PARAM_STATIC_STRINGS)),
        [](Element& self, GValue* value) { store(value, static_cast<CvbsMeter&>(self).report()); },
        nullptr);
  }

  GstStateChangeReturn change_state(GstStateChange transition) override {
    if (transition == GST_STATE_CHANGE_READY_TO_PAUSED) {
      totals_.set({});
      // A file that cannot be written should not come to light after an hour of measuring.
      if (guarded([this] { save_report(); }) != GST_FLOW_OK) return GST_STATE_CHANGE_FAILURE;
    }
    return RasterFilter::change_state(transition);
  }

  Shared<MeterSettings> settings;

 private:
  // Keeps the counts of an endless stream in range.
  static constexpr guint kMostFrames = 1'000'000;

  std::string report() const {
    const Totals totals = totals_.get();
    if (totals.frames == 0) return "No frames have been measured.\n";
    return write_report(totals.format, totals.frames, totals.readings);
  }

  void save_report() const {
    const std::string location = settings.get().report_location;
    if (location.empty()) return;
    std::ofstream file(location);
    if (!(file << report() << std::flush)) {
      throw ElementError(GST_RESOURCE_ERROR_WRITE,
                         "cannot write the report to " + location + ": " + g_strerror(errno));
    }
  }

  void configure_raster(const RasterFormat& format, const GstCaps*) override {
    post_readings();
    identifier_.emplace(format);
    meter_.reset();
  }

  // A burst that comes and goes is a fault to be measured, but another system is another signal.
  void follow_system(ConstRasterView raster) {
    const ColourSystem& found = identifier_->follow(raster);
    const ColourSystem& system =
        found.is_guest() && !identifier_->is_guessing() ? found : usual_system(format());
    if (meter_ && system == *system_) return;

    post_readings();
    system_ = &system;
    const RasterFormat signal = system.as_sent_in(format());
    meter_.emplace(signal);
    totals_.update([&](Totals& totals) {
      if (totals.format != signal || totals.format.name != signal.name) totals = {.format = signal};
    });
    if (system.modulation == Modulation::kSecam) {
      post_warning(
          "the signal is SECAM, whose subcarrier would spoil the other readings: only its syncs "
          "are measured");
    }
  }

  BufferPtr process(BufferPtr buffer) override {
    Frame frame = read_raster(std::move(buffer));
    follow_system(frame.raster());

    // Only now, so that the last message comes at EOS and always has frames to tell of.
    const guint64 interval = settings.get().interval;
    const gint64 wanted = std::max<gint64>(1, nearest_count(interval, format().frame_rate));
    if (frames_ >= (interval > 0 ? wanted : kMostFrames)) post_readings();

    const GstClockTime timestamp = GST_BUFFER_PTS(frame.buffer());
    const auto running = running_start(segment(), timestamp, GST_BUFFER_DURATION(frame.buffer()));
    std::optional<gint64> number;
    if (running && *running >= 0) number = nearest_count(*running, format().frame_rate);
    if (frames_++ == 0) {
      timestamp_ = timestamp;
      running_time_ = running && *running >= 0 ? *running : GST_CLOCK_TIME_NONE;
    }
    duration_ = time_of(frames_, format().frame_rate);

    meter_->add(sum_.of(frame.raster()), number);
    return frame.release();
  }

  void post_readings() {
    if (frames_ == 0 || !meter_) return;
    const Readings readings = meter_->read(*system_);
    StructurePtr message(gst_structure_new(kName, "timestamp", G_TYPE_UINT64, timestamp_,
                                           "running-time", G_TYPE_UINT64, running_time_, "duration",
                                           G_TYPE_UINT64, duration_, nullptr));
    if (system_->is_guest())
      gst_structure_set(message.get(), "colour", G_TYPE_STRING, system_->nick, nullptr);
    for (int quantity = 0; quantity < kQuantityCount; ++quantity) {
      if (const auto value = readings.value(quantity)) {
        gst_structure_set(message.get(), quantity_info(quantity).name, G_TYPE_DOUBLE, *value,
                          nullptr);
      }
    }
    totals_.update([&](Totals& totals) {
      totals.frames += frames_;
      totals.readings.add(readings, frames_);
    });
    reset();
    post_element_message(std::move(message));
  }

  // Frames are measured one by one, so a break between them loses nothing.
  void discontinuity(const GstBuffer*) override {}

  void finish() override {
    post_readings();
    save_report();
  }

  void reset() noexcept override {
    if (meter_) meter_->clear();
    frames_ = 0;
  }

  void stop() noexcept override { meter_.reset(); }

  Shared<Totals> totals_;
  // Of the interval that is being measured. Streaming thread only.
  std::optional<ColourIdentifier> identifier_;
  const ColourSystem* system_ = &kNoColour;
  YcSum sum_;
  std::optional<Meter> meter_;
  guint frames_ = 0;
  GstClockTime timestamp_ = 0, running_time_ = 0, duration_ = 0;
};

}  // namespace
}  // namespace atv

ATV_ELEMENT_DEFINE(cvbsmeter, atv::CvbsMeter)
