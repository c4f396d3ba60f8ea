// SPDX-License-Identifier: LGPL-2.1-or-later
// sisdec: takes the sound out of a raster's syncs, and restores them.
//
//   gst-launch-1.0 filesrc location=waveform.mkv ! decodebin ! sisdec name=dec
//       dec.audio ! queue ! audioconvert ! autoaudiosink
#include <cmath>
#include <utility>

#include "base/element_class.h"
#include "base/raster_filter.h"
#include "base/sound_output.h"
#include "sis/decoder.h"

namespace atv::sis {
namespace {

struct Stats {
  FrameReport last;
  guint64 frames = 0;
  guint64 locked_frames = 0;
  guint64 bad_lines = 0;
  guint64 held_samples = 0;
  guint64 parity_errors = 0;
  guint64 mutes = 0;

  bool locked() const { return last.reception && last.reception->locked; }

  void add(const FrameReport& report) {
    last = report;
    ++frames;
    locked_frames += locked();
    bad_lines += report.bad_lines;
    held_samples += report.held_samples;
    parity_errors += report.parity_errors;
    mutes += report.mutes;
  }
};

const char* compandor_name(const FrameReport& report) {
  if (report.reception->system == System::kDual) return "nicam";
  if (report.compandor == Compandor::kPilot) return "pilot";
  return report.compandor == Compandor::kNone ? "none" : "a-law";
}

StructurePtr describe_stats(const Stats& stats) {
  StructurePtr fields(gst_structure_new_empty("sisdec"));
  for (const auto& [name, value] :
       {std::pair{"locked", stats.locked()}, {"muted", stats.last.muted}}) {
    gst_structure_set(fields.get(), name, G_TYPE_BOOLEAN, gboolean{value}, nullptr);
  }
  for (const auto& [name, count] : {std::pair{"frames", stats.frames},
                                    {"locked-frames", stats.locked_frames},
                                    {"bad-lines", stats.bad_lines},
                                    {"held-samples", stats.held_samples},
                                    {"parity-errors", stats.parity_errors},
                                    {"mutes", stats.mutes}}) {
    gst_structure_set(fields.get(), name, G_TYPE_UINT64, count, nullptr);
  }
  if (!stats.locked()) return fields;

  const Reception& reception = *stats.last.reception;
  for (const auto& [name, text] :
       {std::pair{"system", reception.system == System::kDual ? "dual" : "mono"},
        {"compandor", compandor_name(stats.last)}}) {
    gst_structure_set(fields.get(), name, G_TYPE_STRING, text, nullptr);
  }
  for (const auto& [name, value] : {std::pair{"pulse-height", reception.height_mv},
                                    {"pulse-delay", reception.delay_us * 1000},
                                    {"margin", 20 * std::log10(reception.margin)}}) {
    gst_structure_set(fields.get(), name, G_TYPE_DOUBLE, value, nullptr);
  }
  return fields;
}

class SisDec : public RasterFilter {
 public:
  static constexpr const char* kName = "sisdec";
  static constexpr const char* kTypeName = "GstSisDec";

  explicit SisDec(GstElement* element) : RasterFilter(element), sound_(add_src_pad("audio")) {
    gst_pad_use_fixed_caps(sound_.pad());
  }

  static void describe(ElementClass<SisDec>& element) {
    element.metadata("Sound-in-syncs decoder", "Filter/Demuxer/Video/Audio",
                     "Takes the sound out of the line syncs of a television waveform");
    element.pad("sink", GST_PAD_SINK, any_width_raster_caps());
    element.pad("src", GST_PAD_SRC, any_width_raster_caps());
    element.pad("audio", GST_PAD_SRC, SoundOutput::caps());
    element.property(
        {"compandor", "Compandor", "How mono sound was fitted into 10 bits", kWhilePlaying},
        &DecoderOptions::compandor, "GstSisDecCompandor",
        {{Compandor::kAuto, "auto", "Pilot when there is a pilot, else A-law"},
         {Compandor::kALaw, "a-law", "Instantaneous, from 14 bits"},
         {Compandor::kPilot, "pilot", "Syllabic, with a pilot at line frequency"},
         {Compandor::kNone, "none", "Linear"}});
    element.property({"emphasis", "Emphasis", "Apply ITU-T J.17 de-emphasis", kWhilePlaying},
                     &DecoderOptions::emphasis);
    element.stats(
        "Lock, mute and counts of faults; when locked, also system, compandor, "
        "pulse-height (mV), pulse-delay (ns) and margin (dB)",
        &SisDec::read_stats);
  }

  Shared<DecoderOptions> settings;

 private:
  StructurePtr read_stats() const { return describe_stats(stats_.get()); }

  // New caps for the same raster format: keep the sound running.
  void input_changing() override {}

