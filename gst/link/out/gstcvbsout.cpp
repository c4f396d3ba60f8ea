// SPDX-License-Identifier: LGPL-2.1-or-later
// cvbsout: a raster as one continuous stream of samples, for a converter or a pipe.
//
//   gst-launch-1.0 videotestsrc num-buffers=50 ! palenc ! cvbsout !
//       audio/x-raw,format=S16LE,rate=20000000 ! filesink location=bars.s16
#include <cmath>

#include "base/caps.h"
#include "base/element_class.h"
#include "base/metas.h"
#include "base/pool.h"
#include "base/raster_filter.h"
#include "base/sample_stream.h"
#include "core/dsp/playout.h"

namespace atv {
namespace {

struct OutSettings : OutputLevels {
  guint rate_hz = 0;
};

class CvbsOut : public RasterFilter {
 public:
  static constexpr const char* kName = "cvbsout";
  static constexpr const char* kTypeName = "GstCvbsOut";
  using RasterFilter::RasterFilter;

  static void describe(ElementClass<CvbsOut>& element) {
    element.metadata("Composite video output", "Filter/Converter/Video/Audio",
                     "Turns a waveform into a continuous stream of samples for a converter");
    element.pad("sink", GST_PAD_SINK, any_width_raster_caps());
    element.pad("src", GST_PAD_SRC, sample_stream_caps());
    element.property({"sync-level", "Sync level",
                      "Where sync bottom lies, with full scale at -1 and 1. While this equals "
                      "white-level, the raster's codes span full scale",
                      kControllable},
                     &OutputLevels::sync, -2.0, 2.0);
    element.property({"white-level", "White level",
                      "Where peak white lies, with full scale at -1 and 1. Below sync-level, it "
                      "inverts the signal",
                      kControllable},
                     &OutputLevels::white, -2.0, 2.0);
    element.property({"sample-rate", "Sample rate",
                      "The true rate in Hz, whatever the caps say (0 = theirs, read as kHz if "
                      "below 1 MHz)"},
                     &OutSettings::rate_hz, 0, kMaxPlayoutRateHz);
  }

  Shared<OutSettings> settings;

 private:
  CapsPtr output_caps_for(const GstCaps* input) const override {
    if (gst_caps_is_empty(input)) return CapsPtr(gst_caps_new_empty());
    const guint stated = settings.get().rate_hz;
    const auto raster = gst_caps_is_fixed(input) ? find_raster_format(input) : std::nullopt;
    if (stated == 0 && !raster) return sample_stream_caps();
    return sample_stream_caps_near(stated != 0 ? stated : raster->sample_rate_hz());
  }

  CapsPtr input_caps_for(const GstCaps* output) const override {
    return gst_caps_is_empty(output) ? CapsPtr(gst_caps_new_empty()) : any_width_raster_caps();
  }

  CapsPtr fixate_output(CapsPtr choices) const override {
    return fixate_sample_stream(std::move(choices), output_caps(), kPal.sample_rate_hz());
  }

  bool forwards_buffers() const override { return false; }

  void configure_raster(const RasterFormat& format, const GstCaps* output) override {
    stream_ = sample_stream_of(output, settings.get().rate_hz);
    playout_.emplace(format, stream_.format, stream_.rate_hz);
    scale_.set(stream_.rate_hz, stream_.labelled_rate);
    counter_.stop();
    ATV_INFO("playing %" G_GINT64_FORMAT " samples a second", stream_.rate_hz);
  }

  gsize output_size() const override { return playout_->most_count() * stream_.format.bytes; }

  // Times come from the count of samples, until the rasters' own are a frame away from it.
  void follow_timestamp(GstClockTime timestamp) {
    if (!GST_CLOCK_TIME_IS_VALID(timestamp)) {
      if (counter_.is_running()) return;
      timestamp = scale_.up(segment().start);
    }
    if (counter_.is_running()) {
      const GstClockTimeDiff late = GST_CLOCK_DIFF(scale_.up(counter_.time()), timestamp);
      if (std::abs(late) < 0.9 * GST_SECOND / format().frame_rate.value()) return;
      mark_discont();
    }
    counter_.start(scale_.down(timestamp), stream_.labelled_rate);
  }

  BufferPtr process(BufferPtr buffer) override {
    follow_timestamp(GST_BUFFER_PTS(buffer.get()));
    const Frame raster = read_raster(std::move(buffer));
    const gint64 count = playout_->next_count();

    BufferPtr samples = new_buffer();
    GstBuffer* acquired = samples.get();
    copy_independent_metas(raster.buffer(), acquired);
    gst_buffer_set_size(acquired, count * stream_.format.bytes);
    playout_->play(raster.raster(), settings.get(),
                   MappedBytes(acquired, GST_MAP_WRITE).get().data());

    counter_.stamp(acquired, count);
    // GstBaseTransform would flag it as a break wherever the raster was flagged.
    push(std::move(samples));
    return nullptr;
  }

  // A converter plays on, so the count of samples must too.
  void discontinuity(const GstBuffer*) override {}

  void reset() noexcept override {
    if (playout_) playout_->reset();
    counter_.stop();
  }

  void stop() noexcept override {
    playout_.reset();
    scale_.set(1, 1);
  }

  bool sink_event(EventPtr event) override {
    if (GST_EVENT_TYPE(event.get()) == GST_EVENT_SEGMENT) counter_.stop();
    event = scale_.down(std::move(event));
    report_segment(gst(), event.get());
    return RasterFilter::sink_event(std::move(event));
  }

  bool src_event(GstPad* pad, EventPtr event) override {
    if (GST_EVENT_TYPE(event.get()) == GST_EVENT_RECONFIGURE) {
      return RasterFilter::src_event(pad, std::move(event));
    }
    return scale_.send_up(sink_pad(), std::move(event));
  }

  bool src_query(GstPad* pad, GstQuery* query) override {
    const GstQueryType type = GST_QUERY_TYPE(query);
    if (type == GST_QUERY_CAPS || type == GST_QUERY_ACCEPT_CAPS) {
      return RasterFilter::src_query(pad, query);
    }
    return scale_.ask_up(sink_pad(), query);
  }

  TimeScale scale_;
  SampleStream stream_;
  std::optional<Playout> playout_;
  SampleCounter counter_;
};

}  // namespace
}  // namespace atv

ATV_ELEMENT_DEFINE(cvbsout, atv::CvbsOut)
