// SPDX-License-Identifier: LGPL-2.1-or-later
#include "sis/receiver.h"

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>
#include <numeric>

#include "core/dsp/statistics.h"
#include "sis/transpose.h"

namespace atv::sis {
namespace {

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

std::vector<int> all_rows(const RasterFormat& format) {
  std::vector<int> rows(format.lines());
  std::iota(rows.begin(), rows.end(), 0);
  return rows;
}

}  // namespace

Receiver::Receiver(const RasterFormat& format)
    : format_(format),
      survey_(format),
      sample_(format, {survey_.sampled_rows().begin(), survey_.sampled_rows().end()}),
      frame_(format, all_rows(format)),
      sent_(sample_.lines()),
      counted_(sample_.lines()),
      earlier_sent_(sample_.lines()),
      line_levels_(SlotRows::kMostSlots, format.lines()),
      groups_(format.lines()) {}

// The contrast of the readings rises and falls once a slot as the timing moves, and is highest in
// the middle of the pulses. Three timings give that tone's phase.
double Receiver::refine_delay_us(const PulseLayout& layout) noexcept {
  constexpr double kTurn = 2 * std::numbers::pi;
  std::complex<double> tone;
  double total = 0;
  for (const double slots : {-1.0 / 3, 0.0, 1.0 / 3}) {
    sample_.match(survey_.delay_us() + slots * layout.spacing_us);
    // Differences between neighbours do not depend on the level.
    const double contrast = sample_.contrast();
    tone += std::polar(contrast, kTurn * slots);
    total += contrast;
  }

  const double slots = std::abs(tone) > kLeastTimingTone * total ? std::arg(tone) / kTurn : 0;
  return survey_.delay_us() + slots * layout.spacing_us;
}

// Every line has a marker: in slot 0, or in slot 2 of a short dual-channel group.
float Receiver::marker_height(const PulseLayout& layout) noexcept {
  static const Taps taps = equaliser_for(ChannelModel::ideal(1));
  const SlotRows& values = sample_.equalise(taps, 4);
  std::array<double, kMostSampledRows> heights;
  for (int n = 0; n < sample_.lines(); ++n) {
    const float first = values.slots(1, 1)[n];
    heights[n] = layout.levels == 2 ? first : std::max(first, values.slots(3, 1)[n]);
  }
  return static_cast<float>(median(std::span(heights).first(sample_.lines())));
}

// Returns a typical line's mean squared error in steps.
double Receiver::decide_sample(const ChannelModel& channel) noexcept {
  sample_.decide(channel);
  std::array<double, kMostSampledRows> errors;
  for (int n = 0; n < sample_.lines(); ++n) errors[n] = sample_.mean_error(n);
  return median(std::span(errors).first(sample_.lines()));
}

// Takes the pulses of the lines that are fit to learn from, and tells whether they have changed.
bool Receiver::keep_clean_lines(const PulseLayout& layout, double typical_error) noexcept {
  const ConstRasterView levels = sample_.levels();
  const double limit = std::max(3 * typical_error, kLeastLineLimit * kLeastLineLimit);
  const std::span<float> is_clean = counted_.slots(0, 1);
  for (int n = 0; n < sample_.lines(); ++n) is_clean[n] = sample_.mean_error(n) > limit ? 0 : 1;

  std::swap(sent_, earlier_sent_);
  std::ranges::fill(sent_.slots(levels.height, kLead), 0.0F);
  for (int slot = 0; slot < levels.height; ++slot) {
    if (slot > 0) std::ranges::copy(is_clean, counted_.slots(slot, 1).begin());
    weigh_levels(levels.row(slot).data(), is_clean.data(),
                 1.0F / static_cast<float>(layout.levels - 1), sent_.slots(slot, 1));
  }
  return !std::ranges::equal(sent_.slots(0, levels.height), earlier_sent_.slots(0, levels.height));
}

std::optional<Receiver::Training> Receiver::train_at(System system, double delay_us) noexcept {
  const PulseLayout& layout = layout_of(system);
  sample_.match(delay_us);
  const float height = marker_height(layout);
  const double lowest = kLowestMarker * survey_.depth();
  if (height < lowest) return std::nullopt;

  const ChannelModel prior = ChannelModel::ideal(height);
  ChannelModel channel = prior;
  double error = decide_sample(channel);
  for (int pass = 0; pass < kFittingPasses; ++pass) {
    // The same decisions would give the same fit.
    if (!keep_clean_lines(layout, error) && pass > 0) break;
    const ChannelModel fitted =
        fit_channel(sample_.readings(), sent_, counted_, sample_.levels().height, prior);
    if (fitted.height() < lowest / 2) break;
    channel = fitted;
    error = decide_sample(channel);
  }

  const double margin = 0.5 / std::max(std::sqrt(error), 1e-4);
  const double height_mv = channel.height() / format_.levels().codes_per_mv();
  return Training{{system, height_mv, delay_us, margin, margin >= kLockingMargin}, channel};
}

void Receiver::train(ConstRasterView raster, System system,
                     std::optional<Training>& best) noexcept {
  const PulseLayout& layout = layout_of(system);
  const auto attempt = [&](double delay_us) {
    const auto found = train_at(system, delay_us);
    if (found && (!best || found->reception.margin > best->reception.margin)) best = found;
  };
  sample_.load(raster, survey_, layout);
  const double delay_us = refine_delay_us(layout);
  attempt(delay_us);

  // Far from the sync's timing, the true one may be a whole slot away on its other side.
  const double shift_us = delay_us - survey_.delay_us();
  if (std::abs(shift_us) > layout.spacing_us / 5)
    attempt(delay_us - std::copysign(layout.spacing_us, shift_us));
}

void Receiver::fill_groups(const Reception& reception) noexcept {
  const double rms = 0.5 / reception.margin;
  // Dual-channel sound has its parity to catch what a lenient limit lets through.
  const double least = reception.system == System::kMono ? kLeastLineLimit : kMostLineLimit;
  const double line_limit = std::clamp(kLineLimitPerRms * rms, least, kMostLineLimit);
  const double pulse_limit = std::clamp(kPulseLimitPerRms * rms, kLeastPulseLimit, kMostPulseLimit);

  ConstRasterView levels = frame_.levels();
  levels.height = SlotRows::kMostSlots;
  transpose(levels, line_levels_.view());
  for (int row = 0; row < frame_.lines(); ++row) {
    PulseGroup& group = groups_[row];
    std::copy_n(line_levels_.view().row(row).begin() + 1, group.levels.size(),
                group.levels.begin());
    // Mono has no parity, so a pulse that is near the slicing level spoils its line.
    group.trusted =
        reception.locked && frame_.mean_error(row) < line_limit * line_limit &&
        (reception.system != System::kMono || frame_.worst_error(row) < pulse_limit * pulse_limit);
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

  frame_.load(raster, survey_, layout_of(best->reception.system));
  frame_.match(best->reception.delay_us);
  frame_.decide(best->channel);
  fill_groups(best->reception);
  return best->reception;
}

}  // namespace atv::sis
