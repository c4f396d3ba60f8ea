// SPDX-License-Identifier: LGPL-2.1-or-later
// tbcsink: rasters to a .tbc file with JSON and SQLite metadata, for ld-decode's tools.
//
//   gst-launch-1.0 videotestsrc num-buffers=30 ! ntscenc ! tbcsink location=bars.tbc
#include <gst/base/gstbasesink.h>

#include <utility>

#include "base/caps.h"
#include "base/element_class.h"
#include "base/file_errors.h"
#include "base/file_sound.h"
#include "base/frame.h"
#include "base/next_file.h"
#include "base/records_meta.h"
#include "base/sync_watch.h"
#include "base/tags.h"
#include "tbc/writer.h"

namespace atv {
namespace {

struct SinkSettings : RecordingTraits {
  std::string location;
  bool sound = true, efm = true;
};

class TbcSink : public Element {
 public:
  static constexpr const char* kName = "tbcsink";
  static constexpr const char* kTypeName = "GstTbcSink";
  static GType parent_type() { return GST_TYPE_BASE_SINK; }

  Shared<SinkSettings> settings;

  explicit TbcSink(GstElement* element) : Element(element), sound_(*this) {
    gst_base_sink_set_sync(GST_BASE_SINK(element), FALSE);
    // GstBaseSink renders under a lock that pausing needs, so the wait for sound comes before it.
    const auto watched = GST_PAD_PROBE_TYPE_BUFFER | GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM |
                         GST_PAD_PROBE_TYPE_EVENT_FLUSH;
    gst_pad_add_probe(
        GST_BASE_SINK_PAD(element), static_cast<GstPadProbeType>(watched),
        [](GstPad*, GstPadProbeInfo* info, gpointer self) noexcept {
          return static_cast<TbcSink*>(self)->follow_picture(info);
        },
        this, nullptr);
  }

