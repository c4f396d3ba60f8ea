// SPDX-License-Identifier: LGPL-2.1-or-later
#include "media/sound/hifi_player.h"

#include <cmath>
#include <numbers>
#include <numeric>

#include "core/dsp/filter_design.h"
#include "core/dsp/statistics.h"
#include "core/error.h"
#include "core/figures.h"
#include "media/frontend/kernels.h"

namespace atv::media {
namespace {

constexpr double kLeastHifiRateHz = 4e6, kMostHifiRateHz = 64e6;
constexpr double kHifiReachUs = 20;
constexpr double kLeastHifiBandRateHz = 500e3;
// Gentle skirts keep a head switch's click short.
constexpr double kHifiPassHz = 165e3, kHifiStopHz = 245e3;
// Of the whole signal. Below this, a steady tone is something else's.
constexpr double kWeakestHifiCarrier = 0.02;
// Of the envelope's power, over its square. Noise has 1.
constexpr double kMostUnevenness = 0.4;
constexpr double kLeastSteadyShare = 0.1, kSureSteadyShare = 0.7;
constexpr int kMostTuningMoves = 4;
constexpr double kWorthRetuningHz = 15e3;
constexpr double kMostMistuningHz = 150e3;
constexpr std::ptrdiff_t kGapsReported = 64;
constexpr int kPiecesBetweenSearches = 8;  // For a second carrier.

}  // namespace

void check_hifi_rate(double rate_hz) {
  if (rate_hz >= kLeastHifiRateHz && rate_hz <= kMostHifiRateHz) return;
  throw InvalidArgument({"hi-fi RF needs from 4 to 64 MS/s, and this has " + megasamples(rate_hz),
                         Cure(": if that is wrong, set ", "sample-rate")});
}

HifiPlayer::HifiPlayer(const SampleFormat& format, double rate_hz, std::optional<HifiKind> kind)
    : format_(format),
      pairs_(BlockGrid::reaching(rate_hz / 2, kHifiReachUs, 16)),
      blocks_in_piece_(static_cast<int>(kPieceSeconds / pairs_.hop_seconds())),
      formats_(kind ? std::span(kHifiFormats).subspan(static_cast<std::size_t>(*kind), 1)
                    : std::span<const TapeSoundFormat>(kHifiFormats)),
      tuned_format_(formats_.data()),
      tuners_{tuner_at(tuned_format_->carriers_hz[0]), tuner_at(tuned_format_->carriers_hz[1])},
      sound_(*tuned_format_, tuners_[0].band.grid().rate_hz,
             {tuners_[0].centre_hz - tuners_[0].band.shift_hz(),
              tuners_[1].centre_hz - tuners_[1].band.shift_hz()},
             0),
      held_(static_cast<std::size_t>(2 * pairs_.margin() * format.bytes)),
      fft_(pairs_.size),
      output_(tuners_[0].band.grid()),
      real_(static_cast<std::size_t>(2 * pairs_.size)),
      paired_(pairs_.size),
      spectrum_(pairs_.size),
      mirror_(pairs_.size) {
  pack_samples(format_, std::span(real_).first(held_.size() / format.bytes), 1, 0, held_.data());
  for (const TapeSoundFormat& row : formats_) {
    for (const double hz : row.carriers_hz) searchers_.push_back(tuner_at(hz));
  }
}

// Nothing above half the sample rate is passed, since it would be the mirror of what lies below.
HifiPlayer::Tuner HifiPlayer::tuner_at(double centre_hz) const {
  const auto gain = [&](double hz) {
    const bool fits = centre_hz < pairs_.rate_hz && centre_hz + hz < pairs_.rate_hz;
    return fits ? raised_cosine(std::abs(hz), kHifiStopHz, kHifiPassHz) : 0;
  };
  return {RealBand(pairs_, kLeastHifiBandRateHz, centre_hz,
                   Response{-kHifiStopHz, kHifiStopHz, gain}.shifted(centre_hz)),
          centre_hz, IqBuffer()};
}

std::size_t HifiPlayer::bytes_for(int blocks) const {
  return (static_cast<std::size_t>(blocks) * pairs_.hop() + 2 * pairs_.margin()) * 2 *
         format_.bytes;
}

void HifiPlayer::filter(std::span<Tuner> tuners, int blocks) {
  const std::size_t hop = tuners.front().band.grid().hop();
  for (Tuner& tuner : tuners) tuner.samples.resize(blocks * hop);
  for (int block = 0; block < blocks; ++block) {
    unpack_samples(format_, &held_[bytes_for(block) - bytes_for(0)], real_);
    split_iq(real_.data(), paired_.view());
    fft_.forward(paired_.view(), spectrum_.view());
    mirror_spectrum(spectrum_.view(), mirror_.view());
    for (Tuner& tuner : tuners) {
      tuner.band.add(spectrum_.view(), mirror_.view(), output_.begin());
      const ConstIqView band = output_.finish();
      const IqView to = tuner.samples.view().subspan(block * hop);
      std::ranges::copy(band.i, to.i.begin());
      std::ranges::copy(band.q, to.q.begin());
    }
  }
}

HifiPlayer::Probe HifiPlayer::probe(const Tuner& tuner, double least_amplitude) const {
  const BlockGrid& grid = tuner.band.grid();
  const auto blocks = static_cast<int>(tuner.samples.size()) / grid.hop();
  std::vector<float> turns(grid.hop() - 1);
  Probe found;
  double weights = 1e-9;
  for (int block = 0; block < blocks; ++block) {
    const ConstIqView band = tuner.samples.view().subspan(block * grid.hop(), grid.hop());
    const IqMoments moments = moments_of(band);
    if (moments.envelope_variance() > kMostUnevenness || std::sqrt(moments.p) <= least_amplitude)
      continue;
    phase_between(band.subspan(1), band, turns);
    // Bass leaks less into a tapered mean.
    const double weight = sine_squared_pulse(block + 0.5 - blocks / 2.0, blocks / 2.0);
    found.steady_share += 1.0 / blocks;
    found.unevenness += weight * moments.envelope_variance();
    found.amplitude += weight * std::sqrt(moments.p);
    found.hz += weight * mean_of(turns) * grid.rate_hz / (2 * std::numbers::pi);
    weights += weight;
  }
  return {found.steady_share, found.unevenness / weights, found.amplitude / weights,
          tuner.band.shift_hz() + found.hz / weights};
}

// Takes the format whose bands hold the steadiest carriers, nearest to where they should be.
void HifiPlayer::search(int blocks, double least_amplitude) {
  filter(searchers_, blocks);
  std::vector<Probe> probes;
  double strongest = 0;
  for (const Tuner& searcher : searchers_) {
    probes.push_back(probe(searcher, least_amplitude));
    strongest = std::max(strongest, probes.back().amplitude);
  }
  const auto merit = [&](std::size_t index) {
    const Probe& found = probes[index];
    if (found.steady_share < kLeastSteadyShare || found.amplitude < 0.05 * strongest) return 0.0;
    const double error = std::abs(found.hz - searchers_[index].centre_hz) / kHifiStopHz;
    return found.steady_share * std::max(1 - found.unevenness - error, 0.0);
  };
  std::size_t best = 0;
  for (std::size_t left = 2; left < probes.size(); left += 2) {
    if (merit(left) + merit(left + 1) > merit(best) + merit(best + 1)) best = left;
  }
  if (merit(best) + merit(best + 1) == 0) return;

  tuned_format_ = &formats_[best / 2];
  for (int side = 0; side < 2; ++side) {
    if (report_.is_heard[side]) continue;
    const double nominal_hz = tuned_format_->carriers_hz[side];
    tune(side, merit(best + side) > 0
                   ? settled_hz(nominal_hz, probes[best + side], blocks, least_amplitude)
                   : nominal_hz);
  }
}

// A band that cuts off one side of the swing finds the carrier too near its own centre.
double HifiPlayer::settled_hz(double nominal_hz, Probe found, int blocks, double least_amplitude) {
  double centre_hz = nominal_hz;
  for (int move = 0;
       move < kMostTuningMoves && std::abs(found.hz - centre_hz) > kWorthRetuningHz / 2; ++move) {
    centre_hz = std::clamp(found.hz, nominal_hz - kMostMistuningHz, nominal_hz + kMostMistuningHz);
    Tuner trial = tuner_at(centre_hz);
    filter({&trial, 1}, blocks);
    found = probe(trial, least_amplitude);
  }
  // A carrier that has only just begun shows too little of its swing.
  return found.steady_share > kSureSteadyShare ? found.hz : nominal_hz;
}

void HifiPlayer::tune(int side, double centre_hz) {
  Tuner& tuner = tuners_[side];
  const double nominal_hz = tuned_format_->carriers_hz[side];
  centre_hz = std::clamp(centre_hz, nominal_hz - kMostMistuningHz, nominal_hz + kMostMistuningHz);
  if (std::abs(centre_hz - nominal_hz) < kWorthRetuningHz) centre_hz = nominal_hz;
  if (std::abs(centre_hz - tuner.centre_hz) < kWorthRetuningHz / 2) return;
  const double old_shift_hz = tuner.band.shift_hz();
  tuner = tuner_at(centre_hz);
  // Bass may have misled the search, so the receiver finds the carrier's rest for itself.
  sound_.receiver(side).retune(tuner.band.shift_hz() - old_shift_hz,
                               nominal_hz - tuner.band.shift_hz());
  mean_errors_hz_[side] = 0;
}

void HifiPlayer::follow_carriers() {
  // One recording may follow another with no gap.
  const auto distance_hz = [this](const TapeSoundFormat& row) {
    return std::abs(row.carriers_hz[0] - tuners_[0].centre_hz) +
           std::abs(row.carriers_hz[1] - tuners_[1].centre_hz);
  };
  if (report_.is_heard[0] && report_.is_heard[1])
    tuned_format_ = &*std::ranges::min_element(formats_, {}, distance_hz);
  for (int side = 0; side < 2; ++side) {
    const FmReceiver& receiver = sound_.receiver(side);
    report_.is_heard[side] = receiver.is_heard();
    if (!receiver.is_heard()) continue;
    report_.format = tuned_format_;
    report_.carriers_hz[side] = tuners_[side].band.shift_hz() + receiver.rest_hz();
    double& error_hz = mean_errors_hz_[side];
    error_hz += (report_.carriers_hz[side] - tuners_[side].centre_hz - error_hz) / 4;
    if (std::abs(error_hz) > kWorthRetuningHz) tune(side, tuners_[side].centre_hz + error_hz);
  }
}

double HifiPlayer::least_amplitude() {
  unpack_samples(format_, held_.data(), real_);
  split_iq(real_.data(), paired_.view());
  const IqMoments moments = moments_of(paired_.view().subspan(pairs_.margin()));
  return kWeakestHifiCarrier * std::sqrt(std::max(moments.p - std::norm(moments.mean()), 0.0) / 2);
}

void HifiPlayer::play(int blocks) {
  const double least = least_amplitude();
  const auto heard = std::ranges::count(report_.is_heard, true);
  if (heard == 0 || (heard == 1 && pieces_ % kPiecesBetweenSearches == 0)) search(blocks, least);
  ++pieces_;
  filter(tuners_, blocks);
  sound_.push(tuners_[0].samples.view(), tuners_[1].samples.view(), least);
  follow_carriers();
  std::vector<double>& gaps_s = report_.last_gaps_s;
  report_.gaps_mended += std::ssize(sound_.gaps_s());
  gaps_s.insert(gaps_s.end(), sound_.gaps_s().begin(), sound_.gaps_s().end());
  gaps_s.erase(gaps_s.begin(), gaps_s.end() - std::min(std::ssize(gaps_s), kGapsReported));

  const double seconds = blocks * pairs_.hop_seconds();
  report_.seconds += seconds;
  report_.seconds_heard += report_.is_heard[0] || report_.is_heard[1] ? seconds : 0;
  held_.erase(held_.begin(),
              held_.begin() + static_cast<std::ptrdiff_t>(bytes_for(blocks) - bytes_for(0)));
}

void HifiPlayer::push(std::span<const std::byte> bytes) {
  const std::size_t whole = bytes_for(blocks_in_piece_);
  while (!bytes.empty()) {
    const auto part = bytes.first(std::min(bytes.size(), whole - held_.size()));
    held_.insert(held_.end(), part.begin(), part.end());
    bytes = bytes.subspan(part.size());
    if (held_.size() == whole) play(blocks_in_piece_);
  }
}

void HifiPlayer::finish() {
  const std::size_t taken = held_.size() / format_.bytes * format_.bytes;
  int blocks = 1;
  while (bytes_for(blocks) < taken + bytes_for(0) / 2) ++blocks;
  held_.resize(bytes_for(blocks));
  const std::vector<float> silence((held_.size() - taken) / format_.bytes);
  pack_samples(format_, silence, 1, 0, &held_[taken]);
  play(blocks);
  sound_.finish();
}

}  // namespace atv::media
