// SPDX-License-Identifier: LGPL-2.1-or-later
// vbidec: reads captions, teletext, time code, the aspect ratio and disc codes from a raster.
//
//   gst-launch-1.0 tbcsrc location=tape.tbc ! vbidec ! ntscdec ! timeoverlay time-mode=time-code !
//       videoconvert ! autovideosink
#include <atomic>
#include <utility>

#include "base/caps.h"
#include "base/element_class.h"
#include "base/output.h"
#include "base/raster_filter.h"
#include "base/side_pad.h"
#include "base/timing.h"
#include "core/standards/yc.h"
#include "vbi/frame_metas.h"
#include "vbi/reader.h"

namespace atv::vbi {
namespace {

struct DecoderSettings : Services {
  bool fill_captions = false;
};

struct Stats {
  guint64 frames = 0, caption_pairs = 0, timecodes = 0, aspects = 0, disc_codes = 0, packets = 0;

  void add(const Reading& reading) {
    ++frames;
    packets += reading.packets.size();
    timecodes += reading.fields[0].vitc || reading.fields[1].vitc;
    aspects += reading.fields[0].aspect_word || reading.fields[1].aspect_word;
    for (const FieldData& field : reading.fields) {
      caption_pairs += field.caption.has_value();
      for (const std::uint32_t code : field.disc_codes) disc_codes += code != 0;
    }
  }
};

template <typename Value>
const std::optional<Value>& from_either(const Fields& fields,
                                        std::optional<Value> FieldData::*item) {
  return fields[0].*item ? fields[0].*item : fields[1].*item;
}

void describe_disc(const DiscPlace& place, const RasterFormat& format, GstStructure* content) {
  for (const auto& [name, value] :
       {std::pair{"picture-number", place.picture}, {"chapter", place.chapter}}) {
    if (value) gst_structure_set(content, name, G_TYPE_INT, *value, nullptr);
  }
  if (place.minutes) {
    const GstClockTime time = 60 * GST_SECOND * *place.minutes +
                              time_of(place.frames.value_or(0), {frames_a_second(format), 1});
    gst_structure_set(content, "disc-time", G_TYPE_UINT64, time, nullptr);
  }
  if (place.lead_in || place.lead_out)
    gst_structure_set(content, "disc-area", G_TYPE_STRING, place.lead_in ? "lead-in" : "lead-out",
                      nullptr);
}

CapsPtr raster_template() { return yc_last(any_width_raster_caps()); }
CapsPtr teletext_template() { return join_caps(parse_caps(kUnitsCaps), parse_caps(kT42Caps)); }

class VbiDec : public RasterFilter {
 public:
  static constexpr const char* kName = "vbidec";
  static constexpr const char* kTypeName = "GstVbiDec";

  explicit VbiDec(GstElement* element)
      : RasterFilter(element), teletext_(add_src_pad("teletext")) {}

  static void describe(ElementClass<VbiDec>& element) {
    element.metadata("Vertical-interval data decoder", "Filter/Demuxer/Video/ClosedCaption",
                     "Reads captions, teletext, time code, the aspect ratio and disc codes");
    element.pad("sink", GST_PAD_SINK, raster_template());
    element.pad("src", GST_PAD_SRC, raster_template());
    element.pad("teletext", GST_PAD_SRC, teletext_template());
    element.property({"captions", "Captions", "Look for CEA-608 captions", kWhilePlaying},
                     &DecoderSettings::captions);
    element.property({"timecode", "Time code", "Look for VITC", kWhilePlaying},
                     &DecoderSettings::timecode);
    element.property({"aspect", "Aspect ratio", "Look for wide-screen signalling", kWhilePlaying},
                     &DecoderSettings::aspect);
    element.property({"disc-codes", "Disc codes", "Look for LaserDisc codes", kWhilePlaying},
                     &DecoderSettings::disc);
    element.property({"teletext", "Teletext", "Look for teletext, on 625 lines", kWhilePlaying},
                     &DecoderSettings::teletext);
    element.property(
        {"fill-captions", "Fill captions",
         "Give idle bytes where a field has no captions, so that a muxer never waits for them",
         kWhilePlaying},
        &DecoderSettings::fill_captions);
    element.stats(
        "Counts of frames, caption-pairs, timecodes, aspects, disc-codes and teletext-packets",
        &VbiDec::read_stats);
  }

