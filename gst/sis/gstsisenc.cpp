// SPDX-License-Identifier: LGPL-2.1-or-later
// sisenc: puts sound into the line syncs of a raster (ITU-T J.66, or dual-channel NICAM).
//
//   gst-launch-1.0 videotestsrc ! ntscenc ! sisenc name=enc ! videoconvert ! autovideosink
//       audiotestsrc ! enc.audio
#include <atomic>

#include "base/element_class.h"
#include "base/raster_filter.h"
#include "base/sound_input.h"
#include "base/timing.h"
#include "sis/encoder.h"

namespace atv::sis {
namespace {

// Lets a live sound source's thread be a little late.
constexpr GstClockTime kSchedulingMargin = 10 * GST_MSECOND;

class SisEnc : public RasterFilter {
 public:
  static constexpr const char* kName = "sisenc";
  static constexpr const char* kTypeName = "GstSisEnc";

  explicit SisEnc(GstElement* element) : RasterFilter(element), sound_(*this) {}

  static void describe(ElementClass<SisEnc>& element) {
    element.metadata("Sound-in-syncs encoder", "Filter/Muxer/Video/Audio",
                     "Puts sound into the line syncs of a television waveform");
    element.pad("sink", GST_PAD_SINK, any_width_raster_caps());
    element.pad("audio", GST_PAD_SINK, SoundInput::caps(), GST_PAD_REQUEST);
    element.pad("src", GST_PAD_SRC, any_width_raster_caps());
    describe_properties(element);

    auto* element_class = element.as<GstElementClass>();
    element_class->request_new_pad = [](GstElement* self, GstPadTemplate*, const gchar*,
                                        const GstCaps*) noexcept {
      return of<SisEnc>(self).add_sound_pad();
    };
    element_class->release_pad = [](GstElement* self, GstPad* pad) noexcept {
      of<SisEnc>(self).remove_sound_pad(pad);
    };
  }

  GstStateChangeReturn change_state(GstStateChange transition) override {
    if (transition == GST_STATE_CHANGE_READY_TO_PAUSED) sound_.start();
    if (transition == GST_STATE_CHANGE_PAUSED_TO_READY) sound_.stop();
    sound_.set_playing(GST_STATE_TRANSITION_NEXT(transition) == GST_STATE_PLAYING);
    return RasterFilter::change_state(transition);
  }

  Shared<EncoderOptions> settings;

 private:
  static void describe_properties(ElementClass<SisEnc>& element) {
    element.property({"system", "System", "The form of the pulse groups", kWhilePlaying},
                     &EncoderOptions::system, "GstSisSystem",
                     {{System::kMono, "mono", "One channel in two-level pulses (ITU-T J.66)"},
                      {System::kDual, "dual", "Stereo NICAM in four-level pulses (625 lines)"}});
    element.property(
        {"compandor", "Compandor", "How mono sound is fitted into 10 bits", kWhilePlaying},
        &EncoderOptions::compandor, "GstSisEncCompandor",
        {{Compandor::kALaw, "a-law", "Instantaneous, from 14 bits"},
         {Compandor::kPilot, "pilot", "Syllabic, with a pilot at line frequency"},
         {Compandor::kNone, "none", "Linear"}});
    element.property({"emphasis", "Emphasis", "Apply ITU-T J.17 pre-emphasis", kWhilePlaying},
                     &EncoderOptions::emphasis);
    element.property({"pulse-level", "Pulse level", "The height of the pulses", kWhilePlaying},
                     &EncoderOptions::pulse_level, "GstSisPulseLevel",
                     {{PulseLevel::kFull, "full", "1 V above sync bottom, or 700 mV for dual"},
                      {PulseLevel::kHalf, "half", "6 dB lower, for satellite circuits"}});
  }

  ObjectPtr<GstPad> sound_pad() const {
    return ObjectPtr<GstPad>(gst_element_get_static_pad(gst(), "audio"));
  }

