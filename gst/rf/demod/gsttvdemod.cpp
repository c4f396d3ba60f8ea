// SPDX-License-Identifier: LGPL-2.1-or-later
// tvdemod: finds television in I/Q samples, and gives its composite video and its sound.
//
//   gst-launch-1.0 filesrc location=channel.cs8 !
//       rawaudioparse pcm-format=s8 num-channels=2 sample-rate=10000000 ! tvdemod name=tv !
//       cvbslock ! ntscdec ! videoconvert ! autovideosink  tv.audio ! queue ! autoaudiosink
#include <cmath>
#include <utility>

#include "base/metas.h"
#include "base/pool.h"
#include "base/sample_stream.h"
#include "base/sound_output.h"
#include "base/transform.h"
#include "core/dsp/stream_resampler.h"
#include "core/error.h"
#include "rf/channels.h"
#include "rf/demod/receiver.h"
#include "rf/properties.h"

namespace atv::rf {
namespace {

constexpr int kMostVideoRateHz = 200'000'000;
// capturesrc registers it, and sends it when a file says.
constexpr const char* kCentreFrequencyTag = "analogtv-centre-frequency";
constexpr gint64 kBufferSamples = 65536;
constexpr GstClockTimeDiff kTimestampTolerance = 2 * GST_MSECOND;

struct DemodSettings : CommonSettings, Controls {
  int threads = 1;
  int channel = 0;
  Plan plan = Plan::kUs;
  double centre_hz = 0;
  VideoEmphasis emphasis = VideoEmphasis::kAuto;
  double bandwidth_hz = 0;
};

Hints hints_in(const DemodSettings& settings) {
  Hints hints{settings.system,   settings.stated_offset_hz(), settings.precorrection,
              settings.emphasis, settings.bandwidth_hz,       settings.sound_offset_hz};
  if (settings.channel == 0) return hints;
  const std::string channel = "channel " + std::to_string(settings.channel);
  const auto carrier_hz = vision_carrier_hz(settings.plan, settings.channel);
  if (!carrier_hz) throw InvalidArgument("this plan has no " + channel);
  if (settings.centre_hz == 0) {
    throw InvalidArgument("to find " + channel + ", set centre-frequency to the tuner's frequency");
  }
  hints.vision_offset_hz = *carrier_hz - settings.centre_hz;
  return hints;
}

const char* sound_name(SoundMode mode) {
  constexpr std::array kNames{"none", "mono", "a2", "a2-dual", "nicam"};
  return kNames[static_cast<std::size_t>(mode)];
}

StructurePtr describe_reception(const Reception& reception) {
  StructurePtr fields(gst_structure_new("tvdemod", "locked", G_TYPE_BOOLEAN,
                                        gboolean{reception.locked}, "sound", G_TYPE_STRING,
                                        sound_name(reception.sound), "parity-errors", G_TYPE_UINT64,
                                        static_cast<guint64>(reception.parity_errors), nullptr));
  if (!reception.tuning) return fields;

  const Tuning& tuning = *reception.tuning;
  gst_structure_set(fields.get(), "system", G_TYPE_STRING, std::string(tuning.system.name).c_str(),
                    "modulation", G_TYPE_STRING, tuning.is_fm() ? "fm" : "am", "polarity",
                    G_TYPE_STRING, tuning.sync < tuning.blanking ? "positive" : "negative",
                    "mirrored", G_TYPE_BOOLEAN, gboolean{tuning.mirrored}, "lines", G_TYPE_INT,
                    tuning.lines, "vision-offset", G_TYPE_DOUBLE, tuning.carrier_hz, "sound-offset",
                    G_TYPE_DOUBLE, tuning.system.sound.offset_hz, "level", G_TYPE_DOUBLE,
                    20 * std::log10(std::max(reception.amplitude, 1e-10)), nullptr);
  if (tuning.is_fm()) {
    gst_structure_set(fields.get(), "deviation", G_TYPE_DOUBLE, tuning.deviation_hz(), "emphasis",
                      G_TYPE_BOOLEAN, gboolean{tuning.emphasised}, nullptr);
  }
  return fields;
}

CapsPtr video_caps() {
  CapsPtr caps = sample_stream_caps();
  gst_caps_set_simple(caps.get(), "rate", GST_TYPE_INT_RANGE, kLeastRateInHertz, kMostVideoRateHz,
                      nullptr);
  return caps;
}

class TvDemod : public Transform {
 public:
  static constexpr const char* kName = "tvdemod";
  static constexpr const char* kTypeName = "GstTvDemod";

