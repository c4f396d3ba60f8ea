// SPDX-License-Identifier: LGPL-2.1-or-later
// vbienc: writes captions, time code, the aspect ratio and teletext into a raster.
//
//   gst-launch-1.0 videotestsrc ! palenc ! timecodestamper ! vbienc name=enc ! videoconvert !
//       autovideosink filesrc location=pages.t42 ! enc.teletext
#include <atomic>
#include <utility>

#include "base/caps.h"
#include "base/element_class.h"
#include "base/raster_filter.h"
#include "base/timing.h"
#include "vbi/frame_metas.h"
#include "vbi/teletext_input.h"
#include "vbi/writer.h"

namespace atv::vbi {
namespace {

// From 0 on, the values of Aspect.
enum class AspectChoice { kAuto = -2, kNone = -1 };

struct EncoderSettings : LineChoice {
  bool captions = true;
  bool timecode = true;
  AspectChoice aspect = AspectChoice::kAuto;
};

std::vector<Choice<AspectChoice>> aspect_choices() {
  constexpr std::array kDescriptions{"4:3",
                                     "14:9 letterbox",
                                     "14:9 letterbox at the top",
                                     "16:9 letterbox",
                                     "16:9 letterbox at the top",
                                     "A letterbox wider than 16:9",
                                     "4:3, which may be cropped to 14:9",
                                     "16:9 anamorphic"};
  std::vector<Choice<AspectChoice>> choices{
      {AspectChoice::kAuto, "auto", "As the stream says, if it does"},
      {AspectChoice::kNone, "none", "Leave the line alone"}};
  for (std::size_t n = 0; n < kAspectNames.size(); ++n)
    choices.push_back({static_cast<AspectChoice>(n), kAspectNames[n], kDescriptions[n]});
  return choices;
}

class VbiEnc : public RasterFilter {
 public:
  static constexpr const char* kName = "vbienc";
  static constexpr const char* kTypeName = "GstVbiEnc";

  explicit VbiEnc(GstElement* element) : RasterFilter(element), teletext_(*this) {}

  static void describe(ElementClass<VbiEnc>& element) {
    element.metadata(
        "Vertical-interval data encoder", "Filter/Muxer/Video/ClosedCaption",
        "Writes captions, time code, the aspect ratio and teletext into a television waveform");
    element.pad("sink", GST_PAD_SINK, yc_last(any_width_raster_caps()));
    element.pad("teletext", GST_PAD_SINK, join_caps(parse_caps(kUnitsCaps), parse_caps(kT42Caps)),
                GST_PAD_REQUEST);
    element.pad("src", GST_PAD_SRC, yc_last(any_width_raster_caps()));
    describe_properties(element);

    auto* pads = element.as<GstElementClass>();
    pads->request_new_pad = [](GstElement* self, GstPadTemplate*, const gchar*,
                               const GstCaps*) noexcept {
      return of<VbiEnc>(self).add_teletext_pad();
    };
    pads->release_pad = [](GstElement* self, GstPad* pad) noexcept {
      of<VbiEnc>(self).teletext_.set(&State::attached, false);
      gst_pad_set_active(pad, FALSE);
      gst_element_remove_pad(self, pad);
    };
  }

  GstStateChangeReturn change_state(GstStateChange transition) override {
    if (transition == GST_STATE_CHANGE_READY_TO_PAUSED) teletext_.start();
    if (transition == GST_STATE_CHANGE_PAUSED_TO_READY) teletext_.set(&State::stopped, true);
    return RasterFilter::change_state(transition);
  }

  Shared<EncoderSettings> settings;

 private:
  using State = TeletextInput::State;

