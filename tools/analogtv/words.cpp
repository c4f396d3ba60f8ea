// SPDX-License-Identifier: LGPL-2.1-or-later
#include "analogtv/words.h"

#include <cstdio>
#include <sstream>

#include "base/handles.h"

namespace atv::command {
namespace {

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

std::string in_options(const std::string& message) {
  // Each pattern needs words that a file's name is unlikely to hold.
  constexpr auto kRewordings = std::to_array<std::pair<const char*, const char*>>({
      {R"((?<= )sample-rate\b)", "--rate"},
      {R"(\b(set|and) (format|channels|standard|colour|speed)\b)", "\\1 --\\2"},
      {R"(: format is )", ": --format is "},
      {R"(: (standard|colour)=)", ": --\\1="},
      {R"(: use (disc|tape)dec$)", ": try --kind \\1"},
      {R"(: use cvbslock$)", ": try --kind composite"},
      {R"(, with capturesrc or analogtvsrc$|\. If it is VHS, set tapedec's format$|; metadata-location names another file$)",
       ""},
      {R"([:;] (try|set) (gain|polarity|blank-outages|sound-trap|gain-reference)\b.*$|; add-chroma=false.*$)",
       ""},
  });
  std::string text = message;
  for (const auto& [pattern, replacement] : kRewordings) {
    g_autoptr(GRegex) regex = g_regex_new(pattern, G_REGEX_RAW, GRegexMatchFlags{}, nullptr);
    text = take_string(
        g_regex_replace(regex, text.c_str(), -1, 0, replacement, GRegexMatchFlags{}, nullptr));
  }
  return text;
}

void say(const std::string& text) { std::fprintf(stderr, "analogtv: %s\n", text.c_str()); }

}  // namespace atv::command
