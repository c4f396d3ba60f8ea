// SPDX-License-Identifier: LGPL-2.1-or-later
// What went wrong, kept apart from the setting that would cure it. Elements word a cure with their
// properties, and the command with its options.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace atv {

// The words before a setting's name, the name, and the words after it.
struct Cure {
  Cure() = default;
  Cure(std::string words_before, std::string setting, std::string words_after = "");

  // The same cure with a second setting, which "and" joins to the first.
  Cure with(std::string setting) const;

  std::string before;
  std::vector<std::string> settings;  // Properties, or an element to use instead.
  std::string after;
};

struct Problem {
  // Gives a setting's name for the reader, or nothing if they cannot reach that setting.
  using Namer = std::function<std::optional<std::string>(const std::string& setting)>;

  Problem() = default;
  // These two are implicit, since most problems are only a sentence.
  Problem(std::string text, Cure known_cure = {});  // NOLINT(google-explicit-constructor)
  Problem(const char* text) : cause(text) {}        // NOLINT(google-explicit-constructor)

  static Problem of_missing_element(const std::string& factory);

  // The same problem, with these words in front of its cause.
  Problem after(const std::string& words) const;
  // The cure is left out if one of its settings has no name.
  std::string sentence(const Namer& name = nullptr) const;

  std::string cause;
  Cure cure;
  std::string missing_element;  // Its factory's name, if that is the cause.
};

}  // namespace atv
