// SPDX-License-Identifier: LGPL-2.1-or-later
#include "support/pictures.h"

#include <cmath>

#include "base/caps.h"
#include "base/frame.h"

namespace atv::test {
namespace {

constexpr Ycc kSpanCodes{219, 224, 224};
constexpr Ycc kZeroCodes{16, 128, 128};

}  // namespace

Ycc ycc_from_rgb(double red, double green, double blue) {
  const double luma = 0.299 * red + 0.587 * green + 0.114 * blue;
  return {luma, (blue - luma) / 1.772, (red - luma) / 1.402};
}

Ycc bar_colour(int bar) {
  const double level = bar == 0 ? 1.0 : 0.75;
  return ycc_from_rgb((bar & 2) == 0 ? level : 0, bar < 4 ? level : 0, bar % 2 == 0 ? level : 0);
}

Scene flat(const Ycc& colour) {
  return [colour](int, int) { return colour; };
}

std::string picture_caps(const RasterFormat& format) {
  return "video/x-raw,format=Y444_10LE,width=720,height=" +
         std::to_string(format.scan->picture_rows) +
         ",framerate=" + std::to_string(format.frame_rate.num) + "/" +
         std::to_string(format.frame_rate.den) +
         ",colorimetry=bt601,interlace-mode=interleaved,field-order=top-field-first";
}

BufferPtr make_picture(const RasterFormat& format, const Scene& scene) {
  const GstVideoInfo info = video_info_of(parse_caps(picture_caps(format)).get());
  Frame frame(BufferPtr(gst_buffer_new_allocate(nullptr, info.size, nullptr)), info, GST_MAP_WRITE);
  const PicturePlanes planes = frame.planes();
  for (int row = 0; row < info.height; ++row) {
    for (int x = 0; x < info.width; ++x) {
      const Ycc colour = scene(x, row);
      for (int c = 0; c < 3; ++c) {
        const long code = std::lround(4 * (kZeroCodes[c] + kSpanCodes[c] * colour[c]));
        GST_WRITE_UINT16_LE(&planes[c].row(row)[2 * x], std::clamp(code, 0L, 1023L));
      }
    }
  }
  return frame.release();
}

Picture::Picture(GstBuffer* buffer, const GstCaps* caps) {
  const GstVideoInfo info = video_info_of(caps);
  const Frame frame(BufferPtr(gst_buffer_ref(buffer)), info, GST_MAP_READ);
  width_ = info.width;
  height_ = info.height;
  pixels_.resize(static_cast<std::size_t>(width_) * height_);

  const PicturePlanes planes = frame.planes();
  const int bits = GST_VIDEO_INFO_COMP_DEPTH(&info, 0);
  for (int c = 0; c < 3; ++c) {
    for (int row = 0; row < height_; ++row) {
      const bool by_field = info.finfo->h_sub[c] == 1 && GST_VIDEO_INFO_IS_INTERLACED(&info);
      const auto bytes =
          planes[c].row(by_field ? row / 4 * 2 + row % 2 : row >> info.finfo->h_sub[c]);
      for (int x = 0; x < width_; ++x) {
        const int index = x >> info.finfo->w_sub[c];
        const double code = bits == 8 ? bytes[index] : GST_READ_UINT16_LE(&bytes[2 * index]);
        pixels_[row * width_ + x][c] = (code / (1 << (bits - 8)) - kZeroCodes[c]) / kSpanCodes[c];
      }
    }
  }
}

Ycc Picture::mean(int x, int row, int columns, int rows) const {
  Ycc sum{};
  for (int y = row; y < row + rows; ++y) {
    for (int column = x; column < x + columns; ++column) {
      for (int c = 0; c < 3; ++c) sum[c] += at(column, y)[c] / (columns * rows);
    }
  }
  return sum;
}

double Picture::bar_error_codes(int from) const {
  double worst = 0;
  for (int bar = 0; bar < 8; ++bar) {
    const Ycc found = mean(90 * bar + from, 60, 20, height_ - 120);
    for (int c = 0; c < 3; ++c) {
      worst = std::max(worst, kSpanCodes[c] * std::abs(found[c] - bar_colour(bar)[c]));
    }
  }
  return worst;
}

double Picture::psnr_db(const Scene& truth) const {
  double energy = 0;
  int count = 0;
  for (int row = 8; row < height_ - 8; ++row) {
    for (int x = 24; x < width_ - 24; ++x) {
      const Ycc wanted = truth(x, row);
      for (int c = 0; c < 3; ++c, ++count) energy += std::pow(at(x, row)[c] - wanted[c], 2);
    }
  }
  return -10 * std::log10(energy / count);
}

}  // namespace atv::test
