// SPDX-License-Identifier: LGPL-2.1-or-later
#include "sis/slot_reader.h"

#include <algorithm>
#include <utility>

#include "core/dsp/filter_design.h"
#include "core/dsp/inner_product.h"
#include "sis/column_kernels.h"
#include "sis/transpose.h"

namespace atv::sis {
namespace {

constexpr double kWindowUs = 5.5;
// An error in the four lowest bits of each word is quieter than a hold.
constexpr int kFirstLoudSlot = 1 + 2 * 4;

}  // namespace

SlotReader::SlotReader(const RasterFormat& format, std::vector<int> rows)
    : format_(format),
      rows_(std::move(rows)),
      gathered_(format.first_column_from(kWindowUs), lines() < format.lines() ? lines() : 0),
      codes_(padded_lines(lines()), format.first_column_from(kWindowUs)),
      bottoms_(padded_lines(lines())),
      has_edges_(bottoms_.size()),
      columns_(padded_lines(lines()), format.first_column_from(kWindowUs)),
      pulse_shapes_(format.first_column_from(kWindowUs), 2),
      readings_(lines()),
      values_(lines()),
      levels_(padded_lines(lines()), SlotRows::kMostSlots),
      total_errors_(bottoms_.size()),
      worst_errors_(bottoms_.size()) {
  for (int line = 0; line < lines(); ++line) {
    has_edges_[line] = format.scan->pulses(rows_[line] + 1).at_start == Pulse::kBroad ? 0 : 1;
  }
}

void SlotReader::load(ConstRasterView raster, const SyncSurvey& survey,
                      const PulseLayout& layout) noexcept {
  if (count_ != layout.slots + 2) {
    readings_.clear();
    for (int n = 0; n < SlotRows::kMostSlots; ++n) std::ranges::fill(levels_.view().row(n), 0);
  }
  layout_ = &layout;
  count_ = layout.slots + 2;

  const RasterView gathered = gathered_.view();
  raster.width = gathered.width;
  for (int line = 0; line < gathered.height; ++line) {
    std::ranges::copy(raster.row(rows_[line]), gathered.row(line).begin());
  }
  transpose(gathered.height > 0 ? ConstRasterView(gathered) : raster, codes_.view());

  for (int line = 0; line < lines(); ++line)
    bottoms_[line] = survey.blanking(rows_[line]) - survey.depth();
  for (int x = 0; x < raster.width; ++x) {
    const double risen =
        edge(format_.time_us(x) - survey.delay_us() - layout.sync_us, format_.scan->sync_rise_us);
    lift_column(codes_.view().row(x).data(), bottoms_.data(), has_edges_.data(),
                static_cast<float>(risen * survey.depth()), columns_.row(x));
  }
}

void SlotReader::match(double delay_us) noexcept {
  // A pulse's energy is three quarters of its height squared times its duration.
  const double scale = 1 / (0.75 * layout_->spacing_us * format_.samples_per_us());
  const int columns = pulse_shapes_.view().width;
  // A pulse reaches from the middle of the slot before it to the middle of the one after.
  const auto middle_of = [&](int n) {
    return std::min(format_.first_column_from(layout_->slot_us(n - 1) + delay_us), columns);
  };

  int start = 0;
  int middle = middle_of(-1);
  for (int n = -1; n < count_; ++n) {
    const int end = middle_of(n + 1);
    for (int x = middle; x < end; ++x) {
      const double falling = sine_squared_pulse(
          format_.time_us(x) - delay_us - layout_->slot_us(n - 1), layout_->spacing_us);
      pulse_shapes_.row(n & 1)[x] = static_cast<float>(scale * falling);
      pulse_shapes_.row(~n & 1)[x] = static_cast<float>(scale * (1 - falling));
    }
    if (n >= 0 && start < end) {
      weigh_columns(columns_.rows(start, end - start),
                    pulse_shapes_.row(n & 1).subspan(start, end - start), readings_.slots(n, 1));
    } else if (n >= 0) {
      std::ranges::fill(readings_.slots(n, 1), 0.0F);
    }
    start = std::exchange(middle, end);
  }
}

double SlotReader::contrast() noexcept {
  const std::span<float> steps = values_.slots(0, count_ - 1);
  weigh_columns({readings_.slots(0, count_).data(), readings_.pitch()}, std::array{-1.0F, 1.0F},
                steps);
  return inner_product(steps, steps.data());
}

const SlotRows& SlotReader::equalise(const Taps& taps, int count) noexcept {
  // Each tap reads a slot earlier than the one before it.
  weigh_columns({readings_.slots(kLead, count).data(), -readings_.pitch()}, taps,
                values_.slots(0, count));
  return values_;
}

void SlotReader::decide(const ChannelModel& channel) noexcept {
  const int steps = layout_->levels - 1;
  Taps taps = equaliser_for(channel);
  for (float& tap : taps) tap *= static_cast<float>(steps);
  equalise(taps, count_);

  std::ranges::fill(total_errors_, 0.0F);
  std::ranges::fill(worst_errors_, 0.0F);
  for (int n = 0; n < count_; ++n) {
    const bool is_guard = n == 0 || n == count_ - 1;
    SlotSlicer slicer{.bias = 0,
                      .lowest = n == 1 && layout_->levels == 2 ? steps : 0,
                      .highest = is_guard ? 0 : steps,
                      .is_loud = n > kFirstLoudSlot && !is_guard};
    // The offset is in every reading that the taps reach.
    for (int k = std::max(n + kLead - count_ + 1, 0); k <= std::min(n + kLead, kTaps - 1); ++k) {
      slicer.bias -= channel.offset * taps[k];
    }
    slice_slot(values_.slots(n, 1).data(), slicer, levels_.view().row(n), total_errors_.data(),
               worst_errors_.data());
  }
}

ConstRasterView SlotReader::levels() const {
  return {levels_.view().data, levels_.view().stride, lines(), count_};
}

}  // namespace atv::sis