  GstPad* add_sound_pad() {
    if (sound_pad()) return nullptr;
    GstPad* pad = gst_pad_new_from_template(gst_element_get_pad_template(gst(), "audio"), "audio");
    gst_pad_set_chain_function(pad, [](GstPad*, GstObject* self, GstBuffer* buffer) noexcept {
      auto& encoder = of<SisEnc>(self);
      return encoder.guarded([&] { check_flow(encoder.sound_.chain(BufferPtr(buffer))); });
    });
    gst_pad_set_event_function(pad, [](GstPad*, GstObject* self, GstEvent* event) noexcept {
      auto& encoder = of<SisEnc>(self);
      return gboolean{encoder.guarded([&] { encoder.sound_.event(EventPtr(event)); }) ==
                      GST_FLOW_OK};
    });
    gst_pad_set_query_function(pad, [](GstPad* own, GstObject* self, GstQuery* query) noexcept {
      const bool about_caps =
          GST_QUERY_TYPE(query) == GST_QUERY_CAPS || GST_QUERY_TYPE(query) == GST_QUERY_ACCEPT_CAPS;
      return gboolean{about_caps && gst_pad_query_default(own, self, query)};
    });

    sound_.set_attached(true);
    gst_element_add_pad(gst(), pad);
    latency_known_ = false;
    return pad;
  }

  void remove_sound_pad(GstPad* pad) {
    sound_.set_attached(false);
    gst_pad_set_active(pad, FALSE);
    gst_element_remove_pad(gst(), pad);
    latency_known_ = false;
  }

  void configure_raster(const RasterFormat& format, const GstCaps*) override {
    if (encoder_ && format == encoder_format_) return;
    encoder_.reset();
    encoder_format_ = format;
    clock_ = FrameClock(format.frame_rate);
    follow_settings();
  }

  void follow_settings() {
    const EncoderOptions options = settings.get();
    if (!encoder_ || encoder_->options() != options) encoder_.emplace(format(), options);

    const GstClockTime wait =
        time_of(1, format().frame_rate) + encoder_->lookahead_ns(sound_.rate_hz());
    const bool changed = sound_wait_.exchange(wait) != wait;
    if (!latency_known_.exchange(true) || changed) {
      find_latency();
      gst_element_post_message(gst(), gst_message_new_latency(GST_OBJECT(gst())));
    }
  }

  // A frame can leave when it has come, and so has the sound to a little past its end.
  std::optional<Latency> find_latency() {
    std::optional<Latency> latency = upstream_latency(sink_pad());
    const ObjectPtr<GstPad> pad = sound_pad();
    if (latency && pad) {
      const Latency sound = upstream_latency(pad.get()).value_or(Latency{});
      const GstClockTime least =
          std::max(latency->least, sound.live ? sound.least + sound_wait_ : 0) + kSchedulingMargin;
      if (GST_CLOCK_TIME_IS_VALID(latency->most)) latency->most += least - latency->least;
      latency->least = least;
      latency->live = latency->live || sound.live;
    }
    live_latency_ = latency && latency->live ? latency->least : GST_CLOCK_TIME_NONE;
    return latency;
  }

  void take_sound(GstClockTime timestamp) {
    const FrameTime time = clock_.place(signal_time(segment(), timestamp));
    if (segment().rate < 0) {
      SoundTrack silence;
      encoder_->take_sound(silence, time);
      return;
    }

    const std::int64_t lookahead_ns = encoder_->lookahead_ns(sound_.rate_hz());
    const std::int64_t history_ns = Encoder::kHistoryNs + encoder_->lookahead_ns(kMinSoundRate);
    SoundInput::Request request{time.start_ns - history_ns, time.end_ns + lookahead_ns};
    if (const GstClockTime latency = live_latency_; GST_CLOCK_TIME_IS_VALID(latency)) {
      const auto running = running_start(segment(), timestamp, 0).value_or(time.start_ns);
      request.deadline = std::max<GstClockTimeDiff>(running, 0) + latency;
    }
    sound_.read(request, [&](SoundTrack& track) { encoder_->take_sound(track, time); });
  }

