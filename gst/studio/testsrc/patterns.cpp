// SPDX-License-Identifier: LGPL-2.1-or-later
#include "studio/testsrc/patterns.h"

#include <numbers>
#include <optional>

#include "core/standards/colour_bars.h"
#include "studio/testsrc/insertion_lines.h"
#include "studio/testsrc/wedge.h"

namespace atv {
namespace {

using std::numbers::pi;

constexpr double kLumaRiseUs = 0.15;
constexpr double kChromaRiseUs = 0.4;
constexpr int kHatchRows = 14;

enum SmpteBand { kUpperBand, kReverseBand, kLowerBand };

class Painter {
 public:
  Painter(const RasterFormat& format, const PatternOptions& options)
      : format_(format),
        pattern_(options.pattern),
        field_rgb_(options.field_rgb),
        black_(options.setup ? setup_share(format.levels()) : 0) {}

  // Rows of the same kind are the same.
  int kind_of(int row) const {
    const int rows = format_.scan->picture_rows;
    switch (pattern_) {
      case Pattern::kSmpteBars:
        if (row < rows * 2 / 3) return kUpperBand;
        return row < rows * 3 / 4 ? kReverseBand : kLowerBand;
      case Pattern::kFieldSquareWave:
        return std::abs(row / 2 - rows / 4) <= format_.lines() / 8 ? 1 : 0;
      case Pattern::kCrosshatch: {
        // One line of each field, so that it does not flicker.
        const int pitch = rows / 2 / kHatchRows;
        return (row / 2 - rows / 4) % pitch == 0 ? 1 : 0;
      }
      case Pattern::kWedge:
        return row;
      default:
        return 0;
    }
  }

  TestLine draw(int kind) const {
    switch (pattern_) {
      case Pattern::kBars:
        return bars(0.75);
      case Pattern::kFullBars:
        return bars(1);
      case Pattern::kSmpteBars:
        return kind == kLowerBand ? smpte_lower_band() : smpte_bars(kind == kReverseBand);
      case Pattern::kModulatedStaircase:
        return staircase();
      case Pattern::kMultiburst:
        return multiburst_line(format_, carries_ten_mhz(format_) ? wide_multiburst(format_)
                                                                 : standard_multiburst(format_));
      case Pattern::kPulseAndBar:
        return pulse_and_bar();
      case Pattern::kFieldSquareWave:
        return flat(kind);
      case Pattern::kCrosshatch:
        return kind == 1 ? flat(1) : hatch();
      case Pattern::kWedge:
        return wedge_line(format_, kind, black_);
      case Pattern::kBlack:
        break;
    }
    TestLine line = flat(black_);
    const auto share = [this](int shift) { return (field_rgb_ >> shift & 255) / 255.0; };
    if (field_rgb_ != 0)
      paint(line, 0, kPictureWidth, colour_of_rgb(share(16), share(8), share(0)));
    return line;
  }

 private:
  TestLine flat(double level) const {
    TestLine line(format_);
    line.add_curve([level](double) { return level; });
    return line;
  }

  // On a black line, between two pixels' left edges. Line blanking makes the outermost edges.
  void paint(TestLine& line, double from_pixel, double to_pixel, const BarColour& colour) const {
    const auto time_us = [this](double pixel) {
      if (pixel <= 0) return 0.0;
      return pixel > kPictureWidth - 1 ? format_.line_us() : format_.scan->pixel_us(pixel - 0.5);
    };
    line.add_level(time_us(from_pixel), time_us(to_pixel), (1 - black_) * colour.luma, kLumaRiseUs);
    if (format_.colour == nullptr) return;
    line.add_chroma(time_us(from_pixel), time_us(to_pixel), (1 - black_) * colour.chroma,
                    kChromaRiseUs);
  }

  TestLine bars(double level) const {
    constexpr double kWidth = kPictureWidth / 8.0;
    TestLine line = flat(black_);
    for (int bar = 0; bar < 7; ++bar) {
      paint(line, bar * kWidth, (bar + 1) * kWidth, bar_at_level(bar, bar == 0 ? 1 : level));
    }
    return line;
  }

  TestLine smpte_bars(bool reverse) const {
    constexpr double kWidth = kPictureWidth / 7.0;
    TestLine line = flat(black_);
    for (int bar = 0; bar < 7; bar += reverse ? 2 : 1) {
      paint(line, bar * kWidth, (bar + 1) * kWidth, bar_at_level(reverse ? 6 - bar : bar, 0.75));
    }
    return line;
  }

