// SPDX-License-Identifier: LGPL-2.1-or-later
// hifidec: the RF of a VHS or Beta deck's hi-fi heads to stereo.
//
//   gst-launch-1.0 capturesrc location=hifi_10msps.u8 ! hifidec ! audioconvert ! autoaudiosink
#include "base/sound_output.h"
#include "media/sound/hifi_choice.h"
#include "media/sound/hifi_player.h"
#include "media/sound/stream_converter.h"

namespace atv::media {
namespace {

constexpr int kRunsInSecond = 200;

class HifiDec : public StreamConverter {
 public:
  static constexpr const char* kName = "hifidec";
  static constexpr const char* kTypeName = "GstHifiDec";
  using StreamConverter::StreamConverter;

  static void describe(ElementClass<HifiDec>& element) {
    element.metadata("Hi-fi tape sound decoder", "Filter/Converter/Audio",
                     "Decodes the RF of a VHS or Beta deck's hi-fi heads");
    element.pad("sink", GST_PAD_SINK, sample_stream_caps());
    element.pad("src", GST_PAD_SRC, SoundOutput::caps());
    describe_hifi(element);
    element.stats("The format, the carriers, and counts of time and of what was mended",
                  &HifiDec::stats);
  }

  GstStateChangeReturn change_state(GstStateChange transition) override {
    if (transition == GST_STATE_CHANGE_READY_TO_PAUSED) totals_.set({});
    return StreamConverter::change_state(transition);
  }

  Shared<HifiChoice> settings;

 private:
  StructurePtr stats() const {
    const HifiReport report = totals_.get();
    StructurePtr fields(gst_structure_new(
        kName, "left-sound", G_TYPE_BOOLEAN, gboolean{report.is_heard[0]}, "right-sound",
        G_TYPE_BOOLEAN, gboolean{report.is_heard[1]}, "left-carrier", G_TYPE_DOUBLE,
        report.carriers_hz[0], "right-carrier", G_TYPE_DOUBLE, report.carriers_hz[1], "mended",
        G_TYPE_UINT64, static_cast<guint64>(report.gaps_mended), "seconds", G_TYPE_DOUBLE,
        report.seconds, "seconds-heard", G_TYPE_DOUBLE, report.seconds_heard, nullptr));
    if (report.format != nullptr) {
      gst_structure_set(fields.get(), "format", G_TYPE_STRING,
                        std::string(report.format->name).c_str(), nullptr);
    }
    GValue times = G_VALUE_INIT;
    g_value_init(&times, GST_TYPE_ARRAY);
    for (const double gap_s : report.last_gaps_s) {
      GValue time = G_VALUE_INIT;
      g_value_set_uint64(g_value_init(&time, G_TYPE_UINT64), std::llround(gap_s * GST_SECOND));
      gst_value_array_append_and_take_value(&times, &time);
    }
    gst_structure_take_value(fields.get(), "last-mended", &times);
    return fields;
  }

  CapsPtr output_caps_for(const GstCaps* input) const override {
    return gst_caps_is_empty(input) ? CapsPtr(gst_caps_new_empty()) : SoundOutput::caps();
  }
  CapsPtr input_caps_for(const GstCaps* output) const override {
    return gst_caps_is_empty(output) ? CapsPtr(gst_caps_new_empty()) : sample_stream_caps();
  }

  CapsPtr fixate_output(CapsPtr choices) const override {
    if (output_caps() != nullptr && gst_caps_can_intersect(choices.get(), output_caps()))
      return CapsPtr(gst_caps_ref(output_caps()));
    const CapsPtr stereo = parse_caps("audio/x-raw,channels=2");
    if (gst_caps_can_intersect(choices.get(), stereo.get()))
      choices = intersect_caps(choices.get(), stereo.get());
    choices.reset(gst_caps_make_writable(gst_caps_truncate(choices.release())));
    GstStructure* fields = gst_caps_get_structure(choices.get(), 0);
    gst_structure_fixate_field_string(fields, "format", GST_AUDIO_NE(F32));
    gst_structure_fixate_field_nearest_int(fields, "rate", kUsualRateHz);
    return CapsPtr(gst_caps_fixate(choices.release()));
  }

