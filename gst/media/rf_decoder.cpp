// SPDX-License-Identifier: LGPL-2.1-or-later
#include "media/rf_decoder.h"

#include "base/caps.h"
#include "base/envelope_meta.h"
#include "base/records_meta.h"
#include "base/sound_meta.h"
#include "base/timing.h"
#include "media/digital/disc_digital.h"

namespace atv::media {
namespace {

constexpr std::array kStandardRasters{kNtsc, kPal, kPalM};

const RasterFormat& raster_of(RfStandard standard) {
  return kStandardRasters.at(static_cast<int>(standard) - 1);
}

}  // namespace

RfDecoder::RfDecoder(GstElement* element, const char* name, bool plays_discs)
    : SampleDecoder(element), name_(name), plays_discs_(plays_discs) {
  add_sound_pad();
  if (plays_discs) add_digital_pads();
}

CapsPtr RfDecoder::rasters_of(bool discs, RfStandard standard) {
  CapsPtr rasters = discs ? raster_caps({kNtsc, kPal}) : raster_caps({kNtsc, kPal, kPalM});
  if (standard != RfStandard::kAuto) rasters = raster_caps(raster_of(standard));
  return discs ? std::move(rasters) : yc_last(std::move(rasters));
}

GstStateChangeReturn RfDecoder::change_state(GstStateChange transition) {
  if (transition == GST_STATE_CHANGE_READY_TO_PAUSED) counts_.set({});
  return SampleDecoder::change_state(transition);
}

StructurePtr RfDecoder::stats() const {
  const Counts counts = counts_.get();
  const PlayedFrame& frame = counts.last;
  StructurePtr fields(gst_structure_new_empty(name_));
  const auto set = [&](const char* name, GType type, auto value) {
    gst_structure_set(fields.get(), name, type, value, nullptr);
  };
  set("locked", G_TYPE_BOOLEAN, gboolean{frame.lock.locked});
  set("frames", G_TYPE_UINT64, counts.frames);
  set("unlocked-frames", G_TYPE_UINT64, counts.unlocked_frames);
  set("dropouts", G_TYPE_UINT64, counts.dropouts);
  if (frame.format == nullptr) return fields;

  set("format", G_TYPE_STRING, std::string(frame.format->name).c_str());
  set("standard", G_TYPE_STRING,
      frame.format->colour.is_secam() ? "SECAM" : std::string(frame.format->raster.name).c_str());
  set("roll-off", G_TYPE_DOUBLE, frame.roll_off_db_per_mhz);
  set("jitter", G_TYPE_DOUBLE, frame.lock.errors.jitter_ns);
  set("wow", G_TYPE_DOUBLE, frame.lock.errors.wow_ns);
  if (plays_discs_) {
    set("left-sound", G_TYPE_BOOLEAN, gboolean{frame.sound[0]});
    set("right-sound", G_TYPE_BOOLEAN, gboolean{frame.sound[1]});
    set("cx", G_TYPE_BOOLEAN, gboolean{frame.cx});
    set("digital-sound", G_TYPE_BOOLEAN,
        gboolean{frame.has_digital_sound || counts.digital.content != DigitalContent::kNone});
    counts.digital.write_to(fields.get());
    set("ac3", G_TYPE_BOOLEAN, gboolean{counts.has_ac3});
    set("ac3-corrected", G_TYPE_UINT64, counts.ac3_errors.corrected);
    set("ac3-lost", G_TYPE_UINT64, counts.ac3_errors.lost);
  } else {
    if (frame.format->has_speeds()) set("speed", G_TYPE_STRING, name_of(frame.speed));
    if (frame.sound[0] || frame.sound[1])
      set("sound", G_TYPE_STRING, std::string(frame.format->sound->name).c_str());
    set("colour", G_TYPE_BOOLEAN, gboolean{frame.colour.present});
    set("first-head", G_TYPE_INT, frame.colour.first_head + 1);
    set("crosstalk", G_TYPE_DOUBLE, frame.colour.crosstalk);
    set("colour-offset", G_TYPE_DOUBLE, frame.colour.offset_hz);
    set("colour-beat", G_TYPE_DOUBLE, 100 * frame.colour_beat);
    set("stray-carrier", G_TYPE_DOUBLE, frame.stray_carrier_hz.value_or(0));
    set("colour-delay", G_TYPE_DOUBLE, 1000 * frame.colour.delay_us);
  }
  return fields;
}

void RfDecoder::check_stream(const SampleStream& stream) const {
  check_rf_rate(static_cast<double>(stream.rate_hz));
}

void RfDecoder::start_stretch(const SampleStream& stream) {
  const DecoderSettings now = settings.get();
  Wanted wanted{plays_discs_, medium_of(now.format)};
  if (now.standard != RfStandard::kAuto) wanted.signal = raster_of(now.standard).signal;
  const RfStream rf{stream.format, static_cast<double>(stream.rate_hz),
                    static_cast<int>(now.threads)};
  player_ =
      std::make_unique<Player>(PlayerSetup{rf, wanted, speed_of(now.speed), !standby_of(gst())},
                               static_cast<PlayerSink&>(*this));
}

void RfDecoder::decode(std::span<const std::byte> samples) {
  player_->set_options(settings.get());
  player_->push(samples);
}

void RfDecoder::finish_stretch() {
  player_->finish();
  give_waiting();
}

void RfDecoder::salvage() {
  player_->salvage();
  give_waiting();
}

void RfDecoder::discard_stretch() noexcept {
  player_.reset();
  frame_.reset();
  waiting_.reset();
  frames_given_ = 0;
  yc_.reset();
}

void RfDecoder::read_sound(std::span<float> out, double first_ns, double step_ns, double rate_hz,
                           Channel channel) {
  DeckSound* sound = player_->sound();
  if (sound != nullptr) {
    sound->read(out, first_ns, step_ns, rate_hz, channel);
  } else {
    std::ranges::fill(out, 0.0F);
  }
}

bool RfDecoder::has_listener() const {
  return gst_pad_is_linked(ObjectPtr<GstPad>(gst_element_get_static_pad(gst(), "audio")).get());
}

bool RfDecoder::takes(const RasterFormat& raster) {
  return gst_caps_can_intersect(allowed_rasters().get(), raster_caps(raster).get());
}

RasterView RfDecoder::begin_raster(const RfFormat& format) {
  const RasterFormat& raster = format.raster;
  if (!yc_) {
    ATV_INFO("found %s %s", std::string(raster.name).c_str(), std::string(format.name).c_str());
    if (!takes(raster)) {
      throw ElementError(GST_STREAM_ERROR_FORMAT, "the recording is " + std::string(raster.name) +
                                                      ", which downstream does not take");
    }
    yc_ = !plays_discs_ && choose_yc(raster, true);
  }
  frame_ = new_raster(raster, *yc_);
  return frame_->raster();
}

void RfDecoder::end_playback() {
  give_waiting();
  frame_.reset();
  yc_.reset();
}

void RfDecoder::warn_from(double sample, const Problem& problem) {
  post_warning(problem.after("from " + clock_text(time_at(sample), 2) + ", "));
}

PartLabel RfDecoder::label_of(const PlayedFrame& frame) const {
  PartLabel label;
  label.kind = plays_discs_ ? "disc" : "tape";
  label.has_signal = frame.lock.locked;
  if (plays_discs_ || frame.format == nullptr) return label;
  label.tape_format = frame.format->name;
  if (frame.format->has_speeds()) label.speed = name_of(frame.speed);
  label.speed_is_in_doubt = frame.speed_is_in_doubt;
  return label;
}

PartLabel RfDecoder::blank_label() const { return label_of({}); }

// The next frame's lines show a disc's speed at the end of this one, which its sound needs. A
// tape's sound is simply that much behind.
void RfDecoder::end_raster(const PlayedFrame& frame, const FrameRecords& records) {
  Finished finished{frame_->release(), frame, records};
  attach_envelope(player_->envelope(), finished.raster.get());
  give_waiting();
  waiting_ = std::move(finished);
  if (!plays_discs_ && !(has_listener() && player_->sound() != nullptr)) give_waiting();
}

// As many samples for each frame as the standard's rate gives, so that a .pcm file stays in step.
void RfDecoder::add_pcm(const PlayedFrame& frame, FrameRecords& records) {
  const auto before = [&](std::int64_t index) {
    return pcm_samples_before(2 * index, frame.format->raster, kUsualPcmRateHz);
  };
  records.sound.resize(before(frames_given_ + 1) - before(frames_given_));
  // Each sample keeps its place between the frames, whose own starts are not on a sample.
  const double exact = kUsualPcmRateHz / frame.format->raster.frame_rate.value();
  const double early =
      exact * static_cast<double>(frames_given_) - static_cast<double>(before(frames_given_));
  const auto ns_at = [&](double sample) {
    return static_cast<double>(time_at(sample) - time_at(0));
  };
  const double step_ns = (ns_at(frame.lock.end_sample) - ns_at(frame.lock.start_sample)) / exact;
  std::vector<float> channel(records.sound.size());
  for (int side = 0; side < 2; ++side) {
    read_sound(channel, ns_at(frame.lock.start_sample) - early * step_ns, step_ns, kUsualPcmRateHz,
               side == 0 ? Channel::kLeft : Channel::kRight);
    for (std::size_t n = 0; n < channel.size(); ++n) records.sound[n][side] = pcm_code(channel[n]);
  }
}

DigitalTracks RfDecoder::read_digital(Finished& finished) {
  const PlayedFrame& frame = finished.frame;
  FrameRecords& records = finished.records;
  const auto seconds_at = [&](double sample) {
    return static_cast<double>(time_at(sample) - time_at(0)) / GST_SECOND;
  };
  const double start_s = seconds_at(frame.lock.start_sample);
  const double end_s = seconds_at(frame.lock.end_sample);
  DigitalTracks tracks = player_->digital()->read(start_s, end_s);
  FrameSound sound{.ac3 = tracks.ac3.frames, .lead_in_runs = std::move(tracks.lead_in_runs)};
  for (Ac3Frame& ac3 : sound.ac3) {
    for (double* time : {&ac3.start_s, &ac3.end_s}) *time = (*time - start_s) / (end_s - start_s);
  }
  attach_frame_sound(sound, finished.raster.get());
  for (int parity = 0; parity < 2; ++parity)
    records.fields[parity].efm_runs = std::move(tracks.efm_runs[parity]);
  // A capture may run on long after its disc has ended.
  if (frame.lock.locked || tracks.sound.content != DigitalContent::kNone)
    records.digital_errors = tracks.sound.errors;
  if (frame.lock.locked || tracks.ac3.is_present) records.ac3_errors = tracks.ac3.errors;
  return tracks;
}

void RfDecoder::give_waiting() {
  if (!waiting_) return;
  Finished finished = std::move(*waiting_);
  waiting_.reset();
  const DigitalTracks digital = plays_discs_ ? read_digital(finished) : DigitalTracks{};
  report(finished.frame, finished.records, digital);
  if (plays_discs_) add_pcm(finished.frame, finished.records);
  ++frames_given_;
  attach_records(finished.records, finished.raster.get());
  push_raster(std::move(finished.raster), finished.frame.lock.start_sample,
              finished.frame.lock.end_sample, label_of(finished.frame), &digital);
}

void RfDecoder::report(const PlayedFrame& frame, const FrameRecords& records,
                       const DigitalTracks& digital) {
  Counts counts = counts_.get();
  report_setup(frame.lock.levels.has_setup, counts.last.lock.levels.has_setup);
  const auto headline = [](const PlayedFrame& of) {
    return std::tuple(of.format, of.speed, of.lock.locked, of.sound, of.cx, of.colour.present);
  };
  ATV_LOG(
      "heads %.0f Hz apart, overshoot %.3f, burst %.3f of the carrier, colour %.2f of the burst",
      frame.evidence.head_step_hz, frame.evidence.sync_overshoot, frame.evidence.burst_over_carrier,
      frame.evidence.peak_over_burst);
  const bool news = headline(frame) != headline(counts.last) ||
                    digital.sound.content != counts.digital.content ||
                    digital.sound.had_emphasis != counts.digital.has_emphasis ||
                    digital.ac3.is_present != counts.has_ac3;
  counts.digital.follow(digital.sound, records.digital_errors);
  counts.has_ac3 = digital.ac3.is_present;
  counts.ac3_errors += records.ac3_errors;
  counts.last = frame;
  counts.frames += 1;
  counts.unlocked_frames += frame.lock.locked ? 0 : 1;
  for (const FieldRecord& field : records.fields) counts.dropouts += field.dropouts.size();
  counts_.set(counts);
  if (news) {
    StructurePtr content = stats();
    gst_structure_set(content.get(), "timestamp", G_TYPE_UINT64, time_at(frame.lock.start_sample),
                      nullptr);
    ATV_INFO("%" GST_PTR_FORMAT, content.get());
    post_element_message(std::move(content));
  }
}

}  // namespace atv::media
