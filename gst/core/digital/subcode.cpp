// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/digital/subcode.h"

#include <bitset>

#include "core/digital/efm_code.h"

namespace atv {
namespace {

constexpr int kCompactDiscMode = 1, kLaserDiscMode = 4;
constexpr std::uint16_t kSubcodePolynomial = 0x1021;

bool has_q_bit(std::uint16_t word) {
  static const auto kWords = [] {
    std::bitset<1 << 14> words;
    for (int byte = 0; byte < 256; ++byte) words[kEfmWords[byte]] = (byte & 0x40) != 0;
    return words;
  }();
  return kWords[word];
}

}  // namespace

std::optional<Subcode> SubcodeReader::read(std::uint16_t control_word) {
  high_ = high_ << 1 | low_ >> 31;
  low_ = low_ << 1 | (has_q_bit(control_word) ? 1 : 0);
  std::array<std::uint8_t, 10> q{};
  for (int n = 0; n < 10; ++n) q[n] = n < 8 ? high_ >> (56 - 8 * n) : low_ >> (88 - 8 * n);

  // The fixed fields keep other bits from passing for a section by chance.
  const int mode = q[0] & 15;
  if ((mode != kCompactDiscMode && mode != kLaserDiscMode) || q[6] != 0) return std::nullopt;
  std::uint16_t crc = 0;
  for (const std::uint8_t byte : q) crc = crc16_step(crc, byte, kSubcodePolynomial);
  if ((crc ^ 0xffffU) != (low_ & 0xffff)) return std::nullopt;

  Subcode subcode{.has_emphasis = (q[0] & 0x10) != 0, .is_data = (q[0] & 0x40) != 0};
  const auto decimal = [&](int n) { return 10 * (q[n] >> 4) + (q[n] & 15); };
  if (q[1] != 0) subcode.section = (60 * decimal(7) + decimal(8)) * 75 + decimal(9);
  return subcode;
}

}  // namespace atv
