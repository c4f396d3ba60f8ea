// SPDX-License-Identifier: LGPL-2.1-or-later
#include "studio/stack/efm_stacker.h"

#include <cmath>
#include <numeric>
#include <tuple>
#include <utility>

namespace atv::stack {
namespace {

// Other decoders place their runs among the fields only roughly. This is 8.7 ms.
constexpr int kMostShiftFrames = 64;
constexpr int kPatternFrames = 32;
// A capture with fewer or more bits than a frame should have lost its signal for some of it.
constexpr double kMostBitsError = 0.02;
constexpr int kNeverTroubled = INT32_MIN;

std::int64_t bits_in(std::span<const std::uint8_t> runs) {
  return std::accumulate(runs.begin(), runs.end(), std::int64_t{0});
}

int equal_bytes(const std::array<std::uint8_t, kEfmFrameBytes>& a,
                const std::array<std::uint8_t, kEfmFrameBytes>& b) {
  return std::transform_reduce(a.begin(), a.end(), b.begin(), 0, std::plus(), std::equal_to());
}

}  // namespace

void EfmStacker::Source::load(const Around<EfmPiece>& capture) {
  frames.clear();
  piece = capture.now;
  bits = piece != nullptr ? bits_in(piece->runs[0]) + bits_in(piece->runs[1]) : 0;
  last_troubled_slot = kNeverTroubled;
  is_in_step = is_confirmed = false;
  if (bits == 0) return;

  // The framer needs some bits before its first sync, and after its last.
  static const std::vector<std::uint8_t> kFiller(kEfmFrameBits, kShortestRun);
  EfmFramer framer;
  framer.push(kFiller);
  const std::int64_t first_bit = framer.bits();
  if (capture.before != nullptr) framer.push(capture.before->runs[1]);
  const std::int64_t origin = framer.bits();
  for (const auto& runs : piece->runs) framer.push(runs);
  if (capture.after != nullptr) framer.push(capture.after->runs[0]);
  const std::int64_t end_bit = framer.bits();
  framer.push(kFiller);
  while (auto frame = framer.next()) {
    if (frame->first_bit < first_bit || frame->first_bit >= end_bit) continue;
    frame->first_bit -= origin;
    frames.push_back(*frame);
  }
  is_in_step = !frames.empty();
}

const EfmFrame* EfmStacker::Source::frame_in(int slot) const {
  const int index = frame_of_first_slot + slot;
  return is_in_step && index >= 0 && index < std::ssize(frames) ? &frames[index] : nullptr;
}

std::optional<WordReading> EfmStacker::Source::word_in(int slot) const {
  static const EfmFrame kLost{.unreadable = ~ByteMask{0}};
  const EfmFrame *last = frame_in(slot - 1), *own = frame_in(slot);
  if (last == nullptr && own == nullptr) return std::nullopt;
  const auto bytes_in_dropout = [this](const EfmFrame* frame) {
    const auto share_at = [&](int bit) {
      return static_cast<double>(frame->first_bit + bit) / static_cast<double>(bits);
    };
    ByteMask marked = 0;
    if (frame == nullptr || !any_overlaps(piece->dropouts, {share_at(0), share_at(kEfmFrameBits)}))
      return marked;
    for (int n = 0; n < kEfmFrameBytes; ++n) {
      const FrameShare byte{share_at(EfmFramer::first_bit_of(n)),
                            share_at(EfmFramer::first_bit_of(n + 1))};
      marked |= ByteMask{any_overlaps(piece->dropouts, byte)} << n;
    }
    return marked;
  };
  return WordReading(InnerWord::of(last != nullptr ? *last : kLost, own != nullptr ? *own : kLost),
                     InnerWord::joined(bytes_in_dropout(own), bytes_in_dropout(last)));
}

int EfmStacker::Source::frame_nearest(double share) const {
  const std::int64_t bit = std::llround(share * static_cast<double>(bits));
  const auto found =
      std::ranges::lower_bound(frames, bit - kEfmFrameBits / 2, {}, &EfmFrame::first_bit);
  return static_cast<int>(std::min(found - frames.begin(), std::ssize(frames) - 1));
}

// Digital silence scores alike everywhere, and so is left where it is.
bool EfmStacker::Source::shift_to_best(int least_score, auto score) {
  const int start = frame_of_first_slot;
  int best_score = least_score - 1, best_shift = 0;
  for (int step = 0; step <= 2 * kMostShiftFrames; ++step) {
    const int shift = step % 2 == 0 ? step / 2 : -(step + 1) / 2;
    frame_of_first_slot = start + shift;
    if (const int own = score(); own > best_score)
      std::tie(best_score, best_shift) = std::pair(own, shift);
  }
  frame_of_first_slot = start + best_shift;
  usual_shift = std::clamp(usual_shift + best_shift, -kMostShiftFrames, kMostShiftFrames);
  return is_confirmed = best_score >= least_score;
}

// The first capture that has the whole frame, or else any of it.
EfmStacker::Source* EfmStacker::choose_reference() {
  auto source = std::ranges::find_if(sources_, [this](const Source& own) {
    return own.is_in_step &&
           std::abs(static_cast<double>(own.bits) / frame_bits_ - 1) < kMostBitsError;
  });
  if (source == sources_.end()) source = std::ranges::find(sources_, true, &Source::is_in_step);
  return source != sources_.end() ? &*source : nullptr;
}

void EfmStacker::line_up(Source& source, std::span<const EfmFrame> pattern, int first_slot) {
  if (!source.is_in_step) return;
  source.frame_of_first_slot = source.frame_nearest(first_bit_ / frame_bits_) + source.usual_shift;
  source.shift_to_best(static_cast<int>(pattern.size()) * kEfmFrameBytes / 2 + 1, [&] {
    int equal = 0;
    for (int n = 0; n < std::ssize(pattern); ++n) {
      if (const EfmFrame* own = source.frame_in(first_slot + n))
        equal += equal_bytes(own->bytes, pattern[n].bytes) +
                 (own->control_word == pattern[n].control_word ? 1 : 0);
    }
    return equal;
  });
}

// Two sure words that differ are from different places. The captures that most agree with stand,
// then one that has been lined up by its bytes, and then the one that has gone longer without
// trouble, since that is where frames are lost.
void EfmStacker::bring_into_step(int slot, std::vector<std::optional<WordReading>>& readings) {
  const auto is_sure = [&](std::size_t n) { return readings[n] && readings[n]->is_sure(); };
  std::optional<InnerWord> word;
  std::tuple<int, bool, std::int64_t> best_standing;
  for (std::size_t n = 0; n < readings.size(); ++n) {
    if (!is_sure(n)) continue;
    std::tuple standing(0, sources_[n].is_confirmed, -std::int64_t{sources_[n].last_troubled_slot});
    for (std::size_t other = 0; other < readings.size(); ++other) {
      std::get<0>(standing) +=
          is_sure(other) && readings[other]->corrected.bytes == readings[n]->corrected.bytes ? 1
                                                                                             : 0;
    }
    if (standing <= best_standing) continue;
    best_standing = standing;
    word = readings[n]->corrected;
  }

  for (std::size_t n = 0; n < readings.size(); ++n) {
    if (!is_sure(n) || readings[n]->corrected.bytes == word->bytes) continue;
    Source& source = sources_[n];
    source.is_in_step = source.shift_to_best(kEfmFrameBytes * 3 / 4, [&] {
      const EfmFrame *last = source.frame_in(slot - 1), *own = source.frame_in(slot);
      return last != nullptr && own != nullptr
                 ? equal_bytes(InnerWord::of(*last, *own).bytes, word->bytes)
                 : 0;
    });
    readings[n] = source.word_in(slot);
  }
}

InnerWord EfmStacker::stack_word(int slot) {
  std::vector<std::optional<WordReading>> readings;
  readings.reserve(sources_.size());
  for (Source& source : sources_) {
    const auto& reading = readings.emplace_back(source.word_in(slot));
    if (!reading || !reading->is_sure()) source.last_troubled_slot = slot;
  }
  bring_into_step(slot, readings);

  std::vector<WordReading> unsure;
  for (std::size_t n = 0; n < readings.size(); ++n) {
    if (!readings[n]) continue;
    if (readings[n]->is_sure()) {
      sources_[n].words_given += n > 0 ? 1 : 0;
      return readings[n]->corrected;
    }
    unsure.push_back(*readings[n]);
  }
  return vote(unsure);
}

// No code protects it, so it comes from a capture that is sure of the bytes on both sides.
std::uint16_t EfmStacker::control_word(int slot) const {
  const auto votes_for = [&](std::uint16_t word) {
    int votes = 0;
    for (const Source& source : sources_) {
      const EfmFrame* frame = source.frame_in(slot);
      if (frame != nullptr && frame->control_word == word)
        votes += source.last_troubled_slot < slot ? 3 : 1;
    }
    return is_efm_control_word(word) ? votes : 0;
  };
  std::uint16_t best = 0;
  for (const Source& source : sources_) {
    const EfmFrame* frame = source.frame_in(slot);
    if (frame != nullptr && votes_for(frame->control_word) > votes_for(best))
      best = frame->control_word;
  }
  return best;
}

EfmStacker::Runs EfmStacker::stack(std::span<const Around<EfmPiece>> captures,
                                   Rational frame_rate) {
  frame_bits_ = kEfmBitRateHz / frame_rate.value();
  sources_.resize(captures.size());
  for (std::size_t n = 0; n < captures.size(); ++n) sources_[n].load(captures[n]);
  Source* reference = choose_reference();
  if (reference == nullptr) {
    modulator_.reset();
    tail_.clear();
    return {};
  }

  if (!modulator_) {
    // Its first whole frame.
    first_bit_ = kEfmFrameBits / 2.0;
    const int first = reference->frame_nearest(first_bit_ / frame_bits_);
    first_bit_ = std::clamp<double>(reference->frames[first].first_bit, 0, kEfmFrameBits);
    modulator_.emplace(static_cast<int>(first_bit_));
    reference->usual_shift = 0;
    const auto rest = std::span(reference->frames).subspan(first);
    const auto opening = rest.first(std::min<std::size_t>(rest.size(), kPatternFrames));
    for (Source& source : sources_) line_up(source, opening, 0);
  } else {
    for (Source& source : sources_) line_up(source, tail_, -static_cast<int>(tail_.size()));
  }

  const int slots = static_cast<int>(std::ceil((frame_bits_ - first_bit_) / kEfmFrameBits));
  tail_.clear();
  InnerWord word = stack_word(0);
  for (int slot = 0; slot < slots; ++slot) {
    const InnerWord next = stack_word(slot + 1);
    EfmFrame frame = std::exchange(word, next).frame_with(next);
    frame.control_word = control_word(slot);
    modulator_->write(frame);
    if (slot + kPatternFrames >= slots) tail_.push_back(frame);
  }
  first_bit_ += slots * kEfmFrameBits - frame_bits_;
  auto first_field = modulator_->take_all_but(std::llround(first_bit_ + frame_bits_ / 2));
  return {std::move(first_field), modulator_->take_all_but(std::llround(first_bit_))};
}

}  // namespace atv::stack
