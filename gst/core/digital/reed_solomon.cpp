// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/digital/reed_solomon.h"

#include <algorithm>
#include <bit>

namespace atv {
namespace {

constexpr int kFieldOrder = 255;
// Among more than this many suspects, two errors are too easily found in a word that has more.
constexpr int kMostSuspectsForTwoErrors = 8;

ByteMask no_better_than(std::span<const Trust> trust, Trust level) {
  ByteMask mask = 0;
  for (std::size_t n = 0; n < trust.size(); ++n) mask |= ByteMask{trust[n] >= level} << n;
  return mask;
}

// Leaves some suspect bytes unerased, so it takes only what the spare check bytes confirm: a word
// with more errors passes less than once in 2000.
bool correct_with_margin(const ReedSolomon& code, std::span<std::uint8_t> word, ByteMask erased,
                         ByteMask suspects) {
  if (std::popcount(erased) > 2) return false;
  std::array<std::uint8_t, ReedSolomon::kLongestWord> copy{};
  std::ranges::copy(word, copy.begin());
  const auto errors = code.correct(std::span(copy).first(word.size()), erased, suspects);
  if (!errors || std::popcount(erased | *errors) > 2 ||
      (std::popcount(*errors) == 2 && std::popcount(suspects) > kMostSuspectsForTwoErrors))
    return false;
  std::copy_n(copy.begin(), word.size(), word.begin());
  return true;
}

}  // namespace

ReedSolomon::ReedSolomon(unsigned field_polynomial, int first_root_power)
    : first_root_power_(first_root_power), terms_(kLongestWord) {
  unsigned element = 1;
  for (int n = 0; n < kFieldOrder; ++n) {
    powers_[n] = powers_[n + kFieldOrder] = element;
    logs_[element] = n;
    element = element << 1 ^ (element >= 128 ? field_polynomial : 0);
  }
  for (int degree = 0; degree < kLongestWord; ++degree) {
    for (int root = 0; root < kCheckBytes; ++root) {
      const std::uint8_t factor = power(degree * (first_root_power + root));
      for (int byte = 0; byte < 256; ++byte)
        terms_[degree][byte] |= std::uint32_t{times(byte, factor)} << 8 * root;
    }
  }
}

std::uint8_t ReedSolomon::times(std::uint8_t a, std::uint8_t b) const {
  return a == 0 || b == 0 ? 0 : powers_[logs_[a] + logs_[b]];
}

std::uint8_t ReedSolomon::power(int exponent) const {
  return powers_[exponent % kFieldOrder + (exponent < 0 ? kFieldOrder : 0)];
}

std::uint8_t ReedSolomon::value_at(const Polynomial& polynomial, std::uint8_t x) const {
  std::uint8_t sum = 0;
  for (int n = kCheckBytes; n >= 0; --n) sum = times(sum, x) ^ polynomial[n];
  return sum;
}

std::uint32_t ReedSolomon::syndromes(std::span<const std::uint8_t> word) const {
  std::uint32_t sum = 0;
  for (std::size_t n = 0; n < word.size(); ++n) sum ^= terms_[word.size() - 1 - n][word[n]];
  return sum;
}

// Berlekamp and Massey's method, starting from the erasures. All zeros if the errors are too many.
ReedSolomon::Polynomial ReedSolomon::locator(const Polynomial& syndrome, ByteMask erased,
                                             int length) const {
  Polynomial found{1};
  for (ByteMask rest = erased; rest != 0; rest &= rest - 1) {
    const std::uint8_t place = power(length - 1 - std::countr_zero(rest));
    for (int n = kCheckBytes; n > 0; --n) found[n] ^= times(found[n - 1], place);
  }
  const int erasures = std::popcount(erased);
  int degree = erasures;
  Polynomial earlier = found;
  for (int step = erasures; step < kCheckBytes; ++step) {
    std::uint8_t miss = 0;
    for (int n = 0; n <= step; ++n) miss ^= times(found[n], syndrome[step - n]);
    std::copy_backward(earlier.begin(), earlier.end() - 1, earlier.end());
    earlier[0] = 0;
    if (miss == 0) continue;
    const Polynomial before = found;
    for (int n = 0; n <= kCheckBytes; ++n) found[n] ^= times(miss, earlier[n]);
    if (2 * degree > step + erasures) continue;
    degree = step + 1 + erasures - degree;
    for (int n = 0; n <= kCheckBytes; ++n) earlier[n] = times(before[n], power(-logs_[miss]));
  }
  return 2 * degree - erasures <= kCheckBytes ? found : Polynomial{};
}

std::optional<ByteMask> ReedSolomon::correct(std::span<std::uint8_t> word, ByteMask erased,
                                             ByteMask suspects) const {
  if (std::popcount(erased) > kCheckBytes) return std::nullopt;
  std::uint32_t rest = syndromes(word);
  if (rest == 0) return 0;
  Polynomial syndrome{}, evaluator{};
  for (int n = 0; n < kCheckBytes; ++n) syndrome[n] = rest >> 8 * n;
  const int length = static_cast<int>(word.size());
  const Polynomial places = locator(syndrome, erased, length);
  const Polynomial slope{places[1], 0, places[3]};
  for (int n = 0; n < kCheckBytes; ++n) {
    for (int k = 0; k <= n; ++k) evaluator[n] ^= times(places[k], syndrome[n - k]);
  }

  // Forney's formula gives each error, and together they must account for the syndromes.
  std::array<std::uint8_t, kLongestWord> errors{};
  ByteMask found = 0;
  for (int n = 0; n < length; ++n) {
    const int degree = length - 1 - n;
    const std::uint8_t root = power(-degree);
    if (((suspects | erased) >> n & 1) == 0 || value_at(places, root) != 0) continue;
    const std::uint8_t divisor = value_at(slope, root);
    if (divisor == 0) return std::nullopt;
    errors[n] =
        times(value_at(evaluator, root), power(degree * (1 - first_root_power_) - logs_[divisor]));
    rest ^= terms_[degree][errors[n]];
    found |= ByteMask{1} << n;
  }
  if (rest != 0) return std::nullopt;
  for (int n = 0; n < length; ++n) word[n] ^= errors[n];
  return found & ~erased;
}

bool correct_inner(const ReedSolomon& code, std::span<std::uint8_t> word, ByteMask unreadable,
                   ByteMask in_dropout, std::span<Trust> trust) {
  if (std::popcount(unreadable) <= ReedSolomon::kCheckBytes && code.is_whole(word)) {
    std::ranges::fill(trust, Trust::kSure);
    return false;
  }
  // A dropout in the picture's carrier may spare the sound, or reach further than it seemed to.
  const ByteMask marked = unreadable | in_dropout;
  const ByteMask erased = std::popcount(marked) < ReedSolomon::kCheckBytes ? marked : unreadable;
  // With every check byte spent on erasures, any word would pass.
  const auto errors =
      std::popcount(erased) < ReedSolomon::kCheckBytes ? code.correct(word, erased) : std::nullopt;
  if (errors) {
    const bool has_margin = std::popcount(erased | *errors) + std::popcount(*errors) <= 2;
    // One word of noise in 130 seems to have just two errors.
    std::ranges::fill(trust, has_margin         ? Trust::kSure
                             : erased == marked ? Trust::kLikely
                                                : Trust::kDoubtful);
    return true;
  }
  for (std::size_t n = 0; n < trust.size(); ++n)
    trust[n] = (marked >> n & 1) != 0 ? Trust::kLost : Trust::kDoubtful;
  return true;
}

OuterVerdict correct_outer(const ReedSolomon& code, std::span<std::uint8_t> word,
                           std::span<const Trust> trust) {
  constexpr int kChecks = ReedSolomon::kCheckBytes;
  // Bytes that never came are zeros, which make a whole word by themselves.
  if (code.is_whole(word) && std::ranges::count(trust, Trust::kLost) <= kChecks)
    return {.is_checked = true};
  const ByteMask suspects = no_better_than(trust, Trust::kLikely);
  const ByteMask doubtful = no_better_than(trust, Trust::kDoubtful);
  if (std::popcount(suspects) < kChecks) {
    // The inner code is seldom wrong when it is sure, and then in a single byte of this word.
    if (code.correct(word, suspects, std::popcount(suspects) <= 1 ? ~ByteMask{0} : 0))
      return {.is_checked = true};
    return {.bad = ~ByteMask{0}, .is_contradictory = true};
  }
  if (correct_with_margin(code, word, doubtful, suspects) ||
      correct_with_margin(code, word, no_better_than(trust, Trust::kLost), suspects))
    return {.is_checked = true};
  if (std::popcount(doubtful) < kChecks && code.correct(word, doubtful, 0))
    return {.is_checked = true};
  if (code.correct(word, suspects, 0)) return {};
  // If the likely bytes were right, the step before this one would have passed.
  if (std::popcount(doubtful) < kChecks) return {.bad = suspects};
  if (code.correct(word, doubtful, 0)) return {};
  return {.bad = doubtful};
}

}  // namespace atv
