// SPDX-License-Identifier: LGPL-2.1-or-later
#include "capture/encoding.h"

#include <array>
#include <utility>

#include "core/files/names.h"

namespace atv {
namespace {

constexpr auto kAliases = std::to_array<std::pair<std::string_view, std::string_view>>({
    {"r8", "u8"},
    {"r16", "u16"},
    {"rf", "f32"},
    {"sc8", "cs8"},
    {"sc16", "cs16"},
    {"fc32", "cf32"},
    {"cfile", "cf32"},
});

bool remove_prefix(std::string_view& text, std::string_view prefix) {
  const bool found = text.starts_with(prefix);
  if (found) text.remove_prefix(prefix.size());
  return found;
}

}  // namespace

std::optional<Encoding> encoding_named(std::string_view name) {
  const std::string lower = lower_case(std::string(name));
  std::string_view rest = lower;
  if (rest == "lds") return Encoding{.packing = Packing::kFourInFiveBytes};
  if (rest == "r30") return Encoding{.packing = Packing::kThreeInAWord};
  for (const auto& [alias, meaning] : kAliases) {
    if (rest == alias) rest = meaning;
  }

  Encoding encoding{.is_complex = remove_prefix(rest, "c")};
  if (!encoding.is_complex) remove_prefix(rest, "r");

  SampleFormat& format = encoding.format;
  if (remove_prefix(rest, "u")) {
    format.kind = SampleFormat::Kind::kUnsigned;
  } else if (remove_prefix(rest, "f")) {
    format.kind = SampleFormat::Kind::kFloat;
  } else if (!remove_prefix(rest, "s") && !remove_prefix(rest, "i")) {
    return std::nullopt;
  }

  const bool is_float = format.kind == SampleFormat::Kind::kFloat;
  format.bits = 0;
  for (const int bits : {8, 16, 24, 32, 64}) {
    const bool exists = is_float ? bits >= 32 : bits <= 32;
    if (exists && format.bits == 0 && remove_prefix(rest, std::to_string(bits))) format.bits = bits;
  }
  format.bytes = format.bits / 8;

  remove_prefix(rest, "_");
  format.big_endian = rest == "be";
  if (format.bits == 0 || (!rest.empty() && rest != "le" && rest != "be")) return std::nullopt;
  return encoding;
}

}  // namespace atv
