// SPDX-License-Identifier: LGPL-2.1-or-later
#include "sis/pulse_writer.h"

#include <cmath>

#include "core/dsp/filter_design.h"
#include "core/dsp/row_kernels.h"

namespace atv::sis {
namespace {

constexpr double kStartUs = 0.25;
constexpr double kEndUs = 5.0;
// A measured delay this small is the measurement's own, and the standard's timing is kept.
constexpr double kNegligibleDelayUs = 0.015;

// Each line is a weighted sum of shapes: these three syncs, then a pulse for each slot.
constexpr int kBroadShape = 0;
constexpr int kSyncShape = 1;
constexpr int kEqualisingShape = 2;
constexpr int kSyncShapes = 3;
constexpr int kMostShapes = kSyncShapes + kDualLayout.slots;

}  // namespace

PulseWriter::PulseWriter(const RasterFormat& format)
    : format_(format),
      columns_(static_cast<int>((kEndUs - kStartUs) * format.samples_per_us())),
      shapes_(columns_, kMostShapes),
      line_(columns_, 1) {}

void PulseWriter::place(const SyncSurvey& survey) noexcept {
  delay_us_ = std::abs(survey.delay_us()) < kNegligibleDelayUs ? 0 : survey.delay_us();
  first_column_ = format_.first_column_from(kStartUs + delay_us_);
}

void PulseWriter::draw_sync(std::span<float> shape, double width_us) const noexcept {
  for (int x = 0; x < columns_; ++x) {
    const double time_us = format_.time_us(first_column_ + x) - delay_us_;
    shape[x] = static_cast<float>(edge(time_us - width_us, format_.scan->sync_rise_us) - 1);
  }
}

void PulseWriter::write_line(int first_shape, std::span<const float> weights, float blanking,
                             std::span<std::uint16_t> line) noexcept {
  mix_rows(shapes_.rows(first_shape, std::ssize(weights)), weights, blanking, line_.row(0));
  to_codes(line_.row(0), {}, line.subspan(first_column_, columns_));
}

void PulseWriter::insert(const SyncSurvey& survey, const PulseLayout& layout, double height,
                         std::span<const PulseGroup> groups, RasterView raster) noexcept {
  place(survey);
  draw_sync(shapes_.row(kBroadShape), format_.pulse_us(Pulse::kBroad));
  draw_sync(shapes_.row(kSyncShape), layout.sync_us);
  const double step =
      height * layout.height_mv * format_.levels().codes_per_mv() / (layout.levels - 1);
  for (int slot = 0; slot < layout.slots; ++slot) {
    for (int x = 0; x < columns_; ++x) {
      const double time_us = format_.time_us(first_column_ + x) - delay_us_ - layout.slot_us(slot);
      shapes_.row(kSyncShapes + slot)[x] =
          static_cast<float>(step * sine_squared_pulse(time_us, layout.spacing_us));
    }
  }

  std::array<float, kMostShapes> weights{};
  for (int row = 0; row < raster.height; ++row) {
    const bool broad = survey.pulse(row) == Pulse::kBroad;
    weights[kBroadShape] = broad ? survey.depth() : 0;
    weights[kSyncShape] = broad ? 0 : survey.depth();
    std::ranges::copy(groups[row].levels, weights.begin() + kSyncShapes);
    write_line(0, std::span(weights).first(kSyncShapes + layout.slots), survey.blanking(row),
               raster.row(row));
  }
}

void PulseWriter::remove(const SyncSurvey& survey, RasterView raster) noexcept {
  place(survey);
  draw_sync(shapes_.row(kBroadShape), format_.pulse_us(Pulse::kBroad));
  draw_sync(shapes_.row(kSyncShape), format_.pulse_us(Pulse::kSync));
  draw_sync(shapes_.row(kEqualisingShape), format_.pulse_us(Pulse::kEqualising));

  const float depth = survey.depth();
  for (int row = 0; row < raster.height; ++row) {
    int shape = kSyncShape;
    if (survey.pulse(row) == Pulse::kBroad) shape = kBroadShape;
    if (survey.pulse(row) == Pulse::kEqualising) shape = kEqualisingShape;
    write_line(shape, {&depth, 1}, survey.blanking(row), raster.row(row));
  }
}

}  // namespace atv::sis
