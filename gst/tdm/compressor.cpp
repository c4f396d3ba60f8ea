// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tdm/compressor.h"

#include <cmath>

#include "tdm/reference_line.h"

namespace atv {
namespace {

constexpr int kOuterRampSamples = 4;
// Overshoots stay well clear of the level at which syncs are sliced.
constexpr double kHeadroomMv = 100;

struct VerticalTaps {
  int first;  // Field lines from the one that is sent.
  int count;
  std::array<float, 7> weights;
};

// In the order of PreFilter. The two-line filter looks down, which the repeating post-filter
// undoes.
constexpr std::array<VerticalTaps, 5> kPreFilters{{
    {-3, 7, {-0.03125F, 0, 0.28125F, 0.5F, 0.28125F, 0, -0.03125F}},
    {0, 1, {1}},
    {0, 2, {0.5F, 0.5F}},
    {-1, 3, {0.25F, 0.5F, 0.25F}},
    {-3, 7, {-0.0625F, -0.0625F, 0.3125F, 0.625F, 0.3125F, -0.0625F, -0.0625F}},
}};

int index_of(const Sequence& sequence) {
  return 2 * static_cast<int>(sequence.alternation) + (sequence.cb_on_odd_lines ? 1 : 0);
}

Quantiser quantiser_for(const Levels& levels, double zero_part) {
  const double range = levels.white_codes();
  const double headroom = kHeadroomMv * levels.codes_per_mv();
  return {.gain = static_cast<float>(range),
          .offset = static_cast<float>(levels.blanking + zero_part * range),
          .lowest = static_cast<float>(levels.blanking - headroom),
          .highest = static_cast<float>(levels.white + headroom)};
}

// The samples of a sine-squared step that lie between its two ends.
std::vector<float> ramp_of(int samples) {
  std::vector<float> ramp(samples);
  for (int x = 0; x < samples; ++x) ramp[x] = sine_squared_pulse(x - samples, samples + 1);
  return ramp;
}

// Joins the samples on either side of a gap.
void bridge(std::span<std::uint16_t> line, int first_column, std::span<const float> ramp) {
  const float from = line[first_column - 1];
  const float step = static_cast<float>(line[first_column + ramp.size()]) - from;
  for (std::size_t x = 0; x < ramp.size(); ++x) {
    line[first_column + x] = static_cast<std::uint16_t>(std::lrint(from + step * ramp[x]));
  }
}

}  // namespace

Compressor::Compressor(const RasterFormat& format)
    : layout_(line_layout_of(format)),
      syncs_(format),
      reference_lines_(format.width, 4),
      luma_codes_(quantiser_for(format.levels(), 0)),
      chroma_codes_(quantiser_for(format.levels(), 0.5)),
      outer_ramp_(ramp_of(kOuterRampSamples)),
      inner_ramp_(ramp_of(layout_.luma_column - layout_.chroma_column - layout_.chroma_samples())),
      luma_pixels_(kPictureWidth, kRows),
      chroma_samples_(layout_.chroma_samples(), kRows) {
  for (const Alternation alternation : {Alternation::kContinuous, Alternation::kReset}) {
    for (const Sequence sequence : {Sequence{alternation, false}, Sequence{alternation, true}}) {
      const auto line = reference_lines_.view().row(index_of(sequence));
      std::ranges::copy(syncs_.line(kReferenceLines[0]), line.begin());
      draw_reference_line(format, sequence, line);
    }
  }
}

void Compressor::design_chroma_filter(const Grid& source) {
  source_grid_ = source;
  const Grid samples = layout_.chroma_grid().within(source);
  chroma_filter_ = {source.count, samples, chroma_kernel(samples.step)};
  for (FloatRows& window : windows_) window = FloatRows(source.count, kWindowRows);
  filtered_pixels_ = FloatRows(source.count, kRows);
}

void Compressor::write_blanking(const FieldJob& job, const Sequence& sequence) const {
  const Scan& scan = *layout_.format.scan;
  const int first_picture_line = scan.line_of_row(job.field);
  const LineRange picture{first_picture_line, first_picture_line + kCarriedRows[job.field] - 1};
  const LineRange lines = job.lines(scan);
  const int picture_end = layout_.luma_column + kCarriedPixels;

  for (int line = lines.first; line <= lines.last; ++line) {
    const auto out = job.raster.line(line);
    const auto blank = line == kReferenceLines[job.field]
                           ? reference_lines_.view().row(index_of(sequence))
                           : syncs_.line(line);
    if (picture.contains(line)) {
      std::ranges::copy(blank.first(layout_.chroma_column), out.begin());
      std::ranges::copy(blank.subspan(picture_end), out.begin() + picture_end);
    } else {
      std::ranges::copy(blank, out.begin());
    }
  }
}

// Slides the colour windows down by `count` rows of the field, and sends those rows' luminance.
void Compressor::read_rows(const FieldJob& job, int first, int count) {
  PictureRows pixels{luma_pixels_.view()};
  for (const Component component : {kCb, kCr}) {
    FloatRows& window = windows_[component - kCb];
    std::copy(window.row(count).data(), window.row(kWindowRows - 1).data() + source_grid_.count,
              window.row(0).data());
    pixels[component] = window.rows(kWindowRows - count, count);
  }
  job.reader.read(job.picture, job.field + 2 * first, count, pixels);

  const int first_line = layout_.format.scan->line_of_row(job.field);
  for (int row = std::max(first, 0); row < std::min(first + count, kCarriedRows[job.field]);
       ++row) {
    to_codes(luma_pixels_.row(row - first).subspan(kFirstCarriedPixel), luma_codes_,
             job.raster.line(first_line + row).subspan(layout_.luma_column, kCarriedPixels));
  }
}

// The windows must start kReach rows above `first`.
void Compressor::write_chroma(const FieldJob& job, const Sequence& sequence, int first, int count) {
  const VerticalTaps& taps = kPreFilters[static_cast<int>(options_.pre_filter)];
  const int first_line = layout_.format.scan->line_of_row(job.field) + first;
  for (int y = 0; y < count; ++y) {
    FloatRows& window = windows_[sequence.component_on(first_line + y) - kCb];
    mix_rows(window.rows(y + kReach + taps.first, taps.count),
             std::span(taps.weights).first(taps.count), 0, filtered_pixels_.row(y));
  }

  chroma_filter_.apply(filtered_pixels_.rows(0, count), chroma_samples_.view());
  for (int y = 0; y < count; ++y) {
    const auto line = job.raster.line(first_line + y);
    to_codes(chroma_samples_.row(y), chroma_codes_,
             line.subspan(layout_.chroma_column, layout_.chroma_samples()));
    write_transitions(line);
  }
}

// Smooth steps, so that a narrow circuit does not ring into the picture's edges.
void Compressor::write_transitions(std::span<std::uint16_t> line) const {
  bridge(line, layout_.chroma_column - kOuterRampSamples, outer_ramp_);
  bridge(line, layout_.chroma_column + layout_.chroma_samples(), inner_ramp_);
  bridge(line, layout_.luma_column + kCarriedPixels, outer_ramp_);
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
