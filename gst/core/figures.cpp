// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/figures.h"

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

}  // namespace atv
