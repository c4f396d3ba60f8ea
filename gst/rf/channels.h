// SPDX-License-Identifier: LGPL-2.1-or-later
// Channel numbers.
#pragma once

#include <array>
#include <optional>

namespace atv::rf {

enum class Plan { kUs, kUsCable, kEurope, kEuropeCable, kOirt, kJapan };

struct ChannelRun {
  Plan plan;
  int first, last;
  double first_vision_mhz, spacing_mhz;
};

inline constexpr std::array<ChannelRun, 26> kChannelRuns{{
    {Plan::kUs, 2, 4, 55.25, 6},
    {Plan::kUs, 5, 6, 77.25, 6},
    {Plan::kUs, 7, 13, 175.25, 6},
    {Plan::kUs, 14, 83, 471.25, 6},
    {Plan::kUsCable, 2, 4, 55.25, 6},
    {Plan::kUsCable, 5, 6, 77.25, 6},
    {Plan::kUsCable, 7, 13, 175.25, 6},
    {Plan::kUsCable, 14, 22, 121.25, 6},
    {Plan::kUsCable, 23, 94, 217.25, 6},
    {Plan::kUsCable, 95, 99, 91.25, 6},
    {Plan::kUsCable, 100, 158, 649.25, 6},
    {Plan::kEurope, 2, 4, 48.25, 7},
    {Plan::kEurope, 5, 12, 175.25, 7},
    {Plan::kEurope, 21, 69, 471.25, 8},
    {Plan::kEuropeCable, 1, 10, 105.25, 7},
    {Plan::kEuropeCable, 11, 20, 231.25, 7},
    {Plan::kEuropeCable, 21, 41, 303.25, 8},
    {Plan::kOirt, 1, 1, 49.75, 8},
    {Plan::kOirt, 2, 2, 59.25, 8},
    {Plan::kOirt, 3, 5, 77.25, 8},
    {Plan::kOirt, 6, 12, 175.25, 8},
    {Plan::kOirt, 21, 69, 471.25, 8},
    {Plan::kJapan, 1, 3, 91.25, 6},
    {Plan::kJapan, 4, 7, 171.25, 6},
    {Plan::kJapan, 8, 12, 193.25, 6},
    {Plan::kJapan, 13, 62, 471.25, 6},
}};

constexpr std::optional<double> vision_carrier_hz(Plan plan, int channel) {
  for (const ChannelRun& run : kChannelRuns) {
    if (run.plan == plan && run.first <= channel && channel <= run.last) {
      return (run.first_vision_mhz + run.spacing_mhz * (channel - run.first)) * 1e6;
    }
  }
  return std::nullopt;
}

}  // namespace atv::rf
