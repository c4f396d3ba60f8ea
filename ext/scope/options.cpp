// SPDX-License-Identifier: LGPL-2.1-or-later
#include "scope/options.h"

#include <cmath>

namespace atv {
namespace {

constexpr double kScreenMv = 1400;  // From below sync bottom to above 100 % bars.
constexpr double kDialChroma = 0.66;
constexpr double kLineLeadUs = 2;
constexpr int kFieldLeadLines = 6;

}  // namespace

ScopeLayout::ScopeLayout(const RasterFormat& raster, const ScopeOptions& panel, int columns,
                         int rows)
    : format(raster),
      options(panel),
      width(columns),
      height(rows),
      text_size(std::max(7.0, std::min(columns * 0.75, 1.0 * rows) / 44)),
      left(static_cast<int>(3.8 * text_size)),
      top(static_cast<int>(2.2 * text_size)),
      plot_width(columns - left - static_cast<int>(1.2 * text_size)),
      plot_height(rows - top - static_cast<int>(2.2 * text_size)),
      pixels_per_mv(panel.gain * plot_height / kScreenMv),
      centre_x(columns / 2.0),
      centre_y(rows / 2.0),
      radius(0.455 * std::min(columns, rows)),
      pixels_per_chroma(panel.gain * radius / kDialChroma) {
  // A little before and after, so that the syncs at both ends are seen whole.
  const bool by_line = panel.sweep == Sweep::kLine || panel.sweep == Sweep::kTwoLine;
  const double lead_us = by_line ? kLineLeadUs : kFieldLeadLines * format.line_us();
  const double unit_us = format.line_us() * (by_line ? 1 : format.lines() / 2.0);
  const int units = panel.sweep == Sweep::kLine || panel.sweep == Sweep::kField ? 1 : 2;
  const double whole_us = units * unit_us + 2 * lead_us;
  span_us = whole_us / panel.magnification;
  from_us = panel.position * (whole_us - span_us) - lead_us;
}

}  // namespace atv
