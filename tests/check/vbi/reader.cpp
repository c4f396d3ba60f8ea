// SPDX-License-Identifier: LGPL-2.1-or-later
// The reader, on lines that our writer would never make.
#include <map>
#include <ostream>  // Before libcheck defines fail().

#include "core/dsp/row_kernels.h"
#include "support/suite.h"
#include "support/targets.h"
#include "vbi/kernels.h"
#include "vbi/trials.h"

using namespace atv;
using namespace atv::test;
using vbi::Reader;

namespace {

const std::array kFormats{kNtsc,
                          kPal,
                          kPalM,
                          kPalN,
                          *find_raster_format(768, 525, kRateRs170),
                          *find_raster_format(4096, 625, kRate625)};

std::string name_of(const RasterFormat& format, const Skew& skew) {
  return std::to_string(format.width) + " wide, " + std::to_string(skew.late_us) +
         " µs late, pace " + std::to_string(skew.pace) + ", gain " + std::to_string(skew.gain);
}

// A new reader's view of one frame.
vbi::Reading read_once(const RasterFormat& format, RasterImage raster,
                       const Circuit& circuit = {.snr_db = 40}) {
  std::mt19937 random(3);
  pass_through(circuit, format, raster, random);
  return Reader(format).read(raster.view(), {});
}

template <std::size_t kSize>
Bytes bytes_of(const std::optional<std::array<std::uint8_t, kSize>>& bytes) {
  return bytes ? Bytes(bytes->begin(), bytes->end()) : Bytes{};
}

std::vector<DataLine> draw_rows(RasterImage& raster, int count, std::mt19937& random,
                                const auto& skew_of, const RasterFormat& format = kPal) {
  std::vector<DataLine> sent;
  for (int n = 0; n < count; ++n) {
    sent.push_back({Service::kTeletext, 7 + n % 16 + n / 16 * 313, random_row(random)});
    draw_teletext(format, raster, sent.back().line, sent.back().bytes, skew_of(n));
  }
  return sent;
}

DiscPlace place_of(const RasterFormat& format, const std::array<std::uint32_t, 6>& codes) {
  RasterImage raster = blank_raster(format);
  for (int n = 0; n < 6; ++n) {
    if (codes[n] != 0)
      draw_disc_code(format, raster, vbi::frame_line(format, n / 3, 16 + n % 3), codes[n],
                     {.late_us = n == 3 ? -1.0 : 0});
  }
  const vbi::Reading reading = read_once(format, raster, {4, 24});
  for (int n = 0; n < 6; ++n) CHECK_EQ(reading.fields[n / 3].disc_codes[n % 3], codes[n]);
  return vbi::disc_place(reading.fields, format);
}

}  // namespace

ATV_TEST(captions_are_found_early_late_weak_and_off_speed) {
  for (const RasterFormat& format : kFormats) {
    for (const Skew& skew :
         {Skew{}, {-2}, {1.5}, {0, 0.98}, {-1, 1.02}, {0, 1, 0.3}, {0, 1, 1.8}}) {
      const Context context(name_of(format, skew));
      RasterImage raster = blank_raster(format);
      const int usual = format.lines() == 625 ? 22 : 21;
      draw_caption(format, raster, usual, with_parity("Hi"), skew);
      draw_caption(format, raster, vbi::frame_line(format, 1, usual - 1), {0x80, 0x80}, skew);
      const vbi::Reading reading = read_once(format, raster);
      CHECK(bytes_of(reading.fields[0].caption) == with_parity("Hi"));
      CHECK(bytes_of(reading.fields[1].caption) == Bytes{0x80, 0x80});
      CHECK_EQ(reading.fields[1].caption_line, usual - 1);
    }
  }
}

ATV_TEST(captions_need_only_two_cycles_of_run_in) {
  for (int cycles = 2; cycles <= 7; ++cycles) {
    const Context context(std::to_string(cycles));
    RasterImage raster = blank_raster(kNtsc);
    draw_caption(kNtsc, raster, 21, with_parity("ok"), {}, cycles);
    CHECK(bytes_of(read_once(kNtsc, raster).fields[0].caption) == with_parity("ok"));
  }
}