  void configure_raster(const RasterFormat& format, const GstCaps*) override {
    if (decoder_ && format == decoder_format_) return;
    drain();
    decoder_.emplace(format);
    decoder_format_ = format;
    clock_ = FrameClock(format.frame_rate);
  }

  void configured() override { negotiate_sound(); }

  void negotiate_sound() {
    sound_.negotiate(can_carry_dual(format()) ? 2 : 1);
    set_latency(Decoder::delay_ns(sound_.rate_hz()));
  }

  BufferPtr process(BufferPtr buffer) override {
    if (gst_pad_needs_reconfigure(sound_.pad())) negotiate_sound();
    const GstClockTime timestamp = uncut_timestamp(buffer.get(), segment(), format().frame_rate);
    const bool timed = timestamp <= kLatestTime;
    const FrameTime time =
        clock_.place(timed ? std::optional<std::int64_t>(timestamp) : std::nullopt);
    Frame frame = read_raster(std::move(buffer));
    const bool resumes = !time.continues || !last_frame_;
    if (resumes) drain();

    const FrameReport report = decoder_->decode(frame.raster(), settings.get());
    last_frame_ = time;
    if (report.reception) {
      frame = edit_raster(frame.release());
      decoder_->restore_syncs(frame.raster());
    }
    publish(report, timestamp);

    push_both(frame.release(), resumes);
    return nullptr;
  }

  void push_both(BufferPtr raster, bool resumes) {
    // A muxer takes the silence for a hole only when it has the picture that comes after it.
    std::optional<GstFlowReturn> picture_flow;
    if (resumes && sound_.has_hole_before(last_frame_->start_ns)) {
      picture_flow = try_push(std::exchange(raster, nullptr));
    }
    if (resumes) sound_.resume_at(last_frame_->start_ns, segment());

    const GstFlowReturn sound_flow =
        push_sound_until(last_frame_->end_ns - Decoder::delay_ns(sound_.rate_hz()));
    check_flow(
        combine_flows(picture_flow ? *picture_flow : try_push(std::move(raster)), sound_flow));
  }

  GstFlowReturn push_sound_until(std::int64_t time_ns) {
    const double frame_ns = kNsPerSecond / decoder_format_.frame_rate.value();
    const auto read = std::bind_front(&Decoder::read, &*decoder_);
    return sound_.push_until(time_ns, read, *last_frame_, frame_ns, segment());
  }

  void publish(const FrameReport& report, GstClockTime timestamp) {
    const Stats before = stats_.get();
    Stats now = before;
    now.add(report);
    stats_.set(now);

    const auto post = [&](const char* event) {
      ATV_INFO("%s at %" GST_TIME_FORMAT, event, GST_TIME_ARGS(timestamp));
      StructurePtr content = describe_stats(now);
      gst_structure_set(content.get(), "event", G_TYPE_STRING, event, "timestamp", G_TYPE_UINT64,
                        timestamp, nullptr);
      post_element_message(std::move(content));
    };
    if (now.locked() != before.locked()) post(now.locked() ? "locked" : "unlocked");
    if (report.mutes > 0 && !std::exchange(mute_posted_, true)) post("muted");
    if (!report.muted && std::exchange(mute_posted_, false)) post("recovered");
  }

  void drain() override {
    if (!last_frame_) return;
    decoder_->finish(settings.get());
    push_sound_until(last_frame_->end_ns);
    last_frame_.reset();
    decoder_->reset();
  }

  void reset() noexcept override {
    if (decoder_) decoder_->reset();
    last_frame_.reset();
    clock_.reset();
  }

  void stop() noexcept override {
    decoder_.reset();
    sound_.stop();
    stats_.set({});
    mute_posted_ = false;
    seeks_.reset();
  }

  bool sink_event(EventPtr event) override {
    const GstEventType type = GST_EVENT_TYPE(event.get());
    if (sound_.keeps_to_picture(event.get())) return gst_pad_push_event(src_pad(), event.release());

    const bool handled = RasterFilter::sink_event(std::move(event));
    sound_.follow(type);
    return handled;
  }

  bool src_event(GstPad* pad, EventPtr event) override {
    // A frame that upstream dropped would take its sound with it.
    if (GST_EVENT_TYPE(event.get()) == GST_EVENT_QOS) return true;
    return seeks_.pass(std::move(event),
                       [&](EventPtr own) { return RasterFilter::src_event(pad, std::move(own)); });
  }

  Shared<Stats> stats_;
  SeekFilter seeks_;

  // Streaming thread only.
  SoundOutput sound_;
  std::optional<Decoder> decoder_;
  RasterFormat decoder_format_ = kNtsc;
  FrameClock clock_;
  std::optional<FrameTime> last_frame_;  // While the decoder holds sound back.
  bool mute_posted_ = false;
};

}  // namespace
}  // namespace atv::sis

ATV_ELEMENT_DEFINE(sisdec, atv::sis::SisDec)
