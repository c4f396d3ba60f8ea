// SPDX-License-Identifier: LGPL-2.1-or-later
// vbienc's waveforms against the standards and libzvbi, and both elements' pads, metas and tags.
#include <gst/video/video.h>

#include <fstream>

#include "base/pool.h"
#include "base/tags.h"
#include "core/standards/yc.h"
#include "support/bench.h"
#include "support/folder.h"
#include "support/harness.h"
#include "support/pipeline.h"
#include "support/suite.h"
#include "vbi/signals.h"

using namespace atv;
using namespace atv::test;

namespace {

constexpr GstClockTime kFrame = 40 * GST_MSECOND;
constexpr const char* kBlack = "videotestsrc name=source pattern=black ";
constexpr const char* kSmall = " ! video/x-raw,width=64,height=48,framerate=25/1 ! palenc ";

Bytes bytes_of(GstBuffer* buffer) {
  Bytes bytes(gst_buffer_get_size(buffer));
  gst_buffer_extract(buffer, 0, bytes.data(), bytes.size());
  return bytes;
}

Bytes caption_of(GstBuffer* buffer) {
  const GstVideoCaptionMeta* meta = gst_buffer_get_video_caption_meta(buffer);
  if (meta == nullptr) return {};
  CHECK_EQ(meta->caption_type, GST_VIDEO_CAPTION_TYPE_CEA608_S334_1A);
  return {meta->data, meta->data + meta->size};
}

std::string time_code_of(GstBuffer* buffer) {
  const GstVideoTimeCodeMeta* meta = gst_buffer_get_video_time_code_meta(buffer);
  return meta != nullptr ? take_string(gst_video_time_code_to_string(&meta->tc)) : "";
}

// What comes with a frame.
struct Metas {
  Bytes caption;
  GstVideoCaptionType type = GST_VIDEO_CAPTION_TYPE_CEA608_S334_1A;
  int frames = -1;  // Of the time code 12:34:56.
  Rational rate{25, 1};
  bool drops = false;
};

GstFlowReturn push(Harness& harness, const RasterFormat& format, const Metas& metas,
                   int frame = 0) {
  if (frame == 0) harness.set_input_caps(raster_caps_text(format));
  BufferPtr buffer = at_frame(make_raster_buffer(blank_raster(format)), frame, format.frame_rate);
  if (!metas.caption.empty())
    gst_buffer_add_video_caption_meta(buffer.get(), metas.type, metas.caption.data(),
                                      metas.caption.size());
  if (metas.frames >= 0) {
    gst_buffer_add_video_time_code_meta_full(
        buffer.get(), metas.rate.num, metas.rate.den, nullptr,
        metas.drops ? GST_VIDEO_TIME_CODE_FLAGS_DROP_FRAME : GST_VIDEO_TIME_CODE_FLAGS_NONE, 12, 34,
        56, metas.frames, 0);
  }
  return harness.push(std::move(buffer));
}

RasterImage encode(const std::string& element, const RasterFormat& format, const Metas& metas) {
  Harness harness(element);
  CHECK_EQ(push(harness, format, metas), GST_FLOW_OK);
  return harness.pull_raster();
}

// The middles of a line's elements.
std::string elements_on(const Monitor& monitor, int line, double start_us, double element_us,
                        int count) {
  std::string elements;
  for (int n = 0; n < count; ++n)
    elements += monitor.mv_at(line, start_us + (n + 0.5) * element_us) > 250 ? '1' : '0';
  return elements;
}

// The values of the tag among the events so far.
std::vector<bool> widescreen_tags(Harness& harness) {
  std::vector<bool> values;
  while (const EventPtr event{gst_harness_try_pull_event(harness.get())}) {
    if (const auto wide = tag_in(event.get(), widescreen_tag())) values.push_back(*wide);
  }
  return values;
}

void push_widescreen_tag(Harness& harness, bool wide) {
  gst_harness_push_event(harness.get(), gst_event_new_tag(gst_tag_list_new(
                                            widescreen_tag(), gboolean{wide}, nullptr)));
}

std::string next_message(Harness& harness) {
  const MessagePtr message = harness.pop_message(GST_MESSAGE_ELEMENT);
  return message ? take_string(gst_structure_to_string(gst_message_get_structure(message.get())))
                 : "";
}

Bytes rows(int count) {
  Bytes all;
  for (int n = 0; n < count; ++n) {
    for (const std::uint8_t byte : teletext_row(1 + n % 23, std::to_string(n))) all.push_back(byte);
  }
  return all;
}

std::string file_source(const ScratchFolder& folder, const Bytes& content) {
  std::ofstream(folder / "in", std::ios::binary)
      .write(reinterpret_cast<const char*>(content.data()), std::ssize(content));
  return " filesrc blocksize=1000 location=" + folder / "in";
}

Bytes joined(const std::vector<Pipeline::Received>& received) {
  Bytes all;
  for (const auto& item : received) {
    for (const std::uint8_t byte : bytes_of(item.buffer.get())) all.push_back(byte);
  }
  return all;
}

std::string encoder_with(const std::string& teletext, int frames, const std::string& options = "") {
  return teletext + " ! enc.teletext " + kBlack + "num-buffers=" + std::to_string(frames) + kSmall +
         "! vbienc name=enc " + options;
}

constexpr const char* kToT42 =
    " ! vbidec name=dec dec.src ! queue ! fakesink dec.teletext ! queue ! application/x-t42 ! "
    "fakesink name=sink";

}  // namespace

