// SPDX-License-Identifier: LGPL-2.1-or-later
#include "sis/decoder.h"

#include <algorithm>
#include <cmath>

namespace atv::sis {
namespace {

// A line carries what was sampled during the line before it.
constexpr int kMonoLagSamples = (1 + Expander::kDelayLines) * kWordsPerLine;
constexpr double kLowestWordRateHz = word_rate(kPal).value();

}  // namespace

Decoder::Decoder(const RasterFormat& format)
    : format_(format),
      receiver_(format),
      writer_(format),
      pilot_detector_(format.lines()),
      mono_(word_rate(format).value(), 1),
      dual_(kNicamRateHz, 2),
      lines_(format.lines()),
      nicam_samples_(kNicamSamplesPerRaster) {}

std::int64_t Decoder::delay_ns(double rate_hz) {
  return std::llround(kMonoLagSamples * kNsPerSecond / kLowestWordRateHz) +
         SoundTrack::reach_ns(kLowestWordRateHz, {rate_hz});
}

void Decoder::reset() noexcept {
  for (Path* path : {&mono_, &dual_}) {
    path->track.clear();
    path->running = false;
  }
  pilot_found_ = false;
  frames_ = 0;
}

std::int64_t Decoder::frame_start_ns(std::int64_t frame) const {
  return std::llround(static_cast<double>(frame) * kNsPerSecond / format_.frame_rate.value());
}

void Decoder::start(Path& path, int lag_samples) {
  // Sound that joins a stream under way has to prove itself, and fades in.
  for (Protection& protection : path.protection) protection.reset(frames_ > 0);
  const auto lag_ns = std::llround(lag_samples * kNsPerSecond / path.rate_hz);
  path.track.start_run(frame_start_ns(frames_) - lag_ns, path.rate_hz);
  path.running = true;
}

float Decoder::protect(Path& path, int channel, float sample, bool trusted,
                       bool emphasis) noexcept {
  Protection& protection = path.protection[channel];
  const bool was_muted = protection.is_muted();
  const float out = protection.next(sample, trusted, emphasis);
  report_.held_samples += protection.is_holding();
  report_.mutes += channel == 0 && protection.is_muted() && !was_muted;
  return out;
}

void Decoder::end_frame(Path& path, bool received) {
  path.track.append(sound_);
  sound_.clear();
  path.running = received || !std::ranges::all_of(path.protection, &Protection::is_silent);
  report_.muted = report_.muted && std::ranges::all_of(path.protection, &Protection::is_muted);
}

void Decoder::decode_mono(bool received, const DecoderOptions& options) {
  if (!mono_.running) {
    start(mono_, kMonoLagSamples);
    expander_.reset();
  }

  for (int row = 0; row < format_.lines(); ++row) {
    const PulseGroup& group = receiver_.groups()[row];
    lines_[row] = received ? ReceivedLine{deinterleave(group), group.trusted} : ReceivedLine{};
  }
  report_.compandor = options.compandor;
  if (options.compandor == Compandor::kAuto) {
    pilot_found_ = pilot_detector_.detect(lines_).value_or(pilot_found_);
    report_.compandor = pilot_found_ ? Compandor::kPilot : Compandor::kALaw;
  }

  for (const Expander::Line& line : expander_.process(lines_, report_.compandor)) {
    for (const float sample : line.samples) {
      const float sound = protect(mono_, 0, sample, line.trusted, options.emphasis);
      sound_.push_back({sound, sound});
    }
  }
  end_frame(mono_, received);
}

void Decoder::decode_dual(bool received, const DecoderOptions& options) {
  if (!dual_.running) {
    start(dual_, 0);
    nicam_.reset();
  }

  if (received) {
    report_.parity_errors = nicam_.read(receiver_.groups(), nicam_samples_);
  } else {
    nicam_.reset();
    std::ranges::fill(nicam_samples_, NicamSample{});
  }

  for (const auto& [sound, trusted] : nicam_samples_) {
    sound_.push_back({protect(dual_, 0, sound[0], trusted[0], options.emphasis),
                      protect(dual_, 1, sound[1], trusted[1], options.emphasis)});
  }
  end_frame(dual_, received);
}

void Decoder::next_frame(std::optional<System> received, const DecoderOptions& options) {
  const bool mono = received == System::kMono;
  const bool dual = received == System::kDual;
  if (mono || mono_.running) decode_mono(mono, options);
  if (dual || dual_.running) decode_dual(dual, options);
}

FrameReport Decoder::decode(ConstRasterView raster, const DecoderOptions& options) {
  const std::int64_t oldest_ns = frame_start_ns(frames_) - 2 * delay_ns(kMinSoundRate);
  mono_.track.discard_before(oldest_ns);
  dual_.track.discard_before(oldest_ns);

  report_ = {.reception = receiver_.receive(raster)};
  std::optional<System> received;
  if (report_.reception) {
    report_.bad_lines = std::ranges::count(receiver_.groups(), false, &PulseGroup::trusted);
    if (report_.reception->locked) received = report_.reception->system;
  }
  next_frame(received, options);
  ++frames_;
  return report_;
}

void Decoder::finish(const DecoderOptions& options) { next_frame(std::nullopt, options); }

void Decoder::read(std::span<float> out, double first_ns, double step_ns, double rate_hz,
                   Channel channel) {
  std::ranges::fill(out, 0.0F);
  for (Path* path : {&mono_, &dual_}) {
    path->track.add_to(out, {frame_start_ns(frames_ - 1), first_ns, step_ns}, {rate_hz}, channel);
  }
  clip_sound(out, 1);
}

}  // namespace atv::sis
