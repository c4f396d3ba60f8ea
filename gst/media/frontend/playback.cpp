// SPDX-License-Identifier: LGPL-2.1-or-later
#include "media/frontend/playback.h"

#include <cmath>
#include <utility>

#include "core/dsp/statistics.h"
#include "core/standards/yc.h"
#include "core/survey/signal_survey.h"

namespace atv::media {
namespace {

// The lock works a frame at a time, so other threads need about that much to go on with.
constexpr double kBatchSeconds = 0.032;
constexpr int kSettlingRounds = 2;
constexpr double kRollOffShare = 0.3;  // For each batch.
constexpr double kGapSeconds = 0.25;   // For which a dropout is remembered.
constexpr SampleFormat kFloats{SampleFormat::Kind::kFloat, 4, 32};

int batch_blocks(const BlockGrid& grid) {
  return static_cast<int>(std::ceil(kBatchSeconds / grid.hop_seconds()));
}

double typical_blanking(std::span<const RowPlace> rows) {
  std::vector<double> levels;
  for (const RowPlace& row : rows) {
    if (row.length > 0) levels.push_back(row.blanking);
  }
  return levels.empty() ? 0 : median(levels);
}

}  // namespace

Playback::Playback(const RfStream& stream, const PlaybackPlan& plan, const DeckMaker& make_deck,
                   const History& history, const PlayOptions& options, PlaybackListener& listener)
    : stream_(stream),
      plan_(plan),
      history_(history),
      options_(options),
      listener_(listener),
      demodulator_(
          *plan.format,
          plan.removes_sub_emphasis ? sub_emphasis_of(*plan.format, plan.speed) : std::nullopt,
          stream.format, stream.rate_hz, stream.threads),
      clock_{plan.first_sample, stream.rate_hz, demodulator_.video_grid().rate_hz},
      next_sample_(plan.first_sample),
      next_frame_number_(plan.first_frame_number),
      concealer_(plan.format->raster),
      deck_pool_(stream.threads),
      deck_(make_deck(demodulator_, clock_)),
      lock_(LockSetup{.format = kFloats,
                      .rate_hz = clock_.video_rate_hz,
                      .polarity = Polarity::kNormal,
                      .threads = stream.threads,
                      .is_oversampled = true,
                      .has_dropout = std::bind_front(&Playback::has_dropout, this)}) {
  settle();
  // A disc's deviation is exact, and some have short syncs. A deck's is only as good as its
  // trimmer.
  const bool is_disc = plan.format->is_disc();
  lock_.set_options(
      {.gain_reference = is_disc ? GainReference::kSyncs : GainReference::kBroadPulses,
       .sound_trap = false,
       .known_sync_depth = is_disc ? plan.format->sync_share() : 0});
}

// Lets the demodulator learn the carrier's level and roll-off before the first frame.
void Playback::settle() {
  const int count = survey_samples(stream_.rate_hz);
  history_.copy(plan_.surveyed_sample, plan_.surveyed_sample + count, samples_);
  const int blocks = (count - 2 * demodulator_.margin()) / demodulator_.hop();
  const std::int64_t first_block =
      (plan_.surveyed_sample - plan_.first_sample) / demodulator_.hop();
  for (int round = 0; round < kSettlingRounds; ++round)
    demodulator_.rehearse(samples_.data(), first_block, blocks, batches_[0]);
}

std::int64_t Playback::end_needed() const {
  return next_sample_ + batch_blocks(demodulator_.video_grid()) * demodulator_.hop() +
         demodulator_.margin();
}

void Playback::advance() { demodulate(batch_blocks(demodulator_.video_grid()), false); }

// Takes the samples from a margin before the next one. The filters reach past the signal's ends,
// where its mirror image makes less of a step than silence.
void Playback::load(std::int64_t end, bool ends_stream) {
  const int margin = demodulator_.margin();
  const bool is_first = next_sample_ == plan_.first_sample;
  samples_.clear();
  for (int n = is_first ? margin : 0; n > 0; --n)
    history_.copy(next_sample_ + n, next_sample_ + n + 1, samples_);
  history_.copy(is_first ? next_sample_ : next_sample_ - margin, ends_stream ? history_.end() : end,
                samples_);
  for (int n = 0; ends_stream && n < margin; ++n)
    history_.copy(history_.end() - n - 1, history_.end() - n, samples_);
  samples_.resize((end - next_sample_ + margin) * stream_.format.bytes);
}

// Waits for the batch that the threads have, if any.
bool Playback::collect() {
  if (!std::exchange(has_batch_, false)) return false;
  demodulator_.finish();
  demodulator_.adapt(batches_[0], kRollOffShare);
  std::swap(batches_[0], batches_[1]);
  return true;
}

void Playback::demodulate(int blocks, bool ends_stream) {
  const bool collected = collect();
  const std::int64_t end = next_sample_ + std::int64_t{blocks} * demodulator_.hop();
  load(end + demodulator_.margin(), ends_stream);
  const std::int64_t first_block = (next_sample_ - plan_.first_sample) / demodulator_.hop();
  next_sample_ = end;
  // A survey is too short to hold both of a deck's heads, or a field sync.
  if (first_block == 0 && !plan_.format->is_disc())
    demodulator_.rehearse(samples_.data(), 0, blocks, batches_[0]);
  demodulator_.start(samples_.data(), first_block, blocks, options_.conceal_dropouts, batches_[0]);
  has_batch_ = true;
  if (collected) play(batches_[1], batches_[1].video.size());
}

void Playback::play(const Batch& batch, std::size_t video_samples) {
  const BlockGrid& grid = demodulator_.video_grid();
  for (const Batch::Block& block : batch.blocks) {
    for (const Gap& gap : block.gaps)
      gaps_.push_back({video_samples_ + gap.first, video_samples_ + gap.end});
    video_samples_ += grid.hop();
    block_powers_.push_back(block.power);
    if (static_cast<double>(block_powers_.size()) * grid.hop_seconds() > kGapSeconds)
      block_powers_.pop_front();
  }
  const auto stale = video_samples_ - static_cast<std::int64_t>(kGapSeconds * grid.rate_hz);
  while (!gaps_.empty() && gaps_.front().end < stale) gaps_.pop_front();

  // The deck's receivers run beside the lock, until a frame needs what they give.
  const auto receive = [&](int receiver, int) { deck_->take_bands(batch, receiver); };
  deck_pool_.start_for(deck_->receivers(), receive);
  const WorkerPool::Finisher finisher(deck_pool_);
  lock_.push(std::as_bytes(std::span(batch.video).first(video_samples)), *this);
  // The deck reads the demodulator, which the next batch changes.
  lock_.hand_over(*this);
}

bool Playback::has_dropout(double first_sample, double end_sample) const {
  const auto gap =
      std::ranges::lower_bound(gaps_, static_cast<std::int64_t>(first_sample), {}, &Gap::end);
  return gap != gaps_.end() && static_cast<double>(gap->first) < end_sample;
}

void Playback::finish() {
  const std::int64_t samples = history_.end() - next_sample_;
  demodulate(static_cast<int>(samples / demodulator_.hop() + 1), true);
  collect();
  play(batches_[1], samples * demodulator_.video_grid().hop() / demodulator_.hop());
  lock_.finish(*this);
}

std::optional<RasterFormat> Playback::choose_format(const FoundSignal& signal) {
  if (signal.format.lines() == plan_.format->raster.lines()) return plan_.format->raster;
  listener_.found_other_lines(signal.format.lines());
  return std::nullopt;
}

RasterView Playback::begin_frame(const RasterFormat& format) {
  raster_ = format == plan_.format->raster ? listener_.begin_raster() : std::nullopt;
  return raster_ ? luminance_of(*raster_) : spare_.emplace(format.width, format.lines()).view();
}

// The lock's cures are properties of cvbslock, which these decoders lack.
void Playback::warn(const Problem& problem) { listener_.warn(problem.cause); }

FrameRecords Playback::place_dropouts() {
  const RfFormat& rf_format = *plan_.format;
  const RasterFormat& format = rf_format.raster;
  // The de-emphasis remembers a dropout for a while.
  const double tail = 1e-6 * rf_format.emphasis.zero_us * clock_.video_rate_hz;
  FrameRecords records;
  spoilt_.clear();
  auto gap = gaps_.begin();
  for (int y = 0; y < format.lines(); ++y) {
    const RowPlace& row = rows_[y];
    if (row.length == 0) continue;
    const auto column = [&](double sample) {
      const double x =
          (sample - row.start) / row.length * format.width - format.first_column_samples;
      return static_cast<int>(std::clamp<double>(x, 0, format.width));
    };
    while (gap != gaps_.end() && static_cast<double>(gap->end) + tail < row.start) ++gap;
    for (auto own = gap;
         own != gaps_.end() && static_cast<double>(own->first) < row.start + row.length; ++own) {
      const int first = column(static_cast<double>(own->first));
      const int end = column(static_cast<double>(own->end) + tail);
      if (spoilt_.empty() || spoilt_.back().row != y || spoilt_.back().end < first) {
        if (end > first) spoilt_.push_back({y, first, end});
      } else {
        spoilt_.back().end = std::max(spoilt_.back().end, end);
      }
    }
  }
  for (const auto& [y, first, end] : spoilt_) {
    const int parity = y / field_rows(format);
    records.fields[parity].dropouts.push_back({y - parity * field_rows(format) + 1, first, end});
  }
  return records;
}

void Playback::conceal(const FrameRecords& records) {
  const int rows = field_rows(plan_.format->raster);
  const auto content = plan_.format->colour_hz() != 0 ? Concealer::Content::kLuminance
                                                      : Concealer::Content::kComposite;
  for (int parity = 0; parity < 2; ++parity) {
    const RasterView field{raster_->row(parity * rows).data(), raster_->stride, raster_->width,
                           rows - parity};
    concealer_.conceal(records.fields[parity].dropouts, parity, field, content, false);
  }
}

void Playback::measure_envelope(const LockedFrame& frame) {
  const double hop = demodulator_.video_grid().hop();
  const auto blocks = static_cast<double>(block_powers_.size());
  const auto block_at = [&](int step) {
    const double sample =
        std::lerp(frame.start_sample, frame.end_sample, 1.0 * step / kEnvelopeSteps);
    return std::lround(
        std::clamp(blocks - (static_cast<double>(video_samples_) - sample) / hop, 0.0, blocks - 1));
  };
  // The median is moved neither by dropouts nor by the next head, which starts before its field.
  std::vector<double> powers;
  for (int step = 0; step < kEnvelopeSteps; ++step) {
    const auto first = block_at(step), end = std::max(block_at(step + 1), first + 1);
    powers.assign(block_powers_.begin() + first, block_powers_.begin() + end);
    envelope_.at(step) = median(powers);
  }
}

void Playback::end_frame(const LockedFrame& frame) {
  if (!raster_) return;
  rows_.resize(plan_.format->raster.lines());
  for (int y = 0; y < std::ssize(rows_); ++y) rows_[y] = lock_.row_place(y);
  const FrameRecords records = place_dropouts();
  if (options_.conceal_dropouts) conceal(records);
  measure_envelope(frame);

  PlayedFrame played{plan_.format, frame, demodulator_.roll_off_db_per_mhz(),
                     typical_blanking(rows_)};
  played.lock.start_sample = clock_.rf_sample(frame.start_sample);
  played.lock.end_sample = clock_.rf_sample(frame.end_sample);
  played.speed = plan_.speed;
  deck_pool_.finish();
  deck_->finish_frame({*raster_, rows_, spoilt_, next_frame_number_++, deck_pool_}, options_,
                      played);
  listener_.end_raster(played, records);
}

}  // namespace atv::media