ATV_TEST(captions_have_the_standards_levels_and_timing_and_libzvbi_reads_them) {
  for (const RasterFormat& format : {kNtsc, kPal}) {
    const RasterImage raster = encode("vbienc", format, {{0x8C, 0xC1, 0xC2, 0x0C, 0x15, 0x2C}});
    const int line = format.lines() == 625 ? 22 : 21;
    CHECK(ZvbiReader(format, {Service::kCaption}).read(raster) ==
          std::vector<DataLine>{
              {Service::kCaption, line, {0xC1, 0xC2}},
              {Service::kCaption, format.lines() == 625 ? 335 : 284, {0x15, 0x2C}}});
    if (format.lines() == 625) continue;

    const Monitor monitor(format, raster);
    const double half = 25 * kMvPerIre;
    CHECK_NEAR(monitor.crossing_us(21, 10.5, half), 10.5, 0.02);
    CHECK_NEAR(monitor.mv_at(21, 10.5 + 1.986 * 3.125), half * (1 + std::sqrt(0.5)), 5);
    CHECK_NEAR(monitor.crossing_us(21, 27.4, half), 27.382, 0.02);
    CHECK_NEAR(
        monitor.crossing_us(21, 27.4, 1.8 * half) - monitor.crossing_us(21, 27.4, 0.2 * half), 0.24,
        0.02);
    CHECK_NEAR(monitor.level_mv(21, 28, 30.5), 2 * half, 2);
    CHECK_NEAR(monitor.level_mv(21, 24.5, 26.5), 0, 2);
  }
}

ATV_TEST(time_code_has_the_standards_bits_levels_and_timing) {
  for (const bool is_625 : {false, true}) {
    const RasterFormat& format = is_625 ? kPal : kNtsc;
    const RasterImage raster =
        encode("vbienc", format, {.frames = 23, .rate = format.frame_rate, .drops = !is_625});
    const Monitor monitor(format, raster);
    const double bit_us = monitor.line_us() / (is_625 ? 116 : 115),
                 start_us = monitor.crossing_us(is_625 ? 19 : 14, is_625 ? 11.5 : 10.7, 280);
    CHECK_AT_LEAST(start_us, is_625 ? 11.2 : 10.0);
    CHECK_AT_LEAST(monitor.line_us() - start_us - 90 * bit_us, is_625 ? 1.9 : 2.1);
    CHECK_NEAR(monitor.mv_at(is_625 ? 19 : 14, start_us + bit_us / 2),
               is_625 ? 550 : 80 * kMvPerIre, 10);
    for (const int line : is_625 ? std::array{19, 21, 332, 334} : std::array{14, 16, 277, 279}) {
      std::string wanted = vitc_elements(vitc_word(0x12345623 | (is_625 ? 0 : 0x40) |
                                                   (line < 100 ? 0
                                                    : is_625   ? 0x80000000
                                                               : 0x8000)));
      CHECK(wanted[14] == (is_625 ? '0' : '1') &&
            wanted[is_625 ? 75 : 35] == (line < 100 ? '0' : '1'));
      CHECK(elements_on(monitor, line, start_us, bit_us, 90) == wanted);
    }
  }
}

