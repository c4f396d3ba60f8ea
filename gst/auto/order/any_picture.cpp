// SPDX-License-Identifier: LGPL-2.1-or-later
#include "auto/order/any_picture.h"

#include <vector>

namespace atv::order {
namespace {

// A row as GStreamer unpacks it: alpha and three components, in 8 or 16 bits.
class UnpackedRow {
 public:
  static constexpr int kComponents = 4;

  explicit UnpackedRow(const GstVideoInfo& info)
      : format_(*gst_video_format_get_info(info.finfo->unpack_format)),
        // Some formats unpack whole groups of pixels.
        words_((info.width + 48) * std::size_t{kComponents}) {}

  const GstVideoFormatInfo& format() const { return format_; }
  void* data() { return words_.data(); }
  // Of 65535.
  int level(int x, int component) const {
    const int index = kComponents * x + component;
    return is_deep() ? words_[index] : bytes()[index] << 8;
  }
  void set(int x, int component, int code) {
    const int index = kComponents * x + component;
    if (is_deep()) {
      words_[index] = code;
    } else {
      static_cast<std::uint8_t*>(data())[index] = code;
    }
  }

 private:
  bool is_deep() const { return format_.bits > 8; }
  const std::uint8_t* bytes() const { return reinterpret_cast<const std::uint8_t*>(words_.data()); }

  const GstVideoFormatInfo& format_;
  std::vector<std::uint16_t> words_;
};

}  // namespace

Signature signature_of(const Frame& frame) {
  constexpr int kRowsInBlock = 8;
  constexpr double kStepsPerLevel = 100 * Signature::kStepsPerIre / (219 << 8);
  const GstVideoFrame& video = *frame.video_frame();
  UnpackedRow row(video.info);
  // Four samples cancel a raster's subcarrier. The edges are left out.
  const int width = video.info.width / (Signature::kColumns + 2) / 4 * 4;
  const int height = video.info.height / (Signature::kRows + 2);
  std::array<int, Signature::kBlocks> sums{};
  for (int n = 0; n < Signature::kRows * kRowsInBlock; ++n) {
    video.info.finfo->unpack_func(video.info.finfo, GST_VIDEO_PACK_FLAG_NONE, row.data(),
                                  video.data, video.info.stride, 0,
                                  height + n * height / kRowsInBlock, video.info.width);
    for (int column = 0; column < Signature::kColumns; ++column) {
      int& sum = sums[n / kRowsInBlock * Signature::kColumns + column];
      for (int x = 0; x < width; ++x) sum += row.level((column + 1) * width + x, 1);
    }
  }
  Signature::Blocks blocks;
  std::ranges::transform(sums, blocks.begin(), [&](int sum) {
    return static_cast<std::int16_t>(kStepsPerLevel * sum / (kRowsInBlock * width));
  });
  return Signature(blocks);
}

BufferPtr black_picture(const GstVideoInfo& info) {
  UnpackedRow row(info);
  std::array<gint, GST_VIDEO_MAX_COMPONENTS> black{}, range{};
  gst_video_color_range_offsets(info.colorimetry.range, &row.format(), black.data(), range.data());
  for (int x = 0; x < info.width; ++x) {
    row.set(x, 0, range[3]);
    for (int component = 0; component < 3; ++component) row.set(x, component + 1, black[component]);
  }
  BufferPtr buffer(gst_buffer_new_allocate(nullptr, info.size, nullptr));
  gst_buffer_memset(buffer.get(), 0, 0, info.size);
  Frame frame(std::move(buffer), info, GST_MAP_WRITE);
  for (int y = 0; y < info.height; ++y) {
    info.finfo->pack_func(info.finfo, GST_VIDEO_PACK_FLAG_NONE, row.data(), 0,
                          frame.video_frame()->data, info.stride, info.chroma_site, y, info.width);
  }
  return frame.release();
}

}  // namespace atv::order
