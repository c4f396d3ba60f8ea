// SPDX-License-Identifier: LGPL-2.1-or-later
#include "sis/receiver.h"

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>

#include "core/dsp/filter_design.h"
#include "core/dsp/row_kernels.h"
#include "core/standards/levels.h"

namespace atv::sis {
namespace {

constexpr double kWindowUs = 5.5;
constexpr int kMostSampledRows = 64;
constexpr int kFittingPasses = 2;
// In sync depths. Half-level pulses have 1.7, and a PAL disc's pilot 0.5.
constexpr double kLowestMarker = 0.85;
// With less than this share of the contrast following the slots, the sync's timing stands.
constexpr double kLeastTimingTone = 0.02;

// Margins. Slicing noise gives about 2.
constexpr double kLockingMargin = 3.2;
constexpr double kClearMargin = 4;

// Errors, in steps between levels.
constexpr double kLeastLineLimit = 0.14;  // rms
constexpr double kMostLineLimit = 0.23;
constexpr double kLineLimitPerRms = 2;
constexpr double kLeastPulseLimit = 0.3;
constexpr double kMostPulseLimit = 0.41;
constexpr double kPulseLimitPerRms = 7;
// An error in the four lowest bits of each word is quieter than a hold.
constexpr int kFirstLoudSlot = 1 + 2 * 4;

int values_per_line(const PulseLayout& layout) { return layout.slots + 2; }

// Decides a line of equalised values. Guard slots are empty, and a mono marker is always there.
struct Slicer {
  explicit Slicer(const PulseLayout& layout)
      : steps(static_cast<float>(layout.levels - 1)), count(values_per_line(layout)) {
    std::fill_n(highest.begin() + 1, layout.slots, steps);
    std::fill_n(counted.begin(), count, 1.0F);
    if (layout.levels == 2) lowest[1] = steps;
  }

  // Gives levels, and the squared error of each in steps.
  void decide(const SlotValues& values, SlotValues& levels, SlotValues& errors) const {
    for (int n = 0; n < kSlotLanes; ++n) {
      const float value = values[n] * steps;
      const float limited = std::min(std::max(value, lowest[n]), highest[n]);
      levels[n] = static_cast<float>(static_cast<int>(
          limited + 0.5F));  // NOLINT(bugprone-incorrect-roundings): never negative.
      errors[n] = counted[n] * (value - levels[n]) * (value - levels[n]);
    }
  }

  float mean(const SlotValues& errors) const {
    // Four sums side by side, which the compiler can keep in one vector.
    std::array<float, 4> sums{};
    for (int n = 0; n < kSlotLanes; ++n) sums[n % 4] += errors[n];
    return (sums[0] + sums[1] + sums[2] + sums[3]) / static_cast<float>(count);
  }

