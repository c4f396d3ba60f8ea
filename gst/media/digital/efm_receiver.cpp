// SPDX-License-Identifier: LGPL-2.1-or-later
#include "media/digital/efm_receiver.h"

#include <cmath>
#include <tuple>
#include <utility>

#include "core/digital/efm_code.h"
#include "core/dsp/inner_product.h"
#include "core/dsp/iq_kernels.h"
#include "media/digital/kernels.h"

namespace atv::media {
namespace {

constexpr double kPieceSeconds = 0.0004;
constexpr int kSearchedPieces = 4;
// Only the standard's response is tried in between, since most such searches are of a disc without
// digital sound.
constexpr int kSearchesBetweenWideOnes = 8;
constexpr int kFirstFits = 6;
constexpr double kLeastClarityToTrain = 0.2, kLeastClarity = 0.42, kAmpleClarity = 0.7;
// A response changes only as the pickup crosses the disc, so fits grow rarer once it is known.
constexpr int kPiecesBetweenFirstFits = 32, kPiecesBetweenFits = 256, kSettledPieces = 256;
constexpr double kFitMemory = 0.85;
constexpr int kPiecesToGiveUp = 600;
constexpr double kLeastClearShare = 0.5;
// The picture and the sound cannot truly differ in speed, but for wow.
constexpr double kMostSpeedDifference = 0.05;

}  // namespace

EfmReceiver::EfmReceiver(double rate_hz, double start_s)
    : rate_hz_(rate_hz),
      start_s_(start_s),
      piece_samples_(static_cast<int>(kPieceSeconds * rate_hz)),
      equalised_(piece_samples_ + 1),
      ones_(piece_samples_, 1),
      places_(piece_samples_) {
  for (const double tilt_db_per_mhz : {0, 9, -9}) {
    for (const double turn_degrees : {0, 25, -25, 55, -55, 90})
      guesses_.emplace_back(rate_hz, turn_degrees, tilt_db_per_mhz);
  }
}

EfmReceiver::Sliced EfmReceiver::slice(const Equaliser& equaliser, int piece) {
  const float* samples = &samples_[Equaliser::kReach + piece * piece_samples_];
  // The code has no mean of its own.
  const float level = inner_product(ones_, samples) / static_cast<float>(piece_samples_);
  equaliser.apply(samples, level, equalised_);
  const auto places = std::span(places_).first(find_crossings(equalised_, places_.data()));
  return {samples, level, {places, equalised_[0] < 0}};
}

// The clarity is the pieces' mean, and the rate that of the clearest.
ClockFit EfmReceiver::fit_pieces(const Equaliser& equaliser, int first, int end,
                                 double bits_per_sample) {
  ClockFit best{bits_per_sample};
  double sum = 0;
  for (int piece = first; piece < end; ++piece) {
    const ClockFit fit = fit_clock(slice(equaliser, piece).edges.places, bits_per_sample);
    if (fit.clarity > best.clarity) best = fit;
    sum += fit.clarity;
  }
  return {best.bits_per_sample, sum / (end - first)};
}

// Looks at the last pieces, so that a signal which begins among the others is read from its start.
std::optional<EfmReceiver::Tuned> EfmReceiver::search(int pieces, double bits_per_sample) {
  const int first = std::max(pieces - kSearchedPieces, 0);
  const std::size_t guesses = searches_++ % kSearchesBetweenWideOnes == 0 ? guesses_.size() : 1;
  std::size_t best = 0;
  ClockFit fit;
  for (std::size_t n = 0; n < guesses && fit.clarity < kAmpleClarity; ++n) {
    const ClockFit own = fit_pieces(guesses_[n], first, pieces, bits_per_sample);
    if (own.clarity > fit.clarity) std::tie(best, fit) = std::pair(n, own);
  }
  if (fit.clarity < kLeastClarityToTrain) return std::nullopt;

  Equaliser equaliser = guesses_[best];
  for (int round = 0; round < kFirstFits; ++round) {
    BitClock clock(fit.bits_per_sample);
    for (int piece = first; piece < pieces; ++piece) {
      const Sliced sliced = slice(equaliser, piece);
      runs_.clear();
      ideal_.clear();
      clock.follow(sliced.edges, piece_samples_, runs_, &ideal_);
      equaliser.learn(sliced.samples, piece_samples_, sliced.level, ideal_, fit.bits_per_sample);
    }
    equaliser.refit(round + 1 < kFirstFits ? 0 : kFitMemory);
  }
  // A fit makes even noise look clearer, so it is judged on other pieces.
  fit = fit_pieces(equaliser, std::max(first - kSearchedPieces, 0), std::max(first, 1),
                   fit.bits_per_sample);
  if (fit.clarity < kLeastClarity) return std::nullopt;
  return Tuned{equaliser, BitClock(fit.bits_per_sample)};
}

// Says whether the piece was clear.
bool EfmReceiver::receive(int piece, double usual_bits_per_sample, const RunTaker& take) {
  Equaliser& equaliser = tuned_->equaliser;
  BitClock& clock = tuned_->clock;
  const Sliced sliced = slice(equaliser, piece);
  // Wow may have changed the rate by more than the loop can pull in.
  if (unclear_pieces_ > 0 ||
      std::abs(clock.bits_per_sample() / usual_bits_per_sample - 1) > kMostSpeedDifference) {
    const ClockFit fit = fit_clock(sliced.edges.places, usual_bits_per_sample);
    if (fit.clarity > kLeastClarity || unclear_pieces_ != 1)
      clock.set_rate(fit.clarity > kLeastClarity ? fit.bits_per_sample : usual_bits_per_sample);
  }

  const std::int64_t number = pieces_done_ + piece;
  const auto time_s = [&](std::int64_t of_piece) {
    return start_s_ +
           (static_cast<double>(of_piece * piece_samples_) + clock.runs_end()) / rate_hz_;
  };
  const bool learns =
      number % (tuned_->pieces++ < kSettledPieces ? kPiecesBetweenFirstFits : kPiecesBetweenFits) ==
      0;
  const double start_s = time_s(number);
  runs_.clear();
  ideal_.clear();
  const bool is_clear = clock.follow(sliced.edges, piece_samples_, runs_,
                                     learns ? &ideal_ : nullptr) > kLeastClearShare;
  take(runs_, start_s, time_s(number + 1));
  unclear_pieces_ = is_clear ? 0 : unclear_pieces_ + 1;
  if (learns && is_clear) {
    equaliser.learn(sliced.samples, piece_samples_, sliced.level, ideal_, clock.bits_per_sample());
    equaliser.refit(kFitMemory);
  }
  return is_clear;
}

void EfmReceiver::push(ConstIqView pairs, double speed, const RunTaker& take) {
  const std::size_t before = std::exchange(held_, held_ + 2 * pairs.size());
  // With room to spare, so that the next batch need not clear any.
  if (samples_.size() < held_) samples_.resize(held_ + piece_samples_);
  join_iq(pairs, &samples_[before]);
  const int pieces = (static_cast<int>(held_) - 2 * Equaliser::kReach - 1) / piece_samples_;
  if (pieces <= 0) return;

  const double bits_per_sample = kEfmBitRateHz * speed / rate_hz_;
  if (!tuned_ || is_lost_) {
    auto found = search(pieces, bits_per_sample);
    // A clock that is running keeps its count.
    if (found && tuned_) found->clock = tuned_->clock;
    if (found) unclear_pieces_ = 1;
    if (found || unclear_pieces_ > kPiecesToGiveUp) tuned_ = std::move(found);
  }
  int clear = 0;
  for (int piece = 0; tuned_ && piece < pieces; ++piece)
    clear += receive(piece, bits_per_sample, take) ? 1 : 0;
  is_lost_ = 2 * clear < pieces;
  held_ -= pieces * piece_samples_;
  std::copy_n(samples_.begin() + pieces * piece_samples_, held_, samples_.begin());
  pieces_done_ += pieces;
}

}  // namespace atv::media
