// SPDX-License-Identifier: LGPL-2.1-or-later
// The order of a disc's frames, from their numbers and their likeness alone.
#include <map>
#include <random>
#include <sstream>

#include "auto/order/disc_order.h"
#include "support/suite.h"

using namespace atv;
using namespace atv::order;
using namespace atv::test;

namespace {

using NumberKind = FrameNumber::Kind;

Signature picture(unsigned seed) {
  std::mt19937 random(seed);
  Signature::Blocks blocks;
  for (auto& block : blocks) block = static_cast<std::int16_t>(random() % 6000);
  return Signature(blocks);
}

// A word is a frame: "7" has number 7 and picture 7, "7x" another picture, "7=9" number 7 and
// picture 9, "=9" no number, and "-" no signal. In the result "." is a blank, and "|" a restart.
std::string ordered(const std::string& played, NumberKind kind = NumberKind::kPicture) {
  std::vector<std::string> words;
  DiscOrder order;
  std::istringstream stream(played);
  for (std::string word; stream >> word; words.push_back(word)) {
    PlayedFrame frame{std::ssize(words)};
    frame.has_signal = word != "-";
    if (std::isdigit(word[0]) != 0) frame.number = {kind, std::stoi(word)};
    const std::string shown = word.substr(word.find('=') + 1);
    if (frame.has_signal)
      frame.signature = picture(std::stoi(shown) + (word.ends_with('x') ? 1000000 : 0));
    order.add(frame);
  }
  order.finish();

  std::string result;
  std::vector<int> steps(words.size());
  while (const auto step = order.take()) {
    const bool is_blank = step->kind == OrderStep::Kind::kBlank;
    if (!is_blank) ++steps[step->id];
    if (step->kind == OrderStep::Kind::kRestart) result += " |";
    if (step->kind != OrderStep::Kind::kDrop) result += " " + (is_blank ? "." : words[step->id]);
  }
  CHECK_EQ(std::ranges::count(steps, 1), steps.size());
  return result.substr(1);
}

std::string run(int first, int last) {
  std::string words = std::to_string(first);
  while (first < last) words += " " + std::to_string(++first);
  return words;
}

void check_order(const std::string& played, const std::string& wanted,
                 NumberKind kind = NumberKind::kPicture) {
  const std::string found = ordered(played, kind);
  const Context context(played + " gives " + found);
  CHECK(found == wanted);
}

}  // namespace

ATV_TEST(repeats_go_and_late_frames_take_their_places) {
  check_order("1 2 3 3 3 4 5", run(1, 5));
  check_order("1 1 1 2 3", run(1, 3));
  check_order("1 2 3 4 5 2 3 4 5 6 7", run(1, 7));
  check_order("1 2 3 5 4 6 7", run(1, 7));
  check_order("4 5 6 1 2 3 4 5 6 7", run(1, 7));
  check_order(run(1, 20) + " " + run(30, 70) + " " + run(15, 90), run(1, 90));
  check_order(run(1, 500) + " " + run(100, 510), run(1, 510));
}

ATV_TEST(a_skip_keeps_its_length) {
  check_order("1 2 3 7 8 9", "1 2 3 . . . 7 8 9");
  check_order("1 2 3 - =50 7 8 9", "1 2 3 - =50 . 7 8 9");
  check_order("1 2 3 - - 4 5 6", run(1, 6));
  check_order("1 2 3 - - 6 7 3 4 5 6 7 8", run(1, 8));
  check_order("1 2 3 =4 5 6", "1 2 3 =4 5 6");
}

ATV_TEST(the_frame_that_a_jump_spoilt_gives_way_to_the_whole_one) {
  check_order("1 2 3 4x 2 3 4 5", run(1, 5));
  check_order("1 2 3 4x 4 5 6", run(1, 6));
  check_order("1 2 3 4x - =77 2x 3 4 5", run(1, 5));
  check_order("1 2 3x 7 8 3 4 5 6 7 8 9", run(1, 9));
}