ATV_TEST(the_aspect_ratio_is_written_as_the_standards_say) {
  for (const auto& [name, code] : {std::pair<std::string, std::uint8_t>{"4:3", 8},
                                   {"14:9-box", 1},
                                   {"16:9-box", 0xB},
                                   {"16:9", 7}}) {
    const RasterImage raster = encode("vbienc aspect=" + name, kPal, {});
    CHECK(ZvbiReader(kPal, {Service::kWss}).read(raster) ==
          std::vector<DataLine>{{Service::kWss, 23, {code, 0}}});
    CHECK_NEAR(Monitor(kPal, raster).crossing_us(23, 11, 250), 11.0, 0.02);
    CHECK_NEAR(Monitor(kPal, raster).mv_at(23, 11.5), 500, 10);
  }
  const RasterImage raster = encode("vbienc aspect=16:9", kNtsc, {});
  const Monitor monitor(kNtsc, raster);
  for (const int line : {20, 283})
    CHECK(elements_on(monitor, line, 11.2, 2.2349, 22) == "10" + video_id_bits("10000000000000"));
  CHECK_NEAR(monitor.mv_at(20, 12.3), 70 * kMvPerIre, 5);
}

ATV_TEST(with_nothing_to_write_or_told_not_to_it_changes_nothing) {
  CHECK(encode("vbienc", kPal, {}) == blank_raster(kPal));
  Harness harness("vbienc");
  for (const char* name : {"captions", "timecode"}) harness.set(name, "false");
  harness.set("aspect", "none");
  push_widescreen_tag(harness, true);
  push(harness, kPal, {.caption = {0x8C, 0xC1, 0xC2}, .frames = 1});
  CHECK(harness.pull_raster() == blank_raster(kPal));

  harness.set("aspect", "auto");
  push(harness, kPal, {}, 1);
  CHECK(ZvbiReader(kPal, {Service::kWss}).read(harness.pull_raster()).at(0).bytes == Bytes{7, 0});
}

ATV_TEST(every_kind_of_caption_meta_is_written_a_pair_a_frame) {
  const Bytes cc_data{0xFC, 0xC1, 0xC2, 0xF9, 0x31, 0x31, 0xFE, 0x32, 0x32, 0xFC, 0x43, 0xC4};
  Bytes packet{0x96, 0x69, 30, 0x4F, 0xC3, 0, 0, 0x71, 0xC0, 0x80, 0, 0, 0x72, 0xE4};
  for (const std::uint8_t byte : cc_data) packet.push_back(byte);
  for (const Metas& metas :
       {Metas{{0xC1, 0xC2, 0x80, 0x80, 0x43, 0xC4}, GST_VIDEO_CAPTION_TYPE_CEA608_RAW},
        {{0x80, 0xC1, 0xC2, 0x80, 0x43, 0xC4}},
        {cc_data, GST_VIDEO_CAPTION_TYPE_CEA708_RAW},
        {packet, GST_VIDEO_CAPTION_TYPE_CEA708_CDP}}) {
    Harness harness("vbienc ! vbidec");
    int frame = 0;
    for (const Bytes& wanted : {Bytes{0x8C, 0xC1, 0xC2}, {0x8C, 0x43, 0xC4}, {0x8C, 0x80, 0x80}}) {
      push(harness, kNtsc, frame == 0 ? metas : Metas{}, frame);
      ++frame;
      CHECK(caption_of(harness.pull().get()) == wanted);
    }
  }
}

ATV_TEST(captions_that_come_too_fast_bring_one_warning) {
  Harness harness("vbienc");
  for (int frame = 0; frame < 3; ++frame)
    push(harness, kPal, {Bytes(800, 0xC1), GST_VIDEO_CAPTION_TYPE_CEA608_RAW}, frame);
  const std::string warnings = harness.pop_warnings();
  CHECK_CONTAINS(warnings, "captions are dropped");
  CHECK(warnings.find("captions") == warnings.rfind("captions"));
}

ATV_TEST(time_code_at_another_rate_is_counted_in_the_rasters_frames) {
  Harness harness("vbienc timecode-line=6 timecode-repeat-line=22 ! vbidec");
  push(harness, kPal, {.frames = 49, .rate = {50, 1}});
  CHECK(time_code_of(harness.pull().get()) == "12:34:56:24");
}

