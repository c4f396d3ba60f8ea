// SPDX-License-Identifier: LGPL-2.1-or-later
// A receiver that is tuned to one signal: what AM and FM share.
#pragma once

#include <memory>
#include <vector>

#include "rf/demod/keyed_levels.h"
#include "rf/demod/sound_stage.h"

namespace atv::rf {

class Demodulator {
 public:
  virtual ~Demodulator() = default;

  // Adds to `video` as blocks are completed. Its first sample lies on the first that was pushed.
  void push(ConstIqView in, const Controls& controls, std::vector<float>& video);

  // The sound is otherwise one push() behind.
  void catch_up_sound();

  const Tuning& tuning() const { return tuning_; }
  virtual bool is_locked() const { return levels_.is_locked(); }
  SoundReceiver& sound() { return sound_; }
  // In the capture, as it is now.
  virtual double carrier_hz() const = 0;
  // Peak vision, or an FM carrier, of full scale.
  virtual double amplitude() const = 0;

 protected:
  Demodulator(const Tuning& tuning, double rate_hz, double sound_room_hz, SoundTracks& tracks,
              std::int64_t start_ns, int threads);

  // The next block of the capture is in input(), with the carrier at 0 Hz and the right way round.
  virtual void read_block(const Controls& controls, std::vector<float>& video) = 0;
  // After the last block of each push().
  virtual void end_batch(const Controls&, std::vector<float>& /*video*/) {}
  // The tuner's DC in some samples, if they show it.
  virtual std::optional<Complex> measure_dc(const IqMoments& moments) const = 0;

  const BlockGrid& grid() const { return grid_; }
  SoundStage& sound_stage() { return sound_stage_; }
  BlockInput& input() { return input_; }
  KeyedLevels& levels() { return levels_; }
  const KeyedLevels& levels() const { return levels_; }
  // The frequency that is moved to 0 Hz, once a mirrored capture is turned over.
  double tuned_hz() const { return -mixer_.cycles_per_sample * grid_.rate_hz; }
  void retune_by(double hz) { mixer_.cycles_per_sample -= hz / grid_.rate_hz; }

 private:
  void follow_dc(ConstIqView in);

  Tuning tuning_;
  BlockGrid grid_;
  Mixer mixer_;
  BlockInput input_;
  KeyedLevels levels_;
  SoundReceiver sound_;
  SoundStage sound_stage_;
  Complex rough_dc_, dc_;
};

// The first sample lies at `start_ns` on the tracks.
std::unique_ptr<Demodulator> make_am_demodulator(const Tuning& tuning, const Hints& hints,
                                                 double rate_hz, SoundTracks& tracks,
                                                 std::int64_t start_ns, int threads);
std::unique_ptr<Demodulator> make_fm_demodulator(const Tuning& tuning, const Hints& hints,
                                                 double rate_hz, SoundTracks& tracks,
                                                 std::int64_t start_ns, int threads);

}  // namespace atv::rf
