// SPDX-License-Identifier: LGPL-2.1-or-later
// tvmod: a raster and its sound on a carrier, as I/Q samples.
//
//   gst-launch-1.0 videotestsrc num-buffers=50 ! ntscenc ! tvmod name=mod !
//       audio/x-raw,format=S8,rate=10000000 ! filesink location=channel.cs8
//       audiotestsrc ! mod.audio
#include <cmath>
#include <utility>

#include "base/metas.h"
#include "base/pool.h"
#include "base/sample_stream.h"
#include "base/sound_muxer.h"
#include "rf/mod/modulator.h"
#include "rf/mod/subcarrier_reader.h"
#include "rf/properties.h"

namespace atv::rf {
namespace {

// Holds any broadcast channel, and suits most transmitters. FM links take twice this.
constexpr double kUsualIqRateHz = 16e6;
constexpr std::size_t kSubcarrierBatch = 16384;

struct ModSettings : CommonSettings {
  StereoSystem stereo = StereoSystem::kNone;
  double deviation_hz = ModulatorOptions().deviation_hz;
  bool emphasis = true;
};

CapsPtr audio_pad_caps() {
  CapsPtr subcarrier = sample_stream_caps();
  gst_caps_set_simple(subcarrier.get(), "rate", GST_TYPE_INT_RANGE, kLeastSubcarrierRateHz,
                      kMaxPlayoutRateHz, nullptr);
  return join_caps(SoundInput::caps(), std::move(subcarrier));
}

class TvMod : public SoundMuxer {
 public:
  static constexpr const char* kName = "tvmod";
  static constexpr const char* kTypeName = "GstTvMod";
  using SoundMuxer::SoundMuxer;

  static void describe(ElementClass<TvMod>& element) {
    element.metadata("Television modulator", "Filter/Muxer/Video/Audio",
                     "Puts a television waveform and its sound on a carrier, as I/Q samples");
    element.pad("sink", GST_PAD_SINK, any_width_raster_caps());
    element.pad("audio", GST_PAD_SINK, audio_pad_caps(), GST_PAD_REQUEST);
    element.pad("src", GST_PAD_SRC, sample_stream_caps(2));
    describe_common_properties(element, GST_PARAM_MUTABLE_READY);
    element.property({"stereo", "Stereo", "What is sent beside the mono sound carrier"},
                     &ModSettings::stereo, "GstTvModStereo",
                     {{StereoSystem::kNone, "none", "Nothing"},
                      {StereoSystem::kNicam, "nicam", "NICAM 728 (systems B/G, I, D/K and L)"},
                      {StereoSystem::kA2, "a2", "A second FM carrier (systems B/G, D/K and M)"}});
    element.property(
        {"deviation", "Deviation", "For FM: Hz from sync to white, where the emphasis is 0 dB"},
        &ModSettings::deviation_hz, 1e5, 40e6);
    element.property({"emphasis", "Emphasis", "For FM: apply CCIR 405 pre-emphasis"},
                     &ModSettings::emphasis);
  }

  Shared<ModSettings> settings;

 private:
  // Sound that comes on a subcarrier. The sound's thread only.
  struct Subcarrier {
    SampleStream stream;
    SubcarrierReader reader;
    std::int64_t samples_in = 0, samples_out = 0;
  };

  double usual_rate_hz() const {
    const ModSettings now = settings.get();
    if (now.rate_hz != 0) return now.rate_hz;
    return now.system == System::kFm ? std::max(kUsualIqRateHz, std::ceil(now.deviation_hz)) * 2
                                     : kUsualIqRateHz;
  }

  CapsPtr output_caps_for(const GstCaps* input) const override {
    if (gst_caps_is_empty(input)) return CapsPtr(gst_caps_new_empty());
    return sample_stream_caps_near(usual_rate_hz(), 2);
  }

  CapsPtr input_caps_for(const GstCaps* output) const override {
    return gst_caps_is_empty(output) ? CapsPtr(gst_caps_new_empty()) : any_width_raster_caps();
  }

  CapsPtr fixate_output(CapsPtr choices) const override {
    return fixate_sample_stream(std::move(choices), output_caps(), usual_rate_hz());
  }

  bool forwards_buffers() const override { return false; }
  void output_changing() override { drain(); }

  void configure_raster(const RasterFormat& format, const GstCaps* output) override {
    const SampleStream stream = sample_stream_of(output, settings.get().rate_hz, 2);
    if (modulator_ && stream == stream_ && format == modulator_format_) return;
    drain();
    stream_ = stream;
    modulator_format_ = format;
    scale_.set(stream_.rate_hz, stream_.labelled_rate);
    counter_.stop();
    restart_frame_clock();
    start_modulator();
    output_size_ = modulator_->most_count() * 2 * stream_.format.bytes;
    set_sound_lookahead(SoundCarriers::reach_ns(sound_rate_hz()));
  }

