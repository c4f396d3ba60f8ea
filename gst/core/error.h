// SPDX-License-Identifier: LGPL-2.1-or-later
// Exceptions that remember their problem, and where they were thrown for the debug text.
#pragma once

#include <memory>
#include <stdexcept>
#include <string>

#include "core/problem.h"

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

// The pointer lets an exception be copied without throwing.
struct WithProblem {
  std::shared_ptr<const Problem> problem;
};

template <typename Exception>
struct Located : Exception, SourcePlace, WithProblem {
  explicit Located(const Problem& fault, SourcePlace place = here())
      : Exception(fault.sentence()),
        SourcePlace(place),
        WithProblem{std::make_shared<Problem>(fault)} {}
};

// What an engine throws for a format or option that it cannot take. The text is for the user.
using InvalidArgument = Located<std::invalid_argument>;

// Where an exception was thrown, if it says, and otherwise where it was caught.
inline SourcePlace place_of(const std::exception& error, SourcePlace caught) {
  const auto* thrown = dynamic_cast<const SourcePlace*>(&error);
  return thrown != nullptr ? *thrown : caught;
}

inline Problem problem_of(const std::exception& error) {
  const auto* typed = dynamic_cast<const WithProblem*>(&error);
  return typed != nullptr ? *typed->problem : Problem(error.what());
}

}  // namespace atv
