// SPDX-License-Identifier: LGPL-2.1-or-later
// Makes one sound track, with every channel kept apart.
#pragma once

#include <span>
#include <vector>

#include "archive/encoder.h"
#include "core/sound/sound_format.h"

namespace atv::archive {

class SoundEncoder {
 public:
  SoundEncoder(const SoundFormat& format, SoundCodec codec);

  // At which it takes samples.
  int rate_hz() const { return encoder_.settings().sample_rate; }
  int channels() const { return encoder_.settings().ch_layout.nb_channels; }
  Track track() const;
  // How many samples lay beyond full scale.
  std::int64_t clipped_samples() const { return clipped_; }

  // Interleaved. They wait for encode().
  void add(std::span<const float> samples) {
    waiting_.insert(waiting_.end(), samples.begin(), samples.end());
  }
  void encode(const PacketTaker& take);
  void finish(const PacketTaker& take);

 private:
  void encode_block(std::span<const float> samples, const PacketTaker& take);
  template <typename Sample>
  void store_integers(std::span<const float> samples, int bits, AVFrame& frame);

  std::string name_;
  Encoder encoder_;
  std::size_t block_values_;
  std::vector<float> waiting_;
  std::int64_t samples_ = 0, clipped_ = 0;
};

}  // namespace atv::archive
