// SPDX-License-Identifier: LGPL-2.1-or-later
#include "rf/demod/demodulator.h"

namespace atv::rf {
namespace {

// Each of two stages. The notch is about 10 Hz wide, and so leaves the video alone.
constexpr double kDcSeconds = 0.02;

}  // namespace

Demodulator::Demodulator(const Tuning& tuning, double rate_hz, double sound_room_hz,
                         SoundTracks& tracks, std::int64_t start_ns, int threads)
    : tuning_(tuning),
      grid_(receiver_grid(rate_hz)),
      mixer_{(tuning.mirrored ? 1 : -1) * tuning.carrier_hz / rate_hz},
      input_(grid_),
      levels_(tuning, grid_.at_least(kLeastVideoRateHz).rate_hz),
      sound_(tuning.system, grid_, sound_room_hz, tracks, start_ns),
      sound_stage_(sound_, threads),
      rough_dc_(tuning.tuner_dc.value_or(Complex())),
      dc_(rough_dc_) {}

void Demodulator::follow_dc(ConstIqView in) {
  const auto measured = measure_dc(moments_of(in));
  if (!measured) return;
  const auto gain = static_cast<float>(static_cast<double>(in.size()) / grid_.rate_hz / kDcSeconds);
  rough_dc_ += gain * (*measured - rough_dc_);
  dc_ += gain * (rough_dc_ - dc_);
}

void Demodulator::push(ConstIqView in, const Controls& controls, std::vector<float>& video) {
  sound_stage_.start();
  while (in.size() > 0) {
    const IqView room = input_.take(in.size());
    const ConstIqView part = in.subspan(0, room.size());
    if (tuning_.tuner_dc) follow_dc(part);
    // Swapping I and Q turns the spectrum over.
    if (tuning_.mirrored) {
      mixer_.mix({part.q, part.i}, room, {dc_.imag(), dc_.real()});
    } else {
      mixer_.mix(part, room, dc_);
    }
    in = in.subspan(room.size());
    if (input_.is_full()) read_block(controls, video);
  }
  end_batch(controls, video);
  sound_stage_.finish();
}

void Demodulator::catch_up_sound() {
  sound_stage_.start();
  sound_stage_.finish();
}

}  // namespace atv::rf
