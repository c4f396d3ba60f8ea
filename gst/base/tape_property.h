// SPDX-License-Identifier: LGPL-2.1-or-later
// The choices of a property that names a tape format.
#pragma once

#include <vector>

#include "base/element_class.h"
#include "core/standards/media_names.h"

namespace atv {

inline std::vector<Choice<TapeFormat>> tape_choices(const char* automatic) {
  std::vector<Choice<TapeFormat>> choices{{TapeFormat::kAuto, "auto", automatic}};
  for (const TapeName& tape : kTapeNames)
    choices.push_back({static_cast<TapeFormat>(tape.medium), tape.nick, tape.name});
  return choices;
}

}  // namespace atv
