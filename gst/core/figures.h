// SPDX-License-Identifier: LGPL-2.1-or-later
// Numbers for messages, whatever the locale.
#pragma once

#include <string>

namespace atv {

// With so many significant digits.
std::string figure(double value, int digits);
// With its unit.
std::string megasamples(double rate_hz);

}  // namespace atv
