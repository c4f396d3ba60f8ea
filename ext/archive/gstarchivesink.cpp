// SPDX-License-Identifier: LGPL-2.1-or-later
// archivesink: pictures, sound and data to a file for keeping, editing or sharing.
//
//   gst-launch-1.0 analogtvsrc name=in location=tape.flac archivesink name=out location=tape.mkv
//       in.video ! out.video in.audio ! out.audio_0
#include <utility>

#include "archive/archive_series.h"
#include "archive/pipeline_watch.h"
#include "archive/resumed_encoder.h"
#include "archive/sound_fallback.h"
#include "archive/video_input.h"
#include "base/caps.h"
#include "base/digital_pad.h"
#include "base/element_class.h"
#include "base/file_errors.h"
#include "base/file_sound.h"
#include "base/frame.h"
#include "base/next_file.h"
#include "base/pool.h"
#include "base/structures.h"
#include "core/files/names.h"
#include "core/threads/thread_budget.h"

namespace atv::archive {
namespace {

// Timestamps that jump further are taken for a new clock, and not for a gap.
constexpr double kLongestGapSeconds = 3600;

enum class MovCodec { kProRes, kV210 };

struct SinkSettings {
  std::string location, container, options, source_check;
  std::vector<std::string> earlier_paths;
  bool hurry = false;
  MovCodec codec = MovCodec::kProRes;
  Rows rows = Rows::kAuto;
  bool replace = false, staged = true, captions = false, split = false, verify = false;
  int threads = 0;
  guint fallback_sound = 0;
  bool is_fallback_stereo = false;

  // Files count from 0.
  std::string earlier_path(std::size_t file) const {
    return file < earlier_paths.size() ? earlier_paths[file] : "";
  }

  const Container* chosen_container() const {
    return find_container(!container.empty() ? lower_case(container)
                          : location == "-"  ? "mkv"
                                             : extension_of(location));
  }
};

struct Outcome {
  std::int64_t frames = 0;
  bool is_finished = false;
  std::vector<std::string> paths, main_paths;
  std::int64_t kept_frames = 0;
};

// GstBaseSink cannot have a pad named `video`, so a fakesink inside does its work: it prerolls,
// answers queries and reports the end.
class ArchiveSink : public Element {
 public:
  static constexpr const char* kName = "archivesink";
  static constexpr const char* kTypeName = "GstArchiveSink";
  static GType parent_type() { return GST_TYPE_BIN; }

  Shared<SinkSettings> settings;

  explicit ArchiveSink(GstElement* element) : Element(element), sound_(*this) {
    GstElement* inner = gst_element_factory_make("fakesink", nullptr);
    g_object_set(inner, "enable-last-sample", FALSE, nullptr);
    gst_bin_add(GST_BIN(element), inner);
    video_ = gst_ghost_pad_new_from_template(
        "video", ObjectPtr<GstPad>(gst_element_get_static_pad(inner, "sink")).get(),
        gst_element_get_pad_template(element, "video"));
    gst_pad_set_chain_function(video_, [](GstPad*, GstObject* owner, GstBuffer* buffer) noexcept {
      return self(owner).take_picture(BufferPtr(buffer));
    });
    gst_pad_set_chain_list_function(video_, nullptr);
    gst_pad_set_event_function(video_, [](GstPad*, GstObject* owner, GstEvent* event) noexcept {
      return gboolean{self(owner).take_video_event(EventPtr(event))};
    });
    gst_pad_set_query_function(video_, [](GstPad*, GstObject* owner, GstQuery* query) noexcept {
      return gboolean{self(owner).answer(query)};
    });
    gst_element_add_pad(element, video_);
  }