  float steps;
  int count;
  SlotValues lowest{}, highest{}, counted{};
};

}  // namespace

Receiver::Receiver(const RasterFormat& format)
    : format_(format),
      survey_(format),
      filter_{FloatRows(kSlotLanes, format.first_column_from(kWindowUs))},
      line_(format.first_column_from(kWindowUs), 1),
      readings_(survey_.sampled_rows().size()),
      groups_(format.lines()) {
  sound_readings_.reserve(readings_.size());
  sound_pulses_.reserve(readings_.size());
}

void Receiver::match_filter(const PulseLayout& layout, double delay_us) noexcept {
  const Plane<float> weights = filter_.weights.view();
  for (int x = 0; x < weights.height; ++x) std::ranges::fill(weights.row(x), 0.0F);
  filter_.broad_rest = filter_.edge_rest = {};

  // A pulse's energy is three quarters of its height squared times its duration.
  const double scale = 1 / (0.75 * layout.spacing_us * format_.samples_per_us());
  for (int n = 0; n < values_per_line(layout); ++n) {
    const double middle_us = layout.slot_us(n - 1) + delay_us;
    const int end =
        std::min(format_.first_column_from(middle_us + layout.spacing_us), weights.height);
    for (int x = format_.first_column_from(middle_us - layout.spacing_us); x < end; ++x) {
      const double time_us = format_.time_us(x);
      const double weight = scale * sine_squared_pulse(time_us - middle_us, layout.spacing_us);
      const double risen =
          edge(time_us - survey_.delay_us() - layout.sync_us, format_.scan->sync_rise_us);
      weights.row(x)[n] = static_cast<float>(weight);
      filter_.edge_rest[n] += static_cast<float>(weight * risen * survey_.depth());
    }
  }
}

void Receiver::equalise_filter(const PulseLayout& layout, const ChannelModel& channel) noexcept {
  const Taps taps = equaliser_for(channel);
  const int count = values_per_line(layout);
  for (int x = 0; x < filter_.weights.view().height; ++x) {
    SlotValues weights;
    std::ranges::copy(filter_.weights.row(x), weights.begin());
    std::ranges::copy(convolve(taps, weights, count), filter_.weights.row(x).begin());
  }
  for (SlotValues* rest : {&filter_.broad_rest, &filter_.edge_rest}) {
    for (float& value : *rest) value += channel.offset;
    *rest = convolve(taps, *rest, count);
  }
}

SlotValues Receiver::read_slots(ConstRasterView raster, int row) noexcept {
  const std::span<float> line = line_.row(0);
  to_floats(raster.row(row).first(line.size()), 1, survey_.depth() - survey_.blanking(row), line);
  SlotValues values;
  mix_rows(filter_.weights.view(), line, 0, values);

  const bool broad = survey_.pulse(row) == Pulse::kBroad;
  const SlotValues& rest = broad ? filter_.broad_rest : filter_.edge_rest;
  for (int n = 0; n < kSlotLanes; ++n) values[n] -= rest[n];
  return values;
}

void Receiver::read_sampled_rows(ConstRasterView raster) noexcept {
  std::ranges::transform(survey_.sampled_rows(), readings_.begin(),
                         [&](int row) { return read_slots(raster, row); });
}

// The contrast of the readings rises and falls once a slot as the timing moves, and is highest in
// the middle of the pulses. Three timings give that tone's phase.
double Receiver::refine_delay_us(ConstRasterView raster, const PulseLayout& layout) noexcept {
  constexpr double kTurn = 2 * std::numbers::pi;
  std::complex<double> tone;
  double total = 0;
  for (const double slots : {-1.0 / 3, 0.0, 1.0 / 3}) {
    match_filter(layout, survey_.delay_us() + slots * layout.spacing_us);
    read_sampled_rows(raster);

    // Differences between neighbours do not depend on the level.
    double contrast = 0;
    for (const SlotValues& values : readings_) {
      float sum = 0;
      for (int n = 0; n <= layout.slots; ++n) {
        sum += (values[n + 1] - values[n]) * (values[n + 1] - values[n]);
      }
      contrast += sum;
    }
    tone += std::polar(contrast, kTurn * slots);
    total += contrast;
  }

  const double slots = std::abs(tone) > kLeastTimingTone * total ? std::arg(tone) / kTurn : 0;
  return survey_.delay_us() + slots * layout.spacing_us;
}

// Every line has a marker: in slot 0, or in slot 2 of a short dual-channel group.
float Receiver::marker_height(const PulseLayout& layout) const noexcept {
  const Taps taps = equaliser_for(ChannelModel::ideal(1));
  std::array<double, kMostSampledRows> heights;
  for (int n = 0; n < std::ssize(readings_); ++n) {
    const SlotValues values = convolve(taps, readings_[n], values_per_line(layout));
    heights[n] = layout.levels == 2 ? values[1] : std::max(values[1], values[3]);
  }
  return static_cast<float>(median(std::span(heights).first(readings_.size())));
}

// Keeps the lines that are fit to learn from, and returns the typical rms error in steps.
double Receiver::decide_sampled_rows(const PulseLayout& layout,
                                     const ChannelModel& channel) noexcept {
  const Taps taps = equaliser_for(channel);
  const Slicer slicer(layout);
  const int rows = static_cast<int>(readings_.size());
  std::array<SlotValues, kMostSampledRows> levels;
  std::array<double, kMostSampledRows> line_errors;
  for (int n = 0; n < rows; ++n) {
    SlotValues values = readings_[n];
    for (float& value : values) value -= channel.offset;
    SlotValues errors;
    slicer.decide(convolve(taps, values, slicer.count), levels[n], errors);
    line_errors[n] = slicer.mean(errors);
  }

  auto reordered = line_errors;
  const double typical = median(std::span(reordered).first(rows));
  sound_readings_.clear();
  sound_pulses_.clear();
  for (int n = 0; n < rows; ++n) {
    if (line_errors[n] > std::max(3 * typical, kLeastLineLimit * kLeastLineLimit)) continue;
    sound_readings_.push_back(readings_[n]);
    for (float& level : sound_pulses_.emplace_back(levels[n])) level /= slicer.steps;
  }
  return std::sqrt(typical);
}

std::optional<Receiver::Training> Receiver::train_at(ConstRasterView raster, System system,
                                                     double delay_us) noexcept {
  const PulseLayout& layout = layout_of(system);
  match_filter(layout, delay_us);
  read_sampled_rows(raster);
  const float height = marker_height(layout);
  const double lowest = kLowestMarker * survey_.depth();
  if (height < lowest) return std::nullopt;

  const ChannelModel prior = ChannelModel::ideal(height);
  ChannelModel channel = prior;
  double error = decide_sampled_rows(layout, channel);
  for (int pass = 0; pass < kFittingPasses; ++pass) {
    const ChannelModel fitted =
        fit_channel(sound_readings_, sound_pulses_, values_per_line(layout), prior);
    if (fitted.height() < lowest / 2) break;
    channel = fitted;
    error = decide_sampled_rows(layout, channel);
  }

  const double margin = 0.5 / std::max(error, 1e-4);
  const double height_mv = channel.height() / format_.levels().codes_per_mv();
  return Training{{system, height_mv, delay_us, margin, margin >= kLockingMargin}, channel};
}

void Receiver::train(ConstRasterView raster, System system,
                     std::optional<Training>& best) noexcept {
  const PulseLayout& layout = layout_of(system);
  const auto attempt = [&](double delay_us) {
    const auto found = train_at(raster, system, delay_us);
    if (found && (!best || found->reception.margin > best->reception.margin)) best = found;
  };
  const double delay_us = refine_delay_us(raster, layout);
  attempt(delay_us);

  // Far from the sync's timing, the true one may be a whole slot away on its other side.
  const double shift_us = delay_us - survey_.delay_us();
  if (std::abs(shift_us) > layout.spacing_us / 5)
    attempt(delay_us - std::copysign(layout.spacing_us, shift_us));
}

void Receiver::slice(ConstRasterView raster, const Reception& reception) noexcept {
  const PulseLayout& layout = layout_of(reception.system);
  const Slicer slicer(layout);
  const double rms = 0.5 / reception.margin;
  // Dual-channel sound has its parity to catch what a lenient limit lets through.
  const double least = reception.system == System::kMono ? kLeastLineLimit : kMostLineLimit;
  const double line_limit = std::clamp(kLineLimitPerRms * rms, least, kMostLineLimit);
  const double pulse_limit = std::clamp(kPulseLimitPerRms * rms, kLeastPulseLimit, kMostPulseLimit);

  for (int row = 0; row < raster.height; ++row) {
    SlotValues levels, errors;
    slicer.decide(read_slots(raster, row), levels, errors);
    PulseGroup& group = groups_[row];
    std::copy_n(levels.begin() + 1, group.levels.size(), group.levels.begin());
    group.trusted = reception.locked && slicer.mean(errors) < line_limit * line_limit;

    // Mono has no parity, so a pulse that is near the slicing level spoils its line.
    if (reception.system != System::kMono) continue;
    float worst = 0;
    for (int slot = kFirstLoudSlot; slot < kMonoLayout.slots; ++slot) {
      worst = std::max(worst, errors[slot + 1]);
    }
    group.trusted = group.trusted && worst < pulse_limit * pulse_limit;
  }
}

std::optional<Reception> Receiver::receive(ConstRasterView raster) noexcept {
  if (!survey_.measure(raster)) return std::nullopt;

  std::optional<Training> best;
  train(raster, System::kMono, best);
  if (can_carry_dual(format_) && !(best && best->reception.margin >= kClearMargin)) {
    train(raster, System::kDual, best);
  }
  if (!best) return std::nullopt;

  const PulseLayout& layout = layout_of(best->reception.system);
  match_filter(layout, best->reception.delay_us);
  equalise_filter(layout, best->channel);
  slice(raster, best->reception);
  return best->reception;
}

}  // namespace atv::sis
