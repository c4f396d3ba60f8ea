// SPDX-License-Identifier: LGPL-2.1-or-later
#include "analogtv/words.h"

#include <cstdio>
#include <map>
#include <mutex>
#include <sstream>

#include "base/handles.h"

namespace atv::command {
namespace {

constexpr std::size_t kMostKeptLines = 1000;
std::mutex said_mutex;
Words said_lines;

bool has_only(const std::string& text, std::string_view punctuation) {
  return !text.empty() && std::ranges::all_of(text, [&](char letter) {
    return g_ascii_isalnum(letter) || punctuation.find(letter) != std::string_view::npos;
  });
}

}  // namespace

Words words_of(const std::string& text) {
  Words words;
  std::istringstream stream(text);
  for (std::string word; stream >> word;) words.push_back(word);
  return words;
}

Words operator+(Words first, const Words& more) {
  first.insert(first.end(), more.begin(), more.end());
  return first;
}

std::string quoted_property(const std::string& name, const std::string& value) {
  if (has_only(value, "_./+-") && value != "NULL") return name + "=" + value;
  std::string text = name + "=\"";
  for (const char letter : value) {
    if (letter == '"' || letter == '\\') text += '\\';
    text += letter;
  }
  return text + "\"";
}

std::string shell_line(const Words& words) {
  std::string line;
  for (const std::string& word : words) {
    line += (line.empty() ? "" : " ") + (word == "!" || has_only(word, "_./,:=@+-")
                                             ? word
                                             : take_string(g_shell_quote(word.c_str())));
  }
  return line;
}

std::string in_options(const Problem& problem) {
  // The command has no option for any other setting, and leaves its cure out.
  static const std::map<std::string, std::string> options{
      {"sample-rate", "--rate"},       {"format", "--format"},     {"channels", "--channels"},
      {"standard", "--standard"},      {"colour", "--colour"},     {"speed", "--speed"},
      {"tapedec's format", "--tape"},  {"discdec", "--kind disc"}, {"tapedec", "--kind tape"},
      {"cvbslock", "--kind composite"}};
  return problem.sentence([](const std::string& setting) {
    const auto option = options.find(setting);
    return option != options.end() ? std::optional(option->second) : std::nullopt;
  });
}

void say(const std::string& text) {
  std::fprintf(stderr, "analogtv: %s\n", text.c_str());
  const std::scoped_lock lock(said_mutex);
  if (said_lines.size() < kMostKeptLines) said_lines.push_back(text);
}

Words said_so_far() {
  const std::scoped_lock lock(said_mutex);
  return said_lines;
}

}  // namespace atv::command
