// SPDX-License-Identifier: LGPL-2.1-or-later
// cvbslock: converter samples to rasters, through a sync separator and a time-base corrector.
//
//   gst-launch-1.0 filesrc location=tape.flac ! decodebin ! cvbslock ! ntscdec ! videoconvert !
//       autovideosink
#include "base/caps.h"
#include "base/element_class.h"
#include "base/sample_decoder.h"
#include "core/lock/lock.h"

namespace atv {
namespace {

enum class Standard { kAuto, kNtsc, kPal, kPalM, kPalN, kRs170 };
constexpr std::array kStandardRasters{kNtsc, kPal, kPalM, kPalN, kRs170};

struct LockSettings : RenderOptions {
  Standard standard = Standard::kAuto;
  Polarity polarity = Polarity::kAuto;
  guint rate_hz = 0;
  guint threads = 1;
};

struct LockStats {
  std::string_view standard;  // Empty until the first frame.
  LockedFrame frame{};
  guint64 frames = 0, unlocked_frames = 0, missed_line_syncs = 0, missed_vertical_syncs = 0;
};

StructurePtr to_structure(const LockStats& stats) {
  const LockedFrame& frame = stats.frame;
  StructurePtr fields(gst_structure_new_empty("cvbslock"));
  const auto set = [&](const char* name, GType type, auto value) {
    gst_structure_set(fields.get(), name, type, value, nullptr);
  };
  set("locked", G_TYPE_BOOLEAN, gboolean{frame.locked});
  set("frames", G_TYPE_UINT64, stats.frames);
  set("unlocked-frames", G_TYPE_UINT64, stats.unlocked_frames);
  set("missed-line-syncs", G_TYPE_UINT64, stats.missed_line_syncs);
  set("missed-vertical-syncs", G_TYPE_UINT64, stats.missed_vertical_syncs);
  if (!stats.standard.empty()) set("standard", G_TYPE_STRING, std::string(stats.standard).c_str());
  if (frame.guest != nullptr) set("colour", G_TYPE_STRING, frame.guest->nick);
  if (!frame.locked) return fields;

  set("interlaced", G_TYPE_BOOLEAN, gboolean{frame.interlaced});
  set("inverted", G_TYPE_BOOLEAN, gboolean{frame.inverted});
  set("sound-in-syncs", G_TYPE_BOOLEAN, gboolean{frame.has_sound});
  set("line-rate", G_TYPE_DOUBLE, frame.line_rate_hz);
  set("jitter", G_TYPE_DOUBLE, frame.errors.jitter_ns);
  set("wow", G_TYPE_DOUBLE, frame.errors.wow_ns);
  set("sync-level", G_TYPE_DOUBLE, frame.sync_depth / 2);
  set("burst-level", G_TYPE_DOUBLE, frame.levels.burst);
  set("sync-share", G_TYPE_DOUBLE, frame.levels.sync_share);
  set("setup", G_TYPE_BOOLEAN, gboolean{frame.levels.has_setup});
  set("free-subcarrier", G_TYPE_BOOLEAN,
      gboolean{frame.subcarrier_clock == SubcarrierClock::kCrystal});
  set("sound-carrier", G_TYPE_DOUBLE, frame.sound_carrier_hz);
  return fields;
}

std::string name_of(const FoundSignal& signal) {
  const std::string lines = std::to_string(signal.format.lines());
  if (signal.format.signal == Signal::kCompressed) return std::string(signal.format.name);
  if (signal.guest != nullptr) return signal.guest->name + (" (" + lines + " lines)");
  return signal.has_burst ? std::string(signal.format.name) + " (" + lines + " lines)"
                          : lines + "-line monochrome";
}

class CvbsLock : public SampleDecoder, private LockSink {
 public:
  static constexpr const char* kName = "cvbslock";
  static constexpr const char* kTypeName = "GstCvbsLock";
  using SampleDecoder::SampleDecoder;

