// SPDX-License-Identifier: LGPL-2.1-or-later
// The `colour` property, whose values are the rows of the table of colour systems.
#pragma once

#include <utility>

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

// A decoder's `colour` may be set at any time, and the raster may change under it. So a system that
// the raster cannot carry brings a warning, and the signal decides.
class ColourOverride {
 public:
  // Null if the signal is to decide.
  const ColourSystem* system_for(ColourChoice choice, const RasterFormat& raster,
                                 std::invocable<std::string> auto warn) {
    const ColourSystem* system = chosen_system(choice);
    const bool fits = system == nullptr || system->fits(raster);
    const ColourSystem* refused_before = std::exchange(refused_, fits ? nullptr : system);
    if (fits) return system;
    if (system != refused_before) {
      warn("colour is set to " + std::string(system->name) + ", which is not sent in a raster of " +
           std::string(raster.name) + ": going by the signal");
    }
    return nullptr;
  }

 private:
  const ColourSystem* refused_ = nullptr;
};

}  // namespace atv
