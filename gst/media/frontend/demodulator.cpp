// SPDX-License-Identifier: LGPL-2.1-or-later
#include "media/frontend/demodulator.h"

#include <cmath>
#include <numeric>

#include "core/dsp/filter_design.h"
#include "core/dsp/row_kernels.h"
#include "core/dsp/statistics.h"
#include "media/digital/bands.h"
#include "media/frontend/kernels.h"

namespace atv::media {
namespace {

using std::numbers::pi;

constexpr double kBlockReachUs = 16;
constexpr double kLeastVideoRateHz = 13.2e6;
constexpr double kLeastColourRateHz = 1.7e6;
constexpr double kLeastSoundRateHz = 0.42e6;
constexpr double kSoundHalfWidthHz = 0.16e6;
// How far emphasis usually takes the carrier past white, and how far a roll-off is levelled, as
// shares of the way to the white clip.
constexpr double kUsualOvershoot = 0.625, kLevelledOvershoot = 1.25;
constexpr double kDiscOvershootHz = 0.5e6;
constexpr double kVideoReachUs = 1.3;
constexpr double kSlowPoleUs = 0.45;
constexpr double kRunInUs = 11;  // For those poles to settle.

constexpr double kDropoutPower = 0.05;  // Of the carrier's.
constexpr float kLevelOfNothing = -30;
constexpr int kSparseStep = 64;
constexpr double kDeepestFade = 0.25;
constexpr std::array kPowerTaps{0.2F, 0.2F, 0.2F, 0.2F, 0.2F};
constexpr std::size_t kMostGapsInBlock = 32;
// Of the envelope's power, over its square. Noise has 1.
constexpr double kSteadyVariance = 0.3;
constexpr double kNoiseVariance = 0.6;

constexpr double kRollOffStep = 0.1;  // dB a MHz, worth a new filter.

BandFilter half_of(const BlockGrid& pairs, const BlockGrid& to, const Response& response,
                   double shift_hz, double side) {
  const auto gain = [&](double hz) {
    const auto twiddle = std::polar(1.0, pi / 2 - pi * hz / pairs.rate_hz);
    return response.gain(hz) * (1.0 + side * twiddle) / 2.0;
  };
  return {pairs, to, {response.low_hz, response.high_hz, gain}, -shift_hz};
}

// The phase that undoes a delay curve, which is level past its ends.
double phase_lead(std::span<const DelayPoint> curve, double hz) {
  double cycles = 0;
  for (std::size_t n = 1; n < curve.size() && curve[n - 1].mhz < hz / 1e6; ++n) {
    const auto [from, to] = std::pair(curve[n - 1], curve[n]);
    const double mhz = std::min(hz / 1e6, to.mhz) - from.mhz;
    cycles += mhz * std::lerp(from.ns, to.ns, mhz / (to.mhz - from.mhz) / 2) / 1000;
    if (n + 1 == curve.size()) cycles += std::max(hz / 1e6 - to.mhz, 0.0) * to.ns / 1000;
  }
  return 2 * pi * cycles;
}

// Dropouts make the envelope uneven too, but leave some parts of it steady.
bool is_noise(ConstIqView carrier) {
  constexpr std::size_t kParts = 8;
  const std::size_t length = carrier.size() / kParts;
  int steady = 0;
  for (std::size_t part = 0; part < kParts; ++part) {
    steady +=
        moments_of(carrier.subspan(part * length, length)).envelope_variance() < kNoiseVariance ? 1
                                                                                                : 0;
  }
  return steady <= 1;
}

}  // namespace

RealBand::RealBand(const BlockGrid& pairs, double least_rate_hz, double centre_hz,
                   const Response& response)
    : grid_(pairs.at_least(least_rate_hz)),
      shift_hz_(pairs.nearest_shift_hz(centre_hz)),
      direct_{half_of(pairs, grid_, response, shift_hz_, -1)},
      mirrored_{half_of(pairs, grid_, response, shift_hz_, 1)} {}

// Both signs of frequency pass, with j times the signal of half a sample later added to each.
RealBand RealBand::in_pairs(const BlockGrid& pairs, double least_rate_hz,
                            const Response& response) {
  const double rate_hz = pairs.at_least(least_rate_hz).rate_hz;
  const auto gain = [&](double hz) {
    const std::complex<double> own = response.gain(std::abs(hz));
    // Each side has the bin at 0 Hz.
    return (hz < 0 ? std::conj(own) : own) * (1.0 + std::polar(1.0, pi / 2 + pi * hz / rate_hz)) /
           (hz == 0 ? 2.0 : 1.0);
  };
  RealBand band(pairs, least_rate_hz, 0, {0, response.high_hz, gain});
  const RealBand below(pairs, least_rate_hz, 0, {-response.high_hz, 0, gain});
  band.direct_.push_back(below.direct_.front());
  band.mirrored_.push_back(below.mirrored_.front());
  return band;
}

void RealBand::add(ConstIqView spectrum, ConstIqView mirror, IqView to) const noexcept {
  for (const BandFilter& filter : direct_) filter.add(spectrum, to);
  for (const BandFilter& filter : mirrored_) filter.add(mirror, to);
}

Demodulator::Demodulator(const RfFormat& rf_format, const std::optional<SubEmphasis>& sub_emphasis,
                         const SampleFormat& format, double rate_hz, int threads)
    : rf_format_(rf_format),
      sub_emphasis_(sub_emphasis),
      format_(format),
      pairs_(BlockGrid::reaching(rate_hz / 2, kBlockReachUs, 16)),
      video_grid_(pairs_.at_least(kLeastVideoRateHz)),
      carrier_shift_hz_(pairs_.nearest_shift_hz((rf_format.sync_hz + rf_format.white_hz) / 2)),
      response_(1 / (rf_format.raster.frame_rate.value() * pairs_.hop_seconds())),
      strays_(rf_format, rate_hz, 2 * pairs_.size),
      slow_poles_(slow_poles()),
      pool_(threads) {
  add_bands();

  const std::size_t pairs = pairs_.size;
  const std::size_t size = video_grid().size;
  const std::vector<float> row(size);
  Scratch scratch{Fft(pairs_.size),
                  Fft(video_grid().size),
                  {},
                  std::vector<float>(2 * pairs),
                  row,
                  row,
                  row,
                  IqBuffer(pairs),
                  IqBuffer(pairs),
                  IqBuffer(pairs),
                  IqBuffer(size),
                  IqBuffer(size),
                  IqBuffer(size)};
  for (const auto& [name, band] : bands_) scratch.bands.emplace(name, band.grid());
  scratch_.assign(pool_.size(), scratch);
}

// A format has the bands for which its row gives a frequency.
void Demodulator::add_bands() {
  for (const auto& [name, cycles] :
       {std::pair(BandName::kLeftSound, rf_format_.sound_cycles_per_line[0]),
        std::pair(BandName::kRightSound, rf_format_.sound_cycles_per_line[1])}) {
    const double hz = cycles * rf_format_.raster.line_rate_hz();
    if (hz == 0) continue;
    bands_.try_emplace(name, pairs_, kLeastSoundRateHz, hz,
                       Response{-kSoundHalfWidthHz, kSoundHalfWidthHz}.shifted(hz));
  }
  if (rf_format_.sound != nullptr) {
    bands_.try_emplace(
        BandName::kTapeSound, pairs_, kLeastTapeSoundRateHz, kTapeSoundCentreHz,
        Response{-kTapeSoundHalfWidthHz, kTapeSoundHalfWidthHz}.shifted(kTapeSoundCentreHz));
  }
  if (rf_format_.is_disc())
    bands_.emplace(BandName::kEfm, RealBand::in_pairs(pairs_, kLeastEfmRateHz / 2, efm_response()));
  if (may_have_ac3(rf_format_))
    bands_.try_emplace(BandName::kAc3, pairs_, kLeastAc3RateHz, kAc3CarrierHz, ac3_response());
  if (rf_format_.colour_hz() != 0) bands_.emplace(BandName::kColour, colour_band());
}

RealBand Demodulator::colour_band() const {
  const double colour_hz = rf_format_.colour_hz();
  const ColourUnder& colour = rf_format_.colour;
  const auto gain = [&](double hz) {
    return gain_in(colour.band, hz) * strays_.notch_gain(colour_hz + hz) / colour.emphasis.at(hz);
  };
  return {pairs_, kLeastColourRateHz, colour_hz,
          Response{colour.band.low_stop_hz, colour.band.high_stop_hz, gain}.shifted(colour_hz)};
}

std::vector<SlowPole> Demodulator::slow_poles() const {
  std::vector<SlowPole> poles;
  for (const Shelf& shelf : {rf_format_.emphasis, sub_emphasis_.value_or(SubEmphasis{}).shelf}) {
    if (shelf.zero_us > kSlowPoleUs) poles.emplace_back(shelf.zero_us, video_grid().rate_hz);
  }
  return poles;
}

// From turns of phase, each of which is the mean over the sample before. A head's tilt raises one
// sideband by more than it lowers the other. A disc's burst shows the same more exactly, later.
VideoFilter Demodulator::video_filter(double left_db_per_mhz) const {
  const double rate_hz = video_grid().rate_hz;
  const Shelf sub_shelf = sub_emphasis_.value_or(SubEmphasis{}).shelf;
  const double tilt = rf_format_.is_disc() ? 0 : left_db_per_mhz / kDbPerNeper;
  const auto response = [&](double hz) {
    const double gain = rate_hz / (2 * pi * rf_format_.swing_hz()) / sinc(hz / rate_hz) /
                        std::cosh(tilt * hz / 1e6) *
                        raised_cosine(hz, rf_format_.video_stop_hz, rf_format_.video_hz);
    const double lead = pi * hz / rate_hz + phase_lead(rf_format_.precorrection, hz);
    auto whole = std::polar(gain, lead) / rf_format_.emphasis.at(hz) / sub_shelf.at(hz);
    for (const SlowPole& pole : slow_poles_) whole /= pole.response(hz);
    return whole;
  };
  const double tail_us = slow_poles_.empty()
                             ? 4 * rf_format_.emphasis.zero_us
                             : std::ssize(slow_poles_) * SlowPole::kSpan * 1e6 / rate_hz;
  return {rate_hz, kVideoReachUs, kVideoReachUs + tail_us, response};
}

// A gentle tilt distorts FM no more than it changes the video's response, and to level it would
// only raise the noise on the weak sideband. So that sideband is cut further still. Under a steep
// one the lower sideband swamps the carrier at each white edge, so the excess is levelled.
RealBand Demodulator::carrier_band(double lift_db_per_mhz, double left_db_per_mhz) const {
  Passband band = rf_format_.rf;
  band.high_stop_hz = std::min(band.high_stop_hz, pairs_.rate_hz - pairs_.spread_hz());
  band.high_hz = std::min(band.high_hz, band.high_stop_hz - 0.5e6);
  const double clip_hz = rf_format_.is_disc() ? kDiscOvershootHz / kUsualOvershoot
                                              : (rf_format_.white_clip - 1) * rf_format_.swing_hz();
  const auto gain = [&](double hz) {
    const double beyond_hz = std::max(hz - rf_format_.white_hz - kUsualOvershoot * clip_hz, 0.0);
    const double lifted_hz =
        std::min(hz, rf_format_.white_hz + kLevelledOvershoot * clip_hz) - rf_format_.blanking_hz();
    const double db =
        lift_db_per_mhz * lifted_hz / 1e6 - 2 * std::max(left_db_per_mhz, 0.0) * beyond_hz / 1e6;
    return gain_in(band, hz) * strays_.notch_gain(hz) * std::exp(db / kDbPerNeper);
  };
  return {
      pairs_, kLeastVideoRateHz, carrier_shift_hz_, {band.low_stop_hz, band.high_stop_hz, gain}};
}

const Demodulator::Equaliser& Demodulator::equaliser_for(std::int64_t block) {
  const int steps = rf_format_.is_disc() ? 0 : response_.steps_at(block);
  if (const auto made = equalisers_.find(steps); made != equalisers_.end()) return made->second;
  const double roll_off = equalised_roll_off_ + steps * HeadResponse::kStepDbPerMhz;
  const double left = std::min(roll_off, rf_format_.borne_db_per_mhz);
  const double lift = rf_format_.is_disc() ? 0 : roll_off - left;
  return equalisers_
      .emplace(steps, Equaliser{lift, left, carrier_band(lift, left), video_filter(left)})
      .first->second;
}

void Demodulator::start(const std::byte* samples, std::int64_t first_block, int blocks,
                        bool fill_gaps, Batch& out) {
  const auto count = static_cast<std::size_t>(blocks);
  out.first_block = first_block;
  out.blocks.resize(count);
  for (Batch::Block& block : out.blocks) block.gaps.reserve(kMostGapsInBlock);
  out.video.resize(count * video_grid().hop());
  out.sparse_video.resize(out.video.size() / kSparseStep);
  out.levels.resize(out.video.size() / kSamplesInLevel);
  for (const auto& [name, band] : bands_) out.bands[name].resize(count * band.grid().hop());
  block_equalisers_.clear();
  for (int n = 0; n < blocks; ++n) block_equalisers_.push_back(&equaliser_for(first_block + n));
  samples_ = samples;
  fill_gaps_ = fill_gaps;
  out_ = &out;
  pool_.start_for(blocks, job_);
}

void Demodulator::rehearse(const std::byte* samples, std::int64_t first_block, int blocks,
                           Batch& out) {
  start(samples, first_block, blocks, true, out);
  finish();
  adapt(out, 1);
}

void Demodulator::transform(const std::byte* samples, Scratch& scratch) const noexcept {
  unpack_samples(format_, samples, scratch.real);
  strays_.cancel_tones(scratch.real);
  split_iq(scratch.real.data(), scratch.pairs.view());
  const IqView spectrum = scratch.spectrum.view();
  scratch.pairs_fft.forward(scratch.pairs.view(), spectrum);
  // A converter's offset lies at the very edge of a tape's colour band, and may dwarf the colour.
  if (!rf_format_.is_disc()) spectrum.set(0, {});
  mirror_spectrum(spectrum, scratch.mirror.view());
}

// In fine detail the envelope lags the frequency, and says little of the head. So a tape's cells
// count as far as their frequency is steady. A disc's always hold the subcarrier.
void Demodulator::measure(const Scratch& scratch, const Equaliser& equaliser,
                          Batch::Block& block) const noexcept {
  constexpr int kCell = 16, kPart = kCell / 2, kStride = 5 * kCell;
  constexpr double kSteadyMhz = 0.15;
  const BlockGrid& grid = video_grid();
  block.slope = {};
  // A worn head makes the envelope uneven until it has been measured.
  block.is_steady = !rf_format_.is_disc() || (block.is_steady && block.gaps.empty());
  if (!block.is_steady) return;

  const double mhz_per_turn = grid.rate_hz / (2e6 * pi);
  const auto mean = [](const float* first, int count) {
    return std::reduce(first, first + count) / static_cast<float>(count);
  };
  double cells = 0, weights = 1e-9, mhz_sum = 0, log_sum = 0, squares = 0, products = 0;
  for (int x = grid.margin(); x < grid.size - grid.margin(); x += kStride) {
    const auto holds = [&, at = x - grid.margin()](const Gap& gap) {
      return gap.first < at + kCell && gap.end > at;
    };
    // The filters ring on into a sudden silence, at a steady frequency that no gap covers.
    const float power = mean(&scratch.power[x], kCell);
    if (power <= kDropoutPower * block.power || std::ranges::any_of(block.gaps, holds)) continue;
    const float* turns = &scratch.turns[x];
    const auto [least, most] =
        std::minmax({mean(turns - kPart, kPart), mean(turns, kPart), mean(turns + kPart, kPart),
                     mean(turns + kCell, kPart)});
    const double range = rf_format_.is_disc() ? 0 : (most - least) * mhz_per_turn / kSteadyMhz;
    const double weight = 1 / (1 + range * range * range * range);
    const double mhz = mean(turns, kCell) * mhz_per_turn;
    const double nepers = std::log(power) / 2;
    ++cells;
    weights += weight;
    mhz_sum += weight * mhz;
    log_sum += weight * nepers;
    squares += weight * mhz * mhz;
    products += weight * mhz * nepers;
  }
  block.is_steady = 2 * cells * kStride > grid.hop();
  squares -= mhz_sum * mhz_sum / weights;
  products -= mhz_sum * log_sum / weights;
  block.slope = {squares, products - equaliser.lift_db_per_mhz / kDbPerNeper * squares};
}

void Demodulator::measure_levels(const Scratch& scratch, const Equaliser& equaliser,
                                 int index) const noexcept {
  const BlockGrid& grid = video_grid();
  const double nepers_per_hz = equaliser.left_db_per_mhz / kDbPerNeper / 1e6;
  const auto per_turn =
      static_cast<float>(nepers_per_hz * grid.rate_hz / (2 * pi * kSamplesInLevel));
  const auto offset =
      static_cast<float>(nepers_per_hz * (carrier_shift_hz_ - rf_format_.blanking_hz()));
  const auto sum = [](const float* first) { return std::reduce(first, first + kSamplesInLevel); };
  float* level = &out_->levels[index * grid.hop() / kSamplesInLevel];
  for (int x = grid.margin(); x < grid.size - grid.margin(); x += kSamplesInLevel)
    *level++ =
        std::log(sum(&scratch.power[x]) + 1e-30F) / 2 + per_turn * sum(&scratch.turns[x]) + offset;
}

// A nearby line stands in for what is lost, so that the lock finds its syncs and porches. The
// picture is mended better once its lines are straight.
void Demodulator::find_gaps(Scratch& scratch, Batch::Block& block) const noexcept {
  constexpr int kReach = kPowerTaps.size() / 2;
  constexpr int kRun = 64;
  const BlockGrid& grid = video_grid();
  const IqView products = scratch.products.view();
  multiply_conjugate(scratch.carrier.view(), scratch.carrier.view(), products);
  filter_row(products.i.data(), kPowerTaps, 0,
             std::span(scratch.power).subspan(kReach, grid.size - 2 * kReach));

  // Heads differ, and a track may fade, so the block's own power counts unless it is nearly all
  // lost.
  const auto least =
      static_cast<float>(kDropoutPower * std::max(block.power, kDeepestFade * power_));
  const auto blanking =
      static_cast<float>(2 * pi * (rf_format_.blanking_hz() - carrier_shift_hz_) / grid.rate_hz);
  const auto guard = static_cast<int>(0.4e-6 * grid.rate_hz);
  const auto away = static_cast<int>(std::lround(grid.rate_hz / rf_format_.raster.line_rate_hz()));
  const int edge = grid.margin() / 4;
  // The head and our filter both weaken a tape's carrier past white, but its phase stays true.
  const auto white =
      static_cast<float>(2 * pi * (rf_format_.white_hz - carrier_shift_hz_) / grid.rate_hz);
  const auto overshoots = [&](int x) {
    return !rf_format_.is_disc() &&
           std::min({scratch.turns[x - 1], scratch.turns[x], scratch.turns[x + 1]}) > white;
  };
  int mended = 0;
  block.gaps.clear();
  for (int run = edge; run + kRun <= grid.size - edge; run += kRun) {
    const float* power = &scratch.power[run];
    int weak = 0;
    for (int x = 0; x < kRun; ++x) weak += power[x] <= least ? 1 : 0;
    for (int x = 0; weak > 0 && x < kRun; ++x) {
      if (power[x] > least || overshoots(run + x)) continue;
      for (int n = std::max(run + x - guard, mended); n <= run + x + guard; ++n) {
        const int donor = n - away >= edge ? n - away : n + away;
        const bool is_good =
            fill_gaps_ && (donor < n || (donor < grid.size - edge && scratch.power[donor] > least));
        scratch.turns[n] = is_good ? scratch.turns[donor] : blanking;
      }
      mended = run + x + guard + 1;
      const int at = run + x - grid.margin();
      if (at < 0 || at >= grid.hop()) continue;
      const bool joins = !block.gaps.empty() && (at - guard <= block.gaps.back().end + 2 * guard ||
                                                 block.gaps.size() == kMostGapsInBlock);
      if (!joins) block.gaps.push_back({at - guard, 0});
      block.gaps.back().end = at + guard + 1;
    }
  }
}

void Demodulator::run_block(int index, Scratch& scratch) noexcept {
  transform(samples_ + static_cast<std::ptrdiff_t>(index) * hop() * format_.bytes, scratch);
  for (const auto& [name, band] : bands_) {
    BlockOutput& output = scratch.bands.find(name)->second;
    band.add(scratch.spectrum.view(), scratch.mirror.view(), output.begin());
    const ConstIqView side = output.finish();
    const IqView to = out_->bands.find(name)->second.view().subspan(index * side.size());
    std::ranges::copy(side.i, to.i.begin());
    std::ranges::copy(side.q, to.q.begin());
  }

  const BlockGrid& grid = video_grid();
  const IqView carrier = scratch.carrier.view();
  const Equaliser& equaliser = *block_equalisers_[index];
  equaliser.carrier.add(scratch.spectrum.view(), scratch.mirror.view(), scratch.band.zero());
  scratch.video_fft.inverse(scratch.band.view(), carrier);
  phase_between(carrier.subspan(1), carrier, std::span(scratch.turns).subspan(1));
  Batch::Block& block = out_->blocks[index];
  const IqMoments moments = moments_of(carrier.subspan(grid.margin(), grid.hop()));
  block.power = moments.p;
  block.is_steady = moments.envelope_variance() < kSteadyVariance;
  const auto out = std::span(out_->video).subspan(index * grid.hop(), grid.hop());
  const std::size_t sparse_count = out.size() / kSparseStep;
  const auto sparse = std::span(out_->sparse_video).subspan(index * sparse_count, sparse_count);
  // Demodulated noise is large enough to pass for syncs.
  if (!block.is_steady && is_noise(carrier.subspan(grid.margin(), grid.hop()))) {
    block.gaps.assign(1, {0, grid.hop()});
    std::ranges::fill(out, 0.0F);
    std::ranges::fill(sparse, 0.0F);
    std::fill_n(&out_->levels[index * out.size() / kSamplesInLevel], out.size() / kSamplesInLevel,
                kLevelOfNothing);
    return;
  }
  find_gaps(scratch, block);
  measure(scratch, equaliser, block);
  if (!rf_format_.is_disc()) measure_levels(scratch, equaliser, index);
  remove_emphasis(scratch, equaliser.video, out);
  for (std::size_t n = 0; n < sparse.size(); ++n) sparse[n] = out[n * kSparseStep];
}

void Demodulator::remove_emphasis(Scratch& scratch, const VideoFilter& filter,
                                  std::span<float> out) const noexcept {
  const BlockGrid& grid = video_grid();
  double offset = (carrier_shift_hz_ - rf_format_.blanking_hz()) / rf_format_.swing_hz();
  for (const SlowPole& pole : slow_poles_) offset /= pole.response(0).real();
  const int run_in = slow_poles_.empty() ? 0 : static_cast<int>(kRunInUs * 1e-6 * grid.rate_hz);
  const auto video = run_in == 0 ? out : std::span(scratch.video).first(run_in + out.size());
  filter.apply(&scratch.turns[grid.margin() - run_in], static_cast<float>(offset), video);
  for (const SlowPole& pole : slow_poles_) pole.apply(video);
  if (sub_emphasis_) {
    remove_sub_emphasis(*sub_emphasis_, grid.rate_hz, &video[run_in], run_in / 2, out);
  } else if (run_in > 0) {
    std::ranges::copy(video.subspan(run_in), out.begin());
  }
}

// At the batch's field sync, which is where its video is lowest for longest.
bool Demodulator::look_for_strays(const Batch& batch) {
  const BlockGrid& grid = video_grid();
  const int length = static_cast<int>(3 * grid.rate_hz / rf_format_.raster.line_rate_hz()) /
                     kSparseStep * kSparseStep;
  std::pair<double, int> lowest{HUGE_VAL, 0};
  double sum = 0;
  for (int x = 0; x + grid.size / 2 < std::ssize(batch.video); x += kSparseStep) {
    sum += batch.sparse_video[x / kSparseStep] -
           (x >= length ? batch.sparse_video[(x - length) / kSparseStep] : 0);
    if (x >= length + grid.size / 2) lowest = std::min(lowest, {sum, x - length / 2});
  }
  if (lowest.first * kSparseStep / length > -0.4 * rf_format_.sync_share()) return false;
  const std::int64_t first =
      margin() + std::int64_t{lowest.second - grid.size / 2} * hop() / grid.hop();
  std::vector<float>& block = scratch_.front().real;
  unpack_samples(format_, samples_ + first * format_.bytes, block);
  return strays_.look_at(block);
}

void Demodulator::adapt(const Batch& batch, double share) {
  std::vector<double> powers;
  for (const Batch::Block& block : batch.blocks) {
    if (block.is_steady) powers.push_back(block.power);
  }
  // The carrier may have come back weaker.
  const bool is_mostly_lost = 4 * powers.size() <= batch.blocks.size();
  power_ = is_mostly_lost ? power_ / 4 : median(powers);
  // Until a worn head is levelled, a busy picture can pass for noise in all but field blanking.
  if (is_mostly_lost && (rf_format_.is_disc() || powers.size() < 2)) return;

  for (int n = 0; n < std::ssize(batch.blocks); ++n) {
    if (batch.blocks[n].is_steady) response_.add(batch.first_block + n, batch.blocks[n].slope);
  }
  response_.follow(share);
  const bool has_other_strays = !rf_format_.is_disc() && look_for_strays(batch);
  if (has_other_strays) bands_.at(BandName::kColour) = colour_band();
  if (!has_other_strays && std::abs(roll_off_db_per_mhz() - equalised_roll_off_) < kRollOffStep)
    return;
  equalised_roll_off_ = roll_off_db_per_mhz();
  equalisers_.clear();
}

}  // namespace atv::media
