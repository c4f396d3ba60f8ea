// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tbc/pairing.h"

#include <algorithm>
#include <array>

#include "core/dsp/kernels.h"
#include "tbc/parameters.h"

namespace atv {

void FieldParities::add(std::int64_t field, bool is_first) {
  const int first_parity = static_cast<int>((field + (is_first ? 0 : 1)) % 2);
  if (runs_.empty()) {
    runs_.push_back({0, first_parity});
  } else if (runs_.back().first_parity != first_parity) {
    too_broken_ = runs_.size() > kMaxBreaks;
    if (!too_broken_) runs_.push_back({field, first_parity});
  }
}

void FieldParities::invert() {
  for (Run& run : runs_) run.first_parity = 1 - run.first_parity;
}

FrameIndex::FrameIndex(const FieldParities& parities, std::int64_t fields) {
  const auto runs = parities.runs();
  std::int64_t next_field = 0;  // The one after the last frame.
  for (std::size_t n = 0; n < runs.size(); ++n) {
    const std::int64_t end = std::min(n + 1 < runs.size() ? runs[n + 1].field : fields, fields);
    const std::int64_t start = runs[n].field + (runs[n].field + runs[n].first_parity) % 2;
    if (end - start < 2) continue;

    const std::int64_t repeats_made = lone_fields_ / 2;
    lone_fields_ += frames_ > 0 ? start - next_field : std::max<std::int64_t>(start - 1, 0);
    for (std::int64_t repeat = repeats_made; frames_ > 0 && repeat < lone_fields_ / 2; ++repeat) {
      stretches_.push_back({frames_++, next_field - 2});
    }
    stretches_.push_back({frames_, start});
    frames_ += (end - start) / 2;
    next_field = start + (end - start) / 2 * 2;
  }
  lone_fields_ += std::max<std::int64_t>(fields - next_field - 1, 0);
}

std::int64_t FrameIndex::first_field_of(std::int64_t frame) const {
  const Stretch& stretch = *(std::ranges::upper_bound(stretches_, frame, {}, &Stretch::frame) - 1);
  return stretch.field + 2 * (frame - stretch.frame);
}

std::optional<bool> starts_like_first_field(const RasterFormat& format, ConstRasterView field) {
  // The middle of each half line is low in a broad pulse, and at blanking otherwise.
  constexpr int kHalfLines = 14;
  std::array<double, kHalfLines> levels;
  for (int half = 0; half < kHalfLines; ++half) {
    const int column = (half % 2 * 4 + 1) * format.width / 8;
    levels[half] = mean_level(field.row(half / 2).subspan(column, format.width / 4));
  }
  const auto [lowest, highest] = std::ranges::minmax(levels);
  if (highest - lowest < format.levels().sync_codes() / 8.0) return std::nullopt;

  for (const bool first : {true, false}) {
    bool fits = true;
    for (int half = 0; half < kHalfLines; ++half) {
      const PulseRun pulses = format.scan->pulses((first ? 0 : field_rows(format)) + half / 2 + 1);
      const bool broad = (half % 2 == 0 ? pulses.at_start : pulses.at_half) == Pulse::kBroad;
      fits = fits && broad == (levels[half] < (lowest + highest) / 2);
    }
    if (fits) return first;
  }
  return std::nullopt;
}

}  // namespace atv