ATV_TEST(lines_that_cannot_be_used_are_an_error_that_says_why) {
  for (const auto& [options, text] :
       {std::pair{"timecode-line=7",
                  "timecode-line is 7, but NTSC has room only on lines 10 to 22"},
        {"caption-line=14", "time code and captions cannot share line 14"},
        {"caption-line=20 aspect=4:3", "cannot share line 20"},
        {"teletext-first-line=12 teletext-last-line=11", "comes after"}}) {
    Harness harness(std::string("vbienc ") + options);
    CHECK(push(harness, kNtsc, {.caption = {0x8C, 0xC1, 0xC2}, .frames = 1}) != GST_FLOW_OK);
    CHECK_CONTAINS(harness.pop_error(), text);
  }
}

ATV_TEST(the_decoder_gives_metas_and_messages_and_the_same_samples) {
  RasterImage raster = blank_raster(kNtsc);
  draw_caption(kNtsc, raster, 284, {0x15, 0x2C});
  draw_vitc(kNtsc, raster, 12, vitc_elements(vitc_word(0x01020344, 0x12345678)));
  draw_video_id(kNtsc, raster, 20, video_id_bits("01000000000000"));
  for (const auto& [line, code] :
       {std::pair{16, 0x8BE215}, {17, 0xF1DD02}, {18, 0xF1DD02}, {281, 0x812DDD}})
    draw_disc_code(kNtsc, raster, line, code);

  Harness harness("vbidec");
  harness.push_raster(kNtsc, raster);
  const BufferPtr buffer = harness.pull();
  CHECK(read_raster(buffer.get(), harness.output_caps().get()) == raster);
  CHECK(caption_of(buffer.get()) == Bytes{0x0C, 0x15, 0x2C});
  CHECK(time_code_of(buffer.get()) == "01:02:03;04");
  const std::string message = next_message(harness);
  for (const char* part : {"vbidec,", "01:02:03", "user-bits=(uint)305419896", "16:9-box",
                           "chapter=(int)12", "disc-time=(guint64)3732500000000"})
    CHECK_CONTAINS(message, part);
  harness.push_raster(kNtsc, raster);
  harness.pull();
  CHECK(next_message(harness).empty());

  for (const char* name : {"captions", "timecode", "aspect", "disc-codes", "teletext"})
    harness.set(name, "false");
  harness.push_raster(kNtsc, raster);
  const BufferPtr bare = harness.pull();
  CHECK(caption_of(bare.get()).empty() && time_code_of(bare.get()).empty());
  harness.set("fill-captions", "true");
  harness.push_raster(kNtsc, raster);
  CHECK(caption_of(harness.pull().get()) == Bytes{0x8C, 0x80, 0x80, 0x0C, 0x80, 0x80});

  GstStructure* stats = nullptr;
  g_object_get(harness.element(), "stats", &stats, nullptr);
  CHECK_CONTAINS(take_string(gst_structure_to_string(StructurePtr(stats).get())),
                 "frames=(guint64)4, caption-pairs=(guint64)2, timecodes=(guint64)2, "
                 "aspects=(guint64)2, disc-codes=(guint64)8");
}

ATV_TEST(the_widescreen_tag_follows_the_signal_through_a_dropout_and_then_upstream) {
  RasterImage wide = blank_raster(kPal);
  draw_wss(kPal, wide, 23, 7);
  Harness harness("vbidec");
  harness.push_raster(kPal, blank_raster(kPal));
  CHECK(widescreen_tags(harness).empty());
  harness.push_raster(kPal, wide);
  push_widescreen_tag(harness, false);
  gst_harness_set_drop_buffers(harness.get(), TRUE);
  for (int frame = 0; frame < 50; ++frame) harness.push_raster(kPal, blank_raster(kPal));
  CHECK(widescreen_tags(harness) == std::vector{true, true});
  harness.push_raster(kPal, blank_raster(kPal));
  CHECK(widescreen_tags(harness) == std::vector{false});
}

