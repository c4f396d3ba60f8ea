// SPDX-License-Identifier: LGPL-2.1-or-later
// The symbols of a disc's AC-3 carrier to AC-3 frames. No standard was at hand: the layout is the
// one that ld-decode's tools read.
#pragma once

#include <deque>
#include <optional>

#include "core/digital/ac3_frame.h"
#include "core/digital/reed_solomon.h"

namespace atv::media {

inline constexpr double kAc3SymbolRateHz = 288e3;

// A frame's time is where its first byte lies on the disc, with the interleaving undone.
class Ac3Decoder {
 public:
  static constexpr int kRowSymbols = 160;
  // Added to a symbol that came during a dropout.
  static constexpr std::uint8_t kInDropout = 4;

  // Whether two rows in succession start among these symbols.
  static bool has_rows(std::span<const std::uint8_t> symbols);

  // Each has two bits, and perhaps kInDropout.
  void push(std::span<const std::uint8_t> symbols, double start_s, double end_s);
  // Time has reached this point without symbols. What was under way is decoded as far as it can be.
  void pass_until(double at_s);
  // How many rows have gone by since one had its header.
  int rows_unseen() const { return rows_unseen_; }

  // The frames that start before this time, as far as they are known.
  Ac3Sound read(double end_s);

 private:
  static constexpr int kLines = 36, kLineBytes = 74;

  struct Block {
    std::array<std::array<std::uint8_t, kLineBytes>, kLines> bytes{};
    std::array<std::array<bool, kLineBytes>, kLines> is_marked{};
    std::array<int, kLines> rows_seen{};
    double start_s = 0, row_s = 0;
  };

  struct PayloadByte {
    std::uint8_t value;
    bool is_bad;
    double at_s;
  };

  std::size_t find_row();
  void take_row(std::span<const std::uint8_t> symbols, double start_s);
  void end_block();
  void find_frames();
  bool starts_frame(std::span<const std::uint8_t> bytes) const;
  void add_frame(std::vector<std::uint8_t> bytes, double at_s);

  std::vector<std::uint8_t> symbols_;
  double symbols_end_s_ = 0, symbol_s_ = 1 / kAc3SymbolRateHz;
  std::optional<int> row_;  // The number that the next should have.
  int rows_unseen_ = 0;
  std::optional<Block> block_;

  std::deque<PayloadByte> payload_;
  bool follows_padding_ = false, has_only_padding_since_frame_ = false;
  std::optional<double> frames_end_s_, counted_until_s_;
  std::deque<Ac3Frame> frames_;
  std::int64_t corrected_rows_ = 0;
  std::optional<double> last_given_s_;
};

}  // namespace atv::media
