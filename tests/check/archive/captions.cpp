// SPDX-License-Identifier: LGPL-2.1-or-later
// The caption decoder against 47 CFR 79.101, and when chapters start.
#include <bit>

#include "archive/caption_screen.h"
#include "archive/chapters.h"
#include "archive/subtitles.h"
#include "support/suite.h"

using namespace atv;
using namespace atv::archive;
using namespace atv::test;
using namespace std::string_view_literals;

namespace {

// A byte with its top bit set is sent with the wrong parity.
std::string shown_after(std::string_view codes, int field = 0, int channel = 0) {
  const auto sent = [](unsigned char code) -> std::uint8_t {
    return std::popcount(code & 0x7FU) % 2 == 0 ? code ^ 0x80 : code;
  };
  CaptionField decoder(field == 1);
  for (; codes.size() >= 2; codes.remove_prefix(2)) decoder.receive(sent(codes[0]), sent(codes[1]));
  return decoder.text(channel);
}

void check_painted(std::string_view codes, const std::string& wanted) {
  const std::string shown = shown_after("\x14)" + std::string(codes));
  const Context context(shown);
  CHECK(shown == wanted);
}

std::string titles_after(const std::vector<std::optional<int>>& time_codes) {
  ChapterList list;
  for (const auto& frames : time_codes) {
    FrameLabels labels;
    if (frames) labels.time_code = {std::to_string(*frames), *frames, 1000};
    list.follow(labels);
  }
  std::string titles;
  for (const Chapter& chapter : list.chapters({1, 1}))
    titles += chapter.title + "@" + std::to_string(chapter.start_ns / 1'000'000'000) + " ";
  return titles;
}

}  // namespace

ATV_TEST(only_a_repeat_in_the_next_frame_is_ignored) {
  check_painted("\x11\x37\x11\x37", "♪");
  check_painted("\x11\x37\0\0\x11\x37"sv, "♪♪");
  check_painted("\x11\x37\x11\x37\x11\x37", "♪♪");
  check_painted("\x11\x37\x91\x37", "♪");
}

ATV_TEST(parity_errors_show_as_the_rule_says) {
  check_painted("H\xE9", "H█");
  check_painted("\x11\xB7\x11\x37", "♪");
  check_painted("\x91\x37\x11\x37", "█7♪");
  check_painted("\x01Z", "Z");
}

ATV_TEST(flash_on_and_changes_of_style_take_a_space) {
  check_painted("GO\x14(ON\x11.UP", "GO ON UP");
}

ATV_TEST(the_text_service_interrupts_captions_without_erasing_them) {
  CHECK(shown_after("\x14%up\x14*no\x14-\x14%on") == "upon");
}

ATV_TEST(each_channel_keeps_its_own_text) {
  const auto codes = "\x15)33\x1D)44\x01\x03xx\x0F!\x15)!!"sv;
  CHECK(shown_after(codes, 1, 0) == "33!!");
  CHECK(shown_after(codes, 1, 1) == "44");
}

ATV_TEST(a_caption_is_never_markup) {
  CHECK(subrip_entry(1, {3'723'004, 3'724'000, "<b>{\\an8}-->"}) ==
        "1\n01:02:03,004 --> 01:02:04,000\n<\u2060b>{\u2060\\\u2060an8}--\u2060>\n\n");
}

ATV_TEST(only_a_lasting_jump_in_time_code_is_a_chapter) {
  CHECK(titles_after({998, 999, 0, 1}).empty());
  CHECK(titles_after({5, 6, {}, {}, 9, 77, 11}).empty());
  CHECK(titles_after({5, 6, 6, 6, 6, 7, 8}) == "5@0 6@4 ");
  CHECK(titles_after({{}, {}, 50, 51, 20, {}, 22}) == "Start@0 50@2 20@4 ");
}