  explicit TvDemod(GstElement* element) : Transform(element), sound_(add_src_pad("audio")) {
    gst_pad_use_fixed_caps(sound_.pad());
  }

  static void describe(ElementClass<TvDemod>& element) {
    element.metadata("Television receiver", "Filter/Demuxer/Video/Audio",
                     "Finds television in I/Q samples, and gives its composite video and sound");
    element.pad("sink", GST_PAD_SINK, sample_stream_caps(2));
    element.pad("src", GST_PAD_SRC, video_caps());
    element.pad("audio", GST_PAD_SRC, SoundOutput::caps());
    describe_common_properties(element, kWhilePlaying);
    describe_tuning(element);
    describe_detection(element);
    element.stats(
        "locked, sound and parity-errors; once a carrier is found, also system, modulation, "
        "polarity, mirrored, lines, vision-offset and sound-offset (Hz) and level (dBFS); for FM, "
        "deviation (Hz) and emphasis",
        &TvDemod::read_stats);
  }

  Shared<DemodSettings> settings;

 private:
  static void describe_tuning(ElementClass<TvDemod>& element) {
    element.property(
        {"channel", "Channel",
         "The channel's number in the plan, in place of vision-offset (0 = none)", kWhilePlaying},
        &DemodSettings::channel, 0, 999);
    element.property({"plan", "Plan", "How channels are numbered", kWhilePlaying},
                     &DemodSettings::plan, "GstTvDemodPlan",
                     {{Plan::kUs, "us", "The Americas, on the air: 2 to 83"},
                      {Plan::kUsCable, "us-cable", "US cable: 2 to 158"},
                      {Plan::kEurope, "europe", "Western Europe: E2 to E12, and 21 to 69"},
                      {Plan::kEuropeCable, "europe-cable", "European cable: S1 to S41"},
                      {Plan::kOirt, "oirt", "Eastern Europe: R1 to R12, and 21 to 69"},
                      {Plan::kJapan, "japan", "Japan: 1 to 62"}});
    element.property(
        {"centre-frequency", "Centre frequency",
         "What the tuner was set to, in Hz, for channel (0 = as the stream's tag says)",
         kWhilePlaying},
        &DemodSettings::centre_hz, 0, 1e11);
  }

  static void describe_detection(ElementClass<TvDemod>& element) {
    element.property(
        {"detector", "Detector", "How AM vision is detected", kWhilePlaying}, &Controls::detector,
        "GstTvDemodDetector",
        {{Detector::kSynchronous, "synchronous", "Against the recovered carrier"},
         {Detector::kEnvelope, "envelope", "By amplitude, with a diode's distortion"}});
    element.property({"sound", "Sound", "Which sound is given", kWhilePlaying}, &Controls::sound,
                     "GstTvDemodSound",
                     {{SoundChoice::kAuto, "auto", "NICAM or A2 stereo if there is any, else mono"},
                      {SoundChoice::kMono, "mono", "The first sound carrier only"},
                      {SoundChoice::kSecond, "second", "As auto, but A2's second language"}});
    element.property({"emphasis", "Emphasis", "For FM: whether the link has CCIR 405 pre-emphasis"},
                     &DemodSettings::emphasis, "GstTvDemodEmphasis",
                     {{VideoEmphasis::kAuto, "auto", "Judged by the overshoot on the syncs"},
                      {VideoEmphasis::kOff, "off", "None"},
                      {VideoEmphasis::kOn, "on", "CCIR 405"}});
    element.property(
        {"bandwidth", "Bandwidth", "For FM: the width of the channel filter in Hz (0 = automatic)"},
        &DemodSettings::bandwidth_hz, 0, kMaxReceiverRateHz);
    element.property(kThreadsProperty, &DemodSettings::threads, 0, ThreadBudget::kMaxThreads);
    element.property({"threshold-extension", "Threshold extension",
                      "For FM: narrow the channel and suppress clicks when the signal is weak"},
                     &Controls::threshold_extension);
  }