  void configure(const GstCaps* input, const GstCaps* output) override {
    const SampleStream rf = sample_stream_of(input, settings.get().rate_hz);
    check_hifi_rate(static_cast<double>(rf.rate_hz));
    set_streams(rf, sound_stream_of(output));
    set_latency(std::llround(HifiPlayer::kLagSeconds * GST_SECOND) + reach_ns() +
                GST_SECOND / kRunsInSecond + kLongestJoin);
  }

  double sound_rate_hz() const { return static_cast<double>(output().rate_hz); }
  std::int64_t reach_ns() const { return CarrierPair::reach_ns(sound_rate_hz()); }

  void start_stretch(double lead_ns) override {
    player_.emplace(input().format, static_cast<double>(input().rate_hz), settings.get().kind());
    lead_ns_ = lead_ns;
    reported_s_ = 0;
    before_stretch_ = totals_.get();
    run_.resize(output().rate_hz / kRunsInSecond);
    interleaved_.clear();
  }

  void feed(std::span<const std::byte> samples) override {
    player_->push(samples);
    report();
  }

  void finish_stretch() override {
    player_->finish();
    report();
  }

  void report() {
    const double stretch_s = player_->report().seconds;
    if (std::exchange(reported_s_, stretch_s) == stretch_s) return;
    HifiReport now = player_->report();
    const HifiReport last = totals_.get();
    for (double& gap_s : now.last_gaps_s)
      gap_s += static_cast<double>(stretch_start()) / GST_SECOND;
    now.gaps_mended += before_stretch_.gaps_mended;
    now.seconds += before_stretch_.seconds;
    now.seconds_heard += before_stretch_.seconds_heard;
    if (now.format == nullptr) now.format = last.format;
    totals_.set(now);
    if (now.is_heard == last.is_heard && now.format == last.format) return;
    StructurePtr content = stats();
    gst_structure_remove_field(content.get(), "last-mended");
    gst_structure_set(content.get(), "timestamp", G_TYPE_UINT64,
                      guint64{stretch_start() + std::llround(stretch_s * GST_SECOND)}, nullptr);
    ATV_INFO("%" GST_PTR_FORMAT, content.get());
    post_element_message(std::move(content));
  }

  std::int64_t outputs_ready() const override {
    const auto ready_ns = static_cast<double>(player_->sound().end_ns() - reach_ns()) - lead_ns_;
    return static_cast<std::int64_t>(ready_ns * sound_rate_hz() / kNsPerSecond) - std::ssize(run_);
  }

  // In runs that are counted from the start, so that the splits between buffers change nothing.
  void give(std::int64_t first, std::span<std::byte> out) override {
    const int channels = output().channels;
    const std::size_t values = out.size() / output().format.bytes;
    const double step_ns = kNsPerSecond / sound_rate_hz();
    while (interleaved_.size() < values) {
      const std::int64_t next = first + std::ssize(interleaved_) / channels;
      const std::int64_t seconds = next / output().rate_hz;
      const SampleTimes times{seconds * static_cast<std::int64_t>(GST_SECOND),
                              lead_ns_ + static_cast<double>(next % output().rate_hz) * step_ns,
                              step_ns};
      interleaved_.resize(interleaved_.size() + run_.size() * channels);
      const std::span<float> added = std::span(interleaved_).last(run_.size() * channels);
      for (int side = 0; side < channels; ++side) {
        player_->sound().read(run_, times, sound_rate_hz(),
                              channels == 1 ? Channel::kMix : static_cast<Channel>(side));
        for (std::size_t n = 0; n < run_.size(); ++n) added[n * channels + side] = run_[n];
      }
      player_->sound().discard_before(times.origin_ns + std::llround(times.first_ns) -
                                      2 * reach_ns());
    }
    pack_samples(output().format, std::span(interleaved_).first(values), 1, 0, out.data());
    interleaved_.erase(interleaved_.begin(),
                       interleaved_.begin() + static_cast<std::ptrdiff_t>(values));
  }

  void stop() noexcept override {
    player_.reset();
    StreamConverter::stop();
  }

  Shared<HifiReport> totals_;
  HifiReport before_stretch_;
  std::optional<HifiPlayer> player_;
  double lead_ns_ = 0, reported_s_ = 0;
  std::vector<float> run_, interleaved_;
};

}  // namespace
}  // namespace atv::media

ATV_ELEMENT_DEFINE(hifidec, atv::media::HifiDec)
