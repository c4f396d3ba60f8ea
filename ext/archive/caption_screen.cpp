// SPDX-License-Identifier: LGPL-2.1-or-later
#include "archive/caption_screen.h"

extern "C" {
#include <libavutil/common.h>
}

#include <algorithm>
#include <bit>
#include <utility>

#include "core/standards/caption_letters.h"

namespace atv::archive {
namespace {

using cea608::kExtended, cea608::kInTheirPlace, cea608::kNotAscii, cea608::kRowPairs,
    cea608::kSpecial;

bool has_odd_parity(std::uint8_t byte) { return std::popcount(byte) % 2 == 1; }

}  // namespace

void CaptionField::type(std::uint8_t byte) {
  constexpr int kSolidBlock = 0x7F;
  if ((byte & 0x7F) < ' ' || is_in_data_packet_) return;
  screens_[channel_].type(has_odd_parity(byte) ? byte & 0x7F : kSolidBlock);
}

// Paragraph (i).
void CaptionField::receive(std::uint8_t first, std::uint8_t second) {
  const int high = first & 0x7F, low = second & 0x7F;
  // A control code is sent twice. Only a repeat in the very next frame is the same command.
  const int expected = std::exchange(last_control_, 0);
  const bool is_repeat = expected != 0 && low == (expected & 0xFF) &&
                         (high == expected >> 8 || !has_odd_parity(first));
  if (is_repeat) return;

  if (high > 0 && high < 0x10 && has_odd_parity(first) && has_data_packets_) {
    is_in_data_packet_ = true;
  } else if (high < 0x10 || high > 0x1F) {
    type(first);
    type(second);
  } else if (has_odd_parity(second) && !has_odd_parity(first)) {
    type(0x7F);
    type(second);
  } else if (has_odd_parity(second) && low >= 0x20) {
    last_control_ = high << 8 | low;
    is_in_data_packet_ = false;
    channel_ = high >> 3 & 1;
    screens_[channel_].obey(high & 0x17, low);
  }
}

void CaptionField::erase_shown() {
  for (CaptionScreen& screen : screens_) screen.erase_shown();
}

void CaptionScreen::type(int letter) {
  const auto place = kNotAscii.find(static_cast<char32_t>(letter));
  put(place == std::u32string_view::npos ? static_cast<char32_t>(letter) : kInTheirPlace[place]);
}

void CaptionScreen::put(char32_t letter) {
  if (is_text_) return;
  written()[row_][std::min(column_, kColumns - 1)] = letter;
  column_ = std::min(column_ + 1, kColumns);
}

void CaptionScreen::obey(int first, int second) {
  // The second field's commands start with 0x15.
  if ((first == 0x14 || first == 0x15) && second < 0x30) return obey_command(second);
  if (is_text_) return;
  if (second >= 0x40) {
    move_to_row(first, second);
  } else if (first == 0x11) {
    // A change of style takes up a space.
    put(second < 0x30 ? U' ' : kSpecial[second - 0x30]);
  } else if (first == 0x12 || first == 0x13) {
    // It replaces the plain letter that was sent for older sets.
    column_ = std::max(column_ - 1, 0);
    put(kExtended[first - 0x12][second - 0x20]);
  } else if (first == 0x17 && second <= 0x23) {
    column_ = std::min(column_ + second - 0x20, kColumns - 1);
  }
}

void CaptionScreen::move_to_row(int first, int second) {
  const int row = kRowPairs[first & 7] - 1 + (first != 0x10 && second >= 0x60 ? 1 : 0);
  // Rolling rows move along with their base.
  if (mode_ == Mode::kRollUp)
    std::rotate(shown_.begin(), shown_.begin() + (row_ - row + kRows) % kRows, shown_.end());
  row_ = row;
  column_ = (second & 0x10) != 0 ? 2 * (second & 0x0E) : 0;
}

void CaptionScreen::roll() {
  Page rolled{};
  for (int row = std::max(row_ - rolled_rows_ + 1, 0); row < row_; ++row)
    rolled[row] = shown_[row + 1];
  shown_ = rolled;
  column_ = 0;
}

void CaptionScreen::obey_command(int code) {
  const bool resumes_captions =
      code == 0x20 || (code >= 0x25 && code <= 0x27) || code == 0x29 || code == 0x2F;
  is_text_ = code == 0x2A || code == 0x2B || (is_text_ && !resumes_captions);
  // Only the commands that erase a memory apply to the captions meanwhile.
  if (is_text_ && code != 0x2C && code != 0x2E) return;
  switch (code) {
    case 0x20:
      mode_ = Mode::kPopOn;
      break;
    case 0x21:  // Backspace.
      if (column_ > 0) written()[row_][--column_] = 0;
      break;
    case 0x24:  // Delete to the end of the row.
      std::fill(written()[row_].begin() + column_, written()[row_].end(), 0);
      break;
    case 0x25:
    case 0x26:
    case 0x27:
      if (mode_ != Mode::kRollUp) *this = {};
      mode_ = Mode::kRollUp;
      rolled_rows_ = code - 0x23;
      break;
    case 0x28:  // Flash On takes up a space, as every change of style does.
      put(U' ');
      break;
    case 0x29:
      mode_ = Mode::kPaintOn;
      break;
    case 0x2C:
      shown_ = {};
      break;
    case 0x2D:
      if (mode_ == Mode::kRollUp) roll();
      break;
    case 0x2E:
      hidden_ = {};
      break;
    case 0x2F:
      std::swap(shown_, hidden_);
      mode_ = Mode::kPopOn;
      break;
    default:
      break;
  }
}

std::string CaptionScreen::text() const {
  std::string text;
  for (const auto& row : shown_) {
    std::u32string letters(row.begin(), row.end());
    std::ranges::replace(letters, U'\0', U' ');
    letters.erase(letters.find_last_not_of(U' ') + 1);
    letters.erase(0, letters.find_first_not_of(U' '));
    if (!letters.empty() && !text.empty()) text += '\n';
    for (const char32_t letter : letters) {
      char byte = 0;
      PUT_UTF8(letter, byte, text += byte;)
    }
  }
  return text;
}

}  // namespace atv::archive
