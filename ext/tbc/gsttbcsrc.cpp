// SPDX-License-Identifier: LGPL-2.1-or-later
// tbcsrc: the .tbc files of ld-decode and vhs-decode, as rasters.
//
//   gst-launch-1.0 tbcsrc location=disc.tbc ! ntscdec ! videoconvert ! autovideosink
#include "base/caps.h"
#include "base/element_class.h"
#include "base/file_errors.h"
#include "base/raster_source.h"
#include "base/records_meta.h"
#include "base/stack_query.h"
#include "base/structures.h"
#include "base/tags.h"
#include "base/timing.h"
#include "tbc/companions.h"
#include "tbc/reader.h"
#include "tbc/sound_pad.h"

namespace atv {
namespace {

struct SourceSettings : ReaderOptions {
  gint64 start_frame = 0;
  gint64 frames = 0;
  bool conceal_dropouts = true;
};

// The part of an open file that is played. Its first frame is at time 0.
struct Clip {
  RasterFormat format;
  gint64 first_frame, frames;
  bool is_pair, has_sound, has_efm;

  GstClockTime start_of(gint64 frame) const { return time_of(frame, format.frame_rate); }

  // How many frames start before a time.
  gint64 frames_before(GstClockTime time) const {
    const auto [num, den] = format.frame_rate;
    return static_cast<gint64>(gst_util_uint64_scale_ceil(time, num, GST_SECOND * den));
  }
  gint64 frame_at(GstClockTime time) const { return frames_before(time + 1) - 1; }

  // Between time and frames, which are the default format.
  std::optional<gint64> convert(GstFormat from, gint64 value, GstFormat to) const {
    if (from == to || value == -1) return value;
    if (value < 0) return std::nullopt;
    if (from == GST_FORMAT_DEFAULT && to == GST_FORMAT_TIME) return start_of(value);
    if (from == GST_FORMAT_TIME && to == GST_FORMAT_DEFAULT) return frame_at(value);
    return std::nullopt;
  }
};

class TbcSrc : public RasterSource {
 public:
  static constexpr const char* kName = "tbcsrc";
  static constexpr const char* kTypeName = "GstTbcSrc";

  explicit TbcSrc(GstElement* element)
      : RasterSource(element),
        sound_pad_(
            *this, pad(),
            {[this] { return sound_rate_hz(); }, std::bind_front(&TbcSrc::sound_of, this),
             [this] { return reader_ && reader_->efm() != nullptr ? &digital_ : nullptr; }}) {}

  Shared<SourceSettings> settings;

  static void describe(ElementClass<TbcSrc>& element) {
    element.metadata(".tbc file source", "Source/File/Video",
                     "Reads the time-base-corrected fields of ld-decode and vhs-decode as rasters");
    element.pad("src", GST_PAD_SRC, yc_last(any_width_raster_caps()));
    element.pad("audio", GST_PAD_SRC, SoundOutput::caps(), GST_PAD_REQUEST);
    element.pad("digital", GST_PAD_SRC, DigitalPad::caps(DigitalPad::Kind::kPcm), GST_PAD_REQUEST);
    element.pad("recorded", GST_PAD_SRC, DigitalPad::caps(DigitalPad::Kind::kRecorded),
                GST_PAD_REQUEST);
    element.property({"location", "Location", "The file of samples: .tbc, .tbcy, .cvbs or .cvbsy"},
                     &SourceSettings::path);
    element.property({"metadata-location", "Metadata location",
                      "The JSON or SQLite metadata (NULL = the location plus .db or .json)"},
                     &SourceSettings::metadata_path);
    element.property({"start-frame", "Start frame", "The first frame to read, counting from 0"},
                     &SourceSettings::start_frame, 0, G_MAXINT64);
    element.property({"frames", "Frames", "How many frames to read at most (0 = all the rest)"},
                     &SourceSettings::frames, 0, G_MAXINT64);
    element.property({"conceal-dropouts", "Conceal dropouts",
                      "Fill the dropouts that the metadata lists from nearby lines", kWhilePlaying},
                     &SourceSettings::conceal_dropouts);
    element.property({"add-chroma", "Add chrominance",
                      "Read the _chroma.tbc or .tbcc file, if there is one beside the location"},
                     &SourceSettings::add_chroma);
    element.property(
        {"levels", "Levels", "How far to trust the metadata's black, blanking and white levels"},
        &SourceSettings::levels, "GstTbcSrcLevels",
        {{LevelSource::kAuto, "auto", "Undo vhs-decode's margins and ld-json-converter's blanking"},
         {LevelSource::kMetadata, "metadata", "Take the metadata at its word"}});
    element.stats(
        "Of the open recording: its standard, frames and files, and whether it has y-c, sound and "
        "efm",
        &TbcSrc::stats);
    override_functions(override_source(*element.as<GstPushSrcClass>()));
    element.as<GstElementClass>()->request_new_pad =
        [](GstElement* self, GstPadTemplate* pad_template, const gchar*, const GstCaps*) noexcept {
          return of<TbcSrc>(self).sound_pad_.request(pad_template);
        };
    element.as<GstElementClass>()->release_pad = [](GstElement* self, GstPad* pad) noexcept {
      of<TbcSrc>(self).sound_pad_.release(pad);
    };
  }

