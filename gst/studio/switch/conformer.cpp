// SPDX-License-Identifier: LGPL-2.1-or-later
#include "studio/switch/conformer.h"

#include <cmath>

#include "core/dsp/kernels.h"
#include "core/dsp/row_kernels.h"

namespace atv {
namespace {

// Of the range: under one code of an eight-bit picture. Smaller errors are left alone.
constexpr double kLevelSlack = 0.003;
// The paper's seven-line filter, over the lines that were sent.
constexpr std::array kMissingLineWeights{-0.046F, 0.546F, 0.546F, -0.046F};
constexpr int kMissingLineReach = 3;
constexpr double kSyncEndUs = 5.0;

}  // namespace

ComponentState read_components(const RasterFormat& format, ConstRasterView raster,
                               double porch_codes, double sync_delay_samples, std::int64_t frame,
                               ReferenceTracker& tracker) noexcept {
  const double limit = 0.5 * format.samples_per_us();
  const auto shift = static_cast<int>(std::clamp(std::round(sync_delay_samples), -limit, limit));
  tracker.update({read_reference_line(format, raster.line(kReferenceLines[0]), porch_codes, shift),
                  read_reference_line(format, raster.line(kReferenceLines[1]), porch_codes, shift)},
                 frame);
  return {tracker.sequence(), tracker.calibration().value_or(nominal_calibration(format)),
          porch_codes};
}

Conformer::Conformer(const RasterFormat& format)
    : layout_(line_layout_of(format)),
      references_(format),
      joiner_(layout_),
      sent_(layout_.chroma_samples(), kCarriedRows[0] + 2 * kMissingLineReach),
      levels_(kCarriedPixels, 1) {}

void Conformer::restore_levels(const ComponentState& state, RasterView raster) noexcept {
  const Calibration nominal = nominal_calibration(layout_.format);
  const Calibration& own = state.calibration;
  const double blanking = layout_.format.levels().blanking;
  const bool is_nominal =
      std::max({std::abs(state.porch_codes - blanking), std::abs(own.black),
                std::abs(own.grey - nominal.grey), std::abs(own.white - nominal.white)}) <
      kLevelSlack * nominal.range();
  for (int y = 0; y < raster.height && !is_nominal; ++y)
    shift_level(raster.row(y), static_cast<int>(blanking - state.porch_codes), raster.row(y));

  const double gain = nominal.range() / own.range();
  const auto rescale = [&](std::span<std::uint16_t> segment, double from, double to) {
    to_floats(segment, 1, 0, levels_.row(0));
    to_codes(
        levels_.row(0),
        {static_cast<float>(gain), static_cast<float>(blanking + to - gain * (blanking + from))},
        segment);
  };
  for (int field = 0; field < 2; ++field) {
    for (int number = carried_lines(field).first; number <= carried_lines(field).last; ++number) {
      const auto line = raster.line(number);
      const auto chroma = line.subspan(layout_.chroma_column, layout_.chroma_samples());
      if (is_blanked(layout_, line, blanking + own.black, own.range())) {
        fill_level(chroma, static_cast<std::uint16_t>(blanking + nominal.grey));
      } else if (is_nominal) {
        continue;
      } else {
        rescale(chroma, own.grey, nominal.grey);
        rescale(line.subspan(layout_.luma_column, kCarriedPixels), own.black, nominal.black);
      }
      joiner_.join(line);
    }
  }
}

// Each line gets the colour difference of the lines above and below it.
void Conformer::swap_colour_differences(LineRange lines, RasterView raster) noexcept {
  const auto chroma = [&](int line) {
    return raster.line(line).subspan(layout_.chroma_column, layout_.chroma_samples());
  };
  for (int line = lines.first - kMissingLineReach; line <= lines.last + kMissingLineReach; ++line) {
    int nearest = line;
    while (!lines.contains(nearest)) nearest += nearest < lines.first ? 2 : -2;
    to_floats(chroma(nearest), 1, 0, sent_.row(line - lines.first + kMissingLineReach));
  }
  for (int line = lines.first; line <= lines.last; ++line) {
    const Plane<const float> others{sent_.row(line - lines.first).data(), 2 * sent_.view().stride};
    mix_rows(others, kMissingLineWeights, 0, levels_.row(0).first(layout_.chroma_samples()));
    to_codes(levels_.row(0), {}, chroma(line));
    joiner_.join(raster.line(line));
  }
}

void Conformer::conform(const ComponentState& state, const Sequence& sequence,
                        RasterView raster) noexcept {
  restore_levels(state, raster);
  // The syncs stay, since they may carry sound.
  const int after_sync = layout_.format.first_column_from(kSyncEndUs);
  for (int field = 0; field < 2; ++field) {
    if (state.sequence.cb_on_odd_lines != sequence.cb_on_odd_lines)
      swap_colour_differences(carried_lines(field), raster);
    std::ranges::copy(references_.line(sequence).first(layout_.luma_end()).subspan(after_sync),
                      &raster.line(kReferenceLines[field])[after_sync]);
  }
}

}  // namespace atv