ATV_TEST(parity_mends_a_doubtful_caption_bit_and_leaves_a_plain_one) {
  for (const double height : {0.22, 0.0}) {
    RasterImage raster = blank_raster(kNtsc);
    draw_caption(kNtsc, raster, 21, {0xC0, 0xC2});  // "AB" without its first bit.
    draw_elements(kNtsc, raster, 21, "1", 27.382 + 1.986, 1.986, height);
    CHECK_EQ(bytes_of(read_once(kNtsc, raster).fields[0].caption).at(0), height > 0 ? 0xC1 : 0xC0);
  }
}

ATV_TEST(time_code_is_found_on_any_line_early_late_weak_and_off_speed) {
  const Bytes word = vitc_word(0x23594717, 0xFA50C3E1);
  int line = 0;
  for (const RasterFormat& format : kFormats) {
    for (const Skew& skew :
         {Skew{}, {-2}, {1.8}, {0, 0.97}, {-1, 1.03}, {0, 1, 0.2}, {0, 1, 1.3}}) {
      const Context context(name_of(format, skew));
      RasterImage raster = blank_raster(format);
      draw_vitc(format, raster, 10 + line++ % 13, vitc_elements(word), skew);
      CHECK(bytes_of(read_once(format, raster, {2, 40}).fields[0].vitc) == word);
    }
  }
}

ATV_TEST(time_code_with_a_bad_crc_or_an_impossible_time_is_not_given) {
  std::string damaged = vitc_elements(vitc_word(0x01020304));
  damaged[2] = '1';
  // 25 frames, a digit of ten, and 24 hours.
  for (const std::string& elements :
       {damaged, vitc_elements(vitc_word(0x01020325)), vitc_elements(vitc_word(0x010A0304)),
        vitc_elements(vitc_word(0x24000000))}) {
    RasterImage raster = blank_raster(kPal);
    for (const int line : {19, 21}) draw_vitc(kPal, raster, line, elements);
    CHECK(!read_once(kPal, raster).fields[0].vitc);
  }
}

ATV_TEST(repeats_outvote_a_time_code_that_is_wrong_but_passes_its_crc) {
  RasterImage raster = blank_raster(kNtsc);
  draw_vitc(kNtsc, raster, 14, vitc_elements(vitc_word(0x01020305)));
  for (const int line : {16, 277, 279})
    draw_vitc(kNtsc, raster, line, vitc_elements(vitc_word(0x01020304)));
  CHECK(bytes_of(read_once(kNtsc, raster).fields[0].vitc) == vitc_word(0x01020304));
}

ATV_TEST(time_code_in_heavy_noise_is_right_or_absent) {
  std::mt19937 random(5);
  Reader reader(kNtsc);
  int right = 0;
  for (std::uint32_t frame = 0; frame < 90; ++frame) {
    const Bytes word = vitc_word(0x10000000 | frame / 30 << 8 | frame % 30 / 10 << 4 | frame % 10);
    RasterImage raster = blank_raster(kNtsc);
    for (const int line : {14, 16, 277, 279}) draw_vitc(kNtsc, raster, line, vitc_elements(word));
    pass_through({2.5, 10}, kNtsc, raster, random);
    const Bytes read = bytes_of(reader.read(raster.view(), {}).fields[0].vitc);
    CHECK(read.empty() || read == word);
    right += read == word;
  }
  CHECK_AT_LEAST(right, 85);
}

ATV_TEST(drop_frame_counting_skips_two_numbers_but_not_each_tenth_minute) {
  CHECK(vbi::next_frame({0, 0, 59, 29, true}, kNtsc) == vbi::TimeCode{0, 1, 0, 2, true});
  CHECK(vbi::next_frame({0, 9, 59, 29, true}, kNtsc) == vbi::TimeCode{0, 10, 0, 0, true});
  CHECK(vbi::next_frame({23, 59, 59, 24}, kPal) == vbi::TimeCode{});
}

