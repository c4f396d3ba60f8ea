// SPDX-License-Identifier: LGPL-2.1-or-later
#include "media/digital/disc_digital.h"

#include <numeric>
#include <utility>

#include "media/digital/bands.h"

namespace atv::media {
namespace {

// No frame may ever come for them.
constexpr double kLongestRunWaitSeconds = 1;

}  // namespace

DiscDigital::DiscDigital(const RfFormat& format, const Demodulator& demodulator, double start_s,
                         double speed)
    : video_grid_(demodulator.video_grid()),
      start_s_(start_s),
      speed_(speed),
      efm_receiver_(2 * demodulator.band(BandName::kEfm).grid().rate_hz, start_s) {
  if (!may_have_ac3(format)) return;
  const RealBand& band = demodulator.band(BandName::kAc3);
  ac3_receiver_.emplace(band.grid().rate_hz, band.shift_hz(), start_s);
}

void DiscDigital::mark_dropouts(const Batch& batch, std::int64_t& blocks, auto& receiver) const {
  const auto time_s = [&](std::int64_t sample) {
    return start_s_ +
           static_cast<double>(blocks * video_grid_.hop() + sample) / video_grid_.rate_hz;
  };
  for (const Batch::Block& block : batch.blocks) {
    for (const Gap& gap : block.gaps) receiver.mark_dropout(time_s(gap.first), time_s(gap.end));
    ++blocks;
  }
}

void DiscDigital::take_efm(const Batch& batch) {
  mark_dropouts(batch, efm_blocks_, efm_decoder_);
  efm_receiver_.push(batch.bands.at(BandName::kEfm).view(), speed_,
                     [this](std::span<const std::uint8_t> runs, double start_s, double end_s) {
                       efm_decoder_.push(runs, start_s, end_s);
                       runs_.push_back({{runs.begin(), runs.end()}, start_s, end_s});
                       while (runs_.front().end_s < end_s - kLongestRunWaitSeconds)
                         runs_.pop_front();
                     });
}

void DiscDigital::take_ac3(const Batch& batch) {
  if (!ac3_receiver_) return;
  mark_dropouts(batch, ac3_blocks_, *ac3_receiver_);
  ac3_receiver_->push(batch.bands.at(BandName::kAc3).view(), speed_, ac3_decoder_);
}

void DiscDigital::finish() {
  efm_decoder_.finish();
  ac3_decoder_.pass_until(start_s_ + static_cast<double>(efm_blocks_) * video_grid_.hop_seconds());
}

std::vector<std::uint8_t> DiscDigital::runs_until(double end_s) {
  std::vector<std::uint8_t> taken;
  for (; !runs_.empty() && runs_.front().end_s <= end_s; runs_.pop_front())
    taken.insert(taken.end(), runs_.front().lengths.begin(), runs_.front().lengths.end());
  if (runs_.empty()) return taken;

  auto& [lengths, start_s, last_s] = runs_.front();
  const double bit_s = (last_s - start_s) / std::accumulate(lengths.begin(), lengths.end(), 0.0);
  auto run = lengths.begin();
  for (; run != lengths.end() && start_s < end_s; ++run) start_s += *run * bit_s;
  taken.insert(taken.end(), lengths.begin(), run);
  lengths.erase(lengths.begin(), run);
  return taken;
}

DigitalTracks DiscDigital::read(double start_s, double end_s) {
  DigitalTracks tracks{efm_decoder_.read(start_s, end_s)};
  // What came before the first frame has no place, but for the reach of the interleaving.
  if (!std::exchange(has_read_, true)) {
    constexpr double kInterleaveSeconds = 0.02;
    runs_until(start_s - kInterleaveSeconds);
    tracks.lead_in_runs = runs_until(start_s);
    ac3_decoder_.read(start_s - kAc3FrameSeconds);
  }
  tracks.ac3 = ac3_receiver_ ? ac3_decoder_.read(end_s) : Ac3Sound{.known_until_s = end_s};
  tracks.efm_runs = {runs_until((start_s + end_s) / 2), runs_until(end_s)};
  if (tracks.sound.content == DigitalContent::kNone) {
    tracks.efm_runs = {};
    tracks.lead_in_runs.clear();
  }
  return tracks;
}

}  // namespace atv::media