  static void describe(ElementClass<ArchiveSink>& element) {
    element.metadata("Archive sink", "Sink/File/Video/Audio",
                     "Writes pictures with all their sound and data, at a constant frame rate");
    element.pad("video", GST_PAD_SINK, video_template(), GST_PAD_ALWAYS, GST_TYPE_GHOST_PAD);
    element.pad("audio_%u", GST_PAD_SINK,
                join_caps(SoundInput::caps(), DigitalPad::caps(DigitalPad::Kind::kAc3)),
                GST_PAD_REQUEST);
    element.pad("teletext", GST_PAD_SINK, parse_caps("application/x-t42"), GST_PAD_REQUEST);
    describe_properties(element);
    add_next_location_signal(element.as<GstElementClass>());
    element.as<GstElementClass>()->request_new_pad =
        [](GstElement* owner, GstPadTemplate* pad_template, const gchar* name,
           const GstCaps*) noexcept {
          return g_str_equal(pad_template->name_template, "teletext")
                     ? self(owner).add_teletext_pad()
                     : self(owner).sound_.request_pad(pad_template, name);
        };
    element.as<GstElementClass>()->release_pad = [](GstElement* owner, GstPad* pad) noexcept {
      g_str_equal(GST_PAD_NAME(pad), "teletext") ? self(owner).remove_teletext_pad(pad)
                                                 : self(owner).sound_.release_pad(pad);
    };
  }

  GstStateChangeReturn change_state(GstStateChange transition) override {
    const bool opens = transition == GST_STATE_CHANGE_READY_TO_PAUSED;
    if (opens && !open()) return GST_STATE_CHANGE_FAILURE;
    sound_.change_state(transition);
    if (transition == GST_STATE_CHANGE_PAUSED_TO_READY) is_flushing_ = true;
    const GstStateChangeReturn result = Element::change_state(transition);
    if (transition == GST_STATE_CHANGE_PAUSED_TO_READY ||
        (opens && result == GST_STATE_CHANGE_FAILURE)) {
      close(false);
      watch_.reset();
    }
    return result;
  }

 private:
  static ArchiveSink& self(gpointer element) { return of<ArchiveSink>(element); }

  static void describe_properties(ElementClass<ArchiveSink>& element) {
    element.property({"location", "Location", "The file, or - for standard output"},
                     &SinkSettings::location);
    element.property({"container", "Container",
                      "mkv, mov, mp4, webm, or for sound alone wav, flac or mka (NULL = the "
                      "location's extension)"},
                     &SinkSettings::container);
    element.property(
        {"codec", "Codec", "For the pictures of a .mov file"}, &SinkSettings::codec,
        "GstArchiveSinkCodec",
        {{MovCodec::kProRes, "prores", "ProRes 422"}, {MovCodec::kV210, "v210", "Uncompressed"}});
    element.property({"rows", "Rows", "How many rows a decoder is asked for"}, &SinkSettings::rows,
                     "GstArchiveSinkRows",
                     {{Rows::kAuto, "auto", "486 of 525 lines, but 480 for .mp4 and .webm"},
                      {Rows::kUsual, "480", "480 of 525 lines, or 576 of 625"},
                      {Rows::kStudio, "486", "486 of 525 lines, or 576 of 625"},
                      {Rows::kAll, "all", "Every line, with the vertical interval"}});
    element.property(
        {"captions", "Captions",
         "Give a .mkv file a subtitle track even if its first frames have no captions"},
        &SinkSettings::captions);
    element.property(
        {"replace", "Replace", "Let the finished file take the place of an old one", kWhilePlaying},
        &SinkSettings::replace);
    element.property(
        {"staged", "Staged",
         "Write NAME.part.EXT, and rename it at the end (false = overwrite the location at once)"},
        &SinkSettings::staged);
    element.property({"split", "Split", "Begin the next file wherever a chapter would begin"},
                     &SinkSettings::split);
    element.property(
        {"verify", "Verify", "Read a finished .mkv file back, and compare each frame's checksum"},
        &SinkSettings::verify);
    element.property(kThreadsProperty, &SinkSettings::threads, 0, ThreadBudget::kMaxThreads);
    element.property({"fallback-sound", "Fallback sound",
                      "The number of the pad that is faded into audio_0's track wherever that is "
                      "exactly silent (0 = none)"},
                     &SinkSettings::fallback_sound, 0, G_MAXINT16);
    element.property({"fallback-stereo", "Fallback stereo",
                      "Take that pad's first two channels, and not just its first"},
                     &SinkSettings::is_fallback_stereo);
    element.property({"options", "Options", "Text for the tag that says how the file was made"},
                     &SinkSettings::options);
    element.property({"source-check", "Source check", "Text for the tag that identifies the input"},
                     &SinkSettings::source_check);
    element.property({"resume-from", "Resume from",
                      "What an earlier run of the same stream left of each file, whose FFV1 "
                      "pictures are then copied and not encoded"},
                     &SinkSettings::earlier_paths);
    element.property(
        {"hurry", "Hurry", "Give up verifying or rewriting the file at its end", kWhilePlaying},
        &SinkSettings::hurry);
    element.stats(
        "The frames taken; and after the end, whether it finished, and where its files are",
        &ArchiveSink::stats);
  }