ATV_TEST(each_wss_code_has_its_name_and_even_parity_has_none) {
  const std::map<unsigned, std::string> names{
      {0x8, "4:3"},      {0x1, "14:9-box"},  {0x2, "14:9-top"},       {0xB, "16:9-box"},
      {0x4, "16:9-top"}, {0xD, "wider-box"}, {0xE, "14:9-protected"}, {0x7, "16:9"}};
  for (unsigned code = 0; code < 16; ++code) {
    const Context context(std::to_string(code));
    RasterImage raster = blank_raster(kPal);
    draw_wss(kPal, raster, 22 + code % 3, 0x2510 | code, {-1.5 + 0.2 * code, 1.01, 0.4});
    const auto word = read_once(kPal, raster, {2.5, 36}).fields[0].aspect_word;
    CHECK(word == (names.contains(code) ? std::optional(0x2510 | code) : std::nullopt));
    if (word)
      CHECK(vbi::kAspectNames[static_cast<int>(vbi::aspect_in(*word, kPal))] == names.at(code));
  }
}

ATV_TEST(iec_61880_is_read_only_with_its_crc) {
  CHECK(video_id_bits("00000000000000").substr(14) == "011000");
  for (const auto& [message, aspect] : {std::pair{"00000000000000", vbi::Aspect::kFull4x3},
                                        {"10000011000000", vbi::Aspect::kAnamorphic16x9},
                                        {"01111100000001", vbi::Aspect::kBox16x9}}) {
    std::string bits = video_id_bits(message);
    RasterImage raster = blank_raster(kNtsc);
    draw_video_id(kNtsc, raster, 20, bits, {0.6, 1, 0.6});
    bits[9] = '1';
    draw_video_id(kNtsc, raster, 283, bits);
    const vbi::Fields fields = read_once(kNtsc, raster, {2, 26}).fields;
    CHECK(fields[0].aspect_word && vbi::aspect_in(*fields[0].aspect_word, kNtsc) == aspect);
    CHECK(!fields[1].aspect_word);
  }
}

ATV_TEST(disc_codes_give_pictures_chapters_and_times) {
  const auto cav = place_of(kPal, {0x8BA000, 0xF98765, 0xF98765, 0x8DC000, 0x8C2DDD, 0x8C2DDD});
  CHECK(cav.picture == 98765 && cav.chapter == 42 && !cav.minutes);
  CHECK(place_of(kNtsc, {0, 0, 0, 0, 0xF92345, 0xF92345}).picture == 12345);

  const auto clv = place_of(kNtsc, {0x8DE729, 0xF1DD08, 0xF1DD08, 0x8BA04B, 0x87FFFF, 0x807DDD});
  CHECK(clv.minutes == 68 && clv.frames == 37 * 30 + 29 && clv.chapter == 7 && !clv.picture);

  CHECK(place_of(kNtsc, {0x81D234, 0x88FFFF, 0x88FFFF}).lead_in);
  CHECK(place_of(kPal, {0, 0x80EEEE, 0x80EEEE, 0x82CFFF, 0x82CFFF}).lead_out);
  CHECK(!place_of(kPal, {0, 0xF00123, 0xF00124}).picture);
}

ATV_TEST(teletext_is_found_early_late_weak_and_off_speed) {
  std::mt19937 random(2);
  for (const RasterFormat& format : {kPal, kPalN, kFormats[5]}) {
    for (const Skew& skew :
         {Skew{}, {-1.2}, {1.0}, {0, 0.999}, {0, 1.001}, {0, 1, 0.35}, {0, 1, 1.4}}) {
      const Context context(name_of(format, skew));
      RasterImage raster = blank_raster(format);
      // Each line has a phase of its own.
      const auto sent = draw_rows(
          raster, 4, random,
          [&](int n) {
            return Skew{skew.late_us + 0.05 * n, skew.pace, skew.gain};
          },
          format);
      CHECK(lines_in(read_once(format, raster, {5, 34}), format) == sent);
    }
  }
}