 private:
  static void override_functions(GstBaseSrcClass& source) {
    source.start = [](GstBaseSrc* self) noexcept -> gboolean { return of<TbcSrc>(self).start(); };
    source.stop = [](GstBaseSrc* self) noexcept -> gboolean {
      of<TbcSrc>(self).clip_.set({});
      of<TbcSrc>(self).reader_.reset();
      of<TbcSrc>(self).sound_pad_.stop();
      return TRUE;
    };
    source.get_caps = [](GstBaseSrc* self, GstCaps* filter) noexcept {
      return of<TbcSrc>(self).caps(filter).release();
    };
    source.negotiate = [](GstBaseSrc* self) noexcept -> gboolean {
      return of<TbcSrc>(self).negotiate();
    };
    source.is_seekable = [](GstBaseSrc*) noexcept -> gboolean { return TRUE; };
    source.do_seek = [](GstBaseSrc* self, GstSegment* segment) noexcept -> gboolean {
      return of<TbcSrc>(self).seek(*segment);
    };
    source.query = [](GstBaseSrc* self, GstQuery* query) noexcept -> gboolean {
      return of<TbcSrc>(self).answer(query);
    };
  }

  GstPad* pad() const { return GST_BASE_SRC_PAD(gst()); }

  StructurePtr stats() const {
    StructurePtr fields(gst_structure_new_empty(kName));
    if (const auto clip = clip_.get()) {
      gst_structure_set(fields.get(), "standard", G_TYPE_STRING,
                        std::string(clip->format.name).c_str(), "frames", G_TYPE_INT64,
                        clip->frames, "y-c", G_TYPE_BOOLEAN, gboolean{clip->is_pair}, "sound",
                        G_TYPE_BOOLEAN, gboolean{clip->has_sound}, "efm", G_TYPE_BOOLEAN,
                        gboolean{clip->has_efm}, nullptr);
      if (clip->has_efm) digital_stats_.get().write_to(fields.get());
      set_field_texts(fields.get(), "files", files_.get());
    }
    return fields;
  }

  void post_warnings() {
    for (const Problem& problem : reader_->take_warnings()) post_warning(problem);
  }

  bool start() noexcept {
    return GST_FLOW_OK == guard_files(*this, GST_RESOURCE_ERROR_OPEN_READ, [this] {
             const SourceSettings now = settings.get();
             require_location(now.path);
             auto reader = std::make_unique<TbcReader>(now);
             const gint64 rest = reader->frames() - now.start_frame;
             if (rest <= 0) {
               throw ElementError(GST_RESOURCE_ERROR_SETTINGS,
                                  "start-frame is " + std::to_string(now.start_frame) + ", but " +
                                      now.path + " has only frames 0 to " +
                                      std::to_string(reader->frames() - 1));
             }

             reader_ = std::move(reader);
             sound_pad_.start();
             ATV_DEBUG("%s: %s", now.path.c_str(), reader_->summary().c_str());
             post_warnings();
             files_.set(files_of_recording(now.path));
             clip_.set(Clip{reader_->format(), now.start_frame,
                            now.frames > 0 ? std::min(now.frames, rest) : rest, reader_->is_pair(),
                            reader_->sound() != nullptr, reader_->efm() != nullptr});
             digital_stats_.set({});
           });
  }

  CapsPtr caps(const GstCaps* filter) const {
    const auto clip = clip_.get();
    CapsPtr ours = clip ? raster_caps(clip->format) : CapsPtr(gst_pad_get_pad_template_caps(pad()));
    if (clip && clip->is_pair) ours = yc_last(std::move(ours));
    return filter != nullptr ? intersect_caps(filter, ours.get()) : std::move(ours);
  }

  bool negotiate() noexcept {
    const auto clip = clip_.get();
    if (!clip) return false;
    const bool apart = clip->is_pair && peer_asks_for_yc(pad(), clip->format);
    const CapsPtr ours = apart ? yc_raster_caps(clip->format) : raster_caps(clip->format);
    const CapsPtr common(gst_pad_peer_query_caps(pad(), ours.get()));
    if (!gst_caps_is_empty(common.get())) return gst_base_src_set_caps(source(), ours.get());

    if (!GST_PAD_IS_FLUSHING(pad())) {
      post_error({GST_STREAM_ERROR_FORMAT,
                  settings.get().path + " holds " + std::string(clip->format.name) +
                      (peer_asks_for_yc(pad(), clip->format) ? " without a chrominance file" : "") +
                      ", which downstream does not take"});
    }
    return false;
  }