  StructurePtr stats() const {
    const Outcome outcome = outcome_.get();
    StructurePtr fields(gst_structure_new(kName, "frames", G_TYPE_INT64, gint64{outcome.frames},
                                          "finished", G_TYPE_BOOLEAN, gboolean{outcome.is_finished},
                                          nullptr));
    gst_structure_set(fields.get(), "kept-frames", G_TYPE_INT64, gint64{outcome.kept_frames},
                      nullptr);
    set_field_texts(fields.get(), "files", outcome.paths);
    set_field_texts(fields.get(), "main-files", outcome.main_paths);
    return fields;
  }

  // Runs a call of the archive's, and posts what it has to say.
  GstFlowReturn write(std::invocable auto&& call) noexcept {
    if (!archive_) return GST_FLOW_EOS;
    const GstFlowReturn flow = guard_files(*this, GST_RESOURCE_ERROR_WRITE, call);
    if (flow == GST_FLOW_ERROR) has_failed_ = true;
    for (const Problem& problem : archive_->take_warnings()) post_warning(problem);
    return flow;
  }

  bool open() noexcept {
    outcome_.set({});
    return GST_FLOW_OK == guard_files(*this, GST_RESOURCE_ERROR_OPEN_WRITE, [this] {
             const SinkSettings now = settings.get();
             require_location(now.location);
             const Container* container = now.chosen_container();
             if (container == nullptr) {
               throw ElementError(
                   GST_RESOURCE_ERROR_SETTINGS,
                   now.location + ": the container must be mkv, mov, mp4, webm, wav, flac or mka");
             }
             const bool is_v210 = container == &kQuickTime && now.codec == MovCodec::kV210;
             try {
               archive_ = std::make_unique<ArchiveSeries>(ArchiveOptions{
                   now.location, container, is_v210 ? &kV210 : container->pictures, now.replace,
                   now.staged, now.captions, now.verify, now.threads, now.rows == Rows::kAuto,
                   now.earlier_path(0),
                   [this] { return settings.get().hurry || watch_->was_interrupted(); }});
             } catch (const NameTaken& error) {
               throw ElementError(GST_RESOURCE_ERROR_OPEN_WRITE,
                                  error.what() + std::string(", and may not be replaced"), error);
             }
             archive_->current().set_tag("encoded_by", "analogtv " PACKAGE_VERSION);
             if (!now.options.empty()) archive_->current().set_tag("encoder_settings", now.options);
             if (!now.source_check.empty())
               archive_->current().set_tag("source_check", now.source_check);
             ATV_DEBUG("recording to %s", archive_->paths().front().c_str());
             watch_.emplace(gst());
             run_ = {
                 .codec = container->pictures, .was_to_replace = now.replace, .splits = now.split};
             if (now.fallback_sound != 0)
               run_.fallback.emplace(now.fallback_sound, now.is_fallback_stereo ? 2 : 1);
             ends_.update([](Ends& ends) { ends = {.has_teletext = ends.has_teletext}; });
             has_failed_ = is_flushing_ = false;
           });
  }

