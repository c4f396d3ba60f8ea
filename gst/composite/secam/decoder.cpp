// SPDX-License-Identifier: LGPL-2.1-or-later
#include "composite/secam/decoder.h"

#include <cmath>

#include "core/dsp/row_kernels.h"
#include "core/standards/sync.h"
#include "core/standards/yc.h"

namespace atv {
namespace {

constexpr int kFieldLines = kScan625.picture_rows / 2;
constexpr int kFieldGroups = kFieldLines / kGroupLines;
constexpr int kSecamDelaySteps = 4;

constexpr double kChromaCutoffMhz = 1.5;

// Of the frame's first or last row.
void blank_half(int row, std::span<float> colour) {
  const double step = static_cast<double>(kPictureWidth) / static_cast<double>(colour.size());
  for (std::size_t x = 0; x < colour.size(); ++x) {
    colour[x] *= static_cast<float>(
        picture_gate(kPal, row, kScan625.pixel_us(step * static_cast<double>(x))));
  }
}

}  // namespace

SecamDecoder::Worker::Worker(const PictureStorage& storage)
    : luma(kPictureWidth, kGroupLines), mean(storage.chroma_grid().count, 1), writer(storage) {}

SecamDecoder::SecamDecoder(const PictureStorage& storage, int threads)
    : storage_(storage), porch_(kPal), pool_(threads), workers_(pool_.size(), Worker(storage)) {
  sent_.fill(FloatRows(storage.chroma_grid().count, kFieldLines));
}

// The picture keeps its distance from the signal's own 0H.
const SecamDecoder::Filters& SecamDecoder::filters_for(ConstRasterView raster) {
  const int steps =
      static_cast<int>(measure_sync_delay(kPal, raster).value_or(0) * kSecamDelaySteps);
  if (const auto found = filters_.find(steps); found != filters_.end()) return found->second;

  const double rate_mhz = kPal.samples_per_us();
  const Grid pixels{
      kPictureWidth,
      kPal.column_at(kScan625.pixel_us(0)) + static_cast<double>(steps) / kSecamDelaySteps,
      rate_mhz / kPixelRateMhz};
  const Grid colour{storage_.chroma_grid().count, pixels.first,
                    pixels.step * storage_.chroma_step_x};
  const Kernel full = lowpass_kernel(0.54 / pixels.step, 8, 4);
  const Kernel trap = secam_trap_band(rate_mhz);
  const Grid& outputs = SecamDemodulator::kOutputs;
  Filters filters{{kPal.width, pixels, full},
                  {kPal.width, pixels, with_trap(full, trap, kSecamTrapMhz / rate_mhz)},
                  {outputs.count, colour.within(outputs),
                   lowpass_kernel(2 * kChromaCutoffMhz / rate_mhz, 5, 4)}};
  return filters_.emplace(steps, std::move(filters)).first->second;
}

void SecamDecoder::demodulate_group(const Job& job, int field, int first, Worker& worker) noexcept {
  const std::optional<SecamField>& colour = job.fields[field];
  const bool is_mixed = colour && !is_yc(job.raster);
  const bool rebuilds = is_mixed && job.options.separation == SecamSeparation::kRebuild;
  const int first_line = kScan625.first_picture_lines[field] + first;
  const auto read = [&](ConstRasterView raster, double zero, LineGroup& group) {
    raster.data = raster.line(first_line).data();
    group.read(raster, 1.0 / kPal.levels().white_codes(), zero);
  };

  read(job.raster, job.blanking, worker.lines);
  if (colour) {
    if (!is_mixed) read(chrominance_of(job.raster), kYcZero, worker.chrominance);
    const LineGroup& differences = worker.demodulator.demodulate(
        is_mixed ? worker.lines : worker.chrominance, *colour, first_line, job.options.saturation);
    job.filters->chroma.apply(differences, sent_[field].rows(first, kGroupLines));
  }
  if (rebuilds) worker.demodulator.remove_subcarrier(worker.lines);

  const GroupFilter& filter = is_mixed && !rebuilds ? job.filters->trapped_luma : job.filters->luma;
  filter.apply(worker.lines, worker.luma.view());
  for (int n = 0; n < kGroupLines; ++n) {
    worker.writer.write(job.picture, kLuma, 2 * (first + n) + field, worker.luma.row(n));
  }
}

// A line takes the colour difference that it lacks from the lines above and below, so that colour
// does not sag as it does behind a receiver's delay line.
void SecamDecoder::write_colour(const Job& job, int field, int first, Worker& worker) noexcept {
  const std::optional<SecamField>& colour = job.fields[field];
  // The frame's first and last rows are half lines, whose other half has no subcarrier.
  const int top = field == 0 ? 1 : 0;
  const int bottom = kFieldLines - (field == 0 ? 1 : 2);
  const auto nearest_alike = [&](int n) {
    while (n < top) n += 2;
    while (n > bottom) n -= 2;
    return sent_[field].row(n).data();
  };

  const std::span<float> mean = worker.mean.row(0);
  std::ranges::fill(mean, 0.0F);
  for (int n = first; n < first + kGroupLines; ++n) {
    for (const Component component : {kCb, kCr}) {
      if (colour) {
        const SecamKind kind = colour->kind_of(kScan625.first_picture_lines[field] + n);
        const int reach = (kind == kSecamRed) == (component == kCr) ? 0 : 1;
        const float* above = nearest_alike(n - reach);
        mix_rows(Plane<const float>{above, nearest_alike(n + reach) - above},
                 std::array{0.5F, 0.5F}, 0, mean);
      }
      if (n < top || n > bottom) blank_half(2 * n + field, mean);
      worker.writer.write(job.picture, component, 2 * n + field, mean);
    }
  }
}

SecamFields SecamDecoder::decode(ConstRasterView raster, const SecamDecoderOptions& options,
                                 const PicturePlanes& picture) {
  Job job{raster, options, {}, porch_.frame_level(raster), &filters_for(raster), picture};
  pool_.parallel_for(2, [&](int field, int) {
    job.fields[field] = identify_secam(chrominance_of(raster), field);
  });

  for (const auto stage : {&SecamDecoder::demodulate_group, &SecamDecoder::write_colour}) {
    pool_.parallel_for(2 * kFieldGroups, [&](int group, int thread) {
      (this->*stage)(job, group / kFieldGroups, group % kFieldGroups * kGroupLines,
                     workers_[thread]);
    });
  }
  return job.fields;
}

}  // namespace atv
