// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/problem.h"

#include <utility>

namespace atv {

Cure::Cure(std::string words_before, std::string setting, std::string words_after)
    : before(std::move(words_before)),
      settings{std::move(setting)},
      after(std::move(words_after)) {}

Cure Cure::with(std::string setting) const {
  Cure wider = *this;
  wider.settings.push_back(std::move(setting));
  return wider;
}

Problem::Problem(std::string text, Cure known_cure)
    : cause(std::move(text)), cure(std::move(known_cure)) {}

Problem Problem::of_missing_element(const std::string& factory) {
  Problem problem("the element " + factory + " is not installed");
  problem.missing_element = factory;
  return problem;
}

Problem Problem::after(const std::string& words) const {
  Problem longer = *this;
  longer.cause.insert(0, words);
  return longer;
}

std::string Problem::sentence(const Namer& name) const {
  std::string names;
  for (const std::string& setting : cure.settings) {
    const auto named = name ? name(setting) : setting;
    if (!named) return cause;
    names += (names.empty() ? "" : " and ") + *named;
  }
  return cause + cure.before + names + cure.after;
}

}  // namespace atv