ATV_TEST(teletext_that_is_not_text_passes_as_it_was_sent) {
  std::mt19937 random(4);
  std::vector<DataLine> sent;
  for (const int row : {3, 26, 30, 31}) {
    Bytes packet = teletext_row(row, "");
    std::generate(packet.begin() + 2, packet.end(), random);
    sent.push_back({Service::kTeletext, 6 + static_cast<int>(sent.size()), packet});
  }
  sent.push_back({Service::kTeletext, 318, teletext_row(2, "One byte has even parity")});
  sent.back().bytes[9] ^= 0x80;
  CHECK(lines_in(read_once(kPal, zvbi_draw(kPal, sent), {3, 36}), kPal) == sent);
}

ATV_TEST(one_wrong_address_bit_is_mended_and_two_lose_the_packet) {
  const Bytes good = teletext_row(5, "Address");
  for (const int errors : {0x04, 0x14}) {
    Bytes packet = good;
    packet[1] ^= errors;
    RasterImage raster = blank_raster(kPal);
    draw_teletext(kPal, raster, 10, packet);
    const auto lines = lines_in(read_once(kPal, raster), kPal);
    CHECK(errors == 0x04 ? lines.at(0).bytes == good : lines.empty());
  }
}

ATV_TEST(the_channel_is_learnt_again_when_the_recording_changes) {
  std::mt19937 random(6);
  Reader reader(kPal);
  for (const int lines : {16, 2}) {
    for (const Circuit& circuit :
         {Circuit{0, 30}, {2, 32, true}, {5, 30, false, -0.35}, {2.6, 30}}) {
      const Context context(std::to_string(lines) + " lines, " +
                            std::to_string(circuit.bandwidth_mhz) + " MHz");
      Score score;
      for (int frame = 0; frame < 6; ++frame) {
        RasterImage raster = blank_raster(kPal);
        const auto sent =
            draw_rows(raster, lines, random, [&](int) { return Skew{random() % 100 / 400.0}; });
        pass_through(circuit, kPal, raster, random);
        score.add(sent, lines_in(reader.read(raster.view(), {}), kPal), 6);
      }
      CHECK_AT_LEAST(score.right, 0.95);
    }
  }
}

ATV_TEST(it_reads_at_least_as_well_as_libzvbi) {
  for (const auto& [service, circuit] : {std::pair<Service, Circuit>{Service::kCaption, {0, 20}},
                                         {Service::kCaption, {0.6, 14}},
                                         {Service::kWss, {0, 16}},
                                         {Service::kWss, {1, 22}},
                                         {Service::kTeletext, {0, 22}},
                                         {Service::kTeletext, {3, 28}}}) {
    const Context context(std::to_string(static_cast<int>(service)) + " at " +
                          std::to_string(circuit.snr_db));
    const Contest contest =
        compare_readers(service, circuit, service == Service::kTeletext ? 4 : 40);
    CHECK_AT_LEAST(contest.ours.right, std::max(0.97, contest.zvbi.right));
    CHECK_AT_MOST(contest.ours.wrong, std::min(0.02, contest.zvbi.wrong));
  }
}

ATV_TEST(teletext_from_tape_is_recovered_where_a_slicer_gets_nothing) {
  CHECK_AT_LEAST(compare_readers(Service::kTeletext, {0, 40}, 2).zvbi.right, 0.99);
  const Contest contest = compare_readers(Service::kTeletext, {2, 30, true}, 6);
  CHECK_AT_LEAST(contest.ours.right, 0.98);
  CHECK_AT_MOST(contest.zvbi.right, 0.01);
}

ATV_TEST(repeats_of_a_page_mend_its_rows) {
  const Circuit poor{2, 20, true};
  CHECK_AT_MOST(compare_readers(Service::kTeletext, poor, 10, true).ours.wrong,
                compare_readers(Service::kTeletext, poor, 10).ours.wrong / 3);
}