  StructurePtr read_stats() const { return describe_reception(reception_.get()); }

  CapsPtr output_caps_for(const GstCaps* input) const override {
    if (gst_caps_is_empty(input)) return CapsPtr(gst_caps_new_empty());
    if (!gst_caps_is_fixed(input)) return video_caps();
    // Led by the rate that needs no resampling.
    CapsPtr wish = video_caps();
    const auto rate_hz = sample_stream_of(input, settings.get().rate_hz, 2).rate_hz;
    gst_caps_set_simple(wish.get(), "rate", G_TYPE_INT,
                        static_cast<int>(std::lround(video_rate_for(static_cast<double>(rate_hz)))),
                        nullptr);
    return join_caps(std::move(wish), video_caps());
  }

  CapsPtr input_caps_for(const GstCaps* output) const override {
    return gst_caps_is_empty(output) ? CapsPtr(gst_caps_new_empty()) : sample_stream_caps(2);
  }

  CapsPtr fixate_output(CapsPtr choices) const override {
    return fixate_sample_stream(std::move(choices), output_caps(), kPal.sample_rate_hz());
  }

  void read_tags(GstEvent* event) override {
    if (GST_EVENT_TYPE(event) == GST_EVENT_STREAM_START) tagged_centre_hz_ = 0;
    if (GST_EVENT_TYPE(event) != GST_EVENT_TAG) return;
    GstTagList* list = nullptr;
    gst_event_parse_tag(event, &list);
    const GValue* hz = gst_tag_list_get_value_index(list, kCentreFrequencyTag, 0);
    if (G_VALUE_HOLDS_DOUBLE(hz) && std::isfinite(g_value_get_double(hz))) {
      tagged_centre_hz_ = g_value_get_double(hz);
    }
  }

  void output_changing() override { drain(); }

  void configure(const GstCaps* input, const GstCaps* output) override {
    iq_ = sample_stream_of(input, settings.get().rate_hz, 2);
    video_ = sample_stream_of(output, 0);
    check_receiver_rate(static_cast<double>(iq_.rate_hz));
    scale_.set(iq_.labelled_rate, iq_.rate_hz);
  }

  gsize output_size() const override { return kBufferSamples * video_.format.bytes; }

  void configured() override { negotiate_sound(); }

  void negotiate_sound() {
    sound_.negotiate(2);
    set_latency(Receiver::latency_ns(sound_.rate_hz()));
  }

  void start_stretch(GstClockTime time) {
    const auto rate_hz = static_cast<double>(iq_.rate_hz);
    receiver_.emplace(iq_.format, rate_hz, settings.get().threads);
    const double native_hz = video_rate_for(rate_hz);
    const auto wanted_hz = static_cast<double>(video_.rate_hz);
    resampler_.reset();
    if (video_.rate_hz != std::lround(native_hz)) {
      resampler_.emplace(Resampler::between(native_hz, wanted_hz), native_hz / wanted_hz);
    }

    if (GST_CLOCK_TIME_IS_VALID(time)) origin_ = std::min<GstClockTime>(time, kLatestTime);
    counter_.start(origin_, video_.labelled_rate);
    has_pushed_ = false;
  }

  GstClockTime input_time() const {
    return origin_ +
           gst_util_uint64_scale_round(receiver_->samples_taken(), GST_SECOND, iq_.rate_hz);
  }

  // An application sets channel and centre-frequency one at a time, and a buffer may come between.
  // So once the stream runs, a tuning that cannot be had is only a warning.
  void tune(DemodSettings now) {
    if (now.centre_hz == 0) now.centre_hz = tagged_centre_hz_;
    try {
      receiver_->set_hints(hints_in(now));
      tuning_fault_ = "";
    } catch (const InvalidArgument& fault) {
      if (!tuning_fault_) throw ElementError(GST_RESOURCE_ERROR_SETTINGS, fault.what());
      if (std::exchange(tuning_fault_, fault.what()) == fault.what()) return;
      post_warning(*tuning_fault_ + ": the tuning is unchanged");
    }
  }

