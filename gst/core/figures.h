// SPDX-License-Identifier: LGPL-2.1-or-later
// Numbers to and from text, whatever the locale.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace atv {

// With so many significant digits.
std::string figure(double value, int digits);
// With its unit.
std::string megasamples(double rate_hz);

// Reads a finite number, `true` or `false`, in quotes or not.
std::optional<double> parse_number(std::string_view text);

}  // namespace atv
