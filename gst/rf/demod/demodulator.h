// SPDX-License-Identifier: LGPL-2.1-or-later
// A receiver that is tuned to one signal: what AM and FM share. The capture is read in blocks that
// overlap. Threads take the blocks of a batch side by side, and what they measure steers the next.
#pragma once

#include <memory>
#include <vector>

#include "rf/demod/held_iq.h"
#include "rf/demod/keyed_levels.h"
#include "rf/demod/sound_stage.h"

namespace atv::rf {

// Where a demodulator reads, and where its sound goes.
struct Connections {
  const HeldIq& capture;
  double rate_hz;
  std::int64_t first_sample;
  SoundTracks& tracks;
  int threads;
};

class Demodulator {
 public:
  virtual ~Demodulator() = default;

  // Adds the video of each block that ends by sample `limit`. A block's length of samples before
  // the last limit must still be held.
  void read_to(std::int64_t limit, const Controls& controls, std::vector<float>& video);
  // Gives the rest of the sound, and of the video with some silence after it.
  void finish(const Controls& controls, std::vector<float>& video);

  const Tuning& tuning() const { return tuning_; }
  virtual bool is_locked() const { return levels_.is_locked(); }
  // It is one batch behind the video.
  const SoundReceiver& sound() const { return sound_; }
  // In the capture, as it is now.
  virtual double carrier_hz() const = 0;
  // Peak vision, or an FM carrier, of full scale.
  virtual double amplitude() const = 0;

 protected:
  // One batch, and the place for its video.
  struct Batch {
    int blocks;
    std::span<float> video;
    const Controls& controls;

    std::span<float> video_of(int block) const {
      const std::size_t hop = video.size() / blocks;
      return video.subspan(block * hop, hop);
    }
  };

  Demodulator(const Tuning& tuning, double sound_room_hz, const Connections& connections);

  virtual void read_batch(const Batch& batch) = 0;
  // After each batch, while sound() stands still.
  virtual void follow_sound() {}
  // The tuner's DC in some samples, if they show it.
  virtual std::optional<Complex> measure_dc(const IqMoments& moments) const = 0;

  // A block of the batch, with the carrier at 0 Hz and the right way round. The result lasts until
  // this thread's next call.
  IqView tuned_block(int block, int thread) noexcept;
  // A step would be heard, so the tuner moves a little with each block of the next batch.
  void retune_each_block_by(double hz) { retuning_hz_ = hz; }
  // The frequency that is moved to 0 Hz, once a mirrored capture is turned over.
  double tuned_hz() const { return -mixer_.cycles_per_sample * grid_.rate_hz; }

  const BlockGrid& grid() const { return grid_; }
  ConstIqView middle_of(ConstIqView block) const {
    return block.subspan(grid_.margin(), grid_.hop());
  }
  WorkerPool& pool() { return pool_; }
  SoundStage& sound_stage() { return sound_stage_; }
  KeyedLevels& levels() { return levels_; }
  const KeyedLevels& levels() const { return levels_; }

 private:
  struct TunerBlock {
    Mixer mixer;  // At the block's first sample.
    std::optional<Complex> dc;
  };

  void read_blocks(int count, const Controls& controls, std::vector<float>& video);

  Tuning tuning_;
  const HeldIq& capture_;
  BlockGrid grid_;
  std::int64_t next_sample_;  // The first of the next block, after its margin.
  std::int64_t limit_;
  Mixer mixer_;
  double retuning_hz_ = 0;
  Complex rough_dc_, dc_;
  std::vector<TunerBlock> tuner_blocks_;
  WorkerPool pool_;
  std::vector<IqBuffer> samples_;  // For each thread.
  KeyedLevels levels_;
  SoundReceiver sound_;
  SoundStage sound_stage_;
};

std::unique_ptr<Demodulator> make_am_demodulator(const Tuning& tuning, const Hints& hints,
                                                 const Connections& connections);
std::unique_ptr<Demodulator> make_fm_demodulator(const Tuning& tuning, const Hints& hints,
                                                 const Connections& connections);

}  // namespace atv::rf
