// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/figures.h"

#include <charconv>
#include <cmath>
#include <iomanip>
#include <sstream>

namespace atv {

std::string figure(double value, int digits) {
  std::ostringstream text;
  text.imbue(std::locale::classic());
  text << std::setprecision(digits) << value;
  return text.str();
}

std::string megasamples(double rate_hz) { return figure(rate_hz / 1e6, 4) + " MS/s"; }

std::optional<double> parse_number(std::string_view text) {
  const auto is_padding = [](char character) { return character == ' ' || character == '"'; };
  while (!text.empty() && is_padding(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_padding(text.back())) text.remove_suffix(1);
  if (text == "true" || text == "True") return 1;
  if (text == "false" || text == "False") return 0;

  double value = 0;
  const char* end = text.end();
  const auto [stop, error] = std::from_chars(text.begin(), end, value);
  if (error != std::errc() || stop != end || !std::isfinite(value)) return std::nullopt;
  return value;
}

}  // namespace atv