  void start_modulator() {
    const ModSettings now = settings.get();
    has_sound_pad_ = sound_pad() != nullptr;
    const Transmission transmission(
        modulator_format_, {now.system, now.stated_offset_hz(), now.stereo, now.precorrection,
                            now.sound_offset_hz, now.deviation_hz, now.emphasis, has_sound_pad_});
    modulator_.emplace(modulator_format_, transmission, stream_.format, stream_.rate_hz);
    ATV_DEBUG("sending system %s at %" G_GINT64_FORMAT " samples a second, vision at %.0f Hz",
              std::string(transmission.system.name).c_str(), stream_.rate_hz,
              transmission.vision_offset_hz);
  }

  gsize output_size() const override { return output_size_; }

  // Times come from the count of samples, until the rasters' own are a frame away from it.
  void follow_timestamp(GstClockTime timestamp) {
    if (counter_.is_running() && GST_CLOCK_TIME_IS_VALID(timestamp)) {
      const GstClockTimeDiff late = GST_CLOCK_DIFF(scale_.up(counter_.time()), timestamp);
      if (std::abs(late) < 0.9 * GST_SECOND / format().frame_rate.value()) return;
      drain();
      counter_.stop();
      mark_discont();
    }
    if (counter_.is_running()) return;
    const bool timed = GST_CLOCK_TIME_IS_VALID(timestamp);
    counter_.start(timed ? scale_.down(timestamp) : segment().start, stream_.labelled_rate);
  }

  void push_samples(const std::function<std::int64_t(std::byte*)>& write, GstBuffer* raster) {
    BufferPtr samples = new_buffer();
    if (raster != nullptr) copy_independent_metas(raster, samples.get());
    gst_buffer_set_size(samples.get(), static_cast<gssize>(output_size_));
    const std::int64_t count = write(MappedBytes(samples.get(), GST_MAP_WRITE).get().data());
    gst_buffer_set_size(samples.get(), count * 2 * stream_.format.bytes);
    counter_.stamp(samples.get(), count);
    if (count > 0) push(std::move(samples));
  }

  BufferPtr process(BufferPtr buffer) override {
    // An FM link has a subcarrier only while there is a pad for it.
    if (settings.get().system == System::kFm && has_sound_pad_ != (sound_pad() != nullptr)) {
      drain();
      modulator_.reset();
    }
    follow_timestamp(GST_BUFFER_PTS(buffer.get()));
    if (!modulator_) start_modulator();

    set_sound_lookahead(SoundCarriers::reach_ns(sound_rate_hz()));
    read_sound(buffer.get(), SoundCarriers::reach_ns(kMinSoundRate),
               [&](SoundTrack& track, const FrameTime& time) {
                 modulator_->take_sound(track, sound_kind_, time);
               });
    const Frame raster = read_raster(std::move(buffer));
    holds_samples_ = true;
    push_samples([&](std::byte* out) { return modulator_->modulate(raster.raster(), out); },
                 raster.buffer());
    return nullptr;
  }

  void drain() override {
    if (!std::exchange(holds_samples_, false)) return;
    std::optional<Modulator> ending = std::exchange(modulator_, std::nullopt);
    push_samples([&](std::byte* out) { return ending->finish(out); }, nullptr);
  }

  // A transmitter plays on, so the count of samples must too.
  void discontinuity(const GstBuffer*) override {}

  void reset() noexcept override {
    SoundMuxer::reset();
    modulator_.reset();
    holds_samples_ = false;
    counter_.stop();
    gst_segment_init(&raster_segment_, GST_FORMAT_TIME);
  }

  void stop() noexcept override {
    SoundMuxer::stop();
    scale_.set(1, 1);
  }

  const GstSegment& raster_segment() const override { return raster_segment_; }

  EventPtr for_downstream(EventPtr event) override {
    if (GST_EVENT_TYPE(event.get()) == GST_EVENT_SEGMENT) {
      guarded([this] { drain(); });
      counter_.stop();
      gst_event_copy_segment(event.get(), &raster_segment_);
      if (raster_segment_.format != GST_FORMAT_TIME) {
        gst_segment_init(&raster_segment_, GST_FORMAT_TIME);
      }
    }
    event = scale_.down(std::move(event));
    report_segment(gst(), event.get());
    return event;
  }