  BufferPtr process(BufferPtr buffer) override {
    if (gst_pad_needs_reconfigure(sound_.pad())) negotiate_sound();
    if (!receiver_) start_stretch(scale_.down(GST_BUFFER_PTS(buffer.get())));
    const DemodSettings now = settings.get();
    tune(now);
    receiver_->set_controls(static_cast<const Controls&>(now));
    metas_.add(buffer.get());

    flow_ = GST_FLOW_OK;
    receiver_->push(MappedBytes(buffer.get(), GST_MAP_READ).get(),
                    std::bind_front(&TvDemod::deliver, this));
    // A live source never ends, so the error at the end would never come.
    if (!found_ && receiver_->samples_taken() > iq_.rate_hz && !std::exchange(warned_, true)) {
      post_warning("so far, " + diagnosis());
    }
    check_flow(flow_);
    return nullptr;
  }

  // After a refusal the receiver must still run to the end of its buffer.
  void deliver(std::span<const float> video) noexcept {
    if (flow_ != GST_FLOW_OK) return;
    flow_ = guarded([&] {
      publish();
      const GstFlowReturn picture = push_video(resampler_ ? resampler_->push(video) : video);
      check_flow(combine_flows(picture, push_sound()));
      has_pushed_ = true;
    });
  }

  GstFlowReturn push_video(std::span<const float> video) {
    GstFlowReturn flow = GST_FLOW_OK;
    while (!video.empty()) {
      const auto part = video.first(std::min<std::size_t>(video.size(), kBufferSamples));
      BufferPtr buffer = new_buffer();
      gst_buffer_set_size(buffer.get(), std::ssize(part) * video_.format.bytes);
      pack_samples(video_.format, part, 1, 0,
                   MappedBytes(buffer.get(), GST_MAP_WRITE).get().data());
      counter_.stamp(buffer.get(), std::ssize(part));
      metas_.move_to(buffer.get());
      flow = try_push(std::move(buffer));
      video = video.subspan(part.size());
    }
    return flow;
  }

  GstFlowReturn push_sound() {
    // Reading the sound costs more than all the rest of it.
    if (!gst_pad_is_linked(sound_.pad())) {
      sound_.break_timeline();
      sound_runs_ = false;
      return GST_FLOW_NOT_LINKED;
    }
    const auto origin = static_cast<std::int64_t>(origin_);
    const std::int64_t ready_ns = origin + receiver_->sound_ready_ns(sound_.rate_hz());
    if (!std::exchange(sound_runs_, true)) {
      sound_.resume_at(has_pushed_ ? std::max(ready_ns, origin) : origin, segment());
    }
    const std::int64_t before_ns = sound_.reached_ns();
    const GstFlowReturn flow =
        sound_.push_until(ready_ns, std::bind_front(&Receiver::read_sound, &*receiver_),
                          {origin, origin + GST_SECOND, true}, kNsPerSecond, segment());
    if (sound_.reached_ns() != before_ns) sound_flow_ = flow;
    return sound_flow_;
  }

  void publish() {
    const Reception before = reception_.get();
    const Reception now = receiver_->reception();
    reception_.set(now);
    found_ = found_ || now.tuning;

    const auto post = [&](const char* event) {
      StructurePtr content = describe_reception(now);
      ATV_DEBUG("%s: %" GST_PTR_FORMAT, event, content.get());
      gst_structure_set(content.get(), "event", G_TYPE_STRING, event, "timestamp", G_TYPE_UINT64,
                        counter_.time(), nullptr);
      post_element_message(std::move(content));
    };
    if (now.locked && (!before.locked || now.tunings != before.tunings)) post("locked");
    if (!now.locked && before.locked) post("unlocked");
    if (now.sound != before.sound) post("sound");
  }

  std::string diagnosis() const {
    const DemodSettings now = settings.get();
    const bool hinted = now.channel != 0 || now.stated_offset_hz() || now.system != System::kAuto;
    return "no carrier with television syncs was found in I/Q at " +
           in_millions(static_cast<double>(iq_.rate_hz)) +
           " MS/s: check the sample rate and format, and " +
           (hinted ? "system, channel and vision-offset" : "the tuning");
  }

