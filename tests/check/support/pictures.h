// SPDX-License-Identifier: LGPL-2.1-or-later
// Pictures for tests to send and to judge.
#pragma once

#include <array>
#include <functional>
#include <string>
#include <vector>

#include "base/handles.h"
#include "core/standards/standard.h"

namespace atv::test {

// Y' in 0..1, Cb and Cr in -0.5..0.5.
using Ycc = std::array<double, 3>;
using Scene = std::function<Ycc(int x, int row)>;

Ycc ycc_from_rgb(double red, double green, double blue);

// 100/0/75/0 bars, each 90 pixels wide: white, yellow, cyan, green, magenta, red, blue, black.
Ycc bar_colour(int bar);
inline Ycc colour_bars(int x, int) { return bar_colour(x / 90); }
Scene flat(const Ycc& colour);

// Y444_10LE, 720 wide, top field first, with the rows and rate of this raster.
std::string picture_caps(const RasterFormat& format);
// A buffer for those caps, without timestamps.
BufferPtr make_picture(const RasterFormat& format, const Scene& scene);

// A planar Y'CbCr buffer, read back. Subsampled colour gives its nearest sample.
class Picture {
 public:
  Picture(GstBuffer* buffer, const GstCaps* caps);

  int width() const { return width_; }
  int height() const { return height_; }
  const Ycc& at(int x, int row) const { return pixels_[row * width_ + x]; }
  Ycc mean(int x, int row, int columns, int rows) const;

  // The worst error among the eight bars' mean Y', Cb and Cr, in 8-bit codes. It is read from
  // so many pixels into each bar, for 20.
  double bar_error_codes(int from = 35) const;
  // Over Y', Cb and Cr, away from the blanked edges.
  double psnr_db(const Scene& truth) const;

 private:
  int width_, height_;
  std::vector<Ycc> pixels_;
};

}  // namespace atv::test
