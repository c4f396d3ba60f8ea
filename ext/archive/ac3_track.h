// SPDX-License-Identifier: LGPL-2.1-or-later
// Makes a track of AC-3 frames as they are, with silent ones for those that are missing.
#pragma once

#include <deque>

#include "archive/sound_encoder.h"
#include "core/digital/ac3_frame.h"
#include "core/sound/frame_follower.h"

namespace atv::archive {

class Ac3Track {
 public:
  explicit Ac3Track(const SoundFormat& format);

  Track track() const;
  // Takes those that start during a frame of the picture, which is this one of its file.
  void add(std::span<const Ac3Frame> frames, const FileFrame& picture, std::int64_t number_in_file);
  // A track without a frame could not be read.
  void finish();
  void give(const PacketTaker& take);
  // Instead, for a container that cannot hold AC-3.
  void decode_into(SoundEncoder& encoder);

 private:
  void fill_until(std::int64_t sample);
  void append(std::span<const std::uint8_t> bytes);

  std::string name_;
  Encoder silencer_{"ac3"};
  std::vector<std::uint8_t> silent_frame_;
  std::optional<std::int64_t> next_sample_;
  std::deque<PacketPtr> waiting_;
  AvPtr<AVCodecContext, avcodec_free_context> decoder_;
  std::int64_t decoded_samples_ = 0;
};

}  // namespace atv::archive
