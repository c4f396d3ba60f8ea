// SPDX-License-Identifier: LGPL-2.1-or-later
#include "studio/switch/effects.h"

#include <cmath>
#include <numbers>

#include "core/compressed/flat_frame.h"
#include "core/standards/colour_bars.h"
#include "studio/testsrc/patterns.h"
#include "wipe_orc.h"

namespace atv {
namespace {

// About 0.25 µs, or three rows. A harder edge would ring, and twitter between the fields.
constexpr double kLeastSoftness = 0.006;
// Past the blanking edges of either picture, and clear of burst and syncs.
constexpr double kEdgeMarginUs = 0.5;
// Samples near an edge are keyed in runs of at least this many.
constexpr int kRunSamples = 24;
constexpr float kFar = 100;
constexpr int kFullKey = 65535;

// Along one row a pattern's signal is a circle's distance, or else a straight slope that may be
// mirrored about the centre and cut off. It never changes faster than distance does.
struct RowShape {
  float mirror = 1, slope = 1, offset = 0, least = -kFar, most = kFar;
  bool is_round = false;
  float centre = 0;

  float at(float across) const {
    const float x = across - centre;
    if (is_round) return std::sqrt(x * x + offset);
    return std::clamp(slope * std::max(x, mirror * x) + offset, least, most);
  }

