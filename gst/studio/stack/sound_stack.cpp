// SPDX-License-Identifier: LGPL-2.1-or-later
#include "studio/stack/sound_stack.h"

namespace atv::stack {
namespace {

constexpr int kMostAc3LagFrames = 8;

// `part` gives a pointer to a piece, or null.
template <typename Piece>
Around<Piece> pieces_of(const Around<RasterSounds>& capture, auto part) {
  const auto of = [&](const RasterSounds* frame) -> const Piece* {
    return frame != nullptr ? part(*frame) : nullptr;
  };
  return {of(capture.before), of(capture.now), of(capture.after)};
}

}  // namespace

RasterSounds::RasterSounds(const FrameRecords& records, FrameSound sound,
                           const RasterFormat& format)
    : pcm_rate_hz(records.sound_rate_hz), ac3(std::move(sound.ac3)) {
  for (int parity = 0; parity < 2; ++parity) {
    efm.runs[parity] = records.fields[parity].efm_runs;
    for (const Dropout& dropout : records.fields[parity].dropouts)
      efm.dropouts.push_back(share_of(dropout, parity, format));
  }
  for (int side = 0; side < 2; ++side) {
    pcm[side] = {{}, records.sound_rate_hz / format.frame_rate.value(), efm.dropouts};
    for (const PcmSample& sample : records.sound)
      pcm[side].samples.push_back(sample[side] / 32768.0F);
    fm[side] = {{}, static_cast<double>(sound.fm.size()), efm.dropouts};
    for (const Stereo& sample : sound.fm) fm[side].samples.push_back(sample[side]);
  }
}

// The lead has its sound in this form, and a copy in whichever it has.
std::vector<Stereo> SoundStack::choose(std::array<SoundChooser, 2>& choosers, Form form,
                                       std::span<const Around<RasterSounds>> captures) {
  std::vector<Stereo> chosen;
  for (int side = 0; side < 2; ++side) {
    std::vector<Around<FmPiece>> pieces;
    for (const Around<RasterSounds>& capture : captures) {
      pieces.push_back(pieces_of<FmPiece>(capture, [&](const RasterSounds& frame) {
        const FmPiece& piece = pieces.empty()                   ? (frame.*form)[side]
                               : frame.fm[side].samples.empty() ? frame.pcm[side]
                                                                : frame.fm[side];
        return piece.samples.empty() ? nullptr : &piece;
      }));
    }
    const std::vector<float> samples = choosers[side].choose(pieces);
    chosen.resize(samples.size());
    for (std::size_t n = 0; n < samples.size(); ++n) chosen[n][side] = samples[n];
  }
  return chosen;
}

// AC-3 is decoded late. What lies before a break in its capture belongs somewhere else.
std::vector<Ac3Frame> SoundStack::gather_ac3(std::span<const Around<RasterSounds>> captures) {
  unbroken_.resize(captures.size());
  std::vector<Ac3Frame> frames;
  for (std::size_t n = 0; n < captures.size(); ++n) {
    auto& [count, due] = unbroken_[n];
    const RasterSounds* now = captures[n].now;
    count = now == due ? std::min(count + 1, kMostAc3LagFrames) : 0;
    due = captures[n].after;
    if (now == nullptr) continue;
    std::ranges::copy_if(
        now->ac3, std::back_inserter(frames),
        [first = -count](const Ac3Frame& frame) { return frame.start_s >= first; });
  }
  return frames;
}

FrameSound SoundStack::stack(std::span<const Around<RasterSounds>> captures, Rational frame_rate,
                             FrameRecords& records) {
  if (const RasterSounds* lead = captures[0].now; lead != nullptr && !lead->pcm[0].samples.empty())
    pcm_rate_hz_ = lead->pcm_rate_hz;
  records.sound.clear();
  records.sound_rate_hz = pcm_rate_hz_;
  for (const auto& [left, right] : choose(pcm_, &RasterSounds::pcm, captures))
    records.sound.push_back({pcm_code(left), pcm_code(right)});

  std::vector<Around<EfmPiece>> pieces;
  for (const Around<RasterSounds>& capture : captures)
    pieces.push_back(
        pieces_of<EfmPiece>(capture, [](const RasterSounds& frame) { return &frame.efm; }));
  EfmStacker::Runs runs = efm_.stack(pieces, frame_rate);
  for (int parity = 0; parity < 2; ++parity)
    records.fields[parity].efm_runs = std::move(runs[parity]);

  return {choose(fm_, &RasterSounds::fm, captures), gather_ac3(captures)};
}

double SoundStack::fm_frames_taken_from(std::size_t capture) const {
  return std::max({pcm_[0].frames_taken_from(capture), pcm_[1].frames_taken_from(capture),
                   fm_[0].frames_taken_from(capture), fm_[1].frames_taken_from(capture)});
}

}  // namespace atv::stack
