// SPDX-License-Identifier: LGPL-2.1-or-later
#include "studio/stack/sound_chooser.h"

#include <cmath>
#include <functional>
#include <tuple>

#include "core/dsp/inner_product.h"
#include "core/dsp/row_kernels.h"
#include "core/dsp/statistics.h"

namespace atv::stack {
namespace {

constexpr int kLeastFrameSamples = 16 * SoundWindow::kFrameBlocks;
// A receiver fades and guesses for so many blocks to each side of its silence.
constexpr int kSilenceSpreadBlocks = 2;
// Two captures are at odds where they differ by this many times as much as they might.
constexpr double kOddDistanceRatio = 4;
constexpr double kLeastDistance = 1e-10;
// Of the logarithm of a block's hiss. Chance alone moves it by half as much.
constexpr double kClearHissChange = 0.7;
// A copy takes over if it has this share of the hiss, and the lead returns when it has little more.
constexpr double kClearlyLessHiss = 0.7, kNearlyAsLittleHiss = 1.2;

// Noise and clicks show best where the programme is weakest. This passes 14 to 18 kHz of 48.
std::span<const float> hiss_filter() {
  static const std::vector<float> kTaps = [] {
    std::vector<float> taps = float_taps(lowpass_kernel(1.0 / 24, 24, 7));
    const auto middle = std::ssize(taps) / 2;
    for (int n = 0; n < std::ssize(taps); ++n) taps[n] *= (n - middle) % 3 == 0 ? 2.0F : -1.0F;
    return taps;
  }();
  return kTaps;
}

template <std::size_t kCount>
bool any_near(const std::array<bool, kCount>& flags, int block, int reach) {
  return std::any_of(&flags[block - reach], &flags[block + reach] + 1, std::identity());
}

}  // namespace

void SoundChooser::examine(Candidate& candidate, const Around<FmPiece>& capture) const {
  const auto taps = hiss_filter();
  std::vector<float> hiss(candidate.samples.size());
  filter_row(candidate.samples.data(), taps, 0,
             std::span(hiss).subspan(taps.size() / 2, hiss.size() - taps.size()));
  std::vector<double> heard;
  for (int block = 0; block < SoundWindow::kBlocks; ++block) {
    const int in_frame = block - SoundWindow::kMarginBlocks;
    const auto own = window_.block_of(hiss, block);
    candidate.hiss[block] = inner_product(own, own.data()) + 1e-20;
    candidate.is_silent[block] = has_silence(window_.block_of(candidate.samples, block));
    candidate.has_dropout[block] =
        capture.now != nullptr &&
        any_overlaps(capture.now->dropouts, {1.0 * in_frame / SoundWindow::kFrameBlocks,
                                             (in_frame + 1.0) / SoundWindow::kFrameBlocks});
    if (!candidate.is_silent[block]) heard.push_back(candidate.hiss[block]);
  }
  candidate.usual_hiss = heard.empty() ? HUGE_VAL : median(heard);
}

// Their high-pass filters may have settled differently, so a block's mean is left out.
double SoundChooser::distance(const Candidate& a, const Candidate& b, int block) const {
  const auto first = window_.block_of(a.samples, block),
             second = window_.block_of(b.samples, block);
  double sum = 0, squares = 0;
  for (std::size_t n = 0; n < first.size(); ++n) {
    const double difference = first[n] - second[n];
    sum += difference;
    squares += difference * difference;
  }
  return squares - sum * sum / static_cast<double>(first.size()) + kLeastDistance;
}

// Of two that suddenly differ, the damaged one has a dropout there, or a sudden change in its hiss.
void SoundChooser::judge_pair(Candidate& a, Candidate& b, int block) const {
  std::vector<double> distances;
  for (int other = 0; other < SoundWindow::kBlocks; ++other) {
    if (!a.is_silent[other] && !b.is_silent[other]) distances.push_back(distance(a, b, other));
  }
  if (distance(a, b, block) < kOddDistanceRatio * quantile(distances, 0.25)) return;
  const auto change_in = [block](const Candidate& own) {
    return std::abs(std::log(own.hiss[block] / own.usual_hiss));
  };
  if (const double difference = change_in(a) - change_in(b);
      std::abs(difference) > kClearHissChange) {
    (difference > 0 ? a : b).is_odd[block] = true;
  } else if (a.has_dropout[block] != b.has_dropout[block]) {
    (a.has_dropout[block] ? a : b).is_odd[block] = true;
  }
}

void SoundChooser::mark_odd_ones(int block) {
  std::vector<Candidate*> heard;
  for (Candidate& candidate : candidates_) {
    if (candidate.is_alike && !candidate.is_silent[block]) heard.push_back(&candidate);
  }
  if (heard.size() == 2) judge_pair(*heard[0], *heard[1], block);
  if (heard.size() <= 2) return;

  std::vector<double> nearest(heard.size(), HUGE_VAL);
  for (std::size_t a = 0; a < heard.size(); ++a) {
    for (std::size_t b = 0; b < a; ++b) {
      const double apart = distance(*heard[a], *heard[b], block);
      for (const std::size_t n : {a, b}) nearest[n] = std::min(nearest[n], apart);
    }
  }
  const double least = std::ranges::min(nearest);
  for (std::size_t n = 0; n < heard.size(); ++n)
    heard[n]->is_odd[block] = nearest[n] > kOddDistanceRatio * least;
}

// A change takes a block, so the blocks beside a fault count against a capture too.
const SoundChooser::Candidate& SoundChooser::best_for(int block) const {
  const auto demerit = [&](const Candidate& own) {
    const double handicap = own.capture == chosen_ ? 1
                            : own.capture == 0     ? 1 / kNearlyAsLittleHiss
                                                   : 1 / kClearlyLessHiss;
    return std::tuple(own.is_silent[block], own.is_odd[block],
                      any_near(own.is_silent, block, kSilenceSpreadBlocks),
                      any_near(own.is_odd, block, 1), !own.is_alike, own.usual_hiss * handicap);
  };
  return *std::ranges::min_element(candidates_, {}, demerit);
}

std::vector<float> SoundChooser::choose(std::span<const Around<FmPiece>> captures) {
  const Around<FmPiece>& lead = captures[0];
  const double samples_a_frame =
      lead.now != nullptr ? lead.now->samples_a_frame : window_.samples_a_frame;
  if (samples_a_frame == 0) return {};
  const int count =
      static_cast<int>(lead.now != nullptr ? std::ssize(lead.now->samples)
                                           : std::lround(samples_a_frame - phase_.now()));
  window_ = {count, samples_a_frame, phase_.now()};
  phase_.pass(count, samples_a_frame);
  if (count < kLeastFrameSamples) return joined_sound({.now = lead.now}, count, 0);

  matchers_.resize(captures.size());
  blocks_taken_.resize(captures.size());
  candidates_.assign(1, {0, joined_sound(lead, count, window_.margin()), true});
  for (std::size_t n = 1; n < captures.size(); ++n) {
    std::vector<float> samples = matchers_[n].match(captures[n], candidates_[0].samples, window_);
    if (!samples.empty() && matchers_[n].may_be_alike())
      candidates_.push_back({n, std::move(samples), matchers_[n].is_alike()});
  }
  for (Candidate& candidate : candidates_) examine(candidate, captures[candidate.capture]);
  for (int block = 0; block < SoundWindow::kBlocks; ++block) mark_odd_ones(block);

  std::vector<float> out;
  for (int n = 0; n < SoundWindow::kFrameBlocks; ++n) {
    const int block = SoundWindow::kMarginBlocks + n;
    const Candidate& best = best_for(block);
    const auto last = std::ranges::find(candidates_, chosen_, &Candidate::capture);
    const auto to = window_.block_of(best.samples, block);
    const auto from = last != candidates_.end() ? window_.block_of(last->samples, block) : to;
    for (std::size_t x = 0; x < to.size(); ++x)
      out.push_back(
          std::lerp(from[x], to[x], static_cast<float>(x + 1) / static_cast<float>(to.size())));
    ++blocks_taken_[chosen_ = best.capture];
  }
  return out;
}

}  // namespace atv::stack
