// SPDX-License-Identifier: LGPL-2.1-or-later
// Our FFV1 encoder, against libavcodec's decoder and the plain forms of its own kernels.
extern "C" {
#include <libavutil/pixdesc.h>
}

#include <cstring>
#include <random>

#include "archive/lossless_encoder.h"
#include "support/suite.h"
#include "support/targets.h"

using namespace atv;
using namespace atv::archive;
using namespace atv::test;

namespace {

constexpr std::array kPixels{AV_PIX_FMT_YUV422P10LE, AV_PIX_FMT_YUV444P10LE, AV_PIX_FMT_YUV422P,
                             AV_PIX_FMT_YUV444P,     AV_PIX_FMT_YUV420P,     AV_PIX_FMT_GRAY16LE};

enum class Texture {
  kBlack,
  kFullScale,
  kNoise,
  kExtremes,
  kChequers,
  kRamp,
  kSparks,
  kEveryLevelOfNoise,
  kCount
};

// Calls visit(plane, x, y, sample's bytes) for each sample.
void for_each_sample(const AVFrame& picture, const auto& visit) {
  const AVPixFmtDescriptor& pixels =
      *av_pix_fmt_desc_get(static_cast<AVPixelFormat>(picture.format));
  const int bytes = pixels.comp[0].step;
  for (int plane = 0; plane < pixels.nb_components; ++plane) {
    for (int y = 0; y < AV_CEIL_RSHIFT(picture.height, plane > 0 ? pixels.log2_chroma_h : 0); ++y) {
      for (int x = 0; x < AV_CEIL_RSHIFT(picture.width, plane > 0 ? pixels.log2_chroma_w : 0); ++x)
        visit(x, y,
              std::span(picture.data[plane] + std::ptrdiff_t{y} * picture.linesize[plane] +
                            std::ptrdiff_t{x} * bytes,
                        bytes));
    }
  }
}

FramePtr picture_of(const PictureFormat& format, Texture texture, std::mt19937& random) {
  FramePtr picture = new_picture(format);
  const int bits = ffv1_format_of(format).bits;
  const unsigned top = (1U << bits) - 1;
  for_each_sample(*picture, [&](int x, int y, std::span<std::uint8_t> sample) {
    const auto noise = static_cast<unsigned>(random());
    const std::array<unsigned, static_cast<int>(Texture::kCount)> values{
        0,
        top,
        noise,
        noise % 2 * top,
        (x + y) % 2 * (top / 2 + 1),
        3U * x + 7U * y,
        noise % 97 == 0 ? noise >> 8 : top / 2,
        top / 2 + noise % (1U << y % (bits + 1))};
    const unsigned value = values[static_cast<int>(texture)] & top;
    for (std::size_t n = 0; n < sample.size(); ++n)
      sample[n] = static_cast<std::uint8_t>(value >> 8 * n);
  });
  return picture;
}

std::string samples_of(const AVFrame& picture) {
  std::string bytes;
  for_each_sample(picture, [&](int, int, std::span<std::uint8_t> sample) {
    bytes.append(sample.begin(), sample.end());
  });
  return bytes;
}

// Gives the packets, once libavcodec has made each into the picture that it came from.
std::string encode_exactly(const PictureFormat& format, std::span<const Texture> textures,
                           int threads = 1) {
  LosslessEncoder encoder(format, threads);
  const AvPtr<AVCodecContext, avcodec_free_context> decoder(
      avcodec_alloc_context3(avcodec_find_decoder(AV_CODEC_ID_FFV1)));
  avcodec_parameters_to_context(decoder.get(), encoder.track().codec.get());
  CHECK_EQ(avcodec_open2(decoder.get(), nullptr, nullptr), 0);

  std::deque<std::string> sent;
  std::string packets;
  const PacketTaker compare = [&](AVPacket& packet) {
    packets.append(packet.data, packet.data + packet.size);
    const FramePtr decoded(av_frame_alloc());
    CHECK_EQ(avcodec_send_packet(decoder.get(), &packet), 0);
    CHECK_EQ(avcodec_receive_frame(decoder.get(), decoded.get()), 0);
    CHECK_EQ(decoded->format, format.pixels);
    ck_assert_msg(samples_of(*decoded) == sent.front(), "%s, %d by %d: frame %d differs",
                  av_get_pix_fmt_name(format.pixels), format.width, format.height,
                  static_cast<int>(packet.pts));
    sent.pop_front();
  };
  std::mt19937 random(format.width);
  for (const Texture texture : textures) {
    FramePtr picture = picture_of(format, texture, random);
    sent.push_back(samples_of(*picture));
    encoder.encode(std::move(picture), compare);
  }
  encoder.encode(nullptr, compare);
  CHECK(sent.empty());
  return packets;
}

std::vector<Texture> every_texture() {
  std::vector<Texture> all;
  all.reserve(static_cast<int>(Texture::kCount));
  for (int n = 0; n < static_cast<int>(Texture::kCount); ++n)
    all.push_back(static_cast<Texture>(n));
  return all;
}

}  // namespace

