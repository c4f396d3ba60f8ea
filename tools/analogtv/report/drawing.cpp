// SPDX-License-Identifier: LGPL-2.1-or-later
#include "analogtv/report/drawing.h"

#include <cmath>

#include "base/timing.h"

namespace atv::command {
namespace {

// The edges of the plot, in a drawing of 960 by 150.
constexpr double kPlotLeft = 44, kPlotRight = 930, kPlotTop = 8, kPlotBottom = 126;
constexpr double kLeastSpanDb = 6;  // So that a steady signal looks steady.

struct Axis {
  double least = HUGE_VAL, most = -HUGE_VAL;

  void include(double value) {
    least = std::min(least, value);
    most = std::max(most, value);
  }
  double share_at(double value) const { return (value - least) / (most - least); }
};

// The least of 1, 2 or 5 times a power of ten that is at least this.
double round_step(double least) {
  const double decade = std::pow(10, std::floor(std::log10(least)));
  for (const double factor : {1, 2, 5}) {
    if (factor * decade >= least) return factor * decade;
  }
  return 10 * decade;
}

double round_seconds(double least) {
  for (const double unit : {1, 60}) {
    if (least <= 10 * unit) return unit * round_step(least / unit);
    if (least <= 30 * unit) return 30 * unit;
    if (least <= 60 * unit) return 60 * unit;
  }
  return 3600 * round_step(least / 3600);
}

class Plot {
 public:
  explicit Plot(const Chart& chart) : chart_(chart) {
    for (const Curve& curve : chart.curves) {
      x_.include(curve.first_x);
      x_.include(curve.first_x + curve.step_x * static_cast<double>(curve.values.size()));
      for (const auto& value : curve.values) {
        if (value) y_.include(*value);
      }
    }
    if (chart.is_count) {
      y_ = {0, std::max(y_.most, 4.0)};
    } else if (const double lacking = kLeastSpanDb - (y_.most - y_.least); lacking > 0) {
      y_ = {y_.least - lacking / 2, y_.most + lacking / 2};
    }
    y_step_ = round_step((y_.most - y_.least) / 5);
    y_ = {y_step_ * std::floor(y_.least / y_step_), y_step_ * std::ceil(y_.most / y_step_)};
  }

  std::string grid() const {
    std::string lines, labels;
    for (int n = 0; y_.least + n * y_step_ < y_.most + y_step_ / 2; ++n) {
      const double y = y_.least + n * y_step_;
      lines += "M" + column(x_.least) + " " + row(y) + "H" + column(x_.most);
      labels += "<text class='y' x='38' dy='4' y='" + row(y) + "'>" + decimal(y, 1) + "</text>";
    }
    const double least_step = (x_.most - x_.least) / 10;
    const double step = chart_.is_spectrum ? round_step(least_step) : round_seconds(least_step);
    for (auto n = std::llround(std::ceil(x_.least / step));
         static_cast<double>(n) * step <= x_.most; ++n) {
      const double x = static_cast<double>(n) * step;
      lines += "M" + column(x) + " " + row(y_.least) + "V" + row(y_.most);
      labels += "<text y='143' x='" + column(x) + "'>" +
                (chart_.is_spectrum ? decimal(x, 2) + " MHz" : clock_of(x, step < 1 ? 3 : 0)) +
                "</text>";
    }
    return "<path class='grid' d='" + lines + "'/>" + labels;
  }

  // Each value is level across its step, and the line breaks where there is none.
  std::string path_of(const Curve& curve) const {
    std::string path;
    for (std::size_t n = 0; n < curve.values.size(); ++n) {
      const auto& value = curve.values[n];
      if (!value) continue;
      const double x = curve.first_x + curve.step_x * static_cast<double>(n);
      path += (n > 0 && curve.values[n - 1] ? "V" : "M" + column(x) + " ") + row(*value) + "H" +
              column(x + curve.step_x);
    }
    return path;
  }

 private:
  std::string column(double x) const {
    return decimal(std::lerp(kPlotLeft, kPlotRight, x_.share_at(x)), 1);
  }
  std::string row(double y) const {
    return decimal(std::lerp(kPlotBottom, kPlotTop, y_.share_at(y)), 1);
  }

  const Chart& chart_;
  Axis x_, y_;
  double y_step_;
};

}  // namespace

std::string clock_of(double seconds, int decimals) {
  return clock_text(std::llround(seconds * 1e3) * GST_MSECOND, decimals);
}

std::string svg_of(const Chart& chart) {
  const Plot plot(chart);
  std::string svg =
      "<svg viewBox='0 0 960 150' role='img' aria-labelledby='" + chart.key + "'>" + plot.grid();
  for (auto n = std::ssize(chart.curves) - 1; n >= 0; --n)
    svg +=
        "<path class='curve" + std::to_string(n) + "' d='" + plot.path_of(chart.curves[n]) + "'/>";
  return svg + "</svg>";
}

}  // namespace atv::command