  // When neither pad is streaming.
  void close(bool has_reached_end) noexcept {
    if (!archive_) return;
    bool is_finished = false;
    const bool is_good = !has_failed_ && !watch_->has_failed();
    if (is_good) {
      write([&] { is_finished = finish(has_reached_end); });
    } else {
      // The first error has been reported, and a second would hide it.
      try {
        archive_->close();
      } catch (const std::exception& error) {
        ATV_INFO("the unfinished file stays as it is: %s", error.what());
      }
    }
    outcome_.set({archive_->frames(), is_finished, archive_->paths(), archive_->main_paths(),
                  archive_->kept_frames()});
    archive_.reset();
    post_element_message(stats());
  }

  bool finish(bool has_reached_end) {
    archive_->close();
    if (!has_reached_end) return false;
    if (archive_->frames() == 0)
      throw ElementError(GST_STREAM_ERROR_FAILED, "no picture came, so no file was made");
    if (run_.black_frames > 0)
      post_warning(std::to_string(run_.black_frames) +
                   " black frames stand in for gaps in the stream");
    if (archive_->publish(settings.get().replace && !watch_->was_interrupted())) return true;
    if (run_.was_to_replace) return false;
    throw ElementError(GST_RESOURCE_ERROR_WRITE, settings.get().location +
                                                     " exists, so the new file stays as " +
                                                     archive_->main_paths().back());
  }

  // A pipe has no next file, and refuses another format when the frame is added.
  bool needs_next_file(const Picture& picture) {
    const Archive& archive = archive_->current();
    return !is_stream_path(archive_->first_options().path) &&
           (!archive.holds(picture_format_of(*run_.info)) ||
            (run_.splits && archive.would_start_chapter(picture.labels)));
  }

  void start_next_file(const Picture& picture) {
    const auto number = static_cast<guint>(archive_->main_paths().size() + 1);
    const std::string earlier = settings.get().earlier_path(number - 1);
    archive_->go_on_in(earlier.empty()
                           ? next_location(*this, archive_->first_options().path, number)
                           : finished_name_of(earlier),
                       earlier, settings.get().replace && !watch_->was_interrupted());
    if (const auto& part = picture.labels.part)
      archive_->current().set_tag("description",
                                  part->title() + ", " + std::to_string(part->lines) + " lines");
    sound_.start_next_file();
  }

  // Without a buffer, the frame is black.
  void add_frame(GstBuffer* buffer, Picture picture) {
    const PictureFormat format = picture_format_of(*run_.info);
    Archive& archive = archive_->current();
    archive.set_format(format);
    const FileFrame frame = sound_.next_frame(buffer, format.frame_rate);
    // A flush can end any wait, and must not leave some tracks a frame longer than others.
    std::vector<std::pair<std::shared_ptr<FileSound::Source>, SoundFormat>> heard;
    for (const auto& source : sound_.sources()) {
      if (const auto sound = source->format(frame)) heard.emplace_back(source, *sound);
    }
    FileSound::Source* stand_in =
        run_.fallback ? run_.fallback->await(sound_.sources(), frame) : nullptr;
    for (const auto& [source, sound] : heard) {
      if (stand_in != nullptr && source->number() == 0) {
        archive.add_sound(
            0, sound, frame,
            std::bind_front(&SoundFallback::read, &*run_.fallback, source.get(), stand_in, frame));
      } else if (sound.coding == SoundCoding::kAc3) {
        archive.add_ac3(source->number(), sound, frame, source->read_ac3(frame));
      } else {
        archive.add_sound(source->number(), sound, frame,
                          std::bind_front(&FileSound::Source::read, source, frame));
      }
    }
    archive.add_picture(std::move(picture));
    outcome_.update([&](Outcome& outcome) { outcome.frames = archive_->frames(); });
  }