  bool src_event(GstPad* pad, EventPtr event) override {
    if (GST_EVENT_TYPE(event.get()) == GST_EVENT_SEEK) event = scale_.up(std::move(event));
    return event && SoundMuxer::src_event(pad, std::move(event));
  }

  bool src_query(GstPad* pad, GstQuery* query) override {
    const GstQueryType type = GST_QUERY_TYPE(query);
    if (type != GST_QUERY_CAPS && type != GST_QUERY_ACCEPT_CAPS && type != GST_QUERY_LATENCY) {
      return scale_.ask_up(sink_pad(), query);
    }
    if (!SoundMuxer::src_query(pad, query)) return false;
    if (type == GST_QUERY_LATENCY) add_latency(query, Modulator::kLatencyUs * GST_USECOND);
    return true;
  }

  void sound_event(EventPtr event) override {
    if (GST_EVENT_TYPE(event.get()) == GST_EVENT_CAPS) event = take_sound_caps(std::move(event));
    SoundMuxer::sound_event(std::move(event));
  }

  // Gives the caps of the sound as it goes on the track.
  EventPtr take_sound_caps(EventPtr event) {
    GstCaps* caps = nullptr;
    gst_event_parse_caps(event.get(), &caps);
    int rate = 0;
    gst_structure_get_int(gst_caps_get_structure(caps, 0), "rate", &rate);
    subcarrier_.reset();
    sound_kind_ = rate < kLeastSubcarrierRateHz ? SoundKind::kAudio : SoundKind::kDeviation;
    if (sound_kind_ == SoundKind::kAudio) return event;

    ATV_DEBUG("sound at %d samples a second is taken as a subcarrier", rate);
    subcarrier_ = {sample_stream_of(caps, 0), SubcarrierReader(rate)};
    const GstAudioInfo info =
        float_sound_info(static_cast<int>(std::lround(subcarrier_->reader.output_rate_hz())), 1);
    return EventPtr(gst_event_new_caps(CapsPtr(gst_audio_info_to_caps(&info)).get()));
  }

  GstFlowReturn sound_chain(BufferPtr buffer) override {
    return SoundMuxer::sound_chain(subcarrier_ ? deviation_in(buffer.get()) : std::move(buffer));
  }

  BufferPtr deviation_in(GstBuffer* buffer) {
    Subcarrier& in = *subcarrier_;
    const double out_ns = kNsPerSecond / in.reader.output_rate_hz();
    const double held_ns =
        static_cast<double>(in.samples_in) * kNsPerSecond / static_cast<double>(in.stream.rate_hz) -
        static_cast<double>(in.samples_out) * out_ns;

    const MappedBytes bytes(buffer, GST_MAP_READ);
    const std::size_t width = in.stream.format.bytes;
    std::vector<float> samples;
    std::vector<float> deviation;
    for (auto rest = bytes.get(); rest.size() >= width;
         rest = rest.subspan(samples.size() * width)) {
      samples.resize(std::min(rest.size() / width, kSubcarrierBatch));
      const AlignedVector<std::byte> aligned(rest.begin(), rest.begin() + samples.size() * width);
      unpack_samples(in.stream.format, aligned.data(), samples);
      const auto part = in.reader.push(samples);
      deviation.insert(deviation.end(), part.begin(), part.end());
      in.samples_in += std::ssize(samples);
    }
    in.samples_out += std::ssize(deviation);

    if (deviation.empty()) return BufferPtr(gst_buffer_new());
    BufferPtr out(gst_buffer_new_memdup(deviation.data(), deviation.size() * sizeof(float)));
    if (const GstClockTime time = GST_BUFFER_PTS(buffer); GST_CLOCK_TIME_IS_VALID(time)) {
      GST_BUFFER_PTS(out.get()) = time - std::min<GstClockTime>(std::llround(held_ns), time);
    }
    return out;
  }

  TimeScale scale_;
  std::atomic<SoundKind> sound_kind_ = SoundKind::kAudio;
  std::optional<Subcarrier> subcarrier_;

  // The picture's thread only.
  SampleStream stream_;
  GstSegment raster_segment_{
      .rate = 1, .applied_rate = 1, .format = GST_FORMAT_TIME, .stop = GST_CLOCK_TIME_NONE};
  RasterFormat modulator_format_ = kNtsc;
  std::optional<Modulator> modulator_;
  bool has_sound_pad_ = false, holds_samples_ = false;
  gsize output_size_ = 0;
  SampleCounter counter_;
};

}  // namespace
}  // namespace atv::rf

ATV_ELEMENT_DEFINE(tvmod, atv::rf::TvMod)
