// SPDX-License-Identifier: LGPL-2.1-or-later
// hifienc: sound as the RF of a VHS or Beta deck's hi-fi heads.
//
//   gst-launch-1.0 audiotestsrc ! hifienc snr=15 dropout-rate=5 ! hifidec ! audioconvert !
//       autoaudiosink
#include "base/sound_output.h"
#include "media/sound/hifi_choice.h"
#include "media/sound/hifi_recorder.h"
#include "media/sound/stream_converter.h"

namespace atv::media {
namespace {

constexpr double kUsualHifiRateHz = 10e6;

struct HifiEncSettings : HifiChoice, HifiWear {};

class HifiEnc : public StreamConverter {
 public:
  static constexpr const char* kName = "hifienc";
  static constexpr const char* kTypeName = "GstHifiEnc";
  using StreamConverter::StreamConverter;

  static void describe(ElementClass<HifiEnc>& element) {
    element.metadata("Hi-fi tape sound recorder", "Filter/Converter/Audio",
                     "Records sound as the RF of a VHS or Beta deck's hi-fi heads");
    element.pad("sink", GST_PAD_SINK, SoundOutput::caps());
    element.pad("src", GST_PAD_SRC, sample_stream_caps());
    describe_hifi(element);
    element.property(
        {"snr", "Signal to noise", "Of each carrier, in dB against noise in 1 MHz (0 = no noise)",
         kControllable},
        &HifiWear::snr_db, 0.0, 100.0);
    element.property(
        {"dropout-rate", "Dropout rate", "Losses of 20 to 300 us, each second", kControllable},
        &HifiWear::dropouts_per_second, 0.0, 1000.0);
    element.property({"head-switch", "Head switch", "Step the carriers' phases once a field"},
                     &HifiWear::switches_heads);
    element.property({"seed", "Seed", "Picks the noise and dropouts"}, &HifiWear::seed, 0,
                     G_MAXUINT);
  }

  Shared<HifiEncSettings> settings;

 private:
  CapsPtr output_caps_for(const GstCaps* input) const override {
    if (gst_caps_is_empty(input)) return CapsPtr(gst_caps_new_empty());
    const guint stated_hz = settings.get().rate_hz;
    return sample_stream_caps_near(stated_hz != 0 ? stated_hz : kUsualHifiRateHz);
  }
  CapsPtr input_caps_for(const GstCaps* output) const override {
    return gst_caps_is_empty(output) ? CapsPtr(gst_caps_new_empty()) : SoundOutput::caps();
  }
  CapsPtr fixate_output(CapsPtr choices) const override {
    return fixate_sample_stream(std::move(choices), output_caps(), kUsualHifiRateHz);
  }

  void configure(const GstCaps* input, const GstCaps* output) override {
    const SampleStream rf = sample_stream_of(output, settings.get().rate_hz);
    const HifiRecorder trial(kind(), static_cast<double>(rf.rate_hz), 0);
    set_streams(sound_stream_of(input), rf);
    set_latency(lookahead_ns() + gst_util_uint64_scale(HifiRecorder::kRun, GST_SECOND, rf.rate_hz) +
                kLongestJoin);
  }

  HifiKind kind() const { return settings.get().kind().value_or(HifiKind::kVhsNtsc); }
  double rf_rate_hz() const { return static_cast<double>(output().rate_hz); }
  std::int64_t lookahead_ns() const {
    return SoundRecorder::lookahead_ns(static_cast<double>(input().rate_hz));
  }

  void start_stretch(double lead_ns) override {
    recorder_.emplace(kind(), rf_rate_hz(), settings.get().seed);
    run_ = {};
    track_.clear();
    track_.start_run(-std::llround(lead_ns), static_cast<double>(input().rate_hz));
  }

  void feed(std::span<const std::byte> samples) override {
    const int channels = input().channels;
    pairs_.resize(samples.size() / input().sample_bytes());
    values_.resize(pairs_.size() * channels);
    unpack_samples(input().format, samples.data(), values_);
    for (std::size_t n = 0; n < pairs_.size(); ++n)
      pairs_[n] = {values_[n * channels], values_[n * channels + channels - 1]};
    track_.append(pairs_);
  }

  void finish_stretch() override {}

  std::int64_t outputs_ready() const override {
    const auto ready_ns = static_cast<double>(track_.end_ns() - lookahead_ns());
    return static_cast<std::int64_t>(ready_ns * rf_rate_hz() / kNsPerSecond) - HifiRecorder::kRun;
  }

  void give(std::int64_t first, std::span<std::byte> out) override {
    const SampleFormat& format = output().format;
    track_.discard_before(std::llround(static_cast<double>(first) * kNsPerSecond / rf_rate_hz()) -
                          2 * lookahead_ns());
    while (!out.empty()) {
      if (run_.empty()) run_ = recorder_->record(track_, settings.get());
      const std::size_t count = std::min(run_.size(), out.size() / format.bytes);
      pack_samples(format, run_.first(count), 1, 0, out.data());
      run_ = run_.subspan(count);
      out = out.subspan(count * format.bytes);
    }
  }

  void stop() noexcept override {
    recorder_.reset();
    track_.clear();
    StreamConverter::stop();
  }

  std::optional<HifiRecorder> recorder_;
  std::span<const float> run_;  // What is left of the recorder's last.
  SoundTrack track_;
  std::vector<float> values_;
  std::vector<Stereo> pairs_;
};

}  // namespace
}  // namespace atv::media

ATV_ELEMENT_DEFINE(hifienc, atv::media::HifiEnc)
