// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tdm/grade.h"

#include <algorithm>
#include <cmath>

namespace atv {
namespace {

// The paper's constants: the bandwidth that alone gives grade 3, and the slope around it.
struct ImpairmentCurve {
  double fair_mhz, exponent;

  double at(double mhz) const { return std::pow(fair_mhz / mhz, exponent); }
};

constexpr ImpairmentCurve kLumaImpairment{2.05, 4.0};
constexpr ImpairmentCurve kChromaImpairment{0.52, 2.68};

double impairment(const LineLayout& layout, double bandwidth_hz) {
  const double luma_mhz = bandwidth_hz / layout.format.sample_rate_hz() * kPixelRateMhz;
  return kLumaImpairment.at(luma_mhz) +
         kChromaImpairment.at(luma_mhz / layout.pixels_per_chroma_sample);
}

}  // namespace

double picture_grade(const LineLayout& layout, double bandwidth_hz) {
  return 1 + 4 / (1 + impairment(layout, bandwidth_hz));
}

std::array<LineLayout, 3> layouts_by_grade(double bandwidth_hz) {
  std::array layouts = kLineLayouts;
  if (bandwidth_hz > 0) {
    // Of two that are as good, the wider comes first.
    std::ranges::sort(layouts, {}, [=](const LineLayout& layout) {
      return std::pair(impairment(layout, bandwidth_hz), -layout.format.width);
    });
  }
  return layouts;
}

}  // namespace atv
