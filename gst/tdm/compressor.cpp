// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tdm/compressor.h"

#include <cmath>

#include "tdm/line_kernels.h"

namespace atv {
namespace {

// Overshoots stay well clear of the level at which syncs are sliced.
constexpr double kHeadroomMv = 100;

struct VerticalTaps {
  int first;                   // Field lines from the one that is sent.
  std::array<int, 7> weights;  // In 1/32.
};

// In the order of PreFilter. The two-line filter looks down, which the repeating post-filter
// undoes.
constexpr std::array<VerticalTaps, 5> kPreFilters{{
    {-3, {-1, 0, 9, 16, 9, 0, -1}},
    {0, {32}},
    {0, {16, 16}},
    {-1, {8, 16, 8}},
    {-3, {-2, -2, 10, 20, 10, -2, -2}},
}};

}  // namespace

Compressor::Compressor(const RasterFormat& format)
    : layout_(line_layout_of(format)),
      syncs_(format),
      reference_lines_(format),
      joiner_(layout_),
      headroom_codes_(static_cast<int>(kHeadroomMv * format.levels().codes_per_mv())),
      luma_pixels_(kPictureWidth, kRows) {}

void Compressor::design_chroma_filter(const Grid& source) {
  source_grid_ = source;
  const Grid samples = layout_.chroma_grid().within(source);
  const Levels& levels = format().levels();
  const std::array inputs{Int16Filter::Input{
      source.count, taps_on_grid(source.count, samples, chroma_kernel(samples.step),
                                 levels.white_codes() / kInt16Units[kCb])}};
  chroma_filter_ = {
      inputs,
      {.offsets = std::vector(samples.count, levels.blanking + levels.white_codes() / 2),
       .lowest = levels.blanking - headroom_codes_,
       .highest = levels.white + headroom_codes_}};
  for (Int16Rows& ring : rings_) ring = Int16Rows(source.count, kRingRows);
  filtered_pixels_ = Int16Rows(source.count, kRows);
}

void Compressor::write_blanking(const FieldJob& job, const Sequence& sequence) const {
  const Scan& scan = *layout_.format.scan;
  const LineRange picture = carried_lines(job.field);
  const LineRange lines = job.lines(scan);
  const int picture_end = layout_.luma_end();

  for (int line = lines.first; line <= lines.last; ++line) {
    const auto out = job.raster.line(line);
    const auto blank =
        line == kReferenceLines[job.field] ? reference_lines_.line(sequence) : syncs_.line(line);
    if (picture.contains(line)) {
      std::ranges::copy(blank.first(layout_.chroma_column), out.begin());
      std::ranges::copy(blank.subspan(picture_end), out.begin() + picture_end);
    } else {
      std::ranges::copy(blank, out.begin());
    }
  }
}

// Rows are read in groups that start kReach past a multiple of kRows, and none may wrap round.
int Compressor::ring_row(int row) { return (row - kReach + kRingRows) % kRingRows; }

// Keeps the colour of `count` rows of the field, and sends their luminance.
void Compressor::read_rows(const FieldJob& job, int first, int count) {
  job.reader.read_int16(job.picture, job.field + 2 * first, count,
                        {luma_pixels_.view(), rings_[0].rows(ring_row(first), count),
                         rings_[1].rows(ring_row(first), count)});

  const int first_line = layout_.format.scan->line_of_row(job.field);
  for (int row = std::max(first, 0); row < std::min(first + count, kCarriedRows[job.field]);
       ++row) {
    send_luma(&luma_pixels_.row(row - first)[kFirstCarriedPixel], format().levels(),
              headroom_codes_,
              job.raster.line(first_line + row).subspan(layout_.luma_column, kCarriedPixels));
  }
}

// The rings must hold kReach more rows above and below these.
void Compressor::write_chroma(const FieldJob& job, const Sequence& sequence, int first, int count) {
  const VerticalTaps& taps = kPreFilters[static_cast<int>(options_.pre_filter)];
  const int first_line = layout_.format.scan->line_of_row(job.field) + first;
  for (int y = 0; y < count; ++y) {
    Int16Rows& ring = rings_[sequence.component_on(first_line + y) - kCb];
    std::array<WeightedRow, 2 * kReach + 1> rows;
    std::size_t used = 0;
    for (int tap = 0; tap < std::ssize(taps.weights); ++tap) {
      if (taps.weights[tap] == 0) continue;
      rows[used++] = {ring.row(ring_row(first + y + taps.first + tap)).data(),
                      taps.weights[tap] * row_weight(1.0 / 32)};
    }
    weigh_rows(std::span(rows).first(used), filtered_pixels_.row(y));
  }

  chroma_filter_.apply({filtered_pixels_.view()},
                       RasterView{&job.raster.line(first_line)[layout_.chroma_column],
                                  job.raster.stride, layout_.chroma_samples(), count});
  for (int y = 0; y < count; ++y) joiner_.join(job.raster.line(first_line + y));
}

void Compressor::encode(const FieldJob& job, const CompressorOptions& options) {
  if (job.field == 0) options_ = options;
  if (source_grid_ != job.reader.chroma_grid()) design_chroma_filter(job.reader.chroma_grid());

  const Sequence sequence = Sequence{options_.alternation}.after(job.frame);
  write_blanking(job, sequence);

  // A few rows at a time, so that the stages meet in the cache. Reading runs ahead of the colour.
  read_rows(job, -kReach, 2 * kReach);
  for (int done = 0; done < kCarriedRows[job.field]; done += kRows) {
    read_rows(job, done + kReach, kRows);
    write_chroma(job, sequence, done, std::min(kRows, kCarriedRows[job.field] - done));
  }
}

}  // namespace atv