ATV_TEST(a_digit_that_changes_in_a_noisy_repeated_row_is_not_held_back) {
  std::mt19937 random(10);
  Reader reader(kPal);
  int stale = 0, right = 0;
  for (int frame = 0; frame < 20; ++frame) {
    std::vector<DataLine> sent;
    for (int row = 1; row <= 16; ++row)
      sent.push_back({Service::kTeletext, 6 + row,
                      teletext_row(row, "The score is now " + std::to_string(frame / 4))});
    RasterImage raster = zvbi_draw(kPal, sent);
    pass_through({0, 16}, kPal, raster, random);
    for (const DataLine& line : lines_in(reader.read(raster.view(), {}), kPal)) {
      if (frame > 0 && frame % 4 == 0)
        ++((line.bytes[19] & 0x7F) == '0' + frame / 4 ? right : stale);
    }
  }
  CHECK_AT_LEAST(right, 62);
  CHECK_AT_MOST(stale, 1);
}

ATV_TEST(nothing_is_made_of_noise_or_clutter) {
  for (const RasterFormat& format : {kNtsc, kPal}) {
    for (const bool clutter : {false, true})
      CHECK_EQ(count_false_alarms(format, clutter, 100).ours(), 0);
  }
}

ATV_TEST(the_sparse_filter_matches_its_formula) {
  std::mt19937 random(8);
  std::vector<float> in(200);
  for (float& value : in) value = random() % 100 / 100.0F;
  const std::vector<std::pair<int, float>> terms{{-3, 1},   {0, -2},  {7, 0.5},
                                                 {8, 0.25}, {40, -1}, {41, 3}};
  for_each_simd_target([&] {
    for (const int count : {1, 7, 16, 53}) {
      std::vector<float> out(count);
      const float largest = sparse_filter(&in[5], terms, out);
      CHECK_EQ(largest, std::ranges::max(out));
      for (int x = 0; x < count; ++x) {
        double sum = 0;
        for (const auto& [offset, weight] : terms) sum += weight * in[5 + x + offset];
        CHECK_NEAR(out[x], sum, 1e-5);
      }
    }
  });
}

ATV_TEST(the_trellis_finds_what_trying_every_sequence_finds) {
  constexpr int kSteps = 12, kLines = 13, kLanes = vbi::kTrellisLines;
  const std::array<std::int8_t, kSteps> forced{-1, -1, -1, 1, -1, -1, -1, 0, 1, 1, 0, 1};
  std::mt19937 random(9);
  for (const int memory : {4, 5}) {
    std::vector<float> levels(2 << memory), samples(kSteps * kLanes);
    for (auto* values : {&levels, &samples})
      std::ranges::generate(*values, [&] { return random() / 0x1p30F; });

    // A sequence has its last step in bit 0, and any bits before its first.
    std::array<std::pair<double, int>, kLines> best;
    best.fill({HUGE_VAL, 0});
    for (int sequence = 0; sequence < 1 << (kSteps + memory); ++sequence) {
      const auto upto = [&](int step) { return sequence >> (kSteps - 1 - step); };
      bool allowed = true;
      for (int step = 0; step < kSteps; ++step)
        allowed &= forced[step] < 0 || forced[step] == (upto(step) & 1);
      for (int line = 0; allowed && line < kLines; ++line) {
        double cost = 0;
        for (int step = 0; step < kSteps; ++step)
          cost += std::pow(samples[step * kLanes + line] - levels[upto(step) % levels.size()], 2);
        best[line] = std::min(best[line], {cost, sequence % (1 << kSteps)});
      }
    }
    for_each_simd_target([&] {
      std::vector<std::uint32_t> bits(kSteps * kLanes);
      vbi::nearest_sequences({levels, forced}, samples.data(), kLines, bits.data());
      for (int line = 0; line < kLines; ++line) {
        for (int step = 0; step < kSteps; ++step)
          CHECK_EQ(bits[step * kLanes + line], best[line].second >> (kSteps - 1 - step) & 1);
      }
    });
  }
}
