// SPDX-License-Identifier: LGPL-2.1-or-later
// tdmexpand: time-compressed components to pictures.
//
//   gst-launch-1.0 videotestsrc ! tdmcompress ! tdmexpand ! videoconvert ! autovideosink
#include "base/caps.h"
#include "base/element_class.h"
#include "base/picture_decoder.h"
#include "base/timing.h"
#include "tdm/expander.h"

namespace atv {
namespace {

struct ExpandSettings {
  PostFilter post_filter = PostFilter::kSevenLine;
};

struct Statistics {
  guint64 frames = 0;
  guint64 damaged_references = 0;
  ExpanderReport latest;
};

class TdmExpand : public PictureDecoder {
 public:
  static constexpr const char* kName = "tdmexpand";
  static constexpr const char* kTypeName = "GstTdmExpand";
  using PictureDecoder::PictureDecoder;

  Shared<ExpandSettings> settings;

  static void describe(ElementClass<TdmExpand>& element) {
    element.metadata("Time-compressed components decoder", "Codec/Decoder/Video",
                     "Makes pictures from time-compressed components of any ratio");
    CapsPtr rasters = raster_caps({kCompressed32, kCompressed43, kCompressed54});
    element.pad("src", GST_PAD_SRC, picture_caps_for(rasters.get()));
    element.pad("sink", GST_PAD_SINK, std::move(rasters));
    element.property(
        {"post-filter", "Post-filter", "How the missing lines of each colour difference are made",
         kWhilePlaying},
        &ExpandSettings::post_filter, "GstTdmExpandPostFilter",
        {{PostFilter::kSevenLine, "seven-line", "From the four nearest that were sent"},
         {PostFilter::kLinear, "linear", "The mean of the lines above and below"},
         {PostFilter::kRepeat, "repeat", "The line above again"}});
    element.stats(
        "Counts of frames and damaged-references (lines); the latest alternation, gain (ratio), "
        "offset (mV) and delay (ns)",
        &TdmExpand::stats);
  }

 private:
  StructurePtr stats() const {
    const auto [frames, damaged, latest] = statistics_.get();
    const char* alternation = latest.alternation == Alternation::kReset ? "reset" : "continuous";
    return StructurePtr(gst_structure_new(
        kName, "frames", G_TYPE_UINT64, frames, "damaged-references", G_TYPE_UINT64, damaged,
        "alternation", G_TYPE_STRING, alternation, "gain", G_TYPE_DOUBLE, latest.gain, "offset",
        G_TYPE_DOUBLE, latest.offset_mv, "delay", G_TYPE_DOUBLE, latest.delay_ns, nullptr));
  }

  GstStateChangeReturn change_state(GstStateChange transition) override {
    if (transition == GST_STATE_CHANGE_READY_TO_PAUSED) statistics_.set({});
    return PictureDecoder::change_state(transition);
  }

  void configure_decoder(const RasterFormat& format, const PictureStorage& storage) override {
    engine_.emplace(format, storage);
  }

  // Timestamps tell how many frames were lost, so the sequence is worth keeping.
  void discontinuity(const GstBuffer*) override { mark_discont(); }

  void reset() noexcept override {
    tracker_ = {};
    frame_ = -1;
  }

  void stop() noexcept override {
    engine_.reset();
    PictureDecoder::stop();
  }

  // By steps, not by the frame grid: timestamps may lie half way between its points.
  void count_frame(GstClockTime timestamp) {
    const Rational rate = format().frame_rate;
    gint64 step = 1;
    if (GST_CLOCK_TIME_IS_VALID(timestamp) && frame_ < 0) {
      step += nearest_count(timestamp, rate);
    } else if (GST_CLOCK_TIME_IS_VALID(timestamp) && GST_CLOCK_TIME_IS_VALID(timestamp_)) {
      const auto [earlier, later] = std::minmax(timestamp, timestamp_);
      step = std::max(nearest_count(later - earlier, rate), step);
    }
    frame_ += step;
    timestamp_ = timestamp;
  }

  BufferPtr process(BufferPtr buffer) override {
    const Frame raster = read_raster(std::move(buffer));
    count_frame(GST_BUFFER_PTS(raster.buffer()));
    ExpanderReport report;
    BufferPtr picture = make_picture(raster, [&](const PicturePlanes& planes) {
      report =
          engine_->decode(raster.raster(), frame_, settings.get().post_filter, tracker_, planes);
    });

    statistics_.update([&](Statistics& statistics) {
      ++statistics.frames;
      statistics.damaged_references += report.damaged_references;
      statistics.latest = report;
    });
    return picture;
  }

  Shared<Statistics> statistics_;
  std::optional<Expander> engine_;
  ReferenceTracker tracker_;  // Outlives a change of caps.
  gint64 frame_ = -1;
  GstClockTime timestamp_ = GST_CLOCK_TIME_NONE;
};

}  // namespace
}  // namespace atv

ATV_ELEMENT_DEFINE(tdmexpand, atv::TdmExpand)