  static void describe(ElementClass<CvbsLock>& element) {
    element.metadata(
        "Sync separator and time-base corrector", "Filter/Converter/Audio/Video",
        "Turns a converter's samples of composite video or S-Video into a steady waveform");
    element.pad("sink", GST_PAD_SINK, join_caps(sample_stream_caps(), sample_stream_caps(2)));
    element.pad("src", GST_PAD_SRC, yc_last(any_width_raster_caps()));
    element.property({"standard", "Standard", "The raster to give"}, &LockSettings::standard,
                     "GstCvbsLockStandard",
                     {{Standard::kAuto, "auto", "The signal's, unless downstream fixes one"},
                      {Standard::kNtsc, "ntsc", "NTSC"},
                      {Standard::kPal, "pal", "PAL, or 625-line monochrome"},
                      {Standard::kPalM, "pal-m", "PAL-M"},
                      {Standard::kPalN, "pal-n", "PAL-N"},
                      {Standard::kRs170, "rs170", "525-line monochrome at 30 frames a second"}});
    element.property({"polarity", "Polarity", "Which way the syncs point"}, &LockSettings::polarity,
                     "GstCvbsLockPolarity",
                     {{Polarity::kAuto, "auto", "Found from the signal"},
                      {Polarity::kNormal, "normal", "Syncs are lowest"},
                      {Polarity::kInverted, "inverted", "Syncs are highest"}});
    element.property({"sample-rate", "Sample rate",
                      "The true rate in Hz, from 8 to 64 million, whatever the caps say (0 = "
                      "theirs, read as kHz if below 1 MHz)"},
                     &LockSettings::rate_hz, 0, G_MAXINT);
    element.property({"gain", "Gain",
                      "Gain about blanking after the syncs have set the level, in dB, for a source "
                      "whose syncs are out of proportion",
                      kControllable},
                     &RenderOptions::gain_db, -20.0, 20.0);
    element.property({"blank-outages", "Blank outages",
                      "Where there are no syncs, give syncs on blanking level and not what came in",
                      kWhilePlaying},
                     &RenderOptions::blank_outages);
    element.property({"gain-reference", "Gain reference", "What sets the gain", kWhilePlaying},
                     &RenderOptions::gain_reference, "GstCvbsLockGainReference",
                     {{GainReference::kAuto, "auto",
                       "Line syncs, checked against vertical syncs, burst and picture"},
                      {GainReference::kSyncs, "syncs", "Line syncs alone"}});
    element.property(
        {"sound-trap", "Sound trap",
         "Filter off a sound carrier at 4.5, 5.5, 6 or 6.5 MHz, if there is one", kWhilePlaying},
        &RenderOptions::sound_trap);
    element.property(kThreadsProperty, &LockSettings::threads, 0, ThreadBudget::kMaxThreads);
    element.stats("Lock, standard, time-base errors and counts", &CvbsLock::stats);
  }

  StructurePtr stats() const { return to_structure(stats_.get()); }

  GstStateChangeReturn change_state(GstStateChange transition) override {
    if (transition == GST_STATE_CHANGE_READY_TO_PAUSED) stats_.set({});
    return SampleDecoder::change_state(transition);
  }

  Shared<LockSettings> settings;

 private:
  GstClockTime latency() const override { return SyncLock::kLatencyMs * GST_MSECOND; }
  guint stated_rate_hz() const override { return settings.get().rate_hz; }

  void check_stream(const SampleStream& stream) const override {
    check_capture_rate(static_cast<double>(stream.rate_hz));
  }

  void start_stretch(const SampleStream& stream) override {
    const LockSettings now = settings.get();
    engine_ = std::make_unique<SyncLock>(
        LockSetup{stream.format, static_cast<double>(stream.rate_hz), now.polarity,
                  static_cast<int>(now.threads), stream.channels});
  }

  void decode(std::span<const std::byte> samples) override {
    engine_->set_options(settings.get());
    engine_->push(samples, *this);
  }

  void finish_stretch() override { engine_->finish(*this); }
  void salvage() override { engine_->salvage(*this); }
  Problem diagnosis() const override { return engine_->diagnosis(); }

  PartLabel blank_label() const override {
    PartLabel label;
    label.kind = engine_->has_y_and_c() ? "y-c" : "composite";
    return label;
  }

  void discard_stretch() noexcept override {
    engine_.reset();
    frame_.reset();
  }

  CapsPtr offered_caps() const override {
    const Standard standard = settings.get().standard;
    if (standard == Standard::kAuto) return yc_last(any_width_raster_caps());
    return yc_last(raster_caps(kStandardRasters.at(static_cast<int>(standard) - 1)));
  }

