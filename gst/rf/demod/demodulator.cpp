// SPDX-License-Identifier: LGPL-2.1-or-later
#include "rf/demod/demodulator.h"

namespace atv::rf {
namespace {

// Each of two stages. The notch is about 10 Hz wide, and so leaves the video alone.
constexpr double kDcSeconds = 0.02;

}  // namespace

Demodulator::Demodulator(const Tuning& tuning, double sound_room_hz, const Connections& connections)
    : tuning_(tuning),
      capture_(connections.capture),
      grid_(receiver_grid(connections.rate_hz)),
      next_sample_(connections.first_sample),
      limit_(next_sample_),
      mixer_{(tuning.mirrored ? 1 : -1) * tuning.carrier_hz / grid_.rate_hz},
      rough_dc_(tuning.tuner_dc.value_or(Complex())),
      dc_(rough_dc_),
      pool_(connections.threads),
      samples_(pool_.size(), IqBuffer(grid_.size)),
      levels_(tuning, grid_.at_least(kLeastVideoRateHz).rate_hz),
      sound_(tuning.system, grid_, sound_room_hz, connections.tracks,
             sample_time_ns(next_sample_, grid_.rate_hz)),
      sound_stage_(sound_, connections.threads) {}

IqView Demodulator::tuned_block(int block, int thread) noexcept {
  const IqView samples = samples_[thread].view();
  capture_.read(next_sample_ + std::int64_t{block} * grid_.hop() - grid_.margin(), limit_, samples);
  TunerBlock& tuner = tuner_blocks_[block];
  if (tuning_.tuner_dc) tuner.dc = measure_dc(moments_of(middle_of(samples)));
  // Swapping I and Q turns the spectrum over.
  const IqView upright = tuning_.mirrored ? IqView{samples.q, samples.i} : samples;
  tuner.mixer.mix(upright, upright, tuning_.mirrored ? Complex(dc_.imag(), dc_.real()) : dc_);
  return upright;
}

void Demodulator::read_blocks(int count, const Controls& controls, std::vector<float>& video) {
  tuner_blocks_.clear();
  for (int block = 0; block < count; ++block) {
    mixer_.cycles_per_sample -= retuning_hz_ / grid_.rate_hz;
    tuner_blocks_.push_back({mixer_});
    tuner_blocks_.back().mixer.skip(-grid_.margin());
    mixer_.skip(grid_.hop());
  }
  const std::size_t samples = std::size_t{1} * count * grid_.at_least(kLeastVideoRateHz).hop();
  video.resize(video.size() + samples);

  sound_stage_.start();
  read_batch({count, std::span(video).last(samples), controls});
  sound_stage_.finish();
  follow_sound();

  next_sample_ += std::int64_t{count} * grid_.hop();
  const auto gain = static_cast<float>(grid_.hop_seconds() / kDcSeconds);
  for (const TunerBlock& block : tuner_blocks_) {
    if (!block.dc) continue;
    rough_dc_ += gain * (*block.dc - rough_dc_);
    dc_ += gain * (rough_dc_ - dc_);
  }
}

void Demodulator::read_to(std::int64_t limit, const Controls& controls, std::vector<float>& video) {
  limit_ = limit;
  const auto count = static_cast<int>((limit - grid_.margin() - next_sample_) / grid_.hop());
  if (count > 0) read_blocks(count, controls, video);
}

void Demodulator::finish(const Controls& controls, std::vector<float>& video) {
  // The sound's filters need this much silence to give up what they hold.
  constexpr int kLastBlocks = 4;
  sound_stage_.catch_up();
  sound_.end_at(sample_time_ns(limit_, grid_.rate_hz));
  read_blocks(kLastBlocks, controls, video);
  sound_stage_.catch_up();
}

}  // namespace atv::rf
