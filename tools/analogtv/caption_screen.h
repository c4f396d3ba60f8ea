// SPDX-License-Identifier: LGPL-2.1-or-later
// What a television shows of the first caption channel of CEA-608, as plain text.
#pragma once

#include <array>
#include <cstdint>
#include <string>

namespace atv::command {

class CaptionScreen {
 public:
  // One frame's bytes from field 1, with their parity.
  void receive(std::uint8_t first, std::uint8_t second);
  // UTF-8, with a line for each row that is not blank.
  std::string text() const;

 private:
  static constexpr int kRows = 15;
  static constexpr int kColumns = 32;
  using Page = std::array<std::array<char32_t, kColumns>, kRows>;
  enum class Mode { kPopOn, kRollUp, kPaintOn, kText };

  Page& written() { return mode_ == Mode::kPopOn ? hidden_ : shown_; }
  void put(char32_t letter);
  void obey(int first, int second);
  void obey_command(int code);
  void move_to_row(int first, int second);
  void roll();

  Page shown_{}, hidden_{};
  Mode mode_ = Mode::kPopOn;
  int row_ = kRows - 1, column_ = 0, rolled_rows_ = 2;
  int last_control_ = 0;
  bool is_ours_ = true;  // The last control code was for the first channel.
};

}  // namespace atv::command