  void fill_gap_until(GstClockTime timestamp) {
    const std::int64_t missing = sound_.missing_before(timestamp);
    if (missing == 0 || !archive_->current().holds(picture_format_of(*run_.info))) return;
    if (static_cast<double>(missing) > kLongestGapSeconds * run_.info->fps_n / run_.info->fps_d) {
      post_warning(
          "the timestamps jump by more than an hour, and the file goes on without that gap");
      return;
    }
    for (std::int64_t n = 0; n < missing; ++n, ++run_.black_frames) {
      if (is_flushing_) throw FlowStop{GST_FLOW_FLUSHING};
      add_frame(nullptr, picture_of(nullptr, *run_.info, run_.codec));
    }
  }

  GstFlowReturn take_picture(BufferPtr buffer) noexcept {
    // Nothing is written until the pipeline plays, so that a seek before that leaves no trace.
    const GstFlowReturn flow =
        gst_proxy_pad_chain_default(video_, GST_OBJECT(gst()), gst_buffer_ref(buffer.get()));
    if (flow != GST_FLOW_OK || stands_for_gap(buffer.get())) return flow;
    if (!run_.info) return GST_FLOW_NOT_NEGOTIATED;
    if (!archive_) {
      post_error(
          {GST_STREAM_ERROR_FAILED, "the file is finished: go through READY to start another"});
      return GST_FLOW_ERROR;
    }
    return write([&] {
      Picture picture = picture_of(buffer.get(), *run_.info, run_.codec);
      if (needs_next_file(picture)) start_next_file(picture);
      fill_gap_until(GST_BUFFER_PTS(buffer.get()));
      add_frame(buffer.get(), std::move(picture));
      // A frame's own teletext has its timestamp.
      archive_->write_teletext_before(
          static_cast<std::int64_t>(GST_BUFFER_PTS(buffer.get()) + GST_MSECOND));
    });
  }

  void read_video_event(GstEvent* event) {
    read_description(event, run_.segment, archive_->current());
    if (GST_EVENT_TYPE(event) == GST_EVENT_SEGMENT) gst_event_copy_segment(event, &run_.segment);
    if (GST_EVENT_TYPE(event) == GST_EVENT_CAPS) {
      GstCaps* caps = nullptr;
      gst_event_parse_caps(event, &caps);
      run_.info = video_info_of(caps);
    }
    // The sound would otherwise wait for the gap's end, and might hold up the pictures' source.
    GstClockTime start = 0, duration = GST_CLOCK_TIME_NONE;
    if (GST_EVENT_TYPE(event) == GST_EVENT_GAP) gst_event_parse_gap(event, &start, &duration);
    if (GST_CLOCK_TIME_IS_VALID(duration)) fill_gap_until(start + duration);
  }

  bool take_video_event(EventPtr event) noexcept {
    const GstEventType type = GST_EVENT_TYPE(event.get());
    sound_.follow(event.get());
    if (type == GST_EVENT_FLUSH_START || type == GST_EVENT_FLUSH_STOP)
      is_flushing_ = type == GST_EVENT_FLUSH_START;
    if (type == GST_EVENT_EOS)
      return end_stream([&](Ends& ends) { ends.video = gst_event_get_seqnum(event.get()); });
    if (GST_EVENT_IS_SERIALIZED(event.get()) &&
        write([&] { read_video_event(event.get()); }) == GST_FLOW_ERROR)
      return false;
    return gst_pad_event_default(video_, GST_OBJECT(gst()), event.release());
  }