  Shared<DecoderSettings> settings;

 private:
  StructurePtr read_stats() const {
    const Stats stats = stats_.get();
    StructurePtr counts(gst_structure_new_empty(kName));
    for (const auto& [name, count] : {std::pair{"frames", stats.frames},
                                      {"caption-pairs", stats.caption_pairs},
                                      {"timecodes", stats.timecodes},
                                      {"aspects", stats.aspects},
                                      {"disc-codes", stats.disc_codes},
                                      {"teletext-packets", stats.packets}}) {
      gst_structure_set(counts.get(), name, G_TYPE_UINT64, count, nullptr);
    }
    return counts;
  }

  void configure_raster(const RasterFormat& format, const GstCaps*) override {
    if (reader_ && format == reader_format_) return;
    reader_.emplace(format);
    reader_format_ = format;
  }

  void configured() override { negotiate_teletext(); }

  void negotiate_teletext() {
    gst_pad_check_reconfigure(teletext_.pad());
    const CapsPtr theirs(gst_pad_peer_query_caps(teletext_.pad(), nullptr));
    const bool bare = !gst_caps_can_intersect(theirs.get(), parse_caps(kUnitsCaps).get()) &&
                      gst_caps_can_intersect(theirs.get(), parse_caps(kT42Caps).get());
    if (teletext_.caps() != nullptr && bare == gives_t42_) return;
    gives_t42_ = bare;
    teletext_.set_caps(parse_caps(bare ? kT42Caps : kUnitsCaps));
  }

  BufferPtr process(BufferPtr buffer) override {
    if (gst_pad_needs_reconfigure(teletext_.pad())) negotiate_teletext();
    const DecoderSettings now = settings.get();
    Frame frame = read_raster(std::move(buffer));
    const Reading& reading = reader_->read(luminance_of(frame.raster()), now);
    stats_.update([&](Stats& stats) { stats.add(reading); });

    buffer.reset(gst_buffer_make_writable(frame.release().release()));
    attach_metas(reading.fields, now, buffer.get());
    follow_aspect(from_either(reading.fields, &FieldData::aspect_word));
    post_news(reading.fields, buffer.get());

    const GstFlowReturn teletext_flow = push_teletext(reading.packets, buffer.get());
    check_flow(combine_flows(try_push(std::move(buffer)), teletext_flow));
    return nullptr;
  }

  void attach_metas(Fields fields, const DecoderSettings& now, GstBuffer* buffer) const {
    attach_records(fields, format(), buffer);
    if (const auto& word = from_either(fields, &FieldData::vitc))
      attach_time_code(time_in(*word, format()).value(), format(), buffer);
    for (FieldData& field : fields) {
      if (field.caption || !now.fill_captions) continue;
      field.caption = kIdlePair;
      field.caption_line = line_plan(format()).caption;
    }
    attach_captions(fields, format(), buffer);
  }

  void follow_aspect(std::optional<unsigned> word) {
    if (word) {
      aspect_ = aspect_in(*word, format());
      aspect_frames_left_ = kAspectHoldFrames;
    } else if (aspect_frames_left_ > 0) {
      --aspect_frames_left_;
    } else {
      aspect_.reset();
    }
    sets_tag_ |= aspect_.has_value();
    const bool wide = aspect_ ? aspect_ == Aspect::kAnamorphic16x9 : upstream_wide_;
    if (sets_tag_ && tags().value(widescreen_tag()) != wide)
      gst_pad_push_event(src_pad(), tags().set(widescreen_tag(), wide).release());
  }

  void read_tags(GstEvent* event) override {
    upstream_wide_ = tag_in(event, widescreen_tag()).value_or(upstream_wide_);
    if (GST_EVENT_TYPE(event) == GST_EVENT_STREAM_START) forget_stream();
  }

