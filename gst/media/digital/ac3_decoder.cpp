// SPDX-License-Identifier: LGPL-2.1-or-later
#include "media/digital/ac3_decoder.h"

#include <cmath>
#include <utility>

namespace atv::media {
namespace {

constexpr int kHeaderSymbols = 12;
constexpr int kBlockRows = 72, kRowBytes = 37;
constexpr int kPayloadColumns = 66, kColumnBytes = 32, kOpeningBytes = 2;
constexpr int kMostHeaderErrors = 2;
constexpr double kAc3PresenceSeconds = 0.5;
constexpr std::size_t kMostWaitingFrames = 32;
// The padding between frames is uneven, and their times should not be.
constexpr double kFrameTimeGain = 0.05;

const ReedSolomon& ac3_code() {
  static const ReedSolomon kCode(0x187, 120);
  return kCode;
}

int byte_in(const std::uint8_t* symbols) {
  return (symbols[0] & 3) << 6 | (symbols[1] & 3) << 4 | (symbols[2] & 3) << 2 | (symbols[3] & 3);
}

// A header is the symbols 0 1 1 3, the row's number and a zero byte.
int header_errors(const std::uint8_t* symbols, int row) {
  const int header = 0x170000 | row << 8;
  int errors = 0;
  for (int n = 0; n < kHeaderSymbols; ++n)
    errors += (symbols[n] & 3) != (header >> (22 - 2 * n) & 3) ? 1 : 0;
  return errors;
}

// The number of a row that starts here, if the next one follows it.
std::optional<int> row_starting_at(const std::uint8_t* symbols) {
  if (byte_in(symbols) != 0x17) return std::nullopt;
  const int row = byte_in(symbols + 4);
  const bool is_one = row < kBlockRows && header_errors(symbols, row) == 0 &&
                      header_errors(symbols + Ac3Decoder::kRowSymbols, (row + 1) % kBlockRows) <= 1;
  return is_one ? std::optional(row) : std::nullopt;
}

}  // namespace

bool Ac3Decoder::has_rows(std::span<const std::uint8_t> symbols) {
  for (std::size_t n = 0; n + kRowSymbols + kHeaderSymbols <= symbols.size(); ++n) {
    if (row_starting_at(&symbols[n])) return true;
  }
  return false;
}

// The next row is due half a row into `symbols_`. Gives where it is.
std::size_t Ac3Decoder::find_row() {
  constexpr std::size_t kDue = kRowSymbols / 2;
  if (row_ && header_errors(&symbols_[kDue], *row_) <= kMostHeaderErrors) {
    rows_unseen_ = 0;
    return kDue;
  }
  for (std::size_t first = 0; first < kRowSymbols; ++first) {
    const auto row = row_starting_at(&symbols_[first]);
    if (!row) continue;
    // The disc has skipped, and the rows to come belong to another block.
    if (row != row_) {
      end_block();
      payload_.clear();
      follows_padding_ = has_only_padding_since_frame_ = false;
    }
    row_ = row;
    rows_unseen_ = 0;
    return first;
  }
  ++rows_unseen_;
  return kDue;
}

void Ac3Decoder::push(std::span<const std::uint8_t> symbols, double start_s, double end_s) {
  if (symbols.empty()) return;
  if (symbols_.empty()) symbols_.resize(kRowSymbols / 2);
  symbols_.insert(symbols_.end(), symbols.begin(), symbols.end());
  symbols_end_s_ = end_s;
  symbol_s_ = (end_s - start_s) / static_cast<double>(symbols.size());
  while (symbols_.size() >= 2 * kRowSymbols + kHeaderSymbols) {
    const std::size_t first = find_row();
    if (row_) {
      take_row(std::span(symbols_).subspan(first, kRowSymbols),
               end_s - static_cast<double>(symbols_.size() - first) * symbol_s_);
    }
    symbols_.erase(symbols_.begin(), symbols_.begin() + static_cast<int>(first) + kRowSymbols / 2);
  }
}

void Ac3Decoder::pass_until(double at_s) {
  if (!symbols_.empty()) {
    std::array<std::uint8_t, kRowSymbols + kHeaderSymbols> blank{};
    blank.fill(kInDropout);
    push(blank, symbols_end_s_, symbols_end_s_ + blank.size() * symbol_s_);
  }
  end_block();
  symbols_.clear();
  payload_.clear();
  follows_padding_ = has_only_padding_since_frame_ = false;
  row_.reset();
  rows_unseen_ = 0;
  symbols_end_s_ = at_s;
}

void Ac3Decoder::take_row(std::span<const std::uint8_t> symbols, double start_s) {
  const int row = *row_;
  if (!block_) {
    block_ = Block{};
    block_->row_s = kRowSymbols * symbol_s_;
    block_->start_s = start_s - row * block_->row_s;
  }
  for (int n = 0; n < kRowBytes; ++n) {
    const std::uint8_t* four = &symbols[kHeaderSymbols + 4 * n];
    const int column = row % 2 * kRowBytes + n;
    block_->bytes[row / 2][column] = byte_in(four);
    block_->is_marked[row / 2][column] =
        ((four[0] | four[1] | four[2] | four[3]) & kInDropout) != 0;
  }
  // Silence reads as zeros, which would pass any check.
  const bool is_blank =
      rows_unseen_ > 0 && std::ranges::all_of(symbols.last(kRowSymbols / 2),
                                              [](int symbol) { return (symbol & 3) == 0; });
  block_->rows_seen[row / 2] += is_blank ? 0 : 1;
  row_ = (row + 1) % kBlockRows;
  if (row_ == 0) end_block();
}

void Ac3Decoder::end_block() {
  if (!block_) return;
  Block& block = *block_;
  std::array<std::array<Trust, kLines>, kLineBytes> trust{};
  int rows_with_errors = 0;
  for (int line = 0; line < kLines; ++line) {
    for (int odd = 0; odd < 2; ++odd) {
      std::array<std::uint8_t, kRowBytes> word{};
      std::array<Trust, kRowBytes> word_trust{};
      ByteMask marked = 0;
      for (int n = 0; n < kRowBytes; ++n) {
        word[n] = block.bytes[line][2 * n + odd];
        marked |= ByteMask{block.is_marked[line][2 * n + odd]} << n;
      }
      const ByteMask missing = block.rows_seen[line] < 2 ? ~ByteMask{0} : 0;
      const bool had_errors = correct_inner(ac3_code(), word, missing, marked, word_trust);
      rows_with_errors += had_errors && missing == 0 ? 1 : 0;
      for (int n = 0; n < kRowBytes; ++n) {
        block.bytes[line][2 * n + odd] = word[n];
        trust[2 * n + odd][line] = word_trust[n];
      }
    }
  }

  const double byte_s = kBlockRows * block.row_s / (kPayloadColumns * kColumnBytes);
  ByteMask any_bad = 0;
  for (int column = 0; column < kPayloadColumns; ++column) {
    std::array<std::uint8_t, kLines> word{};
    for (int line = 0; line < kLines; ++line) word[line] = block.bytes[line][column];
    const ByteMask bad = correct_outer(ac3_code(), word, trust[column]).bad;
    any_bad |= bad;
    for (int n = column == 0 ? kOpeningBytes : 0; n < kColumnBytes; ++n)
      payload_.push_back(
          {word[n], (bad >> n & 1) != 0, block.start_s + (column * kColumnBytes + n) * byte_s});
  }
  if (any_bad == 0) corrected_rows_ += rows_with_errors;
  block_.reset();
  find_frames();
}

// The sync word also turns up within frames.
bool Ac3Decoder::starts_frame(std::span<const std::uint8_t> bytes) const {
  const bool is_whole = std::none_of(payload_.begin(), payload_.begin() + kDiscAc3FrameBytes,
                                     [](const PayloadByte& byte) { return byte.is_bad; });
  return (is_whole && follows_padding_) || passes_ac3_checksum(bytes);
}

void Ac3Decoder::find_frames() {
  while (payload_.size() >= 2) {
    const PayloadByte first = payload_[0];
    if (first.value == 0x0b && payload_[1].value == 0x77) {
      if (payload_.size() < kDiscAc3FrameBytes) return;
      std::vector<std::uint8_t> bytes(kDiscAc3FrameBytes);
      for (int n = 0; n < kDiscAc3FrameBytes; ++n) bytes[n] = payload_[n].value;
      if (starts_frame(bytes)) {
        add_frame(std::move(bytes), first.at_s);
        payload_.erase(payload_.begin(), payload_.begin() + kDiscAc3FrameBytes);
        follows_padding_ = has_only_padding_since_frame_ = true;
        continue;
      }
    }
    follows_padding_ = first.value == 0;
    has_only_padding_since_frame_ &= follows_padding_ || first.is_bad;
    payload_.pop_front();
  }
}

void Ac3Decoder::add_frame(std::vector<std::uint8_t> bytes, double at_s) {
  const double late_s = at_s - frames_end_s_.value_or(at_s);
  const bool follows = has_only_padding_since_frame_ && std::abs(late_s) < 0.75 * kAc3FrameSeconds;
  const double start_s = follows ? *frames_end_s_ : at_s;
  frames_end_s_ = start_s + kAc3FrameSeconds * symbol_s_ * kAc3SymbolRateHz +
                  (follows ? kFrameTimeGain * late_s : 0);
  if (frames_.size() == kMostWaitingFrames) frames_.pop_front();
  frames_.push_back({std::move(bytes), start_s, *frames_end_s_, follows});
}

Ac3Sound Ac3Decoder::read(double end_s) {
  const double undecoded_s = payload_.size() > 1 ? payload_.front().at_s
                             : block_            ? block_->start_s
                                                 : symbols_end_s_ - 3 * kRowSymbols * symbol_s_;
  Ac3Sound sound{.known_until_s = std::min(end_s, undecoded_s)};
  const auto count_losses_until = [&](double at_s) {
    for (; counted_until_s_ && *counted_until_s_ + kAc3FrameSeconds / 2 < at_s; ++sound.errors.lost)
      *counted_until_s_ += kAc3FrameSeconds;
  };
  for (; !frames_.empty() && frames_.front().start_s < end_s; frames_.pop_front()) {
    count_losses_until(frames_.front().start_s);
    last_given_s_ = counted_until_s_ = frames_.front().end_s;
    sound.frames.push_back(std::move(frames_.front()));
  }
  // The frames that the end of a capture cuts off are no loss.
  if (frames_.empty())
    count_losses_until(std::min(sound.known_until_s, symbols_end_s_ - 3 * kAc3FrameSeconds));
  sound.is_present = !frames_.empty() || (row_ && rows_unseen_ == 0) ||
                     last_given_s_ > end_s - kAc3PresenceSeconds;
  sound.errors.corrected = std::exchange(corrected_rows_, 0);
  return sound;
}

}  // namespace atv::media