ATV_TEST(the_first_wide_frame_is_decoded_wide) {
  RasterImage raster = blank_raster(kPal);
  Harness harness("vbidec ! paldec separation=notch");
  harness.push_raster(kPal, raster);
  draw_wss(kPal, raster, 23, 7);
  harness.push_raster(kPal, raster);
  CHECK_EQ(harness.waiting(), 2);
  CHECK_CONTAINS(take_string(gst_caps_to_string(harness.output_caps().get())), "16/11");
}

ATV_TEST(user_bits_letterbox_and_copy_bits_survive_decoding_and_encoding) {
  RasterImage raster = blank_raster(kPal);
  draw_wss(kPal, raster, 23, 0x300B);
  draw_vitc(kPal, raster, 9, vitc_elements(vitc_word(0x01020304, 0xCAFE0123)));
  Harness harness("vbidec ! paldec separation=notch ! palenc ! vbienc");
  harness.push_raster(kPal, raster);
  harness.push_eos();
  const RasterImage again = harness.pull_raster();
  CHECK(ZvbiReader(kPal, {Service::kWss}).read(again).at(0).bytes == Bytes{0x0B, 0x30});
  CHECK(elements_on(Monitor(kPal, again), 19, 11.6, 64.0 / 116, 90) ==
        vitc_elements(vitc_word(0x01020304, 0xCAFE0123)));
}

ATV_TEST(yc_rasters_carry_the_data_in_their_luminance) {
  Harness harness("vbienc aspect=16:9 ! vbidec");
  harness.set_input_caps(yc_caps_text(kPal));
  RasterImage raster(kPal.width, 2 * 625, kYcZero + 5000);
  copy_raster(blank_raster(kPal).view(), raster.view());
  harness.push(at_frame(make_raster_buffer(raster), 0, kPal.frame_rate));
  const RasterImage written = harness.pull_raster();
  CHECK(widescreen_tags(harness) == std::vector{true});
  const auto chroma = chrominance_of(written.view()).line(23);
  CHECK(chroma[120] == kYcZero + 5000 && chroma[400] == kYcZero && chroma[900] == kYcZero + 5000);
}

ATV_TEST(teletext_has_the_standards_timing_and_libzvbi_reads_it_beside_time_code) {
  const ScratchFolder folder;
  Pipeline pipeline(encoder_with(file_source(folder, rows(40)), 1) + " ! fakesink name=sink");
  pipeline.probe("source", "src", [](GstBuffer*& buffer) {
    buffer = gst_buffer_make_writable(buffer);
    gst_buffer_add_video_time_code_meta_full(buffer, 25, 1, nullptr, GST_VIDEO_TIME_CODE_FLAGS_NONE,
                                             1, 0, 0, 0, 0);
    return GST_PAD_PROBE_OK;
  });
  const auto& received = pipeline.record("sink");
  CHECK(pipeline.run().empty());
  const RasterImage raster = read_raster(received.at(0).buffer.get(), received.at(0).caps.get());

  Bytes read;
  for (const DataLine& line : ZvbiReader(kPal, {Service::kTeletext}).read(raster)) {
    CHECK(line.line % 313 != 19 && line.line % 313 != 21);
    for (const std::uint8_t byte : line.bytes) read.push_back(byte);
  }
  CHECK(read == rows(28));
  const Monitor monitor(kPal, raster);
  CHECK_NEAR(monitor.mv_at(7, 12.0), 462, 10);
  CHECK_NEAR(monitor.mv_at(7, 12.0 - 0.072), 231, 15);
  CHECK_NEAR(monitor.mv_at(7, 12.0 - 0.144), 0, 10);
  CHECK_AT_MOST(std::abs(monitor.tone_mv(7, 14, 60, 5.3 * 64)), 0.5);
}

ATV_TEST(a_t42_file_comes_back_whole_and_its_empty_lines_are_skipped) {
  const ScratchFolder folder;
  Bytes file = rows(100);
  file.insert(file.begin() + 420, 84, 0);
  file.resize(file.size() + 5, 0x15);
  Pipeline pipeline(
      encoder_with(file_source(folder, file), 8, "teletext-first-line=6 teletext-last-line=14") +
      kToT42);
  const auto& received = pipeline.record("sink");
  CHECK(pipeline.run().empty());
  CHECK(joined(received) == rows(100));
  CHECK_EQ(received.size(), 6);
  CHECK_CONTAINS(message_text(pipeline.messages().at(0).get()), "ends 5 bytes into a packet");
}

