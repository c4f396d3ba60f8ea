// SPDX-License-Identifier: LGPL-2.1-or-later
// Which format and colorimetry the decoders choose, and the packed formats.
#include "base/caps.h"
#include "base/pool.h"
#include "support/pipeline.h"
#include "support/suite.h"

using namespace atv;
using namespace atv::test;

namespace {

struct Decoded {
  std::vector<std::uint8_t> bytes;
  GstVideoInfo info;  // As the decoder gave it.

  unsigned word(std::size_t index) const { return GST_READ_UINT16_LE(&bytes.at(2 * index)); }
};

Decoded decode(const std::string& encoder, const std::string& decoder, const std::string& then) {
  Pipeline pipeline("videotestsrc num-buffers=1 ! " + encoder + " ! " + decoder +
                    " ! identity name=decoded ! " + then + " ! fakesink");
  const auto& received = pipeline.record("decoded");
  CHECK(pipeline.run().empty());
  const MappedBytes mapped(received.at(0).buffer.get(), GST_MAP_READ);
  const auto* first = reinterpret_cast<const std::uint8_t*>(mapped.get().data());
  return {{first, first + mapped.get().size()}, video_info_of(received[0].caps.get())};
}

Decoded ntsc_as(const std::string& formats) {
  return decode("ntscenc", "ntscdec", "videoconvert ! video/x-raw,format=" + formats);
}

}  // namespace

ATV_TEST(the_best_format_of_downstreams_first_choice_is_taken) {
  const std::pair<const char*, GstVideoFormat> cases[] = {
      {"{I420,Y42B,I422_10LE}", GST_VIDEO_FORMAT_I422_10LE},
      {"{I420,UYVY,v210}", GST_VIDEO_FORMAT_v210},
      {"{I420,Y444}", GST_VIDEO_FORMAT_Y444},
      {"I420", GST_VIDEO_FORMAT_I420},
      {"Y42B;video/x-raw,format=I422_10LE", GST_VIDEO_FORMAT_Y42B},
      {"BGRx", GST_VIDEO_FORMAT_I422_10LE}};
  for (const auto& [offered, best] : cases) {
    const Context context(offered);
    CHECK_EQ(ntsc_as(offered).info.finfo->format, best);
  }
}

ATV_TEST(uyvy_holds_the_planar_samples) {
  const Decoded planar = ntsc_as("Y42B");
  const Decoded packed = ntsc_as("UYVY");
  CHECK_EQ(packed.bytes.size(), 720 * 480 * 2);
  for (std::size_t pair = 0; pair < 360 * 480; pair += 7) {
    const std::array wanted{planar.bytes[720 * 480 + pair], planar.bytes[2 * pair],
                            planar.bytes[1080 * 480 + pair], planar.bytes[2 * pair + 1]};
    CHECK(std::equal(wanted.begin(), wanted.end(), &packed.bytes[4 * pair]));
  }
}

ATV_TEST(v210_holds_the_planar_samples) {
  const Decoded planar = ntsc_as("I422_10LE");
  const Decoded packed = ntsc_as("v210");
  CHECK_EQ(packed.bytes.size(), 1920 * 480);
  // Cb, Y, Cr, Y and so on, three to a 32-bit word.
  for (std::size_t sample = 0; sample < 1440 * 480; sample += 7) {
    const std::size_t pair = sample / 4;
    const std::array places{720 * 480 + pair, 2 * pair, 1080 * 480 + pair, 2 * pair + 1};
    const unsigned word = GST_READ_UINT32_LE(&packed.bytes[sample / 3 * 4]);
    CHECK_EQ(word >> (sample % 3 * 10) & 1023, planar.word(places[sample % 4]));
  }
}

ATV_TEST(the_primaries_follow_the_number_of_lines) {
  const std::tuple<const char*, const char*, GstVideoColorPrimaries> cases[] = {
      {"ntscenc", "ntscdec", GST_VIDEO_COLOR_PRIMARIES_SMPTE170M},
      {"palenc standard=pal-m", "paldec", GST_VIDEO_COLOR_PRIMARIES_SMPTE170M},
      {"palenc", "paldec", GST_VIDEO_COLOR_PRIMARIES_BT470BG}};
  for (const auto& [encoder, decoder, primaries] : cases) {
    const GstVideoColorimetry found = decode(encoder, decoder, "videoconvert").info.colorimetry;
    CHECK_EQ(found.primaries, primaries);
    CHECK_EQ(found.matrix, GST_VIDEO_COLOR_MATRIX_BT601);
    CHECK_EQ(found.transfer, GST_VIDEO_TRANSFER_BT601);
    CHECK_EQ(found.range, GST_VIDEO_COLOR_RANGE_16_235);
  }
  CHECK_EQ(decode("palenc", "paldec", "video/x-raw,colorimetry=bt601").info.colorimetry.primaries,
           GST_VIDEO_COLOR_PRIMARIES_SMPTE170M);
}
