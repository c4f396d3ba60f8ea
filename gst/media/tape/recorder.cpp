// SPDX-License-Identifier: LGPL-2.1-or-later
#include "media/tape/recorder.h"

#include <cmath>
#include <utility>

#include "core/dsp/filter_bank.h"
#include "core/error.h"
#include "core/figures.h"
#include "core/standards/yc.h"

namespace atv::media {
namespace {

constexpr double kMostRateHz = 200e6;
constexpr double kMarginLines = 1;
constexpr double kColourGain = 0.6;         // Of the carrier, for chrominance from sync to white.
constexpr double kPeakBelowSyncHz = 1.5e6;  // Where a head stops gaining as the frequency falls.
constexpr std::size_t kRun = 1024;

std::int64_t checked_rate(const RfFormat& rf_format, std::int64_t rate_hz) {
  const double least_hz = std::max(rf_format.least_rate_hz(), 14e6);
  if (rate_hz >= least_hz && rate_hz <= kMostRateHz) return rate_hz;
  throw InvalidArgument("cannot record " + std::string(rf_format.name) + " at " +
                        megasamples(static_cast<double>(rate_hz)) + ": the rate must be from " +
                        figure(least_hz / 1e6, 3) + " to 200 MS/s");
}

// Where the band reaches the subcarrier, a trap keeps a composite raster's colour out of it.
VideoFilter luminance_filter(const RfFormat& rf_format, bool is_composite) {
  const double subcarrier_hz = rf_format.raster.subcarrier_hz();
  const double stop_hz = rf_format.video_stop_hz - 0.2e6;
  return {rf_format.raster.sample_rate_hz(), 2, 2, [&](double hz) {
            const double trap = is_composite && stop_hz > subcarrier_hz
                                    ? raised_cosine(std::abs(hz - subcarrier_hz), 0.4e6, 1e6)
                                    : 1;
            return trap * raised_cosine(hz, stop_hz, rf_format.video_hz - 0.2e6);
          }};
}

}  // namespace

Recorder::Recorder(const RfFormat& rf_format, TapeSpeed speed, const SampleFormat& format,
                   std::int64_t rate_hz)
    : rf_format_(rf_format),
      raster_(rf_format.raster),
      speed_(speed),
      sub_emphasis_(sub_emphasis_of(rf_format, speed)),
      format_(format),
      rate_hz_(checked_rate(rf_format, rate_hz)),
      margin_(static_cast<int>(kMarginLines * raster_.width)),
      luminance_(raster_, 2 * margin_),
      chrominance_(raster_, 2 * margin_),
      low_pass_(luminance_filter(rf_format, false).long_form()),
      trap_(luminance_filter(rf_format, true).long_form()),
      emphasis_(VideoFilter(raster_.sample_rate_hz(), 1,
                            1 + 5 * std::max(rf_format.emphasis.pole_us,
                                             sub_emphasis_.value_or(SubEmphasis{}).shelf.pole_us),
                            [&](double hz) {
                              return rf_format.emphasis.at(hz) *
                                     sub_emphasis_.value_or(SubEmphasis{}).shelf.at(hz) *
                                     raised_cosine(hz, 7e6, 5e6);
                            })
                    .long_form()),
      identifier_(raster_),
      colour_recorder_(std::in_place, rf_format, speed),
      head_(head_filter()),
      resampler_(Resampler::between(raster_.sample_rate_hz(), static_cast<double>(rate_hz))),
      faults_(rf_format, static_cast<double>(rate_hz)),
      plain_(raster_.width * raster_.lines() + 3 * margin_),
      video_(raster_.width * raster_.lines() + 2 * margin_),
      under_(video_.size()) {}

// It also keeps the lower sideband out of the colour's band. The carrier keeps its size at sync.
LongFilter Recorder::head_filter() const {
  const Passband& band = colour_recorder_->rf_format().rf;
  return VideoFilter(static_cast<double>(rate_hz_), 2.5, 2.5,
                     [&](double hz) {
                       const double db = roll_off_db_per_mhz_ *
                                         std::min(rf_format_.sync_hz - hz, kPeakBelowSyncHz) / 1e6;
                       return kCarrierLevel * std::pow(10, db / 20) *
                              raised_cosine(hz, band.low_stop_hz, band.low_hz);
                     })
      .long_form();
}

std::int64_t Recorder::count_before(std::int64_t frame) const {
  const auto [num, den] = raster_.frame_rate;
  return frame / num * rate_hz_ * den + (frame % num * rate_hz_ * den + num - 1) / num;
}

void Recorder::reset() noexcept {
  sound_.reset();
  frame_has_sound_ = false;
  frames_ = 0;
  carrier_cycles_ = 0;
  colour_recorder_->reset();
  identifier_.forget();
  luminance_.forget();
  chrominance_.forget();
}

// A PAL deck records SECAM through its own mixer. Returns what record() does.
const ColourSystem* Recorder::follow_colour(ConstRasterView raster) {
  const ColourSystem& system = identifier_.follow(raster);
  if (system == kNoColour || identifier_.is_guessing()) return nullptr;
  const bool is_secam = system.modulation == Modulation::kSecam;
  const RfFormat& wanted = is_secam && rf_format_.medium == Medium::kVhs
                               ? *find_rf_format(Medium::kVhsMeSecam, kPal)
                               : rf_format_;
  if (&wanted != &colour_recorder_->rf_format()) {
    colour_recorder_.emplace(wanted, speed_);
    head_ = head_filter();
  }
  const bool is_held = wanted.colour.is_secam() ? is_secam : system == usual_system(raster_);
  return is_held ? nullptr : &system;
}

void Recorder::shape_luminance(LongFilter& filter, const Wear& wear) {
  const int run_in = margin_ / 2;
  filter.apply(luminance_.data() - margin_ - run_in, plain_);
  if (sub_emphasis_) add_sub_emphasis(*sub_emphasis_, raster_.sample_rate_hz(), plain_);
  emphasis_.apply(&plain_[run_in], video_);
  const auto dark = static_cast<float>(rf_format_.dark_clip);
  const auto white = static_cast<float>(wear.white_clip_percent > 0 ? wear.white_clip_percent / 100
                                                                    : rf_format_.white_clip);
  for (float& level : video_) level = std::min(std::max(level, dark), white);
}

// Brings both signals to the output's rate, each line as late as the transport makes it.
void Recorder::move_tape(const Wear& wear, std::mt19937& random) {
  const double step = raster_.sample_rate_hz() / static_cast<double>(rate_hz_);
  const auto [num, den] = raster_.frame_rate;
  const double first = static_cast<double>(count_before(frames_ % num)) * step -
                       static_cast<double>(frames_ % num) * raster_.width * raster_.lines();
  const auto count = static_cast<int>(next_count());
  const int reach = head_.back();
  deviation_.resize(count + 2 * reach);
  colour_.resize(deviation_.size());

  const int lines = raster_.lines();
  const auto delay_at = [&](int line) {
    const double jitter = line % lines == 0 ? 0 : std::clamp(gaussian_draw(random), -4.0, 4.0);
    const double ns =
        wear.jitter_ns * jitter + wear.wow_ns / 2 * std::sin(2 * std::numbers::pi * line / lines);
    return ns / 1000 * raster_.samples_per_us();
  };
  // Long play shifts one track's carrier by half the line rate, to hide its neighbour's.
  const double interleave_hz =
      rf_format_.interleaves || (rf_format_.has_speeds() && speed_ != TapeSpeed::kSp)
          ? raster_.line_rate_hz() / 2
          : 0;
  double delay = delay_at(0);
  for (int line = 0; line < lines; ++line) {
    const auto start = static_cast<int>(std::int64_t{count} * line / lines);
    const auto end = static_cast<int>(std::int64_t{count} * (line + 1) / lines);
    const double next_delay = delay_at(line + 1);
    const double pace = step - (next_delay - delay) / (end - start);
    const int before = line == 0 ? reach : 0;
    const int size = end - start + before + (line + 1 == lines ? reach : 0);
    const double place = margin_ + first + start * step - delay - before * pace;
    const auto whole = static_cast<int>(place);
    const auto deviation = std::span(deviation_).subspan(reach + start - before, size);
    resampler_.apply(&video_[whole], place - whole, pace, deviation);
    resampler_.apply(&under_[whole], place - whole, pace,
                     std::span(colour_).subspan(reach + start - before, size));

    const double per_hz = pace / step / static_cast<double>(rate_hz_);
    const auto rest = static_cast<float>(
        (rf_format_.sync_hz + (1 - head_at(rf_format_, wear, line)) * interleave_hz) * per_hz);
    const auto swing = static_cast<float>(rf_format_.swing_hz() * per_hz);
    for (float& level : deviation) level = rest + swing * level;
    delay = next_delay;
  }
}

void Recorder::modulate(std::size_t count) {
  const std::size_t reach = head_.back();
  // In whole numbers a phase wraps by itself. It passes each sample half way through its step.
  const auto steps = [](float cycles) {
    return static_cast<std::uint32_t>(static_cast<std::int64_t>(cycles * 0x1p32F));
  };
  auto phase = steps(static_cast<float>(carrier_cycles_));
  for (std::size_t n = 0; n < reach; ++n) phase -= steps(deviation_[n]);
  for (std::size_t n = 0; n < deviation_.size(); ++n) {
    if (n == reach + count) carrier_cycles_ = phase * 0x1p-32;
    const std::uint32_t step = steps(deviation_[n]);
    deviation_[n] = static_cast<float>(static_cast<std::int32_t>(phase + step / 2)) * 0x1p-32F;
    phase += step;
  }

  rf_.resize(count);
  for (std::size_t first = 0; first < count; first += 8 * kRun) {
    const auto out = std::span(rf_).subspan(first, std::min(8 * kRun, count - first));
    carrier_.resize(out.size() + 2 * reach);
    add_phasors(std::span(deviation_).subspan(first), 1, carrier_.zero());
    head_.apply(&carrier_.view().i[reach], out);
    for (std::size_t n = 0; n < out.size(); ++n) {
      out[n] += static_cast<float>(kColourGain * kCarrierLevel) * colour_[reach + first + n];
    }
  }
}

void Recorder::take_sound(SoundTrack& track, std::int64_t start_ns, bool is_mono) {
  const auto rate_hz = static_cast<double>(rate_hz_);
  if (std::exchange(sound_is_mono_, is_mono) != is_mono || !sound_)
    sound_.emplace(*rf_format_.sound, rate_hz, is_mono);
  // A frame's first sample lies a little after its start.
  const std::int64_t frame = frames_ % raster_.frame_rate.num;
  const double late_s = static_cast<double>(count_before(frame)) / rate_hz -
                        static_cast<double>(frame) / raster_.frame_rate.value();
  sound_->take_sound(track, start_ns + std::llround(late_s * kNsPerSecond), next_count());
  frame_has_sound_ = true;
}

void Recorder::add_sound(const Wear& wear) {
  const auto start_of = [this](int row) { return rf_.size() * row / raster_.lines(); };
  for (int row = 0; row < raster_.lines(); ++row) {
    sound_->add_to(std::span(rf_).subspan(start_of(row), start_of(row + 1) - start_of(row)),
                   kCarrierLevel, head_at(rf_format_, wear, row));
  }
}

const ColourSystem* Recorder::record(ConstRasterView raster, const Wear& wear, std::byte* out) {
  const Levels& levels = raster_.levels();
  const float gain = 1.0F / static_cast<float>(levels.white - levels.sync);
  luminance_.load(luminance_of(raster), gain, -gain * static_cast<float>(levels.sync));
  if (is_yc(raster)) chrominance_.load(chrominance_of(raster), gain, -gain * kYcZero);
  shape_luminance(is_yc(raster) ? low_pass_ : trap_, wear);
  const ColourSystem* left_out = follow_colour(raster);
  if (left_out == nullptr) {
    colour_recorder_->record(is_yc(raster) ? chrominance_ : luminance_, wear, under_, video_);
  } else {
    std::ranges::fill(under_, 0.0F);
  }
  if (std::exchange(roll_off_db_per_mhz_, wear.roll_off_db_per_mhz) != wear.roll_off_db_per_mhz)
    head_ = head_filter();

  std::seed_seq seeds{wear.seed, static_cast<unsigned>(frames_)};
  std::mt19937 random(seeds);
  move_tape(wear, random);
  modulate(next_count());
  if (std::exchange(frame_has_sound_, false)) add_sound(wear);
  faults_.add(rf_, count_before(frames_), wear, random);
  pack_samples(format_, rf_, 1, 0, out);
  ++frames_;
  return left_out;
}

}  // namespace atv::media
