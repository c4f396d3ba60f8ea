// SPDX-License-Identifier: LGPL-2.1-or-later
// All that is digital in a disc's sound: its EFM and its AC-3.
#pragma once

#include "core/digital/digital_tracks.h"
#include "media/digital/ac3_receiver.h"
#include "media/digital/efm_receiver.h"
#include "media/frontend/demodulator.h"

namespace atv::media {

// Times count from sample 0 of the capture.
class DiscDigital {
 public:
  // The demodulator's first sample is at `start_s`.
  DiscDigital(const RfFormat& format, const Demodulator& demodulator, double start_s, double speed);

  // The disc's, as a share of the standard's.
  void set_speed(double speed) { speed_ = speed; }
  // Both take each batch, and may run at the same time.
  void take_efm(const Batch& batch);
  void take_ac3(const Batch& batch);
  // Lets out what waits for more signal.
  void finish();
  // For each raster in turn, once the bands reach a frame past its end.
  DigitalTracks read(double start_s, double end_s);

 private:
  struct Runs {
    std::vector<std::uint8_t> lengths;
    double start_s, end_s;
  };

  void mark_dropouts(const Batch& batch, std::int64_t& blocks, auto& receiver) const;
  std::vector<std::uint8_t> runs_until(double end_s);

  BlockGrid video_grid_;
  double start_s_, speed_;
  std::int64_t efm_blocks_ = 0, ac3_blocks_ = 0;
  EfmReceiver efm_receiver_;
  EfmDecoder efm_decoder_;
  std::deque<Runs> runs_;
  bool has_read_ = false;
  std::optional<Ac3Receiver> ac3_receiver_;
  Ac3Decoder ac3_decoder_;
};

}  // namespace atv::media
