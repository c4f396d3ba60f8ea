// SPDX-License-Identifier: LGPL-2.1-or-later
#include "rf/mod/modulator.h"

#include <bit>
#include <cmath>
#include <utility>

#include "core/error.h"
#include "rf/mod/fm_phase.h"

namespace atv::rf {
namespace {

// Peak vision, of full scale. The rest is for the sound carriers and the sideband filter's ringing.
constexpr float kVisionLevel = 0.6F;
constexpr float kFmLevel = 0.9F;
// Playout's filter is flat to this far below half its rate.
constexpr double kResamplerEdgeHz = 1.3e6;
constexpr double kFilterReachUs = 18;
constexpr int kMargins = 16;
constexpr double kLeastSoundRateHz = 1.36e6;
constexpr SampleFormat kFloats{SampleFormat::Kind::kFloat, sizeof(float), 32,
                               std::endian::native == std::endian::big};

int oversampling_for(const Transmission& transmission, std::int64_t rate_hz) {
  const auto rate = static_cast<double>(rate_hz);
  const std::string stated = "a sample rate of " + in_millions(rate) + " MS/s is too ";
  if (rate < transmission.least_rate_hz()) {
    throw InvalidArgument(
        stated + "low for system " + std::string(transmission.system.name) +
        " with these settings: the least is " + in_millions(transmission.least_rate_hz()) +
        " MS/s (rate=" + std::to_string(std::llround(transmission.least_rate_hz())) + ")");
  }
  if (rate_hz > kMaxPlayoutRateHz) {
    throw InvalidArgument(stated + "high: the most is " + in_millions(kMaxPlayoutRateHz) + " MS/s");
  }
  return rate < 2 * (transmission.band.flat_hz + kResamplerEdgeHz) ? 2 : 1;
}

Response vestigial_response(const Transmission& transmission, const BlockGrid& grid) {
  const BroadcastSystem& system = transmission.system;
  const VideoBand band = transmission.band;
  // The capture's own edge may come before the end of a wide vestige.
  const double edge_hz = grid.spread_hz() - grid.rate_hz / 2 - transmission.vision_offset_hz;
  const double low_hz = std::max(-system.vestige_hz - kVestigeRollOffHz, edge_hz);
  return {low_hz, band.stop_hz, [=](double hz) {
            return raised_cosine(hz, low_hz, low_hz + kVestigeRollOffHz) *
                   raised_cosine(hz, band.stop_hz, band.flat_hz) * precorrection(system, hz);
          }};
}

Response baseband_response(const Transmission& transmission, int lines, const BlockGrid& grid) {
  const double stop_hz = std::min(transmission.band.stop_hz, grid.rate_hz / 2 - grid.spread_hz());
  const double flat_hz = std::min(transmission.band.flat_hz, stop_hz - 0.17e6);
  const bool emphasis = transmission.options.emphasis;
  return {-stop_hz, stop_hz, [=](double hz) {
            // A step of phase is the frequency's mean over a sample, which has this response.
            return sinc(hz / grid.rate_hz) * raised_cosine(std::abs(hz), stop_hz, flat_hz) *
                   (emphasis ? video_emphasis(lines, hz) : 1.0);
          }};
}

}  // namespace

Modulator::SoundPath::SoundPath(const Transmission& transmission, const BlockGrid& video,
                                const BlockGrid& out)
    : grid(video.at_least(kLeastSoundRateHz)),
      centre_hz(
          grid.nearest_shift_hz((transmission.sound_low_hz + transmission.sound_high_hz) / 2)),
      carriers(transmission.system, grid.rate_hz, centre_hz),
      input(grid),
      filter(grid, out,
             {transmission.sound_low_hz - centre_hz - grid.spread_hz(),
              transmission.sound_high_hz - centre_hz + grid.spread_hz()},
             centre_hz) {}

Modulator::Modulator(const RasterFormat& raster, const Transmission& transmission,
                     const SampleFormat& format, std::int64_t rate_hz)
    : transmission_(transmission),
      frame_rate_(raster.frame_rate.value()),
      format_(format),
      oversampling_(oversampling_for(transmission, rate_hz)),
      video_grid_(BlockGrid::reaching(static_cast<double>(rate_hz * oversampling_), kFilterReachUs,
                                      kMargins)),
      out_grid_(video_grid_.at_least(static_cast<double>(rate_hz))),
      playout_(raster, kFloats, rate_hz * oversampling_),
      video_input_(video_grid_),
      vision_filter_(video_grid_, out_grid_,
                     transmission.is_fm()
                         ? baseband_response(transmission, raster.lines(), out_grid_)
                         : vestigial_response(transmission, out_grid_),
                     0),
      output_(out_grid_),
      mixer_{transmission.vision_offset_hz / out_grid_.rate_hz},
      pairs_(2 * static_cast<std::size_t>(out_grid_.hop())),
      fm_(out_grid_.hop()) {
  if (transmission.system.sound.offset_hz != 0)
    sound_.emplace(transmission, video_grid_, out_grid_);
}

std::int64_t Modulator::most_count() const {
  return playout_.most_count() / oversampling_ + out_grid_.size;
}

void Modulator::take_sound(SoundTrack& track, SoundKind kind, const FrameTime& time) {
  if (!sound_) return;
  if (kind == SoundKind::kDeviation &&
      (transmission_.system.sound.is_am() || transmission_.options.stereo != StereoSystem::kNone)) {
    throw InvalidArgument(
        "sound that is already on an FM subcarrier suits neither system l nor a stereo system: "
        "give it as audio");
  }
  const auto frames = static_cast<double>(frames_);
  sound_->waiting.drop_front(std::exchange(sound_->taken, 0));
  sound_->waiting.append(
      sound_->carriers.make({track, kind, time, frames / frame_rate_, (frames + 1) / frame_rate_}));
}

void Modulator::add_sound(IqView spectrum) {
  SoundPath& sound = *sound_;
  const IqView room = sound.input.take(sound.grid.size);
  // Only the last blocks of a stream run past the sound.
  if (sound.waiting.size() < sound.taken + room.size()) {
    sound.waiting.resize(sound.taken + room.size());
  }
  const ConstIqView samples = sound.waiting.view().subspan(sound.taken, room.size());
  std::ranges::copy(samples.i, room.i.begin());
  std::ranges::copy(samples.q, room.q.begin());
  sound.taken += room.size();
  sound.filter.add(sound.input.spectrum(), spectrum);
}

void Modulator::write_block(std::byte*& out) {
  const IqView spectrum = output_.begin();
  vision_filter_.add(video_input_.spectrum(), spectrum);
  if (sound_) add_sound(spectrum);
  IqView signal = output_.finish();

  if (transmission_.is_fm()) {
    fm_cycles_ =
        integrate_frequency(signal.i, mixer_.cycles_per_sample,
                            transmission_.options.deviation_hz / out_grid_.rate_hz, fm_cycles_);
    add_phasors(signal.i, 1, fm_.zero());
    signal = fm_.view();
  } else {
    mixer_.mix(signal, signal);
  }

  const std::int64_t total = (video_count_ + oversampling_ - 1) / oversampling_;
  const std::int64_t count = std::min<std::int64_t>(out_grid_.hop(), total - written_);
  join_iq(signal, pairs_.data());
  pack_samples(format_, std::span(pairs_).first(2 * count),
               transmission_.is_fm() ? kFmLevel : kVisionLevel, 0, out);
  out += 2 * count * format_.bytes;
  written_ += count;
}

std::int64_t Modulator::modulate(ConstRasterView raster, std::byte* out) {
  video_.resize(playout_.next_count());
  playout_.play(raster, {transmission_.system.sync, transmission_.system.white},
                reinterpret_cast<std::byte*>(video_.data()));
  video_count_ += std::ssize(video_);
  ++frames_;

  const std::int64_t before = written_;
  video_input_.push(video_, [&] { write_block(out); });
  return written_ - before;
}

std::int64_t Modulator::finish(std::byte* out) {
  // A sync would come next.
  video_.assign(2 * static_cast<std::size_t>(video_grid_.size),
                static_cast<float>(transmission_.system.sync));
  const std::int64_t before = written_;
  video_input_.push(video_, [&] { write_block(out); });
  return written_ - before;
}

}  // namespace atv::rf