  static void describe_properties(ElementClass<VbiEnc>& element) {
    element.property(
        {"captions", "Captions", "Write the CEA-608 bytes of caption metas", kWhilePlaying},
        &EncoderSettings::captions);
    element.property({"timecode", "Time code", "Write time code metas as VITC", kWhilePlaying},
                     &EncoderSettings::timecode);
    element.property({"aspect", "Aspect ratio", "What wide-screen signalling says", kWhilePlaying},
                     &EncoderSettings::aspect, "GstVbiEncAspect", aspect_choices());
    element.property({"caption-line", "Caption line",
                      "In each field (0 for 21, or 22 on 625 lines but compressed components)"},
                     &EncoderSettings::caption_line, 0, 22);
    element.property({"timecode-line", "Time code line",
                      "In each field (0 for 14, 19 on 625 lines, or 17 for compressed components)"},
                     &EncoderSettings::timecode_line, 0, 22);
    element.property({"timecode-repeat-line", "Second time code line",
                      "In each field (0 for 16, 21 on 625 lines, or 19 for compressed components)"},
                     &EncoderSettings::timecode_repeat_line, 0, 22);
    element.property({"teletext-first-line", "First teletext line", "In each field"},
                     &EncoderSettings::teletext_first_line, 6, 22);
    element.property({"teletext-last-line", "Last teletext line",
                      "In each field; lines that other services use are skipped"},
                     &EncoderSettings::teletext_last_line, 6, 22);
  }

  ObjectPtr<GstPad> teletext_pad() const {
    return ObjectPtr<GstPad>(gst_element_get_static_pad(gst(), "teletext"));
  }

  GstPad* add_teletext_pad() {
    if (teletext_pad()) return nullptr;
    GstPad* pad =
        gst_pad_new_from_template(gst_element_get_pad_template(gst(), "teletext"), "teletext");
    gst_pad_set_chain_function(pad, [](GstPad*, GstObject* self, GstBuffer* buffer) noexcept {
      return of(self).guarded([&] { of<VbiEnc>(self).teletext_.chain(BufferPtr(buffer)); });
    });
    gst_pad_set_event_function(
        pad, [](GstPad*, GstObject* self, GstEvent* event) noexcept -> gboolean {
          return of(self).guarded([&] { of<VbiEnc>(self).teletext_.event(EventPtr(event)); }) ==
                 GST_FLOW_OK;
        });
    // It leads to no other pad, so caps queries get its template and the rest no answer.
    gst_pad_set_iterate_internal_links_function(pad, [](GstPad*, GstObject*) noexcept {
      return gst_iterator_new_single(GST_TYPE_PAD, nullptr);
    });
    teletext_.set(&State::attached, true);
    knows_if_live_ = false;
    gst_element_add_pad(gst(), pad);
    return pad;
  }

  void configure_raster(const RasterFormat& format, const GstCaps*) override {
    writer_.emplace(format, settings.get());
  }

  // The stream's own word keeps its letterbox and its other bits, unless the tag contradicts it.
  std::optional<unsigned> aspect_word(AspectChoice choice, const Fields& recorded) {
    if (const auto word =
            recorded[0].aspect_word ? recorded[0].aspect_word : recorded[1].aspect_word) {
      stream_word_ = word;
      stream_word_frames_left_ = kAspectHoldFrames;
    } else if (stream_word_ && stream_word_frames_left_-- == 0) {
      stream_word_.reset();
    }
    if (choice == AspectChoice::kNone) return std::nullopt;
    const unsigned word = stream_word_.value_or(0);
    if (choice != AspectChoice::kAuto)
      return with_aspect(word, static_cast<Aspect>(choice), format());

    const auto wide = tags().value(widescreen_tag());
    if (!wide || (stream_word_ && (aspect_in(word, format()) == Aspect::kAnamorphic16x9) == wide))
      return stream_word_;
    return with_aspect(word, *wide ? Aspect::kAnamorphic16x9 : Aspect::kFull4x3, format());
  }

  Fields fields_for(GstBuffer* buffer) {
    const EncoderSettings now = settings.get();
    if (!now.captions) {
      captions_.reset();
    } else if (!(captions_ ? *captions_ : captions_.emplace()).add(buffer) &&
               !std::exchange(warned_of_captions_, true)) {
      post_warning("captions are dropped: they come faster than one pair of bytes a field");
    }
    const Fields recorded = recorded_words(buffer, format());
    const auto time = now.timecode ? time_code_of(buffer, format()) : std::nullopt;
    const auto aspect = aspect_word(now.aspect, recorded);

    Fields fields;
    for (int n = 0; n < 2; ++n) {
      if (captions_) fields[n].caption = captions_->next(n);
      const VitcWord old = recorded[n].vitc.value_or(recorded[1 - n].vitc.value_or(VitcWord{}));
      if (time) fields[n].vitc = with_time(old, *time, n, format());
      if (n < line_plan(format()).aspect_fields) fields[n].aspect_word = aspect;
    }
    return fields;
  }

