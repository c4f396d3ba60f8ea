// SPDX-License-Identifier: LGPL-2.1-or-later
#include "media/sound/picture_rf_sound.h"

#include <cmath>

namespace atv::media {
namespace {

constexpr double kCarrierReachUs = 60;
constexpr double kLeastCarrierRateHz = 320e3;
constexpr double kSidebandHz = 10e3;  // Beyond the full deviation.
constexpr double kWidestSkirtHz = 90e3;
// Of the picture's carrier. Below this, a steady tone is a beat of its colour.
constexpr double kWeakestSoundCarrier = 0.008;
constexpr std::int64_t kSoundKeptNs = 600'000'000;  // No frame may ever come for it.

// Flat over the carrier's swing, and nothing from where its partner's swing reaches.
Response response_for(const TapeSoundFormat& format, int side) {
  const double own_hz = format.laws[side].deviation_hz;
  const double room_hz =
      format.carriers_hz[1] - format.carriers_hz[0] - format.laws[1 - side].deviation_hz;
  const double inner_pass_hz = std::min(own_hz + kSidebandHz, room_hz - 50e3);
  const double inner_stop_hz = std::min(room_hz, inner_pass_hz + kWidestSkirtHz);
  const double outer_pass_hz = own_hz + kSidebandHz;
  const double outer_stop_hz = outer_pass_hz + inner_stop_hz - inner_pass_hz;
  const double inward = side == 0 ? 1 : -1;
  const auto gain = [=](double hz) {
    return raised_cosine(inward * hz, inner_stop_hz, inner_pass_hz) *
           raised_cosine(-inward * hz, outer_stop_hz, outer_pass_hz);
  };
  return side == 0 ? Response{-outer_stop_hz, inner_stop_hz, gain}
                   : Response{-inner_stop_hz, outer_stop_hz, gain};
}

std::vector<BandReader> readers_for(const TapeSoundFormat& format, const BlockGrid& grid,
                                    double shift_hz) {
  std::vector<BandReader> readers;
  for (int head = 0; head < (format.second_head_hz != 0 ? 2 : 1); ++head) {
    for (int side = 0; side < 2; ++side) {
      readers.emplace_back(grid, kLeastCarrierRateHz,
                           format.carriers_hz[side] + head * format.second_head_hz - shift_hz,
                           response_for(format, side));
    }
  }
  return readers;
}

}  // namespace

PictureRfSound::PictureRfSound(const TapeSoundFormat& format, double rate_hz, double shift_hz,
                               double start_s)
    : grid_(BlockGrid::reaching(rate_hz, kCarrierReachUs, 16)),
      input_(grid_),
      readers_(readers_for(format, grid_, shift_hz)),
      sound_(format, readers_[0].grid().rate_hz, {}, std::llround(start_s * kNsPerSecond)) {
  if (readers_.size() > 2) joiner_.emplace(readers_[0].grid().rate_hz);
}

void PictureRfSound::read_block(bool is_last) {
  const auto read_pair = [this](int first) {
    return HeadJoiner::Bands{readers_[first].read(input_.spectrum()),
                             readers_[first + 1].read(input_.spectrum())};
  };
  const HeadJoiner::Bands bands =
      joiner_ ? joiner_->push(read_pair(0), read_pair(2), is_last) : read_pair(0);
  if (bands[0].size() > 0) sound_.push(bands[0], bands[1], least_amplitude_);
}

void PictureRfSound::append(ConstIqView band, double picture_amplitude) {
  least_amplitude_ = kWeakestSoundCarrier * picture_amplitude;
  input_.push(band, [this] { read_block(false); });
  sound_.discard_before(sound_.end_ns() - kSoundKeptNs);
}

void PictureRfSound::finish() {
  input_.push(IqBuffer(grid_.size).view(), [this] { read_block(true); });
  sound_.finish();
}

}  // namespace atv::media
