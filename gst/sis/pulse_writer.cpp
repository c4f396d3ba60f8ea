// SPDX-License-Identifier: LGPL-2.1-or-later
#include "sis/pulse_writer.h"

#include <cmath>

#include "core/dsp/filter_design.h"
#include "sis/column_kernels.h"
#include "sis/transpose.h"

namespace atv::sis {
namespace {

constexpr double kStartUs = 0.25;
constexpr double kEndUs = 5.0;
// A measured delay this small is the measurement's own, and the standard's timing is kept.
constexpr double kNegligibleDelayUs = 0.015;

int nearest_code(double codes) {
  return static_cast<int>(std::lrint(std::min(std::max(codes, 0.0), 65535.0)));
}

}  // namespace

PulseWriter::PulseWriter(const RasterFormat& format)
    : format_(format),
      blanking_(padded_lines(format.lines())),
      is_sync_(blanking_.size()),
      is_equalising_(blanking_.size()),
      levels_(padded_lines(format.lines()), kDualLayout.slots),
      columns_(padded_lines(format.lines()),
               static_cast<int>((kEndUs - kStartUs) * format.samples_per_us())),
      line_levels_(kDualLayout.slots, format.lines()) {
  for (int row = 0; row < format.lines(); ++row) {
    const Pulse pulse = format.scan->pulses(row + 1).at_start;
    is_sync_[row] = pulse == Pulse::kSync;
    is_equalising_[row] = pulse == Pulse::kEqualising;
  }
}

void PulseWriter::write(const SyncSurvey& survey, double sync_us, double equalising_us,
                        const PulseLayout& layout, double step_codes, RasterView raster) noexcept {
  const double delay_us = std::abs(survey.delay_us()) < kNegligibleDelayUs ? 0 : survey.delay_us();
  const int first_column = format_.first_column_from(kStartUs + delay_us);
  const int depth = nearest_code(survey.depth());
  for (int row = 0; row < raster.height; ++row) blanking_[row] = nearest_code(survey.blanking(row));

  RasterView columns = columns_.view();
  for (int x = 0; x < columns.height; ++x) {
    const double time_us = format_.time_us(first_column + x) - delay_us;
    const auto rise = [&](const std::uint16_t* lines, double end_us) {
      return ColumnTerm{lines,
                        nearest_code(depth * edge(time_us - end_us, format_.scan->sync_rise_us))};
    };
    const auto pulse = [&](int slot) {
      const double shape =
          step_codes == 0 ? 0
                          : sine_squared_pulse(time_us - layout.slot_us(slot), layout.spacing_us);
      return ColumnTerm{levels_.view().row(slot).data(), nearest_code(step_codes * shape)};
    };
    // Only the two nearest pulses reach a column.
    const int slot = std::clamp(static_cast<int>((time_us - layout.first_us) / layout.spacing_us),
                                0, layout.slots - 2);
    draw_column(blanking_.data(), depth,
                {rise(is_sync_.data(), sync_us), rise(is_equalising_.data(), equalising_us)},
                {pulse(slot), pulse(slot + 1)}, columns.row(x));
  }

  columns.width = raster.height;
  raster.data += first_column;
  transpose(columns, raster);
}

void PulseWriter::insert(const SyncSurvey& survey, const PulseLayout& layout, double height,
                         std::span<const PulseGroup> groups, RasterView raster) noexcept {
  for (int row = 0; row < raster.height; ++row) {
    std::ranges::copy(groups[row].levels, line_levels_.view().row(row).begin());
  }
  transpose(line_levels_.view(), levels_.view());
  const double top_codes = height * layout.height_mv * format_.levels().codes_per_mv();
  write(survey, layout.sync_us, layout.sync_us, layout, top_codes / (layout.levels - 1), raster);
}

void PulseWriter::remove(const SyncSurvey& survey, RasterView raster) noexcept {
  write(survey, format_.pulse_us(Pulse::kSync), format_.pulse_us(Pulse::kEqualising), kMonoLayout,
        0, raster);
}

}  // namespace atv::sis
