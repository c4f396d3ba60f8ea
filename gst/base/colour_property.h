// SPDX-License-Identifier: LGPL-2.1-or-later
// The `colour` property, whose values are the rows of the table of colour systems.
#pragma once

#include "base/element_class.h"
#include "core/standards/colour_system.h"

namespace atv {

// Only the systems that `decoder` reads, if it is named.
inline std::vector<Choice<ColourChoice>> colour_choices(const char* automatic,
                                                        std::string_view decoder = {}) {
  std::vector<Choice<ColourChoice>> choices{{ColourChoice::kAuto, "auto", automatic}};
  int number = 0;
  for (const ColourSystem& system : kColourSystems) {
    ++number;
    if (decoder.empty() || system.decoder == nullptr || system.decoder == decoder) {
      choices.push_back({static_cast<ColourChoice>(number), system.nick, system.name});
    }
  }
  return choices;
}

}  // namespace atv