  void fill(const float* across, float* signal, int count) const {
    is_round ? atv_orc_round_pattern(signal, across, centre, offset, count)
             : atv_orc_straight_pattern(signal, across, centre, mirror, slope, offset, least, most,
                                        count);
  }
};

// `down` is from the pattern's centre.
RowShape shape_of(WipePattern pattern, float down, float half_width) {
  constexpr float kSlant = std::numbers::sqrt2_v<float> / 2;
  switch (pattern) {
    case WipePattern::kHorizontal:
      return {};
    case WipePattern::kVertical:
      return {.slope = 0, .offset = down};
    case WipePattern::kDiagonal:
      return {.slope = kSlant, .offset = kSlant * down};
    case WipePattern::kCorner:
      return {.slope = 0.5F / half_width, .least = down};
    case WipePattern::kHorizontalSplit:
      return {.mirror = -1};
    case WipePattern::kVerticalSplit:
      return {.slope = 0, .offset = std::abs(down)};
    case WipePattern::kBox:
      return {.mirror = -1, .least = std::abs(down)};
    case WipePattern::kDiamond:
      return {.mirror = -1, .slope = kSlant, .offset = kSlant * std::abs(down)};
    case WipePattern::kCross:
      return {.mirror = -1, .most = std::abs(down)};
    case WipePattern::kCircle:
      break;
  }
  return {.offset = down * down, .is_round = true};
}

RowShape placed_shape(const EffectOptions& options, double down, double half_width) {
  RowShape shape = shape_of(options.pattern, static_cast<float>(down - options.position_y / 2),
                            static_cast<float>(half_width));
  shape.centre = static_cast<float>(options.position_x * half_width);
  return shape;
}

// From the middle of an edge to where a picture is pure.
double reach_of(const EffectOptions& options, double least_softness) {
  return (options.border_width + std::max(options.softness, least_softness)) / 2;
}

std::vector<RasterImage> compressed_mattes(const RasterFormat& format, unsigned rgb) {
  const auto share = [rgb](int shift) { return (rgb >> shift & 255) / 255.0; };
  const BarColour colour = colour_of_rgb(share(16), share(8), share(0));
  std::vector<RasterImage> frames;
  frames.reserve(kSequences.size());
  for (const Sequence& sequence : kSequences) {
    frames.push_back(
        flat_frame(format, sequence,
                   {colour.luma, colour.chroma.real() / kUPerCb, colour.chroma.imag() / kVPerCr}));
  }
  return frames;
}

}  // namespace

std::vector<Effects::Segment> Effects::segments_of(const RasterFormat& format) {
  constexpr double kMiddlePixel = (kPictureWidth - 1) / 2.0;
  const Scan& scan = *format.scan;
  if (format.signal != Signal::kCompressed) {
    return {{format.first_column_from(scan.blanking_end_us - kEdgeMarginUs),
             format.first_column_from(format.line_us() - scan.front_porch_us + kEdgeMarginUs),
             format.column_at(scan.pixel_us(kMiddlePixel)), kPixelRateMhz / format.samples_per_us(),
             kLeastSoftness}};
  }
  // Colour has fewer samples and half the lines, so its edges are softer.
  const LineLayout& layout = line_layout_of(format);
  const double step = layout.pixels_per_chroma_sample, middle = kMiddlePixel - kFirstCarriedPixel;
  const int boundary = (layout.chroma_end() + layout.luma_column) / 2;
  return {{layout.chroma_column - kOuterRampSamples, boundary, layout.chroma_column + middle / step,
           step, 3 * kLeastSoftness},
          {boundary, layout.luma_end() + kOuterRampSamples, layout.luma_column + middle, 1,
           kLeastSoftness}};
}

Effects::Effects(const RasterFormat& format)
    : format_(format),
      segments_(segments_of(format)),
      across_(format.width),
      signal_(format.width) {
  for (auto& key : keys_) key.resize(format.width);
}

void Effects::measure_columns(bool widescreen) {
  const Scan& scan = *format_.scan;
  const double heights_a_pixel =
      (widescreen ? scan.wide_pixel_aspect() : scan.pixel_aspect).value() / scan.picture_rows;
  if (heights_a_pixel == heights_a_pixel_) return;
  heights_a_pixel_ = heights_a_pixel;
  half_width_ = heights_a_pixel * kPictureWidth / 2;
  for (const Segment& segment : segments_) {
    for (int column = segment.first_column; column < segment.end_column; ++column) {
      across_[column] = static_cast<float>((column - segment.middle_column) *
                                           segment.pixels_a_column * heights_a_pixel);
    }
  }
}

ConstRasterView Effects::frame_of(Matte& matte, unsigned rgb, const EffectTarget& target) const {
  const bool is_compressed = format_.signal == Signal::kCompressed;
  if (matte.frames.empty() || matte.rgb != rgb || matte.colour != target.colour ||
      matte.setup != target.setup) {
    RasterFormat format = format_;
    if (!target.colour) format.colour = nullptr;
    matte = {
        rgb, target.colour, target.setup,
        is_compressed
            ? compressed_mattes(format, rgb)
            : render_pattern(
                  format, {.pattern = Pattern::kBlack, .setup = target.setup, .field_rgb = rgb})};
  }
  return matte
      .frames[is_compressed ? target.sequence.index()
                            : target.frame_number % std::ssize(matte.frames)]
      .view();
}

void Effects::wipe(const EffectOptions& options, double lever, ConstRasterView other,
                   bool other_is_incoming, const EffectTarget& target) {
  measure_columns(target.widescreen);

  // The lever's travel takes the whole edge from outside the picture to outside it again. Every
  // pattern has its extremes at the corners or at its centre.
  const Segment& luminance = segments_.back();
  const auto side = static_cast<float>(
      std::max(-across_[luminance.first_column], across_[luminance.end_column - 1]) +
      options.modulation_depth);
  const RowShape middle = placed_shape(options, options.position_y / 2, half_width_);
  float lowest = middle.at(middle.centre), highest = lowest;
  for (const double down : {-0.5, 0.5}) {
    for (const float across : {-side, side}) {
      const float signal = placed_shape(options, down, half_width_).at(across);
      lowest = std::min(lowest, signal);
      highest = std::max(highest, signal);
    }
  }
  const double reach = reach_of(options, segments_.front().least_softness);
  key(options,
      {.level = std::lerp(lowest - reach, highest + reach, options.reverse ? 1 - lever : lever),
       .side = other_is_incoming != options.reverse ? 1.0 : -1.0,
       .depth = 1,
       .other = other,
       .matte = options.border_width > 0 ? frame_of(border_, options.border_rgb & 0xFFFFFF, target)
                                         : other},
      target);
}

void Effects::spotlight(const EffectOptions& options, const EffectTarget& target) {
  measure_columns(target.widescreen);
  key({.pattern = WipePattern::kCircle,
       .softness = options.softness,
       .position_x = options.position_x,
       .position_y = options.position_y},
      {.level = options.spotlight_radius,
       .side = -1,
       .depth = 1 - options.spotlight_surround,
       .other = black(target),
       .matte = black(target)},
      target);
}

void Effects::key(const EffectOptions& options, const Slice& slice, const EffectTarget& target) {
  for (const Segment& segment : segments_) key_segment(segment, options, slice, target);
}

void Effects::key_segment(const Segment& segment, const EffectOptions& options, const Slice& slice,
                          const EffectTarget& target) {
  const Scan& scan = *format_.scan;
  const double heights_a_column = heights_a_pixel_ * segment.pixels_a_column;
  const double reach = reach_of(options, segment.least_softness), depth = kFullKey * slice.depth,
               gain = depth / std::max(options.softness, segment.least_softness);
  const double offset = gain * (slice.side * slice.level + reach);

  for (int row = target.first_row; row < scan.picture_rows; row += target.row_step) {
    const int line = scan.line_of_row(row);
    const bool is_half = scan.pulses(line).at_half != Pulse::kNone;
    if (is_half && format_.signal == Signal::kCompressed) continue;
    const int end = segment.end_column - (is_half ? format_.width / 2 : 0);
    RowShape shape = placed_shape(options, (row + 0.5) / scan.picture_rows - 0.5, half_width_);
    if (options.modulation_depth > 0) {
      const double fields =
          2 * (static_cast<double>(target.frame_number) + (line - 1.0) / scan.lines);
      shape.centre += static_cast<float>(
          options.modulation_depth *
          std::sin(2 * std::numbers::pi * std::fmod(options.modulation_cycles * fields, 1)));
    }

    const auto own = target.raster.line(line);
    const auto other = slice.other.line(line);
    const auto mix = [&](int from, int to) {
      if (from >= to) return;
      shape.fill(&across_[from], signal_.data(), to - from);
      atv_orc_slice_pattern(keys_[0].data(), keys_[1].data(), signal_.data(),
                            static_cast<float>(-gain * slice.side), static_cast<float>(offset),
                            static_cast<int>(gain * options.border_width), to - from);
      atv_orc_key(&own[from], &slice.matte.line(line)[from], &other[from], keys_[0].data(),
                  keys_[1].data(), static_cast<int>(depth), to - from);
    };

    // The signal tells how far off the nearest edge must be, and until then one picture is pure.
    int mixed_from = segment.first_column;
    for (int column = segment.first_column; column < end;) {
      const double inside = slice.side * (slice.level - shape.at(across_[column]));
      const int pure =
          std::min(static_cast<int>((std::abs(inside) - reach) / heights_a_column), end - column);
      if (pure < kRunSamples || (inside > 0 && slice.depth < 1)) {
        column += std::max(pure, kRunSamples);
        continue;
      }
      mix(mixed_from, column);
      if (inside > 0) std::copy_n(&other[column], pure, &own[column]);
      mixed_from = column += pure;
    }
    mix(mixed_from, end);
  }
}

}  // namespace atv
