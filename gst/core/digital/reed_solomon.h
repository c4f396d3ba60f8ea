// SPDX-License-Identifier: LGPL-2.1-or-later
// Reed-Solomon codes over GF(256) with four check bytes, and the way that two of them share the
// work in a disc's digital sound and in its AC-3.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

namespace atv {

// One bit for each byte of a word, the first byte lowest.
using ByteMask = std::uint64_t;

// The first byte of a word is its highest power. Immutable: threads may share one.
class ReedSolomon {
 public:
  static constexpr int kCheckBytes = 4;
  static constexpr int kLongestWord = 37;

  // The roots are four powers of 2 in a row.
  ReedSolomon(unsigned field_polynomial, int first_root_power);

  bool is_whole(std::span<const std::uint8_t> word) const { return syndromes(word) == 0; }
  // Mends the erased bytes and errors among the `suspects`, and gives where those errors were.
  // Empty, with the word unchanged, if it cannot.
  std::optional<ByteMask> correct(std::span<std::uint8_t> word, ByteMask erased,
                                  ByteMask suspects = ~ByteMask{0}) const;

 private:
  using Polynomial = std::array<std::uint8_t, kCheckBytes + 1>;  // From the lowest power.

  std::uint8_t times(std::uint8_t a, std::uint8_t b) const;
  std::uint8_t power(int exponent) const;
  std::uint8_t value_at(const Polynomial& polynomial, std::uint8_t x) const;
  // A byte for each root.
  std::uint32_t syndromes(std::span<const std::uint8_t> word) const;
  Polynomial locator(const Polynomial& syndrome, ByteMask erased, int length) const;

  int first_root_power_;
  std::array<std::uint8_t, 510> powers_{};
  std::array<std::uint8_t, 256> logs_{};
  std::vector<std::array<std::uint32_t, 256>> terms_;  // Of the syndromes, for each power and byte.
};

// What the inner code leaves known of a byte.
enum class Trust : std::uint8_t {
  kSure,
  kLikely,    // Corrected, with little to spare for a check.
  kDoubtful,  // In a word that could not be checked.
  kLost,      // The same, and the channel marked this very byte.
};

// `unreadable` bytes are certainly wrong, and those `in_dropout` may be. Fills `trust`, and says
// whether the word had errors.
bool correct_inner(const ReedSolomon& code, std::span<std::uint8_t> word, ByteMask unreadable,
                   ByteMask in_dropout, std::span<Trust> trust);

struct OuterVerdict {
  ByteMask bad = 0;
  bool is_checked = false;  // Check bytes were left over, and agree.
  // Bytes that the inner code was sure of do not fit together, as after a skip.
  bool is_contradictory = false;
};

OuterVerdict correct_outer(const ReedSolomon& code, std::span<std::uint8_t> word,
                           std::span<const Trust> trust);

}  // namespace atv