ATV_TEST(data_units_name_their_lines_and_are_read_back_from_a_file) {
  const ScratchFolder folder;
  Pipeline first(encoder_with(file_source(folder, rows(20)), 2) +
                 " ! vbidec name=dec dec.teletext ! fakesink name=sink");
  const auto& units = first.record("sink");
  CHECK(first.run().empty());
  const Bytes bytes = joined(units);
  CHECK_EQ(bytes.size(), 20 * 46);
  // Row 1 of magazine 1 starts C7 15.
  CHECK(Bytes(&bytes[0], &bytes[6]) == Bytes{0x02, 0x2C, 0xE7, 0xE4, 0xE3, 0xA8});
  CHECK_EQ(bytes[19 * 46 + 2], 0xCA);

  Pipeline second(encoder_with(file_source(folder, bytes), 2) + kToT42);
  const auto& packets = second.record("sink");
  CHECK(second.run().empty());
  CHECK(joined(packets) == rows(20));
}

ATV_TEST(teletext_keeps_its_frames_around_a_decoder_that_delays_the_picture) {
  const ScratchFolder folder;
  Bytes file(3 * 32 * 42);
  for (const std::uint8_t byte : rows(40)) file.push_back(byte);
  Pipeline pipeline(encoder_with(file_source(folder, file), 7) +
                    " ! vbidec name=first first.teletext ! again.teletext first.src ! paldec "
                    "separation=3d ! palenc ! vbienc name=again" +
                    kToT42);
  const auto& received = pipeline.record("sink");
  CHECK(pipeline.run().empty());
  CHECK(joined(received) == rows(40));
  CHECK_EQ(GST_BUFFER_PTS(received.at(0).buffer.get()), 3 * kFrame);
  CHECK_EQ(GST_BUFFER_PTS(received.at(1).buffer.get()), 4 * kFrame);
}

ATV_TEST(a_long_file_a_silent_live_source_and_a_seek_hold_nothing_up) {
  const ScratchFolder folder;
  CHECK(Pipeline(encoder_with("appsrc is-live=true format=time caps=application/x-teletext", 3) +
                 " ! fakesink")
            .run()
            .empty());

  Pipeline pipeline(encoder_with(file_source(folder, rows(6000)), 1000) + kToT42);
  const auto& received = pipeline.record("sink");
  pipeline.set_state(GST_STATE_PAUSED);
  pipeline.seek(10 * kFrame, 13 * kFrame);
  CHECK(pipeline.run().empty());
  CHECK_EQ(joined(received).size(), 3 * 32 * 42);
  CHECK_EQ(GST_BUFFER_PTS(received.at(0).buffer.get()), 10 * kFrame);
}

ATV_TEST(the_teletext_pad_prerolls_and_ends_without_teletext) {
  // Starting from std::string(kBlack) gets a false alarm about bounds from GCC 12.
  Pipeline pipeline(kBlack + std::string("num-buffers=3 ! ntscenc") + kToT42);
  const auto& received = pipeline.record("sink");
  CHECK(pipeline.run().empty() && received.empty());
}

ATV_TEST(what_is_not_teletext_or_has_no_room_is_an_error_that_says_why) {
  const ScratchFolder folder;
  const auto error_for = [&](const Bytes& file, const std::string& caps = "") {
    return Pipeline(encoder_with(file_source(folder, file) + caps, 3) + " ! fakesink").run();
  };
  Bytes shifted = rows(50);
  shifted.erase(shifted.begin(), shifted.begin() + 3);
  CHECK_CONTAINS(error_for(shifted), "this is not teletext");
  CHECK_CONTAINS(error_for(Bytes(100, 'x')), "0 of the first 2 packets have a valid address");
  CHECK_CONTAINS(error_for(rows(50), " ! application/x-teletext"), "application/x-t42");
  CHECK_CONTAINS(error_for({2, 3, 0, 0, 0}, " ! application/x-teletext"), "3 bytes instead of 44");
  CHECK_CONTAINS(Pipeline(file_source(folder, rows(2)) +
                          " ! enc.teletext videotestsrc ! ntscenc ! vbienc name=enc ! fakesink")
                     .run(),
                 "teletext needs 625 lines");
}