  bool seek(GstSegment& segment) noexcept {
    const auto clip = clip_.get();
    if (!clip || segment.format != GST_FORMAT_TIME) return false;

    segment.duration = clip->start_of(clip->frames);
    step_ = segment.rate < 0 ? -1 : 1;
    if (step_ < 0 && !GST_CLOCK_TIME_IS_VALID(segment.stop)) segment.stop = segment.duration;
    first_ = clip->frame_at(std::min(segment.start, segment.duration));
    last_ = clip->frames_before(std::min(segment.stop, segment.duration)) - 1;
    next_ = step_ < 0 ? std::min(last_, clip->frames_before(segment.position) - 1)
                      : clip->frame_at(std::min(segment.position, segment.duration));
    segment.time = segment.start;
    tags_are_due_ = true;
    return true;
  }

  bool answer(GstQuery* query) noexcept {
    const auto clip = clip_.get();
    if (clip && GST_QUERY_TYPE(query) == GST_QUERY_CONVERT) {
      GstFormat from{};
      GstFormat to{};
      gint64 value = 0;
      gst_query_parse_convert(query, &from, &value, &to, nullptr);
      const auto result = clip->convert(from, value, to);
      if (result) gst_query_set_convert(query, from, value, to, *result);
      return result.has_value();
    }
    return parent_class<GstBaseSrcClass>()->query(source(), query);
  }

  GstTagList* file_tags() const {
    GstTagList* tags =
        gst_tag_list_new(widescreen_tag(), gboolean{reader_->is_widescreen()}, nullptr);
    if (const auto setup = reader_->has_setup()) {
      gst_tag_list_add(tags, GST_TAG_MERGE_REPLACE, setup_tag(), gboolean{*setup}, nullptr);
    }
    return tags;
  }

  void decode_efm(gint64 frame, FrameRecords& records) {
    digital_.sound = reader_->efm()->sound_of(reader_->first_field_of(frame));
    records.digital_errors = digital_.sound.errors;
    const DigitalStats before = digital_stats_.get();
    digital_stats_.update(
        [&](DigitalStats& stats) { stats.follow(digital_.sound, digital_.sound.errors); });
    if (digital_.sound.content == before.content &&
        digital_.sound.had_emphasis == before.has_emphasis)
      return;
    StructurePtr news = stats();
    gst_structure_set(news.get(), "timestamp", G_TYPE_UINT64, clip_.get()->start_of(next_),
                      nullptr);
    post_element_message(std::move(news));
  }

  BufferPtr next_raster() override {
    const auto clip = clip_.get();
    if (!clip || next_ < first_ || next_ > last_) throw FlowStop{GST_FLOW_EOS};
    if (std::exchange(tags_are_due_, false)) send_tags(file_tags());

    Frame raster = new_raster();
    FrameRecords records;
    reader_->list_concealed_dropouts(captures_stacked_after(GST_BASE_SRC_PAD(gst())) > 1);
    check_flow(guard_files(*this, GST_RESOURCE_ERROR_READ, [&] {
      records = reader_->read(clip->first_frame + next_, conceal_dropouts(), raster.raster());
      if (reader_->efm() != nullptr) decode_efm(clip->first_frame + next_, records);
    }));
    post_warnings();

    BufferPtr finished = raster.release();
    GstBuffer* buffer = finished.get();
    attach_records(records, buffer);
    GST_BUFFER_PTS(buffer) = clip->start_of(next_);
    GST_BUFFER_DURATION(buffer) = clip->start_of(next_ + 1) - clip->start_of(next_);
    GST_BUFFER_OFFSET(buffer) = clip->first_frame + next_;
    GST_BUFFER_OFFSET_END(buffer) = GST_BUFFER_OFFSET(buffer) + 1;
    next_ += step_;
    return finished;
  }

  int sound_rate_hz() const {
    return reader_ && reader_->sound() != nullptr ? reader_->sound()->labelled_rate_hz() : 0;
  }

  SoundOutput::Reader sound_of(const GstBuffer* raster) {
    if (reader_->sound() == nullptr)
      return [](std::span<float> out, auto...) { std::ranges::fill(out, 0.0F); };
    return std::bind_front(&PcmReader::read, reader_->sound(),
                           reader_->first_field_of(static_cast<gint64>(GST_BUFFER_OFFSET(raster))));
  }

  // Without copying the settings' strings.
  bool conceal_dropouts() {
    bool conceal = true;
    settings.update([&](const SourceSettings& now) { conceal = now.conceal_dropouts; });
    return conceal;
  }

  Shared<std::optional<Clip>> clip_;
  Shared<std::vector<std::string>> files_;
  Shared<DigitalStats> digital_stats_;
  SoundPad sound_pad_;

  // Under the stream lock.
  std::unique_ptr<TbcReader> reader_;
  DigitalTracks digital_;                   // Of the last raster.
  gint64 first_ = 0, last_ = 0, next_ = 0;  // The segment's frames, within the clip.
  int step_ = 1;
  bool tags_are_due_ = false;
};

}  // namespace
}  // namespace atv

ATV_ELEMENT_DEFINE(tbcsrc, atv::TbcSrc)