  std::vector<PlacedPacket> packets_for(const GstBuffer* buffer, const Fields& fields) {
    const ObjectPtr<GstPad> pad = teletext_pad();
    if (!pad) return {};
    if (!is_625(format()))
      throw ElementError(GST_STREAM_ERROR_FORMAT,
                         "teletext needs 625 lines, and this raster has 525");
    if (!knows_if_live_.exchange(true)) {
      is_live_ = upstream_latency(sink_pad()).value_or(Latency{}).live ||
                 upstream_latency(pad.get()).value_or(Latency{}).live;
    }
    const GstClockTime period = time_of(1, format().frame_rate);
    const GstClockTimeDiff start =
        running_start(segment(), GST_BUFFER_PTS(buffer), period).value_or(next_start_);
    next_start_ = start + running_length(segment(), period);
    return teletext_.take({start + (next_start_ - start) / 2,
                           {writer_->teletext_lines(fields[0]), writer_->teletext_lines(fields[1])},
                           !is_live_ && gst_pad_is_linked(pad.get())});
  }

  BufferPtr process(BufferPtr buffer) override {
    const Fields fields = fields_for(buffer.get());
    const std::vector<PlacedPacket> packets = packets_for(buffer.get(), fields);
    buffer.reset(gst_buffer_make_writable(buffer.release()));
    attach_records(fields, format(), buffer.get());
    Frame frame = edit_raster(std::move(buffer));
    writer_->write(fields, packets, frame.raster());
    return frame.release();
  }

  void reset() noexcept override {
    captions_.reset();
    stream_word_.reset();
    next_start_ = 0;
  }

  void stop() noexcept override {
    writer_.reset();
    knows_if_live_ = warned_of_captions_ = false;
  }

  bool sink_event(EventPtr event) override {
    const GstEventType type = GST_EVENT_TYPE(event.get());
    if (type == GST_EVENT_FLUSH_START || type == GST_EVENT_FLUSH_STOP)
      teletext_.set(&State::picture_flushing, type == GST_EVENT_FLUSH_START);
    if (type == GST_EVENT_EOS || type == GST_EVENT_FLUSH_STOP || type == GST_EVENT_STREAM_START)
      teletext_.set(&State::picture_ended, type == GST_EVENT_EOS);
    return RasterFilter::sink_event(std::move(event));
  }

  bool src_event(GstPad* pad, EventPtr event) override {
    // A frame that upstream dropped would take its captions with it.
    if (GST_EVENT_TYPE(event.get()) == GST_EVENT_QOS) return true;
    const ObjectPtr<GstPad> other = teletext_pad();
    const EventPtr seek(other && GST_EVENT_TYPE(event.get()) == GST_EVENT_SEEK
                            ? gst_event_ref(event.get())
                            : nullptr);
    const bool handled = RasterFilter::src_event(pad, std::move(event));
    // A file of packets cannot seek in time, and just goes on.
    if (handled && seek) gst_pad_push_event(other.get(), gst_event_ref(seek.get()));
    return handled;
  }

  // The picture alone sets the length and the latency.
  bool src_query(GstPad* pad, GstQuery* query) override {
    const bool about_caps =
        GST_QUERY_TYPE(query) == GST_QUERY_CAPS || GST_QUERY_TYPE(query) == GST_QUERY_ACCEPT_CAPS;
    return about_caps ? RasterFilter::src_query(pad, query) : gst_pad_peer_query(sink_pad(), query);
  }

  TeletextInput teletext_;
  std::atomic<bool> knows_if_live_ = false;

  // The picture's thread only.
  std::optional<Writer> writer_;
  std::optional<CaptionQueue> captions_;
  bool warned_of_captions_ = false;
  std::optional<unsigned> stream_word_;
  int stream_word_frames_left_ = 0;
  bool is_live_ = false;
  GstClockTimeDiff next_start_ = 0;
};

}  // namespace
}  // namespace atv::vbi

ATV_ELEMENT_DEFINE(vbienc, atv::vbi::VbiEnc)