ATV_TEST(a_misread_number_moves_nothing) {
  for (const std::string wrong : {"84=4", "2=4", "9004=4"})
    check_order("1 2 3 " + wrong + " 5 6", "1 2 3 " + wrong + " 5 6");
  check_order("1 2 3 4 205=5", "1 2 3 4 205=5");
}

ATV_TEST(no_picture_is_lost_whatever_the_numbers_say) {
  check_order("1 2 3 1x 2x 3x 4x", "1 2 3 | 1x 2x 3x 4x");
  check_order("5=1 5=2 5=3 5=4", "5=1 5=2 5=3 5=4");
  check_order("5 5 5 5", "5 5 5 5");
  check_order("1 2 3 4000 4001", "1 2 3 | 4000 4001");
  // These come too late for their places.
  check_order("1 2 " + run(5, 99) + " " + run(1, 101), "1 2 . . " + run(5, 99) + " | 3 4 100 101");
}

ATV_TEST(a_film_has_four_numbers_in_five_frames) {
  const auto film = [](int first, int last) {
    std::string words;
    for (int n = first; n <= last; ++n)
      words += " " + std::to_string(n) + (n % 4 == 3 ? " =" + std::to_string(500 + n) : "");
    return words.substr(1);
  };
  check_order(film(1, 30), film(1, 30));
  check_order(film(1, 20) + " " + film(14, 30), film(1, 30));
  check_order(film(1, 19) + " " + film(19, 30), film(1, 30));
  check_order(film(1, 12) + " " + film(17, 30), film(1, 12) + " . . . . . " + film(17, 30));
}

ATV_TEST(the_numbers_that_an_ntsc_discs_time_leaves_out_are_no_skip) {
  check_order("897 898 899 901 902", "897 898 899 901 902", NumberKind::kDiscTime30);
  check_order("897 898 899 901 902", "897 898 899 . 901 902", NumberKind::kDiscTime25);
  check_order("797 798 799 801 802", "797 798 799 . 801 802", NumberKind::kDiscTime30);
}

ATV_TEST(any_player_that_jumps_about_gives_each_frame_once_in_order) {
  for (unsigned seed = 0; seed < 100; ++seed) {
    std::mt19937 random(seed);
    std::string played = run(1, 12);
    std::map<int, bool> seen;
    int at = 13;
    // It always plays on to beyond where it has been before it jumps again.
    for (int highest = 12; at < 200;) {
      const int first = std::max<int>(at + static_cast<int>(random() % 24) - 16, 1);
      at = std::max(first, highest) + 3 + static_cast<int>(random() % 20);
      played += " " + run(first, highest = at - 1);
      for (int n = first; n < at; ++n) seen[n] = true;
    }
    std::string wanted = run(1, 12);
    for (int n = 13; n < at; ++n) wanted += " " + (seen[n] ? std::to_string(n) : ".");
    check_order(played, wanted);
  }
}

ATV_TEST(the_codes_of_both_kinds_of_disc_give_numbers) {
  const auto number_of = [](DiscCodes codes, Rational rate) {
    FrameRecords records;
    for (int line = 0; line < 3; ++line)
      records.fields[1].values[field_item("vbi0") + line] = codes[line];
    return disc_number_in(records, rate);
  };
  CHECK(number_of({0, 0xF81234, 0xF81234}, kRateNtsc) == FrameNumber{NumberKind::kPicture, 1234});
  CHECK(number_of({0, 0xF81234, 0}, kRate625) == FrameNumber{NumberKind::kPicture, 81234});
  CHECK(number_of({0x8CE512, 0xF1DD02, 0xF1DD02}, kRateNtsc) ==
        FrameNumber{NumberKind::kDiscTime30, (62 * 60 + 25) * 30 + 12});
  CHECK(!number_of({0, 0xF01234, 0xF01235}, kRateNtsc));
  CHECK(!number_of({0, 0xF1DD02, 0xF1DD02}, kRateNtsc));
}
