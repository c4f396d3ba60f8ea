// SPDX-License-Identifier: LGPL-2.1-or-later
// Exceptions that remember where they were thrown, for the debug text of an error message.
#pragma once

#include <stdexcept>
#include <string>

namespace atv {

// As a default argument, here() gives the caller's place. Clang 14 lacks std::source_location.
struct SourcePlace {
  const char* file;
  const char* function;
  int line;

  static constexpr SourcePlace here(const char* file = __builtin_FILE(),
                                    const char* function = __builtin_FUNCTION(),
                                    int line = __builtin_LINE()) {
    return {file, function, line};
  }
};

template <typename Exception>
struct Located : Exception, SourcePlace {
  explicit Located(const std::string& text, SourcePlace place = here())
      : Exception(text), SourcePlace(place) {}
};

// What an engine throws for a format or option that it cannot take. The text is for the user.
using InvalidArgument = Located<std::invalid_argument>;

// Where an exception was thrown, if it says, and otherwise where it was caught.
inline SourcePlace place_of(const std::exception& error, SourcePlace caught) {
  const auto* thrown = dynamic_cast<const SourcePlace*>(&error);
  return thrown != nullptr ? *thrown : caught;
}

}  // namespace atv
