// SPDX-License-Identifier: LGPL-2.1-or-later
#include "media/play/player.h"

#include <cmath>
#include <utility>

#include "core/error.h"
#include "core/figures.h"
#include "core/standards/yc.h"
#include "media/play/finishing.h"

namespace atv::media {
namespace {

// The lock works a frame at a time, so other threads need about that much to go on with.
constexpr double kBatchSeconds = 0.032;
constexpr int kBlocksPlayedTogether = 16;
constexpr int kSurveysToRefuse = 8;
constexpr int kSettlingRounds = 2;
constexpr double kRollOffShare = 0.3;  // For each batch.
constexpr double kGapSeconds = 0.25;   // For which a dropout is remembered.
constexpr SampleFormat kFloats{SampleFormat::Kind::kFloat, 4, 32};

int batch_blocks(const BlockGrid& grid) {
  return static_cast<int>(std::ceil(kBatchSeconds / grid.hop_seconds()));
}

}  // namespace

void check_rf_rate(double rate_hz) {
  if (rate_hz >= kMinRfRateHz && rate_hz <= kMaxRfRateHz) return;
  throw InvalidArgument("a sample rate of " + megasamples(rate_hz) +
                        " is out of range for RF: it must be from " + megasamples(kMinRfRateHz) +
                        " to " + megasamples(kMaxRfRateHz) +
                        ". If the stream's label is wrong, set sample-rate");
}

Player::Player(const PlayerSetup& setup, PlayerSink& sink) : setup_(setup), sink_(sink) {
  check_rf_rate(setup.rate_hz);
}

Player::~Player() = default;

std::string Player::diagnosis() const {
  if (lock_) return "the RF has line syncs, but no whole frame was found: try a longer capture";
  if (!survey_.objection.empty()) return survey_.objection;
  return std::string(
             "no FM carrier with line syncs was found: check the sample format and the rate (") +
         megasamples(setup_.rate_hz) + "), and that this is RF from a " +
         (setup_.wanted.disc ? "disc's pickup" : "tape's video heads");
}

std::size_t Player::bytes_needed() const {
  const int samples = demodulator_
                          ? batch_blocks(demodulator_->video_grid()) * demodulator_->hop() +
                                2 * demodulator_->margin()
                          : survey_samples(setup_.rate_hz);
  return static_cast<std::size_t>(samples) * setup_.format.bytes;
}

void Player::push(std::span<const std::byte> bytes) {
  while (true) {
    const std::size_t wanted = bytes_needed() - std::min(bytes_needed(), held_.size());
    const auto part = bytes.first(std::min(wanted, bytes.size()));
    held_.insert(held_.end(), part.begin(), part.end());
    bytes = bytes.subspan(part.size());
    if (part.size() < wanted) return;

    if (demodulator_) {
      demodulate(batch_blocks(demodulator_->video_grid()));
    } else {
      look_for_recording();
    }
  }
}

void Player::look_for_recording() {
  std::vector<float> samples(survey_samples(setup_.rate_hz));
  unpack_samples(setup_.format, held_.data(), samples);
  const Survey found = survey(samples, setup_.rate_hz, setup_.wanted);
  if (found.recording != nullptr) {
    survey_ = found;
    start(*found.recording);
    return;
  }
  objections_ = found.objection.empty() ? 0 : objections_ + 1;
  if (objections_ > 0) survey_ = found;
  skipped_ += std::ssize(samples);
  held_.clear();
  if (objections_ >= kSurveysToRefuse) throw InvalidArgument(found.objection);
}

void Player::start(const Recording& recording) {
  Demodulator& demodulator =
      demodulator_.emplace(recording, setup_.speed, setup_.format, setup_.rate_hz, setup_.threads);
  const int blocks =
      (survey_samples(setup_.rate_hz) - 2 * demodulator.margin()) / demodulator.hop();
  for (int round = 0; round < kSettlingRounds; ++round) {
    demodulator.start(held_.data(), blocks, options_.conceal_dropouts, batches_[0]);
    demodulator.finish();
    demodulator.adapt(batches_[0], 1);
  }
  mirror_margin(false);

  lock_.emplace(LockSetup{.format = kFloats,
                          .rate_hz = demodulator.video_grid().rate_hz,
                          .polarity = Polarity::kNormal,
                          .is_oversampled = true,
                          .has_dropout = std::bind_front(&Player::has_dropout, this)});
  // A disc's deviation is exact, and some have short syncs. A deck's is only as good as its
  // trimmer.
  lock_->set_options(
      {.gain_reference = recording.is_disc() ? GainReference::kSyncs : GainReference::kBroadPulses,
       .sound_trap = false,
       .known_sync_depth = recording.is_disc() ? recording.sync_share() : 0});
  concealer_.emplace(recording.raster);
  if (recording.has_pilot) syncs_.emplace(recording.raster);
  const auto& sides = demodulator.sides();
  if (!recording.is_disc()) {
    colour_.emplace(recording, setup_.speed, sides[0].grid().rate_hz, sides[0].shift_hz());
    return;
  }
  sound_.emplace(recording, sides[0].grid().rate_hz,
                 std::array{sides[0].shift_hz(), sides[1].shift_hz()},
                 rf_sample(0) / setup_.rate_hz);
}

// The filters reach past the capture's ends, where its mirror image makes less of a step than
// silence.
void Player::mirror_margin(bool at_end) {
  const std::ptrdiff_t size = setup_.format.bytes;
  std::vector<std::byte> margin;
  for (std::ptrdiff_t n = demodulator_->margin(); n > 0; --n) {
    const std::byte* sample = held_.data() + n * size;
    if (at_end) sample += std::ssize(held_) - (demodulator_->margin() + 1) * size;
    margin.insert(margin.end(), sample, sample + size);
  }
  held_.insert(at_end ? held_.end() : held_.begin(), margin.begin(), margin.end());
}

// Waits for the batch that the threads have, if any.
bool Player::collect() {
  if (!std::exchange(has_batch_, false)) return false;
  demodulator_->finish();
  demodulator_->adapt(batches_[0], kRollOffShare);
  std::swap(batches_[0], batches_[1]);
  return true;
}

void Player::demodulate(int blocks) {
  const bool collected = collect();
  std::swap(held_, demodulating_);
  held_.assign(
      demodulating_.begin() + std::ptrdiff_t{blocks} * demodulator_->hop() * setup_.format.bytes,
      demodulating_.end());
  demodulator_->start(demodulating_.data(), blocks, options_.conceal_dropouts, batches_[0]);
  has_batch_ = true;
  if (collected) play(batches_[1], batches_[1].video.size());
}

void Player::play(const Batch& batch, std::size_t video_samples) {
  const BlockGrid& grid = demodulator_->video_grid();
  for (const Batch::Block& block : batch.blocks) {
    for (const Gap& gap : block.gaps)
      gaps_.push_back({video_samples_ + gap.first, video_samples_ + gap.end});
    video_samples_ += grid.hop();
  }
  const auto stale = video_samples_ - static_cast<std::int64_t>(kGapSeconds * grid.rate_hz);
  while (!gaps_.empty() && gaps_.front().end < stale) gaps_.pop_front();

  if (colour_) colour_->append(batch.sides[0].view());
  // Whether a channel is present is judged on each part.
  const std::size_t part = kBlocksPlayedTogether * demodulator_->sides()[0].grid().hop();
  for (std::size_t first = 0; sound_ && first < batch.sides[0].size(); first += part) {
    const std::size_t count = std::min(part, batch.sides[0].size() - first);
    sound_->append(batch.sides[0].view().subspan(first, count),
                   batch.sides[1].view().subspan(first, count));
  }
  lock_->push(std::as_bytes(std::span(batch.video).first(video_samples)), *this);
}

bool Player::has_dropout(double first_sample, double end_sample) const {
  const auto gap =
      std::ranges::lower_bound(gaps_, static_cast<std::int64_t>(first_sample), {}, &Gap::end);
  return gap != gaps_.end() && static_cast<double>(gap->first) < end_sample;
}

void Player::finish() {
  if (!demodulator_) return;
  const std::size_t size = setup_.format.bytes;
  const std::size_t margin = demodulator_->margin();
  const std::size_t hop = demodulator_->hop();
  held_.resize(held_.size() / size * size);
  const std::size_t samples = held_.size() / size - margin;
  mirror_margin(true);
  const std::size_t blocks = samples / hop + 1;
  held_.resize((blocks * hop + 2 * margin) * size);
  demodulate(static_cast<int>(blocks));
  collect();
  play(batches_[1], samples * demodulator_->video_grid().hop() / hop);
  lock_->finish(*this);
  if (sound_) sound_->finish();
}

void Player::salvage() {
  if (lock_) lock_->salvage(*this);
}

double Player::rf_sample(double video_sample) const {
  return static_cast<double>(skipped_) +
         video_sample * setup_.rate_hz / demodulator_->video_grid().rate_hz;
}

std::optional<RasterFormat> Player::choose_format(const FoundSignal& signal) {
  const RasterFormat& raster = survey_.recording->raster;
  if (signal.format.lines() == raster.lines()) return raster;
  const std::string cause = "the recording has " + std::to_string(signal.format.lines()) +
                            " lines here, and is being played as " + std::string(raster.name);
  if (!lock_->has_locked()) throw InvalidArgument(cause + ": set standard");
  sink_.warn(cause + ": seek here to play this part");
  return std::nullopt;
}

RasterView Player::begin_frame(const RasterFormat&) {
  raster_ = sink_.begin_raster(*survey_.recording);
  return luminance_of(raster_);
}

// The lock's advice names cvbslock's properties.
void Player::warn(const std::string& text) { sink_.warn(text.substr(0, text.find(": "))); }

FrameRecords Player::place_dropouts() {
  const Recording& recording = *survey_.recording;
  const RasterFormat& format = recording.raster;
  // The de-emphasis remembers a dropout for a while.
  const double tail = 1e-6 * recording.emphasis.zero_us * demodulator_->video_grid().rate_hz;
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

void Player::conceal(const FrameRecords& records) {
  const int rows = field_rows(survey_.recording->raster);
  for (int parity = 0; parity < 2; ++parity) {
    const RasterView field{raster_.row(parity * rows).data(), raster_.stride, raster_.width,
                           rows - parity};
    concealer_->conceal(records.fields[parity].dropouts, parity, field,
                        colour_ ? Concealer::Content::kLuminance : Concealer::Content::kComposite,
                        false);
  }
}

void Player::end_frame(const LockedFrame& frame) {
  const Recording& recording = *survey_.recording;
  rows_.resize(recording.raster.lines());
  for (int y = 0; y < std::ssize(rows_); ++y) rows_[y] = lock_->row_place(y);
  const FrameRecords records = place_dropouts();
  if (options_.conceal_dropouts) conceal(records);

  PlayedFrame played{&recording, frame, demodulator_->roll_off_db_per_mhz()};
  played.lock.start_sample = rf_sample(frame.start_sample);
  played.lock.end_sample = rf_sample(frame.end_sample);
  if (colour_) {
    if (options_.noise_reduction) quieten(recording.raster, raster_);
    played.colour =
        colour_->restore(rows_, demodulator_->video_grid().rate_hz,
                         options_.conceal_dropouts ? spoilt_ : std::span<const Spoilt>(),
                         options_.noise_reduction, frames_++, raster_);
  }
  if (sound_) {
    level_response(frame.levels.burst * frame.sync_depth / recording.sync_share(), raster_);
    if (syncs_) remove_pilot(recording.raster, *syncs_, raster_);
    disc_asks_for_cx_ = asks_for_cx(recording.raster, raster_).value_or(disc_asks_for_cx_);
    played.cx = options_.cx == CxChoice::kAuto ? disc_asks_for_cx_ : options_.cx == CxChoice::kOn;
    played.sound = sound_->channels_present();
    played.has_digital_sound = survey_.has_digital_sound;
    std::vector<double> starts_s;
    starts_s.reserve(rows_.size());
    for (const RowPlace& row : rows_) {
      starts_s.push_back(row.length > 0 ? rf_sample(row.start) / setup_.rate_hz : NAN);
    }
    sound_->follow_frame(starts_s, played.lock.end_sample / setup_.rate_hz, played.cx);
  }
  sink_.end_raster(played, records);
}

}  // namespace atv::media