  // Posts what a frame says, unless the last message said just that.
  void post_news(const Fields& fields, GstBuffer* buffer) {
    StructurePtr content(gst_structure_new_empty(kName));
    if (const auto& word = from_either(fields, &FieldData::vitc)) {
      const std::string time = take_string(
          gst_video_time_code_to_string(&gst_buffer_get_video_time_code_meta(buffer)->tc));
      gst_structure_set(content.get(), "timecode", G_TYPE_STRING, time.c_str(), "user-bits",
                        G_TYPE_UINT, user_bits(*word), nullptr);
    }
    if (aspect_)
      gst_structure_set(content.get(), "aspect", G_TYPE_STRING,
                        kAspectNames[static_cast<int>(*aspect_)], nullptr);
    describe_disc(disc_place(fields, format()), format(), content.get());

    if (last_news_ && gst_structure_is_equal(last_news_.get(), content.get())) return;
    last_news_.reset(gst_structure_copy(content.get()));
    if (gst_structure_n_fields(content.get()) == 0) return;
    gst_structure_set(content.get(), "timestamp", G_TYPE_UINT64, GST_BUFFER_PTS(buffer), nullptr);
    post_element_message(std::move(content));
  }

  GstFlowReturn push_teletext(std::span<const PlacedPacket> packets, const GstBuffer* raster) {
    if (!gst_pad_is_linked(teletext_.pad())) return GST_FLOW_NOT_LINKED;
    if (packets.empty()) {
      // Sinks preroll on it, and muxers stop waiting.
      const GstClockTime time =
          GST_BUFFER_PTS_IS_VALID(raster) ? GST_BUFFER_PTS(raster) : segment().start;
      gst_pad_push_event(teletext_.pad(), gst_event_new_gap(time, GST_BUFFER_DURATION(raster)));
      return gst_pad_get_last_flow_return(teletext_.pad());
    }

    const gsize size = gives_t42_ ? sizeof(Packet) : sizeof(DataUnit);
    BufferPtr buffer(gst_buffer_new_allocate(nullptr, packets.size() * size, nullptr));
    for (gsize n = 0; n < packets.size(); ++n) {
      gst_buffer_fill(buffer.get(), n * size,
                      gives_t42_ ? packets[n].bytes.data() : make_unit_(packets[n]).data(), size);
    }
    GST_BUFFER_PTS(buffer.get()) = GST_BUFFER_PTS(raster);
    GST_BUFFER_DURATION(buffer.get()) = GST_BUFFER_DURATION(raster);
    return teletext_.try_push(std::move(buffer));
  }

  void reset() noexcept override {
    if (reader_) reader_->reset();
    last_news_.reset();
    make_unit_ = {};
    teletext_.mark_discont();
  }

  void forget_stream() noexcept {
    aspect_.reset();
    sets_tag_ = upstream_wide_ = false;
  }

  void stop() noexcept override {
    reader_.reset();
    teletext_.reset();
    forget_stream();
    stats_.set({});
    seeks_.reset();
  }

  bool sink_event(EventPtr event) override {
    if (!keeps_to_main_pad(event.get(), teletext_.pad(), "teletext", GST_STREAM_FLAG_SPARSE))
      return RasterFilter::sink_event(std::move(event));
    return gst_pad_push_event(src_pad(), event.release());
  }

  bool src_event(GstPad* pad, EventPtr event) override {
    const GstEventType type = GST_EVENT_TYPE(event.get());
    // A frame that upstream dropped would take its data with it.
    if (type == GST_EVENT_QOS) return true;
    return seeks_.pass(std::move(event),
                       [&](EventPtr own) { return RasterFilter::src_event(pad, std::move(own)); });
  }

  bool src_query(GstPad* pad, GstQuery* query) override {
    if (pad == src_pad() || GST_QUERY_TYPE(query) != GST_QUERY_CAPS)
      return RasterFilter::src_query(pad, query);
    answer_caps_query(query, teletext_template());
    return true;
  }

  Shared<Stats> stats_;
  SeekFilter seeks_;

  // Streaming thread only.
  Output teletext_;
  bool gives_t42_ = false;
  UnitMaker make_unit_;
  std::optional<Reader> reader_;
  RasterFormat reader_format_ = kNtsc;
  StructurePtr last_news_;
  std::optional<Aspect> aspect_;
  int aspect_frames_left_ = 0;
  bool sets_tag_ = false;  // Once the signal has spoken, upstream's tag passes only through us.
  bool upstream_wide_ = false;
};

}  // namespace
}  // namespace atv::vbi

ATV_ELEMENT_DEFINE(vbidec, atv::vbi::VbiDec)
