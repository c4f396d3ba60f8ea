// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/digital/efm_decoder.h"

#include <cmath>

namespace atv {
namespace {

constexpr double kEfmBreakSeconds = 0.002;
// Sound or DTS that was last seen this long ago is still taken to be there.
constexpr double kPresenceSeconds = 0.5;
// A second's worth. Nobody may be reading.
constexpr std::size_t kMostDecodedFrames = 7350;
constexpr int kFramesKeptBehind = kConcealmentReach / kEfmFrameSamples + 1;
constexpr int kMostFramesDistrusted = 3 * kSectionFrames;

// ETSI TS 102 114: the sync word and the start of a normal frame's header, in words of 14 and of 16
// bits. Loud PCM would pass for the sync word alone once in several hours.
bool ends_with_dts_sync(std::uint64_t words) {
  return (words & 0xffff'ffff'fff0) == 0x1fff'e800'07f0 ||
         (words & 0xffff'ffff'fc00) == 0x7ffe'8001'fc00;
}

}  // namespace

void EfmDecoder::mark_dropout(double first_s, double end_s) {
  while (!dropouts_.empty() && dropouts_.front().second < first_s - kPresenceSeconds)
    dropouts_.pop_front();
  dropouts_.emplace_back(first_s, end_s);
}

void EfmDecoder::push(std::span<const std::uint8_t> runs, double start_s, double end_s) {
  if (stream_ && std::abs(start_s - stream_->marks.back().at_s) > kEfmBreakSeconds) finish();
  if (runs.empty()) return;
  if (!stream_) {
    stream_ = Stream{};
    stream_->marks.push_back({0, start_s});
    while (!decoded_.empty() && decoded_.back().at_s > start_s) decoded_.pop_back();
    next_sample_ = std::min(next_sample_, kEfmFrameSamples * std::ssize(decoded_));
  }
  stream_->framer.push(runs);
  stream_->marks.push_back({stream_->framer.bits(), end_s});
  while (const auto frame = stream_->framer.next()) take_frame(*frame);
}

void EfmDecoder::finish() {
  if (!stream_) return;
  // No word has runs of this length.
  constexpr int kBlankRun = kEfmFrameBits / 3;
  std::array<std::uint8_t, 8> blank{};
  blank.fill(kBlankRun);
  const double end_s = stream_->marks.back().at_s;
  push(blank, end_s, end_s + blank.size() * kBlankRun / kEfmBitRateHz);
  stream_.reset();
}

double EfmDecoder::time_of_bit(std::int64_t bit) const {
  const auto& marks = stream_->marks;
  const auto after = std::ranges::upper_bound(marks, bit, {}, &Mark::bit);
  const Mark& before = *std::prev(after);
  return std::lerp(
      before.at_s, after->at_s,
      static_cast<double>(bit - before.bit) / static_cast<double>(after->bit - before.bit));
}

ByteMask EfmDecoder::bytes_in_dropout(double start_s, double bit_s) {
  while (!dropouts_.empty() && dropouts_.front().second < start_s) dropouts_.pop_front();
  ByteMask marked = 0;
  for (const auto& [first_s, end_s] : dropouts_) {
    if (first_s > start_s + kEfmFrameBits * bit_s) break;
    for (int n = 0; n < kEfmFrameBytes; ++n) {
      marked |= ByteMask{first_s < start_s + EfmFramer::first_bit_of(n + 1) * bit_s &&
                         end_s > start_s + EfmFramer::first_bit_of(n) * bit_s}
                << n;
    }
  }
  return marked;
}

void EfmDecoder::take_frame(const EfmFrame& frame) {
  Stream& stream = *stream_;
  while (stream.marks[1].bit <= frame.first_bit) stream.marks.pop_front();
  const double start_s = time_of_bit(frame.first_bit);
  const double length_s = time_of_bit(frame.first_bit + kEfmFrameBits) - start_s;
  const CircOutput circ =
      stream.circ.decode(frame, bytes_in_dropout(start_s, length_s / kEfmFrameBits));

  // The advance is in the disc's own time, and the code's delay makes up nearly all of it.
  const double at_s =
      start_s + kAdvanceSeconds - CircDecoder::kDelayFrames * kEfmFrameBits / kEfmBitRateHz;
  // Only the even samples come from the word that has just been decoded.
  if ((circ.unchecked & 1) == 0) {
    stream.last_checked_frame = stream.frames;
    checked_s_ = at_s;
  }
  if (decoded_.size() == kMostDecodedFrames) {
    decoded_.pop_front();
    next_sample_ = std::max<std::int64_t>(next_sample_ - kEfmFrameSamples, 0);
  }
  const bool counts = (!decoded_.empty() && decoded_.back().counts && stream.frames > 0) ||
                      circ.unchecked == 0 ||
                      (circ.bad == 0 && stream.frames > CircDecoder::kDelayFrames);
  decoded_.push_back(
      {at_s, length_s, circ, counts, stream.frames <= CircDecoder::kDelayFrames, stream.subcode});
  ++stream.frames;

  if (frame.follows_jump && stream.last_checked_frame) distrust(CircDecoder::kDelayFrames);
  if (circ.is_contradictory || stream.frames <= stream.distrusted_until)
    decoded_.back().circ.bad |= circ.unchecked;
  if (circ.is_contradictory) distrust(CircDecoder::kDelayFrames);
  if (const auto subcode = stream.subcode_reader.read(frame.control_word)) take_subcode(*subcode);
  look_for_dts(decoded_.back());
}

// After a skip, a word may hold bytes from both sides of it, and only a check can tell.
void EfmDecoder::distrust(std::int64_t frames_back) {
  const std::int64_t count = std::min({frames_back, stream_->frames, std::ssize(decoded_)});
  for (auto frame = decoded_.end() - count; frame != decoded_.end(); ++frame)
    frame->circ.bad |= frame->circ.unchecked;
  stream_->distrusted_until = stream_->frames + CircDecoder::kDelayFrames;
}

void EfmDecoder::take_subcode(const Subcode& subcode) {
  Stream& stream = *stream_;
  const std::int64_t frames_since = stream.frames - stream.subcode_frame;
  // A PAL disc turns once in a whole number of sections, so nothing else shows that it skipped.
  if (stream.subcode && stream.subcode->section && subcode.section &&
      (*subcode.section - *stream.subcode->section) * kSectionFrames != frames_since)
    distrust(std::min<std::int64_t>(frames_since, kMostFramesDistrusted));

  // The first section stands for all that came before it.
  if (!stream.subcode) {
    for (auto frame = decoded_.end() - std::min(stream.frames, std::ssize(decoded_));
         frame != decoded_.end(); ++frame)
      frame->subcode = subcode;
  }
  stream.subcode = subcode;
  stream.subcode_frame = stream.frames;
}

void EfmDecoder::look_for_dts(const Decoded& frame) {
  for (const PcmSample& sample : frame.circ.samples) {
    for (const std::int16_t word : sample) {
      last_words_ = last_words_ << 16 | static_cast<std::uint16_t>(word);
      if (ends_with_dts_sync(last_words_)) dts_s_ = frame.at_s;
    }
  }
}

double EfmDecoder::time_of_sample(std::int64_t sample) const {
  const Decoded& frame = decoded_[sample / kEfmFrameSamples];
  return frame.at_s +
         frame.length_s * static_cast<double>(sample % kEfmFrameSamples) / kEfmFrameSamples;
}

FlaggedSample EfmDecoder::sample_at(std::int64_t sample) const {
  if (sample < 0 || sample >= kEfmFrameSamples * std::ssize(decoded_)) return {{}, {true, true}};
  const Decoded& frame = decoded_[sample / kEfmFrameSamples];
  if (!frame.counts) return {};
  const auto n = sample % kEfmFrameSamples;
  return {frame.circ.samples[n],
          {(frame.circ.bad >> 2 * n & 1) != 0, (frame.circ.bad >> 2 * n & 2) != 0}};
}

void EfmDecoder::give_sample(DigitalSound& sound) {
  const std::int64_t number = next_sample_++;
  const Decoded& frame = decoded_[number / kEfmFrameSamples];
  FlaggedSample sample = sample_at(number);
  const bool is_bad = sample.is_bad[0] || sample.is_bad[1];
  sound.errors.lost += (is_bad && !frame.is_early) || (has_begun_ && !frame.counts) ? 1 : 0;
  has_begun_ |= frame.counts;
  if (number % kEfmFrameSamples == 0 && frame.counts && frame.circ.had_errors &&
      frame.circ.bad == 0)
    ++sound.errors.corrected;
  if (sound.content == DigitalContent::kDts) {
    sound.samples.push_back(sample.levels);
    sound.recorded.push_back(sample.levels);
    return;
  }

  const Subcode subcode = frame.subcode.value_or(Subcode{});
  if (subcode.is_data) {
    sound.content = DigitalContent::kData;
    sample = {};
  } else if (is_bad) {
    std::array<FlaggedSample, 2 * kConcealmentReach + 1> around;
    for (int n = 0; n < std::ssize(around); ++n)
      around[n] = sample_at(number + n - kConcealmentReach);
    for (int side = 0; side < 2; ++side) {
      if (sample.is_bad[side]) sample.levels[side] = concealed(around, side);
    }
  }
  sound.recorded.push_back(sample.levels);
  sound.had_emphasis |= subcode.has_emphasis;
  if (!subcode.has_emphasis) deemphasis_.pass(sample.levels);
  sound.samples.push_back(subcode.has_emphasis ? deemphasis_.next(sample.levels) : sample.levels);
}

void EfmDecoder::add_silence(double until_s, DigitalSound& sound) {
  const auto count =
      std::max<std::int64_t>(std::llround((until_s - sound.end_s) * kDiscSoundRateHz), 0);
  sound.samples.resize(sound.samples.size() + count);
  sound.recorded.resize(sound.samples.size());
  sound.errors.lost += has_begun_ ? count : 0;
  sound.end_s += static_cast<double>(count) / kDiscSoundRateHz;
}

DigitalSound EfmDecoder::read(double start_s, double end_s) {
  const std::int64_t held = kEfmFrameSamples * std::ssize(decoded_);
  if (!read_until_s_ || std::abs(*read_until_s_ - start_s) > kEfmBreakSeconds) {
    // A file's first frame may start with the sample just before it.
    const double first_s = start_s - 1.0 / kDiscSoundRateHz;
    while (next_sample_ < held && time_of_sample(next_sample_) < first_s) ++next_sample_;
    const bool is_near = next_sample_ < held && time_of_sample(next_sample_) < start_s;
    read_until_s_ = is_near ? time_of_sample(next_sample_) : start_s;
  }
  DigitalSound sound{.start_s = *read_until_s_, .end_s = *read_until_s_};
  if (checked_s_ > start_s - kPresenceSeconds)
    sound.content =
        dts_s_ > start_s - kPresenceSeconds ? DigitalContent::kDts : DigitalContent::kPcm;

  while (next_sample_ < held) {
    const double at_s = time_of_sample(next_sample_);
    const Decoded& frame = decoded_[next_sample_ / kEfmFrameSamples];
    // A frame that a slip has lengthened is no hole.
    if (at_s > sound.end_s + (frame.counts ? kEfmBreakSeconds : 1.0 / kDiscSoundRateHz))
      add_silence(std::min(at_s, end_s), sound);
    if (at_s >= end_s) break;
    sound.end_s = std::max(at_s + frame.length_s / kEfmFrameSamples, sound.end_s);
    give_sample(sound);
  }
  if (next_sample_ == held) add_silence(end_s, sound);
  read_until_s_ = sound.end_s;

  const auto spent = std::max<std::int64_t>(next_sample_ / kEfmFrameSamples - kFramesKeptBehind, 0);
  decoded_.erase(decoded_.begin(), decoded_.begin() + spent);
  next_sample_ -= spent * kEfmFrameSamples;
  return sound;
}

}  // namespace atv
