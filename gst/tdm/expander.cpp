// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tdm/expander.h"

#include <algorithm>
#include <cmath>

#include "core/dsp/kernels.h"
#include "core/dsp/row_kernels.h"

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
  std::array<float, 4> weights;
};

// In the order of PostFilter.
constexpr std::array<Interpolator, 3> kPostFilters{{
    {-3, 4, {-0.046F, 0.546F, 0.546F, -0.046F}},
    {-1, 2, {0.5F, 0.5F}},
    {-1, 1, {1}},
}};

// Pixels that are not carried get no taps, and so no colour.
LineFilter expansion_filter(const Grid& samples, const Grid& pixels) {
  const Grid positions = pixels.within(samples);
  const Kernel kernel = chroma_kernel(positions.step);
  std::vector<Taps> taps(pixels.count);
  for (int x = 0; x < pixels.count; ++x) {
    const double pixel = pixels.first + x * pixels.step;
    if (pixel < kFirstCarriedPixel || pixel >= kFirstCarriedPixel + kCarriedPixels) continue;
    taps[x] = taps_at(positions.first + x * positions.step, samples.count, kernel);
  }
  return {samples.count, taps};
}

}  // namespace

Expander::Expander(const RasterFormat& format, const PictureStorage& storage)
    : layout_(line_layout_of(format)),
      writer_(storage),
      raw_porches_(format.lines() + 1),
      porches_(format.lines() + 1),
      chroma_filter_(expansion_filter(layout_.chroma_grid(), storage.chroma_grid())),
      luma_pixels_(kPictureWidth, 1),
      chroma_samples_(layout_.chroma_samples(), kRows),
      chroma_pixels_(storage.chroma_grid().count, kCarriedRows[0] + 2 * kReach),
      missing_pixels_(storage.chroma_grid().count, 1) {
  delay_taps_[0] = {1.0};
  const Kernel kernel = resampling_kernel(1, kDelayReach, 4.5);
  for (int step = 1; step < kDelaySteps; ++step) {
    const Taps taps =
        taps_at(kDelayReach + static_cast<double>(step) / kDelaySteps, 4 * kDelayReach, kernel);
    delay_taps_[step].assign(taps.first, 0.0);
    delay_taps_[step].insert(delay_taps_[step].end(), taps.weights.begin(), taps.weights.end());
    delay_taps_[step].resize(2 * kDelayReach + 1);
  }
}

void Expander::Sampler::read(std::span<const std::uint16_t> line, int column, double zero_codes,
                             std::span<float> out) const noexcept {
  filter_row(&line[column + first_tap_column], std::span(weights).first(taps),
             static_cast<float>(-zero_codes * gain), out);
}

Expander::Sampler Expander::sampler_for(const Calibration& calibration) const {
  const double limit = kLongestDelayUs * layout_.format.samples_per_us();
  double delay = std::clamp(calibration.delay_samples, -limit, limit);
  if (std::abs(delay - std::round(delay)) < kNegligibleDelaySamples) delay = std::round(delay);
  const double steps = std::round(delay * kDelaySteps);
  const int whole = static_cast<int>(std::floor(steps / kDelaySteps));
  const std::vector<double>& taps = delay_taps_[static_cast<int>(steps) - whole * kDelaySteps];

  Sampler sampler{.first_tap_column = whole - static_cast<int>(taps.size()) / 2,
                  .taps = static_cast<int>(taps.size()),
                  .gain = 1 / calibration.range()};
  std::ranges::transform(taps, sampler.weights.begin(),
                         [&](double tap) { return static_cast<float>(tap * sampler.gain); });
  return sampler;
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
  const Sampler sampler = sampler_for(calibration);
  const auto pixels = luma_pixels_.row(0);
  for (int y = 0; y < scan.picture_rows / 2; ++y) {
    // The last row is not carried, and repeats the one before it in its field.
    const int line = scan.line_of_row(field) + std::min(y, kCarriedRows[field] - 1);
    sampler.read(raster.line(line), layout_.luma_column, porches_[line] + calibration.black,
                 pixels.subspan(kFirstCarriedPixel, kCarriedPixels));
    writer_.write(picture, kLuma, field + 2 * y, pixels);
  }
}

void Expander::read_chroma(ConstRasterView raster, int field, const Calibration& calibration) {
  const Sampler sampler = sampler_for(calibration);
  const int rows = kCarriedRows[field];
  for (int done = 0; done < rows; done += kRows) {
    const int count = std::min(kRows, rows - done);
    for (int y = 0; y < count; ++y) {
      const int line = layout_.format.scan->line_of_row(field) + done + y;
      sampler.read(raster.line(line), layout_.chroma_column, porches_[line] + calibration.grey,
                   chroma_samples_.row(y));
    }
    chroma_filter_.apply(chroma_samples_.rows(0, count), chroma_pixels_.rows(kReach + done, count));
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
  for (int y = 0; y < scan.picture_rows / 2; ++y) {
    Plane<float> neighbours = chroma_pixels_.rows(kReach + y + taps.first, taps.count);
    neighbours.stride *= 2;
    mix_rows(neighbours, std::span(taps.weights).first(taps.count), 0, missing_pixels_.row(0));

    const int row = field + 2 * y;
    const Component sent = sequence.component_on(scan.line_of_row(row));
    writer_.write(picture, sent, row, chroma_pixels_.row(kReach + y));
    writer_.write(picture, sent == kCb ? kCr : kCb, row, missing_pixels_.row(0));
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
