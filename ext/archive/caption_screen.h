// SPDX-License-Identifier: LGPL-2.1-or-later
// What a television shows of CEA-608 captions, as plain text, by the rules of 47 CFR 79.101.
#pragma once

#include <array>
#include <cstdint>
#include <string>

namespace atv::archive {

// One caption channel's memories and cursor. Codes come without parity, as they are for channel 1.
class CaptionScreen {
 public:
  void type(int letter);
  void obey(int first, int second);
  void erase_shown() { shown_ = {}; }
  // UTF-8, with a line for each row that is not blank.
  std::string text() const;

 private:
  static constexpr int kRows = 15;
  static constexpr int kColumns = 32;
  using Page = std::array<std::array<char32_t, kColumns>, kRows>;
  enum class Mode { kPopOn, kRollUp, kPaintOn };

  Page& written() { return mode_ == Mode::kPopOn ? hidden_ : shown_; }
  void put(char32_t letter);
  void obey_command(int code);
  void move_to_row(int first, int second);
  void roll();

  Page shown_{}, hidden_{};
  Mode mode_ = Mode::kPopOn;
  bool is_text_ = false;  // The channel carries its text service, which interrupts the captions.
  int row_ = kRows - 1, column_ = 0, rolled_rows_ = 2;
};

// The two channels of one field: CC1 and CC2, or CC3 and CC4.
class CaptionField {
 public:
  // Only the second field has the extended data services.
  explicit CaptionField(bool has_data_packets) : has_data_packets_(has_data_packets) {}

  // Each frame's bytes, with their parity.
  void receive(std::uint8_t first, std::uint8_t second);
  void erase_shown();
  std::string text(int channel) const { return screens_[channel].text(); }

 private:
  void type(std::uint8_t byte);

  bool has_data_packets_;
  std::array<CaptionScreen, 2> screens_;
  int channel_ = 0;
  bool is_in_data_packet_ = false;
  int last_control_ = 0;  // If the frame before had one that was obeyed.
};

}  // namespace atv::archive
