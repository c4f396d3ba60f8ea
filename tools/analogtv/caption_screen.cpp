// SPDX-License-Identifier: LGPL-2.1-or-later
#include "analogtv/caption_screen.h"

#include <glib.h>

#include <algorithm>
#include <bit>
#include <utility>

namespace atv::command {
namespace {

// CEA-608-E, tables 49, 50 and 5 to 10.
constexpr std::u32string_view kNotAscii = U"*\\^_`{|}~\x7F";
constexpr std::u32string_view kInTheirPlace = U"áéíóúç÷Ññ█";
constexpr std::u32string_view kSpecial = U"®°½¿™¢£♪à èâêîôû";
constexpr std::array<std::u32string_view, 2> kExtended{U"ÁÉÓÚÜü‘¡*'—©℠•“”ÀÂÇÈÊËëÎÏïÔÙùÛ«»",
                                                       U"ÃãÍÌìÒòÕõ{}\\^_|~ÄäÖöß¥¤│ÅåØø┌┐└┘"};
// The upper of the two rows, from 1, that each first byte addresses.
constexpr std::array kRowPairs{11, 1, 3, 12, 14, 5, 7, 9};

bool has_odd_parity(std::uint8_t byte) { return std::popcount(byte) % 2 == 1; }

}  // namespace

void CaptionScreen::receive(std::uint8_t first, std::uint8_t second) {
  const int high = first & 0x7F, low = second & 0x7F;
  if (high == 0 && low == 0) return;
  if (high < 0x10 || high > 0x1F) {
    last_control_ = 0;
    for (const std::uint8_t byte : {first, second}) {
      if ((byte & 0x7F) < ' ' || !is_ours_) continue;
      const char32_t letter = has_odd_parity(byte) ? byte & 0x7F : 0x7F;
      const auto place = kNotAscii.find(letter);
      put(place == std::u32string_view::npos ? letter : kInTheirPlace[place]);
    }
    return;
  }

  if (!has_odd_parity(first) || !has_odd_parity(second)) return;
  // Control codes are sent twice.
  const int control = high << 8 | low;
  last_control_ = control == last_control_ ? 0 : control;
  is_ours_ = (high & 8) == 0;
  if (last_control_ != 0 && is_ours_ && low >= 0x20) obey(high, low);
}

void CaptionScreen::put(char32_t letter) {
  if (mode_ == Mode::kText) return;
  written()[row_][std::min(column_, kColumns - 1)] = letter;
  column_ = std::min(column_ + 1, kColumns);
}

void CaptionScreen::obey(int first, int second) {
  if (first == 0x14 && second < 0x30) return obey_command(second);
  if (mode_ == Mode::kText) return;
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
  switch (code) {
    case 0x20:
      mode_ = Mode::kPopOn;
      break;
    case 0x21:  // Backspace.
      if (column_ > 0 && mode_ != Mode::kText) written()[row_][--column_] = 0;
      break;
    case 0x24:  // Delete to the end of the row.
      if (mode_ != Mode::kText)
        std::fill(written()[row_].begin() + column_, written()[row_].end(), 0);
      break;
    case 0x25:
    case 0x26:
    case 0x27:
      if (mode_ == Mode::kPopOn || mode_ == Mode::kPaintOn) *this = {};
      last_control_ = 0x1400 | code;
      mode_ = Mode::kRollUp;
      rolled_rows_ = code - 0x23;
      break;
    case 0x29:
      mode_ = Mode::kPaintOn;
      break;
    case 0x2A:
    case 0x2B:
      mode_ = Mode::kText;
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
      std::array<char, 6> bytes{};
      text.append(bytes.data(), g_unichar_to_utf8(letter, bytes.data()));
    }
  }
  return text;
}

}  // namespace atv::command
