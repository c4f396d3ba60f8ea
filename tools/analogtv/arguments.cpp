// SPDX-License-Identifier: LGPL-2.1-or-later
#include "analogtv/arguments.h"

#include <algorithm>
#include <cmath>

#include "analogtv/failure.h"
#include "analogtv/words.h"
#include "base/handles.h"
#include "core/figures.h"

namespace atv::command {
namespace {

[[noreturn]] void refuse(const std::string& name, const std::string& wanted,
                         const std::string& given) {
  throw Misuse("--" + name + " is " + wanted + ", not \"" + given + "\"");
}

std::optional<double> plain_number(std::string_view text) {
  return text.find_first_not_of("0123456789.e") == std::string_view::npos ? parse_number(text)
                                                                          : std::nullopt;
}

}  // namespace

Arguments::Arguments(std::span<char* const> words, const Options& options) {
  bool only_files = false;
  for (std::size_t n = 0; n < words.size(); ++n) {
    const std::string word =
        words[n] == std::string_view("-h") && !only_files ? "--help" : words[n];
    if (only_files || word == "-" || !word.starts_with('-')) {
      files_.push_back(word);
      continue;
    }
    only_files = word == "--";
    if (only_files) continue;

    const auto equals = word.find('=');
    const std::string name = word.starts_with("--") ? word.substr(0, equals).substr(2) : "";
    const auto option = std::ranges::find(options, name, &Option::name);
    if (option == options.end()) throw Misuse("there is no option " + word.substr(0, equals));
    std::string& value = values_[name].emplace_back();
    if (option->value.empty()) {
      if (equals != std::string::npos) throw Misuse("--" + name + " takes no value");
      continue;
    }
    if (equals != std::string::npos) {
      value = word.substr(equals + 1);
    } else if (n + 1 < words.size()) {
      value = words[++n];
    }
    if (value.empty()) throw Misuse("--" + name + " needs a value");
    const bool has_choices = option->value.find('|') != std::string::npos;
    if (has_choices && (value.find('|') != std::string::npos ||
                        ("|" + option->value + "|").find("|" + value + "|") == std::string::npos)) {
      refuse(name, "one of " + option->value, value);
    }
  }
}

std::string Arguments::text(const std::string& name, const std::string& otherwise) const {
  return has(name) ? values_.at(name).back() : otherwise;
}

std::vector<std::string> Arguments::texts(const std::string& name) const {
  return has(name) ? values_.at(name) : std::vector<std::string>();
}

std::string Arguments::summary(const std::vector<std::string>& left_out) const {
  Words words;
  for (const auto& [name, values] : values_) {
    if (std::ranges::count(left_out, name) != 0) continue;
    for (const std::string& value : values) {
      words.push_back("--" + name);
      if (!value.empty()) words.push_back(take_string(g_filename_display_basename(value.c_str())));
    }
  }
  return shell_line(words);
}

std::optional<std::int64_t> Arguments::count(const std::string& name, std::int64_t least,
                                             std::int64_t most) const {
  if (!has(name)) return std::nullopt;
  const double value = plain_number(text(name)).value_or(-1);
  if (value != std::floor(value) || value < static_cast<double>(least) ||
      value > static_cast<double>(most)) {
    refuse(name, "a whole number from " + std::to_string(least) + " to " + std::to_string(most),
           text(name));
  }
  return std::llround(value);
}

std::optional<std::int64_t> Arguments::signed_nanoseconds(const std::string& name) const {
  if (!has(name)) return std::nullopt;
  const std::string given = text(name);
  const bool has_sign = given.starts_with('-') || given.starts_with('+');
  return (given.starts_with('-') ? -1 : 1) * time_in(name, given.substr(has_sign ? 1 : 0));
}

std::optional<std::int64_t> Arguments::nanoseconds(const std::string& name) const {
  return has(name) ? std::optional(time_in(name, text(name))) : std::nullopt;
}

std::int64_t Arguments::time_in(const std::string& name, const std::string& given) {
  constexpr double kLongestSeconds = 1000 * 3600;
  double seconds = 0;
  int parts = 0;
  for (std::size_t start = 0; start <= given.size();) {
    const std::size_t end = std::min(given.find(':', start), given.size());
    seconds = 60 * seconds + plain_number(given.substr(start, end - start)).value_or(HUGE_VAL);
    ++parts;
    start = end + 1;
  }
  if (seconds > kLongestSeconds || parts > 3)
    refuse(name, "a time such as 90, 1:30 or 0:01:30.5", given);
  return std::llround(seconds * 1e9);
}

std::optional<std::int64_t> Arguments::hertz(const std::string& name) const {
  if (!has(name)) return std::nullopt;
  std::string digits = text(name);
  const double unit = digits.ends_with('k') ? 1e3 : digits.ends_with('M') ? 1e6 : 1;
  if (unit != 1) digits.pop_back();
  double hz = unit * plain_number(digits).value_or(0);
  if (hz < 1000) hz *= 1e6;
  if (hz < 1e6 || hz > 200e6)
    refuse(name, "a rate from 1M to 200M, such as 40M or 28636363", text(name));
  return std::llround(hz);
}

}  // namespace atv::command