  // The signal's own raster, or else one with as many lines that loses no colour or was insisted
  // on.
  std::optional<RasterFormat> best_raster(const FoundSignal& signal) const {
    const CapsPtr allowed = allowed_rasters();
    if (gst_caps_can_intersect(allowed.get(), raster_caps(signal.format).get()))
      return signal.format;
    if (signal.has_burst && !gst_caps_is_fixed(allowed.get())) return std::nullopt;

    const bool is_625 = signal.format.lines() == kPal.lines();
    CapsPtr usual = is_625 ? raster_caps({kPal}) : raster_caps({kNtsc, kRs170});
    CapsPtr any = is_625 ? any_width_raster_caps({kPal}) : any_width_raster_caps({kNtsc, kRs170});
    CapsPtr fitting =
        intersect_caps(join_caps(std::move(usual), std::move(any)).get(), allowed.get());
    if (gst_caps_is_empty(fitting.get())) return std::nullopt;

    const bool guessed = !gst_caps_is_fixed(fitting.get());
    const RasterFormat format = raster_format_of(CapsPtr(gst_caps_fixate(fitting.release())).get());
    if (signal.format.signal == Signal::kCompressed) {
      post_warning("the signal is " + name_of(signal) + ", but it has to go on a raster of " +
                   std::string(format.name) +
                   ", where its picture will be wrong: leave the standard and the width open");
    } else if (guessed && format.signal == Signal::kCompressed) {
      post_warning(
          "taking the signal as " + std::string(format.name) +
          ", though it has no reference lines: fix the width downstream if it has another ratio");
    }
    return format;
  }

  std::optional<RasterFormat> choose_format(const FoundSignal& signal) override {
    ATV_INFO("found %s", name_of(signal).c_str());
    const auto format = best_raster(signal);
    if (format) {
      yc_ = choose_yc(*format, engine_->has_y_and_c());
      return format;
    }

    const bool is_ruled_out = settings.get().standard != Standard::kAuto;
    std::string cause =
        "the signal is " + name_of(signal) + ", which " +
        (is_ruled_out ? "the standard property rules out" : "downstream does not take");
    if (signal.guest != nullptr && !is_ruled_out)
      cause += ": use " + std::string(signal.guest->decoder) + ", or cvbsdec";
    if (!engine_->has_locked()) throw ElementError(GST_STREAM_ERROR_FORMAT, cause);
    post_warning(cause);
    return std::nullopt;
  }

  RasterView begin_frame(const RasterFormat& format) override {
    format_ = format;
    frame_ = new_raster(format, yc_);
    return frame_->raster();
  }

  void warn(const Problem& problem) override { post_warning(problem); }

  void end_frame(const LockedFrame& frame) override {
    LockStats stats = stats_.get();
    report_setup(frame.levels.has_setup, stats.frame.levels.has_setup);
    const bool news = frame.locked != stats.frame.locked || stats.standard != format_.name ||
                      frame.guest != stats.frame.guest;
    stats.standard = format_.name;
    stats.frame = frame;
    stats.frames += 1;
    stats.unlocked_frames += frame.locked ? 0 : 1;
    stats.missed_line_syncs += frame.missed_line_syncs;
    stats.missed_vertical_syncs += frame.missed_vertical_syncs;
    stats_.set(stats);
    if (news) {
      StructurePtr content = to_structure(stats);
      gst_structure_set(content.get(), "timestamp", G_TYPE_UINT64, time_at(frame.start_sample),
                        nullptr);
      ATV_INFO("%" GST_PTR_FORMAT, content.get());
      post_element_message(std::move(content));
    }
    PartLabel label = blank_label();
    label.has_signal = frame.locked;
    push_raster(frame_->release(), frame.start_sample, frame.end_sample, label);
  }

  Shared<LockStats> stats_;
  RasterFormat format_ = kNtsc;  // Of the frame.
  bool yc_ = false;
  std::optional<Frame> frame_;
  std::unique_ptr<SyncLock> engine_;  // After the frame, so that it stops drawing first.
};

}  // namespace
}  // namespace atv

ATV_ELEMENT_DEFINE(cvbslock, atv::CvbsLock)