  static void describe(ElementClass<TbcSink>& element) {
    element.metadata(".tbc file sink", "Sink/File/Video",
                     "Writes rasters as time-base-corrected fields with their metadata");
    element.pad("sink", GST_PAD_SINK, yc_first(any_width_raster_caps()));
    element.pad("audio", GST_PAD_SINK, SoundInput::caps(), GST_PAD_REQUEST);
    element.property({"sound", "Sound", "Write the .pcm file, if there is sound"},
                     &SinkSettings::sound);
    element.property(
        {"efm", "EFM", "Write the .efm file, if the rasters bring a disc's digital sound"},
        &SinkSettings::efm);
    element.property(
        {"location", "Location", "The file of samples; the metadata adds .json and .db"},
        &SinkSettings::location);
    element.property({"setup", "Setup",
                      "On 525 lines, whether black is 7.5 IRE above blanking (false for Japan); "
                      "a tag in the stream can also turn it off"},
                     &SinkSettings::setup);
    element.property({"widescreen", "Widescreen",
                      "Mark the picture as 16:9; a tag in the stream can also turn it on"},
                     &SinkSettings::widescreen);

    element.as<GstElementClass>()->request_new_pad =
        [](GstElement* self, GstPadTemplate* pad_template, const gchar*, const GstCaps*) noexcept {
          return of<TbcSink>(self).sound_.request_pad(pad_template, nullptr);
        };
    element.as<GstElementClass>()->release_pad = [](GstElement* self, GstPad* pad) noexcept {
      of<TbcSink>(self).sound_.release_pad(pad);
    };

    add_next_location_signal(element.as<GstElementClass>());

    auto* sink = element.as<GstBaseSinkClass>();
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

  // GstBaseSink's start() and stop() lie between NULL and READY, before the properties are final.
  GstStateChangeReturn change_state(GstStateChange transition) override {
    if (transition == GST_STATE_CHANGE_READY_TO_PAUSED && !open()) return GST_STATE_CHANGE_FAILURE;
    sound_.change_state(transition);
    const GstStateChangeReturn result = Element::change_state(transition);
    if (GST_STATE_TRANSITION_NEXT(transition) <= GST_STATE_READY) close();
    return result;
  }

 private:
  bool open() noexcept {
    return GST_FLOW_OK == guard_files(*this, GST_RESOURCE_ERROR_OPEN_WRITE, [this] {
             const SinkSettings now = settings.get();
             require_location(now.location);
             ATV_DEBUG("recording to %s", now.location.c_str());
             writer_.emplace(now.location);
             first_location_ = now.location;
             files_ = 1;
             sync_watch_ = {};
             keeps_sound_ = now.sound;
             keeps_efm_ = now.efm;
             has_warned_of_channels_ = false;
             chosen_ = traits_ = static_cast<const RecordingTraits&>(now);
           });
  }

  void close() noexcept {
    if (writer_) write([this] { writer_->finish_database(); });
    writer_.reset();
  }

  // Runs a call of the writer's, and posts what it has to say.
  GstFlowReturn write(std::invocable auto&& call) noexcept {
    // There is no writer after a next file could not be made.
    if (!writer_) return GST_FLOW_ERROR;
    const GstFlowReturn flow = guard_files(*this, GST_RESOURCE_ERROR_WRITE, call);
    if (!writer_) return flow;
    for (const Problem& problem : writer_->take_warnings()) post_warning(problem);
    return flow;
  }

  // A .tbc file holds one kind of raster.
  void start_next_file() {
    writer_->flush_to_disk();
    writer_->finish_database();
    for (const Problem& problem : writer_->take_warnings()) post_warning(problem);
    writer_.emplace(next_location(*this, first_location_, ++files_));
    sound_.start_next_file();
  }

  bool set_caps(const GstCaps* caps) noexcept {
    return GST_FLOW_OK == write([&] {
             const RasterFormat format = raster_format_of(caps);
             const bool changes = writer_->format() && (writer_->format() != format ||
                                                        writer_->writes_pair() != is_yc(caps));
             if (changes) start_next_file();
             if (!writer_->format()) writer_->start(format, is_yc(caps));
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
      if (const auto problem = sync_watch_.take_problem(true)) post_warning(*problem);
      if (write([this] { writer_->flush_to_disk(); }) != GST_FLOW_OK) return false;
    }
    return parent_class<GstBaseSinkClass>()->event(GST_BASE_SINK(gst()), event.release());
  }

  void read_sound(GstBuffer* raster) {
    pcm_.reset();
    const FileSound::Sources sources = sound_.sources();
    if (sources.empty() || !writer_ || !writer_->format() || stands_for_gap(raster)) return;
    const FileFrame frame = sound_.next_frame(raster, writer_->format()->frame_rate);
    const auto format = sources[0]->format(frame);
    if (format && format->channels > 2 && !std::exchange(has_warned_of_channels_, true)) {
      post_warning("the .pcm file holds only the first two of " + std::to_string(format->channels) +
                   " channels");
    }
    sources[0]->read(frame, static_cast<int>(kUsualPcmRateHz), 2, levels_);
    pcm_ = to_pcm(levels_);
  }

  GstPadProbeReturn follow_picture(GstPadProbeInfo* info) noexcept {
    if (GST_IS_EVENT(info->data)) {
      sound_.follow(GST_PAD_PROBE_INFO_EVENT(info));
      return GST_PAD_PROBE_OK;
    }
    const GstFlowReturn flow = guarded([&] { read_sound(GST_PAD_PROBE_INFO_BUFFER(info)); });
    if (flow == GST_FLOW_OK) return GST_PAD_PROBE_OK;
    gst_buffer_unref(GST_PAD_PROBE_INFO_BUFFER(info));
    GST_PAD_PROBE_INFO_FLOW_RETURN(info) = flow;
    return GST_PAD_PROBE_HANDLED;
  }

  GstFlowReturn render(GstBuffer* buffer) noexcept {
    if (!writer_ || !writer_->format()) return GST_FLOW_NOT_NEGOTIATED;
    if (stands_for_gap(buffer)) return GST_FLOW_OK;
    return write([&] {
      const Frame frame(BufferPtr(gst_buffer_ref(buffer)), info_, GST_MAP_READ);
      sync_watch_.see(*writer_->format(), frame);
      if (const auto problem = sync_watch_.take_problem(false)) post_warning(*problem);
      FrameRecords records = records_of(buffer);
      if (pcm_) {
        records.sound = std::move(*pcm_);
        records.sound_rate_hz = kUsualPcmRateHz;
      }
      if (!keeps_sound_) records.sound.clear();
      for (FieldRecord& field : records.fields) {
        if (!keeps_efm_) field.efm_runs.clear();
      }
      writer_->write(frame.raster(), traits_, std::move(records));
    });
  }

  FileSound sound_;

  // Streaming thread only, between open() and close().
  std::optional<TbcWriter> writer_;
  std::string first_location_;
  guint files_ = 0;
  GstVideoInfo info_{};
  SyncWatch sync_watch_;
  RecordingTraits chosen_, traits_;  // By the properties, and with the tags too.
  bool keeps_sound_ = true, keeps_efm_ = true, has_warned_of_channels_ = false;
  std::vector<float> levels_;
  std::optional<std::vector<PcmSample>> pcm_;  // From the pad, for the raster that is on its way.
};

}  // namespace
}  // namespace atv

ATV_ELEMENT_DEFINE(tbcsink, atv::TbcSink)