  // -I, white, +Q, and the bars 4 IRE below and above black.
  TestLine smpte_lower_band() const {
    constexpr double kBar = kPictureWidth / 7.0;
    constexpr double kPatch = kBar * 5 / 4;
    const double unit = 1 / (1 - black_);
    const auto q_axis = std::polar(0.2 * unit, kIqRotationDegrees * pi / 180);

    TestLine line = flat(black_);
    paint(line, 0, kPatch, {0, q_axis * std::polar(1.0, -pi / 2)});
    paint(line, kPatch, 2 * kPatch, {1, {}});
    paint(line, 2 * kPatch, 3 * kPatch, {0, q_axis});
    paint(line, 5 * kBar, 16 * kBar / 3, {-0.04 * unit, {}});
    paint(line, 17 * kBar / 3, 6 * kBar, {0.04 * unit, {}});
    return line;
  }

  TestLine staircase() const {
    TestLine line(format_);
    for (int riser = 1; riser <= 5; ++riser) {
      line.add_level(12 + 8 * riser, 61, staircase_top(format_) / 5, two_t_us(format_));
    }
    line.add_chroma(12, 60, 0.2 * test_chroma_direction(format_), kChromaRiseUs);
    return line;
  }

  TestLine pulse_and_bar() const {
    // MIL-STD-188-318 asks for 0.1 µs, which would alias below 17.7 million samples a second.
    const double rise_us = std::max(0.1, 1.77 / format_.samples_per_us());
    TestLine line(format_);
    line.add_pulse(16, modulated_pulse_us(format_), 0.5, 0.5 * test_chroma_direction(format_));
    line.add_pulse(25, two_t_us(format_), 1);
    line.add_level(32, 57, 1, rise_us);
    return line;
  }

  TestLine hatch() const {
    const int rows = format_.scan->picture_rows;
    const int pitch_rows = 2 * (rows / 2 / kHatchRows);
    const double pitch_us = kPictureHeightUs * pitch_rows / rows;
    const double middle_us = format_.scan->pixel_us((kPictureWidth - 1) / 2.0);
    TestLine line = flat(black_);
    for (int n = -9; n <= 9; ++n) {
      line.add_pulse(middle_us + n * pitch_us, two_t_us(format_), 1 - black_);
    }
    return line;
  }

  RasterFormat format_;
  Pattern pattern_;
  unsigned field_rgb_;
  double black_;
};

std::vector<RasterImage> blank_sequence(const RasterFormat& format) {
  const SyncLines syncs(format);
  RasterImage blank(format.width, format.lines());
  for (int line = 1; line <= format.lines(); ++line) {
    std::ranges::copy(syncs.line(line), blank.view().line(line).begin());
  }
  if (format.colour == nullptr) return {blank};

  const BurstWriter burst(format);
  std::vector<RasterImage> frames(format.colour->sequence_frames, blank);
  for (int frame = 0; frame < std::ssize(frames); ++frame) {
    for (int line = 1; line <= format.lines(); ++line) {
      burst.write(line_carrier(format, frame, line), frames[frame].view().line(line));
    }
  }
  return frames;
}

}  // namespace

std::vector<RasterImage> render_pattern(const RasterFormat& format, const PatternOptions& options) {
  std::vector<RasterImage> frames = blank_sequence(format);
  const auto write = [&](int line, const TestLine& signal) {
    for (int frame = 0; frame < std::ssize(frames); ++frame) {
      signal.write(
          format.colour != nullptr ? line_carrier(format, frame, line) : LineCarrier{0, 1, false},
          frames[frame].view().line(line));
    }
  };

  const Painter painter(format, options);
  const int rows = format.scan->picture_rows;
  std::optional<TestLine> signal;
  for (int row = 0; row < rows; ++row) {
    // The first and last rows may be half lines, so they share with no other.
    if (row <= 1 || row == rows - 1 || painter.kind_of(row) != painter.kind_of(row - 1)) {
      signal = painter.draw(painter.kind_of(row));
      signal->blank(row);
    }
    write(format.scan->line_of_row(row), *signal);
  }

  if (options.test_lines) {
    for (const auto& [line, inserted] : insertion_lines(format)) write(line, inserted);
  }
  return frames;
}

}  // namespace atv