  // While the start of the stream is held for the search.
  bool holds_data() const override { return receiver_ && !has_pushed_; }

  void drain() override {
    if (!receiver_) return;
    flow_ = GST_FLOW_OK;
    receiver_->finish(std::bind_front(&TvDemod::deliver, this));
    const GstClockTime end = input_time();
    if (resampler_ && flow_ == GST_FLOW_OK) {
      const auto rest = resampler_->push(std::vector<float>(2 * resampler_->reach()));
      const auto due = gst_util_uint64_scale_round(end - std::min(end, counter_.time()),
                                                   video_.rate_hz, GST_SECOND);
      guarded([&] { push_video(rest.first(std::min<std::size_t>(rest.size(), due))); });
    }
    reset();
    origin_ = end;
  }

  void finish() override {
    if (!found_ && is_configured() && flow_ == GST_FLOW_OK) {
      throw ElementError(GST_STREAM_ERROR_DECODE, diagnosis());
    }
  }

  // A flag alone is no reason to search again: the carrier loop follows a jump in phase.
  void discontinuity(const GstBuffer* first) override {
    const GstClockTime time = scale_.down(GST_BUFFER_PTS(first));
    if (!receiver_ || !GST_CLOCK_TIME_IS_VALID(time)) return;
    if (std::abs(GST_CLOCK_DIFF(input_time(), time)) > kTimestampTolerance) {
      Transform::discontinuity(first);
    }
  }

  void reset() noexcept override {
    receiver_.reset();
    metas_ = {};
    sound_runs_ = false;
    sound_flow_ = GST_FLOW_OK;
  }

  void stop() noexcept override {
    sound_.stop();
    scale_.set(1, 1);
    reception_.set({});
    origin_ = 0;
    flow_ = GST_FLOW_OK;
    found_ = warned_ = false;
    tuning_fault_.reset();
    tagged_centre_hz_ = 0;
    seeks_.reset();
  }

  bool sink_event(EventPtr event) override {
    const GstEventType type = GST_EVENT_TYPE(event.get());
    if (sound_.keeps_to_picture(event.get())) return gst_pad_push_event(src_pad(), event.release());

    event = scale_.down(std::move(event));
    if (type == GST_EVENT_SEGMENT_DONE) guarded([this] { drain(); });
    report_segment(gst(), event.get());
    const bool handled = Transform::sink_event(std::move(event));
    if (type == GST_EVENT_SEGMENT) origin_ = segment().start;
    sound_.follow(type);
    return handled;
  }

  bool src_event(GstPad* pad, EventPtr event) override {
    const GstEventType type = GST_EVENT_TYPE(event.get());
    if (type == GST_EVENT_RECONFIGURE) return Transform::src_event(pad, std::move(event));

    return seeks_.pass(std::move(event),
                       [this](EventPtr own) { return scale_.send_up(sink_pad(), std::move(own)); });
  }

  bool src_query(GstPad* pad, GstQuery* query) override {
    const GstQueryType type = GST_QUERY_TYPE(query);
    if (type == GST_QUERY_CAPS || type == GST_QUERY_ACCEPT_CAPS || type == GST_QUERY_LATENCY) {
      return Transform::src_query(pad, query);
    }
    return scale_.ask_up(sink_pad(), query);
  }

  TimeScale scale_;
  Shared<Reception> reception_;
  SeekFilter seeks_;

  // Streaming thread only.
  SoundOutput sound_;
  SampleStream iq_, video_;
  std::optional<Receiver> receiver_;  // For each stretch of unbroken signal.
  std::optional<StreamResampler> resampler_;
  GstClockTime origin_ = 0;  // Of the stretch's first sample.
  double tagged_centre_hz_ = 0;
  SampleCounter counter_;
  PendingMetas metas_;
  std::optional<std::string>
      tuning_fault_;  // None before the first tuning; empty when all is well.
  GstFlowReturn flow_ = GST_FLOW_OK, sound_flow_ = GST_FLOW_OK;
  bool has_pushed_ = false, sound_runs_ = false, found_ = false, warned_ = false;
};

}  // namespace
}  // namespace atv::rf

ATV_ELEMENT_DEFINE(tvdemod, atv::rf::TvDemod)
