// SPDX-License-Identifier: LGPL-2.1-or-later
// Brings the lines of one capture to the timing, levels and colour phase of another.
#pragma once

#include <complex>
#include <vector>

#include "studio/stack/kernels.h"
#include "studio/stack/known_frame.h"

namespace atv::stack {

// The columns that are stacked: whole cells, which leave the sync and any sound in it alone.
struct Cells {
  explicit Cells(const RasterFormat& format);

  int samples() const { return count * kCellSamples; }

  int first, count;
};

// One line as floats about 0, with room for filters at both ends.
class SplitLine {
 public:
  explicit SplitLine(const RasterFormat& format);

  // With `splits`, a composite line gives its subcarrier's band to the chrominance. Otherwise all
  // of it is the luminance.
  void load(ConstRasterView raster, int line, bool splits) noexcept;
  // Each starts at the first cell.
  const float* luminance() const { return at(0); }
  const float* chrominance() const { return at(1); }

 private:
  const float* at(int row) const { return rows_.row(row).data() + origin_; }

  float blanking_;
  int width_, origin_;
  FloatRows rows_;
};

// out[x] = gain * in[x + delay] + offset.
void shift_line(const float* in, double delay, float gain, float offset,
                std::span<float> out) noexcept;
// The same for a band about a quarter of the sample rate, whose phase `turn` changes too.
void turn_line(const float* in, double delay, std::complex<double> turn,
               std::span<float> out) noexcept;

enum class ColourMatch {
  kAsItIs,   // There is no subcarrier, or it is in step already.
  kTurned,   // The subcarrier is given the lead's phase.
  kLeftOut,  // It cannot be added, as SECAM's cannot.
};

// What holds for a whole frame of one copy.
struct FrameMatch {
  float gain = 1, offset_codes = 0;
  double delay_samples = 0;
  bool splits = false;
  ColourMatch colour = ColourMatch::kAsItIs;
  bool mirrors = false;  // Its PAL switch is opposite to the lead's.
  double colour_gain = 1;
  std::optional<std::complex<double>> turn;  // Empty if each line has its own.
};

// Scratch space for one thread.
class LineMatcher {
 public:
  explicit LineMatcher(const RasterFormat& format);

  // How many samples later than `lead` a line is, up to about one. Lines with little more detail
  // than `noise`, a variance in codes, give 0.
  double delay_of(const float* line, const float* lead, double noise) noexcept;
  // The turn that gives a chrominance the lead's phase. Its size is their correlation.
  std::complex<double> correlate(const float* chrominance, const float* lead,
                                 const FrameMatch& match) noexcept;
  void match_chrominance(const float* chrominance, const float* lead, const FrameMatch& match,
                         std::span<float> out) noexcept;

 private:
  const float* mirrored_if(bool mirrors, const float* chrominance) noexcept;

  Cells cells_;
  int first_picture_sample_;
  FloatRows rows_;
};

}  // namespace atv::stack
