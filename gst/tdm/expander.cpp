// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tdm/expander.h"

#include <algorithm>
#include <cmath>

#include "core/dsp/kernels.h"
#include "core/dsp/statistics.h"

namespace atv {
namespace {

constexpr double kLongestDelayUs = 0.5;
// Not worth an interpolation, and no more than noise makes of a signal that is on time.
constexpr double kNegligibleDelaySamples = 0.05;
// Clear of the ringing after a sync, and of the step up to the colour difference.
constexpr double kPorchStartUs = 5.6;
constexpr double kPorchEndUs = 9.2;
// Lines on each side whose porches vote on a line's own. Hum passes; noise and wrecked lines do
// not.
constexpr int kPorchReach = 7;

// For a line that was not sent, over those that were: every other one.
struct Interpolator {
  int first;  // Field lines from the missing one.
  int count;
  std::array<int, 4> weights;
};

// In the order of PostFilter.
constexpr std::array<Interpolator, 3> kPostFilters{{
    {-3, 4, {row_weight(-0.046), row_weight(0.546), row_weight(0.546), row_weight(-0.046)}},
    {-1, 2, {row_weight(0.5), row_weight(0.5)}},
    {-1, 1, {row_weight(1)}},
}};

// Interlaced 4:2:0 colour lies a quarter of the way between its rows in the top field, and three
// quarters in the bottom one (ITU-T H.262).
constexpr std::array kUpperRowShares{row_weight(0.75), row_weight(0.25)};

constexpr int kMidGrey = kInt16Units[kLuma] / 2;
// Where each Component's 0 lies among BT.601's codes.
constexpr std::array kPictureZeros{16 * 128 + kMidGrey, 128 * 128, 128 * 128};

// Pixels that are not carried get no taps, and so no colour.
Int16Filter expansion_filter(const Grid& samples, const Grid& pixels) {
  const Grid positions = pixels.within(samples);
  const Kernel kernel = chroma_kernel(positions.step);
  std::vector<Taps> taps(pixels.count);
  for (int x = 0; x < pixels.count; ++x) {
    const double pixel = pixels.first + x * pixels.step;
    if (pixel < kFirstCarriedPixel || pixel >= kFirstCarriedPixel + kCarriedPixels) continue;
    taps[x] = taps_at(positions.first + x * positions.step, samples.count, kernel);
  }
  return {std::array{Int16Filter::Input{samples.count, taps}},
          {.offsets = std::vector(pixels.count, 0.0), .lowest = INT16_MIN, .highest = INT16_MAX}};
}

}  // namespace

Expander::Expander(const RasterFormat& format, const PictureStorage& storage)
    : layout_(line_layout_of(format)),
      storage_(storage),
      raw_porches_(format.lines() + 1),
      porches_(format.lines() + 1),
      chroma_filter_(expansion_filter(layout_.chroma_grid(), storage.chroma_grid())),
      delayed_samples_(kCarriedPixels + 2 * kDelayReach, 1),
      chroma_samples_(layout_.chroma_samples(), kRows),
      luma_pixels_(kPictureWidth, 1),
      chroma_pixels_(storage.chroma_grid().count, kCarriedRows[0] + 2 * kReach),
      missing_pixels_(storage.chroma_grid().count, 2),
      merged_pixels_(storage.chroma_grid().count, 1) {
  std::ranges::fill(luma_pixels_.row(0), -kMidGrey);  // The borders stay black.
  const Kernel kernel = resampling_kernel(1, kDelayReach, 4.5);
  for (int step = 1; step < kDelaySteps; ++step) {
    const Taps taps =
        taps_at(kDelayReach - 1 + static_cast<double>(step) / kDelaySteps, 2 * kDelayReach, kernel);
    for (const float weight : taps.weights) delay_weights_[step].push_back(row_weight(weight));
  }
}

Expander::Sampler Expander::sampler_for(const Calibration& calibration, Component component) const {
  const double limit = kLongestDelayUs * layout_.format.samples_per_us();
  double delay = std::clamp(calibration.delay_samples, -limit, limit);
  if (std::abs(delay - std::round(delay)) < kNegligibleDelaySamples) delay = std::round(delay);
  const double steps = std::round(delay * kDelaySteps);
  const int whole = static_cast<int>(std::floor(steps / kDelaySteps));
  const std::vector<int>& weights = delay_weights_[static_cast<int>(steps) - whole * kDelaySteps];
  return {.first_tap_column = weights.empty() ? whole : whole - (kDelayReach - 1),
          .weights = weights,
          .gain = Int16Gain(kInt16Units[component] / calibration.range())};
}

void Expander::sample(const Sampler& sampler, const std::uint16_t* start, double zero_codes,
                      std::span<std::int16_t> out) {
  const std::size_t taps = sampler.weights.size();
  const auto levels = taps == 0 ? out : delayed_samples_.row(0).first(out.size() + taps - 1);
  calibrate(start + sampler.first_tap_column, static_cast<int>(std::lrint(zero_codes)),
            sampler.gain, levels);

  std::array<WeightedRow, 2 * kDelayReach> rows;
  for (std::size_t tap = 0; tap < taps; ++tap) rows[tap] = {&levels[tap], sampler.weights[tap]};
  if (taps > 0) weigh_rows(std::span(rows).first(taps), out);
}

void Expander::store(const std::int16_t* pixels, Component component, int row,
                     const PicturePlanes& picture) const {
  const std::size_t width = component == kLuma ? kPictureWidth : storage_.chroma_grid().count;
  std::uint8_t* bytes = picture[component].row(row).data();
  if (storage_.bits == 8) {
    store_picture_codes(pixels, kPictureZeros[component], std::span(bytes, width));
  } else {
    store_picture_codes(pixels, kPictureZeros[component],
                        std::span(reinterpret_cast<std::uint16_t*>(bytes), width));
  }
}

void Expander::measure_porches(ConstRasterView raster, int field, int shift) {
  const int column = layout_.format.first_column_from(kPorchStartUs);
  const int columns = layout_.format.first_column_from(kPorchEndUs) - column;
  const int first = kReferenceLines[field];
  const int last = first + kCarriedRows[field];
  for (int line = first - kPorchReach; line <= last; ++line) {
    raw_porches_[line] = mean_level(raster.line(line).subspan(column + shift, columns));
  }

  std::array<double, 2 * kPorchReach + 1> votes;
  for (int line = first; line <= last; ++line) {
    std::copy_n(&raw_porches_[std::min(line, last - kPorchReach) - kPorchReach], votes.size(),
                votes.begin());
    porches_[line] = median(votes);
  }
}

void Expander::decode_luma(ConstRasterView raster, int field, const Calibration& calibration,
                           const PicturePlanes& picture) {
  const Scan& scan = *layout_.format.scan;
  const Sampler sampler = sampler_for(calibration, kLuma);
  const double middle_codes = calibration.black + calibration.range() / 2;
  const auto pixels = luma_pixels_.row(0);
  for (int y = 0; y < scan.picture_rows / 2; ++y) {
    // The last row is not carried, and repeats the one before it in its field.
    const int line = scan.line_of_row(field) + std::min(y, kCarriedRows[field] - 1);
    sample(sampler, &raster.line(line)[layout_.luma_column], porches_[line] + middle_codes,
           pixels.subspan(kFirstCarriedPixel, kCarriedPixels));
    store(pixels.data(), kLuma, field + 2 * y, picture);
  }
}

void Expander::read_chroma(ConstRasterView raster, int field, const Calibration& calibration) {
  const Sampler sampler = sampler_for(calibration, kCb);
  const int rows = kCarriedRows[field];
  for (int done = 0; done < rows; done += kRows) {
    const int count = std::min(kRows, rows - done);
    for (int y = 0; y < count; ++y) {
      const int line = layout_.format.scan->line_of_row(field) + done + y;
      if (is_blanked(layout_, raster.line(line), porches_[line] + calibration.black,
                     calibration.range())) {
        std::ranges::fill(chroma_samples_.row(y), 0);
        continue;
      }
      sample(sampler, &raster.line(line)[layout_.chroma_column], porches_[line] + calibration.grey,
             chroma_samples_.row(y));
    }
    chroma_filter_.apply({chroma_samples_.view()}, chroma_pixels_.rows(kReach + done, count));
  }

  // Beyond its ends, the field repeats the nearest line of the same colour difference.
  for (int n = 0; n < kReach; ++n) {
    const int above = kReach - 1 - n;
    const int below = kReach + rows + n;
    std::ranges::copy(chroma_pixels_.row(above + 2), chroma_pixels_.row(above).begin());
    std::ranges::copy(chroma_pixels_.row(below - 2), chroma_pixels_.row(below).begin());
  }
}

void Expander::write_chroma(int field, const Sequence& sequence, PostFilter post_filter,
                            const PicturePlanes& picture) {
  const Scan& scan = *layout_.format.scan;
  const Interpolator& taps = kPostFilters[static_cast<int>(post_filter)];
  // Two rows of the field at a time, since with 4:2:0 they share their colour.
  for (int top = 0; top < scan.picture_rows / 2; top += 2) {
    std::array<std::array<const std::int16_t*, 2>, 3> pairs{};  // For each Component.
    for (int n = 0; n < 2; ++n) {
      const int y = kReach + top + n;
      std::array<WeightedRow, 4> neighbours;
      for (int tap = 0; tap < taps.count; ++tap) {
        neighbours[tap] = {chroma_pixels_.row(y + taps.first + 2 * tap).data(), taps.weights[tap]};
      }
      weigh_rows(std::span(neighbours).first(taps.count), missing_pixels_.row(n));

      const Component sent = sequence.component_on(scan.line_of_row(field) + top + n);
      pairs[sent][n] = chroma_pixels_.row(y).data();
      pairs[sent == kCb ? kCr : kCb][n] = missing_pixels_.row(n).data();
    }

    for (const Component component : {kCb, kCr}) {
      const auto [upper, lower] = pairs[component];
      if (storage_.chroma_step_y == 1) {
        store(upper, component, field + 2 * top, picture);
        store(lower, component, field + 2 * top + 2, picture);
      } else {
        const int share = kUpperRowShares[field];
        weigh_rows(std::array{WeightedRow{upper, share}, WeightedRow{lower, row_weight(1) - share}},
                   merged_pixels_.row(0));
        store(merged_pixels_.row(0).data(), component, field + top, picture);
      }
    }
  }
}

ExpanderReport Expander::decode(ConstRasterView raster, std::int64_t frame, PostFilter post_filter,
                                ReferenceTracker& tracker, const PicturePlanes& picture) noexcept {
  const RasterFormat& format = layout_.format;
  const double limit = kLongestDelayUs * format.samples_per_us();
  Calibration uncorrected = nominal_calibration(format);
  uncorrected.delay_samples =
      std::clamp(measure_sync_delay(format, raster).value_or(0), -limit, limit);
  const int shift = static_cast<int>(std::lround(uncorrected.delay_samples));

  ReferenceReadings readings;
  for (int field = 0; field < 2; ++field) {
    measure_porches(raster, field, shift);
    const int line = kReferenceLines[field];
    readings[field] = read_reference_line(format, raster.line(line), porches_[line], shift);
  }
  tracker.update(readings, frame);
  const Calibration calibration = tracker.calibration().value_or(uncorrected);

  for (int field = 0; field < 2; ++field) {
    decode_luma(raster, field, calibration, picture);
    read_chroma(raster, field, calibration);
    write_chroma(field, tracker.sequence(), post_filter, picture);
  }

  const double black_codes = porches_[kReferenceLines[0]] + calibration.black;
  return {.damaged_references = (readings[0] ? 0 : 1) + (readings[1] ? 0 : 1),
          .alternation = tracker.sequence().alternation,
          .gain = calibration.range() / uncorrected.range(),
          .offset_mv = (black_codes - format.levels().blanking) / format.levels().codes_per_mv(),
          .delay_ns = calibration.delay_samples / format.samples_per_us() * 1000};
}

}  // namespace atv