  BufferPtr process(BufferPtr buffer) override {
    follow_settings();
    take_sound(uncut_timestamp(buffer.get(), segment(), format().frame_rate));
    Frame frame = edit_raster(std::move(buffer));
    encoder_->insert(frame.raster());
    return frame.release();
  }

  void reset() noexcept override { clock_.reset(); }

  void stop() noexcept override {
    encoder_.reset();
    latency_known_ = false;
  }

  bool sink_event(EventPtr event) override {
    switch (GST_EVENT_TYPE(event.get())) {
      case GST_EVENT_FLUSH_START:
        sound_.set_picture_flushing(true);
        break;
      case GST_EVENT_FLUSH_STOP:
      case GST_EVENT_STREAM_START:
        sound_.set_picture_flushing(false);
        break;
      case GST_EVENT_GAP:
        pass_over_sound(event.get());
        break;
      case GST_EVENT_EOS:
        sound_.end_picture();
        break;
      default:
        break;
    }
    return RasterFilter::sink_event(std::move(event));
  }

  // Sound that has no picture to carry it must not hold up its source.
  void pass_over_sound(GstEvent* gap) {
    GstClockTime timestamp = 0;
    gst_event_parse_gap(gap, &timestamp, nullptr);
    if (const auto time_ns = signal_time(segment(), timestamp)) sound_.skip_to(*time_ns);
  }

  bool seek(EventPtr event) {
    GstSeekFlags flags = GST_SEEK_FLAG_NONE;
    gst_event_parse_seek(event.get(), nullptr, nullptr, &flags, nullptr, nullptr, nullptr, nullptr);
    const bool flushes = (flags & GST_SEEK_FLAG_FLUSH) != 0;

    sound_.set_flush_expected(flushes);
    const bool moved = gst_pad_push_event(sink_pad(), gst_event_ref(event.get()));
    const ObjectPtr<GstPad> pad = sound_pad();
    // A demuxer that feeds both pads has flushed the sound already.
    if (flushes && !sound_.is_flush_expected()) return moved;
    if (!moved || !pad || !gst_pad_push_event(pad.get(), event.release()))
      sound_.set_flush_expected(false);
    return moved;
  }

  bool src_event(GstPad* pad, EventPtr event) override {
    switch (GST_EVENT_TYPE(event.get())) {
      case GST_EVENT_SEEK:
        return seek(std::move(event));
      case GST_EVENT_QOS:
        return true;  // A frame that upstream dropped would take its sound with it.
      case GST_EVENT_LATENCY:
        return gst_pad_event_default(pad, GST_OBJECT(gst()), event.release());
      default:
        return RasterFilter::src_event(pad, std::move(event));
    }
  }

  bool src_query(GstPad* pad, GstQuery* query) override {
    switch (GST_QUERY_TYPE(query)) {
      case GST_QUERY_CAPS:
      case GST_QUERY_ACCEPT_CAPS:
        return RasterFilter::src_query(pad, query);
      case GST_QUERY_LATENCY: {
        const auto latency = find_latency();
        if (latency) gst_query_set_latency(query, latency->live, latency->least, latency->most);
        return latency.has_value();
      }
      default:
        return gst_pad_peer_query(sink_pad(), query);  // The picture sets the length.
    }
  }

  SoundInput sound_;
  std::atomic<GstClockTime> sound_wait_ = 0;  // From a frame's start to the last sound it needs.
  std::atomic<GstClockTime> live_latency_ = GST_CLOCK_TIME_NONE;
  std::atomic<bool> latency_known_ = false;

  // The picture's thread only.
  std::optional<Encoder> encoder_;
  RasterFormat encoder_format_ = kNtsc;
  FrameClock clock_;
};

}  // namespace
}  // namespace atv::sis

ATV_ELEMENT_DEFINE(sisenc, atv::sis::SisEnc)