ATV_TEST(every_depth_size_and_extreme_picture_comes_back_exactly) {
  std::mt19937 random(9043);
  for (const AVPixelFormat pixels : kPixels) {
    for (const auto& [width, height] :
         {std::pair{16, 16}, {17, 17}, {31, 33}, {768, 18}, {769, 19}, {3074, 47}})
      encode_exactly({pixels, width, height, {25, 1}}, every_texture());
    for (int trial = 0; trial < 12; ++trial)
      encode_exactly({pixels,
                      static_cast<int>(16 + random() % 200),
                      static_cast<int>(16 + random() % 120),
                      {25, 1}},
                     every_texture());
  }
}

ATV_TEST(flat_and_noisy_frames_of_full_size_come_back_exactly) {
  const std::array textures{Texture::kBlack, Texture::kNoise};
  encode_exactly({AV_PIX_FMT_GRAY16LE, 1135, 625, {25, 1}}, textures);
  encode_exactly({AV_PIX_FMT_YUV420P, 1920, 1080, {25, 1}}, textures);
  // This has more slices than are coded at once.
  encode_exactly({AV_PIX_FMT_YUV420P, 8192, 2049, {25, 1}}, std::array{Texture::kBlack});
}

ATV_TEST(packets_are_the_same_for_any_threads_and_instruction_set) {
  for (const AVPixelFormat pixels : kPixels) {
    const PictureFormat format{pixels, 333, 51, {25, 1}};
    const std::string first = encode_exactly(format, every_texture());
    for (const int threads : {2, 7})
      CHECK(encode_exactly(format, every_texture(), threads) == first);
    for_each_simd_target([&] { CHECK(encode_exactly(format, every_texture()) == first); });
  }
}

ATV_TEST(the_kernels_do_what_their_plain_forms_say) {
  using namespace ffv1;
  for_each_simd_target([] {
    std::mt19937 random(1);
    for (const int bits : {8, 10, 16}) {
      const Model model(bits);
      const auto tables = std::make_unique<DecisionTables>(model);
      std::vector<Run> fast(kSlicesAtOnce), plain(kSlicesAtOnce);
      for (int n = 0; n < kSlicesAtOnce; ++n) {
        std::vector<std::int16_t> above(kMostRunSamples + 2 + kSlack), row = above;
        for (auto* samples : {&above, &row})
          std::ranges::generate(
              *samples, [&] { return static_cast<std::int16_t>(random() % (2U << n % bits)); });
        for (Run* run : {&fast[n], &plain[n]}) {
          run->states.fill({even_states()});
          run->coder.restart();
        }
        predict_samples(model, &above[1], &row[1], n == 5 ? 0 : 701, fast[n]);
        predict_samples_plainly(model, &above[1], &row[1], n == 5 ? 0 : 701, plain[n]);
      }
      make_decisions(model, *tables, Runs(fast));
      make_decisions_plainly(model, Runs(plain));
      code_decisions(Runs(fast));
      code_decisions_plainly(Runs(plain));
      for (int n = 0; n < kSlicesAtOnce; ++n) {
        std::vector<std::uint8_t> ours, theirs;
        fast[n].coder.finish(ours);
        plain[n].coder.finish(theirs);
        CHECK(ours == theirs);
      }
    }
  });
}
