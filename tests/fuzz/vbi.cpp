// SPDX-License-Identifier: LGPL-2.1-or-later
// vbidec's slicers on damaged and invented data lines, and vbienc on any captions and teletext.
#include <gst/video/video.h>

#include "damage.h"
#include "support/harness.h"
#include "support/suite.h"
#include "vbi/teletext.h"
#include "vbi/words.h"
#include "vbi/writer.h"

using namespace atv;
using namespace atv::fuzz;

namespace {

constexpr int kIntervalLines = 25;

BufferPtr buffer_of(std::span<const std::uint8_t> bytes) {
  return BufferPtr(bytes.empty() ? gst_buffer_new()
                                 : gst_buffer_new_memdup(bytes.data(), bytes.size()));
}

// Every service. Most packets are text, so that the channel is learnt and rows repeat.
RasterImage good_raster(const RasterFormat& format, Choices& choices) {
  RasterImage raster(format.width, format.lines(), format.levels().blanking);
  const auto byte = [&] { return static_cast<std::uint8_t>(choices.below(256)); };
  vbi::Writer writer(format, {});
  vbi::Fields fields;
  fields[0] =
      fields[1] = {.caption = {{byte(), byte()}}, .vitc = {{byte(), byte(), byte(), byte()}}};
  fields[0].aspect_word = byte();

  std::vector<vbi::PlacedPacket> packets;
  for (int line = 7; vbi::is_625(format) && line < 16; ++line) {
    vbi::Packet packet;
    for (int n = 0; n < vbi::kPacketBytes; ++n) packet[n] = vbi::kHamming[n * n * line % 16];
    packet[choices.below(packet.size())] ^= byte();
    for (const int field : {0, 1}) packets.push_back({field, line, packet});
  }
  writer.write(fields, packets, raster.view());

  const vbi::LineCode disc = vbi::disc_code(format);
  for (const int line : {17, 18}) {
    const vbi::Bits bits = byte() | byte() << 8 | byte() << 16;
    for (const vbi::Cell& cell : disc.cells) {
      const auto samples = raster.view().line(line).begin();
      std::fill(samples + format.first_column_from(disc.start_us + cell.start_us),
                samples + format.first_column_from(disc.start_us + cell.end_us),
                cell.is_high(bits) ? format.levels().white : format.levels().blanking);
    }
  }
  return raster;
}

// Blur, and a move of up to 5 µs either way.
void distort(std::span<std::uint16_t> samples, int width, Choices choices) {
  const double keep = static_cast<double>(choices.below(8)) / 8;
  double level = samples[0];
  for (std::uint16_t& sample : samples)
    sample = static_cast<std::uint16_t>(level = keep * level + (1 - keep) * sample);
  const auto move = static_cast<std::ptrdiff_t>(choices.below(64)) * width / 800;
  std::rotate(samples.begin(),
              choices.below(2) == 0 ? samples.begin() + move : samples.end() - move, samples.end());
}

void check_decoder(Choices& choices) {
  const std::array formats{kPal,
                           kNtsc,
                           kPalM,
                           kPalN,
                           *find_raster_format(768, 625, kRate625),
                           *find_raster_format(4096, 525, kRateRs170)};
  const RasterFormat& format = formats[choices.below(formats.size())];
  const RasterImage good = good_raster(format, choices);

  test::Harness harness(gst_harness_new_parse(
      "vbidec name=dec ! vbienc ! identity dec.teletext ! fakesink async=false"));
  for (int frame = 0; frame < 3; ++frame) {
    RasterImage raster = good;
    for (const int field : {0, 1}) {
      const std::span interval(raster.view().line(vbi::frame_line(format, field, 1)).data(),
                               kIntervalLines * format.width);
      distort(interval, format.width, choices);
      damage(choices, format.width, interval);
    }
    harness.push_raster(format, raster);
    const BufferPtr buffer = harness.pull();
    const GstVideoTimeCodeMeta* meta = gst_buffer_get_video_time_code_meta(buffer.get());
    CHECK(meta == nullptr || gst_video_time_code_is_valid(&meta->tc));
  }
  CHECK(harness.pop_error().empty());
}

// The bytes may be refused as teletext, but must do no harm.
void check_encoder(Choices& choices, std::span<const std::uint8_t> bytes) {
  test::Harness harness(gst_harness_new_with_padnames("vbienc", "sink", "src"));
  GstHarness* teletext = gst_harness_new_with_element(harness.element(), "teletext", nullptr);
  gst_harness_set_src_caps_str(teletext, choices.one_of({vbi::kUnitsCaps, vbi::kT42Caps}).c_str());
  gst_harness_push(teletext,
                   buffer_of(bytes.first(std::min<std::size_t>(bytes.size(), 4096))).release());
  gst_harness_push_event(teletext, gst_event_new_eos());

  harness.set_input_caps(test::raster_caps_text(kPal));
  BufferPtr raster =
      test::at_frame(test::make_raster_buffer(RasterImage(kPal.width, kPal.lines())), 0, kRate625);
  if (!bytes.empty())
    gst_buffer_add_video_caption_meta(raster.get(),
                                      static_cast<GstVideoCaptionType>(1 + choices.below(4)),
                                      bytes.data(), bytes.size());
  CHECK_EQ(harness.push(std::move(raster)), GST_FLOW_OK);
  gst_harness_teardown(teletext);
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  Choices choices(data, size);
  if (choices.below(4) < 3) {
    check_decoder(choices);
  } else {
    check_encoder(choices, std::span(data, size).subspan(std::min<std::size_t>(size, 3)));
  }
  return 0;
}