  bool answer(GstQuery* query) noexcept {
    const SinkSettings now = settings.get();
    const Container* container = now.chosen_container();
    const auto ours = [&] {
      return container != nullptr ? video_caps_for(*container, now.rows) : video_template();
    };
    if (GST_QUERY_TYPE(query) == GST_QUERY_CAPS) {
      answer_caps_query(query, ours());
    } else if (GST_QUERY_TYPE(query) == GST_QUERY_ACCEPT_CAPS) {
      GstCaps* caps = nullptr;
      gst_query_parse_accept_caps(query, &caps);
      gst_query_set_accept_caps_result(query, gst_caps_can_intersect(caps, ours().get()));
    } else if (GST_QUERY_TYPE(query) == GST_QUERY_ALLOCATION) {
      gst_query_add_allocation_meta(query, GST_VIDEO_META_API_TYPE, nullptr);
    } else {
      return gst_pad_query_default(video_, GST_OBJECT(gst()), query);
    }
    return true;
  }

  struct Ends {
    std::optional<guint32> video;  // The number of its EOS.
    bool has_teletext = false, teletext = false, both = false;
  };

  // Pictures and teletext may share a thread, so neither can wait for the other. The last to end
  // finishes the files.
  bool end_stream(std::invocable<Ends&> auto&& note) noexcept {
    std::optional<guint32> number;
    ends_.update([&](Ends& ends) {
      note(ends);
      if (ends.video && (ends.teletext || !ends.has_teletext) && !std::exchange(ends.both, true))
        number = ends.video;
    });
    if (!number) return true;
    close(true);
    GstEvent* end = gst_event_new_eos();
    gst_event_set_seqnum(end, *number);
    return gst_pad_event_default(video_, GST_OBJECT(gst()), end);
  }

  GstPad* add_teletext_pad() noexcept {
    bool had_one = false;
    ends_.update([&](Ends& ends) { had_one = std::exchange(ends.has_teletext, true); });
    if (had_one) return nullptr;
    GstPad* pad =
        gst_pad_new_from_template(gst_element_get_pad_template(gst(), "teletext"), "teletext");
    gst_pad_set_chain_function(pad, [](GstPad*, GstObject* owner, GstBuffer* buffer) noexcept {
      const BufferPtr packets(buffer);
      return self(owner).write([&] {
        self(owner).archive_->hold_teletext(static_cast<std::int64_t>(GST_BUFFER_PTS(buffer)),
                                            MappedBytes(buffer, GST_MAP_READ).get());
      });
    });
    gst_pad_set_event_function(
        pad, [](GstPad*, GstObject* owner, GstEvent* event) noexcept -> gboolean {
          const bool ends = GST_EVENT_TYPE(EventPtr(event).get()) == GST_EVENT_EOS;
          return !ends || self(owner).end_stream([](Ends& all) { all.teletext = true; });
        });
    gst_element_add_pad(gst(), pad);
    return pad;
  }

  void remove_teletext_pad(GstPad* pad) noexcept {
    gst_pad_set_active(pad, FALSE);
    gst_element_remove_pad(gst(), pad);
    end_stream([](Ends& ends) { ends.has_teletext = false; });
  }

  // The picture's thread only.
  struct Run {
    const PictureCodec* codec = nullptr;
    bool was_to_replace = false, splits = false;
    std::optional<GstVideoInfo> info;
    std::optional<SoundFallback> fallback;
    GstSegment segment{};
    std::int64_t black_frames = 0;
  };

  GstPad* video_;
  FileSound sound_;
  Shared<Outcome> outcome_;
  Shared<Ends> ends_;
  std::atomic<bool> has_failed_ = false, is_flushing_ = false;
  // These two come and go only while neither pad is streaming.
  std::unique_ptr<ArchiveSeries> archive_;
  std::optional<PipelineWatch> watch_;
  Run run_;
};

}  // namespace
}  // namespace atv::archive

ATV_ELEMENT_DEFINE(archivesink, atv::archive::ArchiveSink)
