// SPDX-License-Identifier: LGPL-2.1-or-later
// tbcsink: rasters to a .tbc file with JSON metadata, for ld-decode's tools.
//
//   gst-launch-1.0 videotestsrc num-buffers=30 ! ntscenc ! tbcsink location=bars.tbc
#include <gst/base/gstbasesink.h>

#include "base/caps.h"
#include "base/element_class.h"
#include "base/frame.h"
#include "base/tags.h"
#include "tbc/glue.h"
#include "tbc/reader.h"
#include "tbc/writer.h"

namespace atv {
namespace {

struct Settings : RecordingTraits {
  std::string location;
};

class TbcSink : public Element {
 public:
  static constexpr const char* kName = "tbcsink";
  static constexpr const char* kTypeName = "GstTbcSink";
  static GType parent_type() { return GST_TYPE_BASE_SINK; }

  Shared<Settings> settings;

  explicit TbcSink(GstElement* element) : Element(element) {
    gst_base_sink_set_sync(GST_BASE_SINK(element), FALSE);
  }

  static void describe(ElementClass<TbcSink>& element) {
    element.metadata(".tbc file sink", "Sink/File/Video",
                     "Writes rasters as time-base-corrected fields with JSON metadata");
    element.pad("sink", GST_PAD_SINK, any_width_raster_caps());
    element.property({"location", "Location", "The file of samples; the metadata adds .json"},
                     &Settings::location);
    element.property({"setup", "Setup",
                      "On 525 lines, whether black is 7.5 IRE above blanking (false for Japan); "
                      "a tag in the stream can also turn it off"},
                     &Settings::setup);
    element.property({"widescreen", "Widescreen",
                      "Mark the picture as 16:9; a tag in the stream can also turn it on"},
                     &Settings::widescreen);

    auto* sink = element.as<GstBaseSinkClass>();
    sink->start = [](GstBaseSink* self) noexcept -> gboolean { return of<TbcSink>(self).start(); };
    sink->stop = [](GstBaseSink* self) noexcept -> gboolean {
      of<TbcSink>(self).writer_.reset();
      return TRUE;
    };
    sink->set_caps = [](GstBaseSink* self, GstCaps* caps) noexcept -> gboolean {
      return of<TbcSink>(self).set_caps(caps);
    };
    sink->propose_allocation = [](GstBaseSink*, GstQuery* query) noexcept -> gboolean {
      gst_query_add_allocation_meta(query, GST_VIDEO_META_API_TYPE, nullptr);
      return TRUE;
    };
    sink->event = [](GstBaseSink* self, GstEvent* event) noexcept -> gboolean {
      return of<TbcSink>(self).receive_event(EventPtr(event));
    };
    sink->render = [](GstBaseSink* self, GstBuffer* buffer) noexcept {
      return of<TbcSink>(self).render(buffer);
    };
  }

 private:
  bool start() noexcept {
    return GST_FLOW_OK == guard_files(*this, GST_RESOURCE_ERROR_OPEN_WRITE, [this] {
             const Settings now = settings.get();
             require_location(now.location);
             writer_.emplace(now.location);
             chosen_ = traits_ = static_cast<const RecordingTraits&>(now);

             const std::string chroma = chroma_path_for(now.location);
             if (file_exists(chroma))
               post_warning(chroma + " exists, and readers will add it to the new file");
           });
  }

  bool set_caps(const GstCaps* caps) noexcept {
    return GST_FLOW_OK == guard_files(*this, GST_RESOURCE_ERROR_WRITE, [&] {
             const RasterFormat format = raster_format_of(caps);
             if (!writer_->format()) writer_->start(format);
             if (writer_->format() != format) {
               throw ElementError(
                   GST_STREAM_ERROR_FORMAT,
                   "a .tbc file holds one kind of raster, and the stream changed from " +
                       std::string(writer_->format()->name) + " to " + caps_text(caps));
             }
             info_ = video_info_of(caps);
           });
  }

  bool receive_event(EventPtr event) noexcept {
    if (const auto setup = tag_in(event.get(), setup_tag()))
      traits_.setup = chosen_.setup && *setup;
    if (const auto wide = tag_in(event.get(), widescreen_tag())) {
      traits_.widescreen = chosen_.widescreen || *wide;
    }
    if (GST_EVENT_TYPE(event.get()) == GST_EVENT_EOS) {
      const auto flush = [this] { writer_->flush_to_disk(); };
      if (guard_files(*this, GST_RESOURCE_ERROR_WRITE, flush) != GST_FLOW_OK) return false;
    }
    return parent_class<GstBaseSinkClass>()->event(GST_BASE_SINK(gst()), event.release());
  }

  GstFlowReturn render(GstBuffer* buffer) noexcept {
    if (!writer_->format()) return GST_FLOW_NOT_NEGOTIATED;
    if (gst_buffer_get_size(buffer) == 0 && GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_GAP)) {
      return GST_FLOW_OK;
    }
    return guard_files(*this, GST_RESOURCE_ERROR_WRITE, [&] {
      const Frame frame(BufferPtr(gst_buffer_ref(buffer)), info_, GST_MAP_READ);
      writer_->write(frame.raster(), traits_);
    });
  }

  // Streaming thread only, between start and stop.
  std::optional<TbcWriter> writer_;
  GstVideoInfo info_{};
  RecordingTraits chosen_, traits_;  // By the properties, and with the tags too.
};

}  // namespace
}  // namespace atv

ATV_ELEMENT_DEFINE(tbcsink, atv::TbcSink)
