// SPDX-License-Identifier: LGPL-2.1-or-later
#include "auto/recording/companion_names.h"

#include <glib.h>

#include <algorithm>
#include <array>
#include <filesystem>
#include <sstream>

#include "base/handles.h"
#include "core/files/names.h"

namespace atv::recording {
namespace {

constexpr std::array kCompanionExtensions{"flac", "ldf", "oga", "wav", "w64", "u8",  "r8", "s8",
                                          "u16",  "r16", "s16", "raw", "rf",  "lds", "r30"};

// What a word of a name may be. Words end at anything but a letter or a digit.
std::string whole_words(const char* pattern) {
  return std::string("(?<![a-z0-9])(") + pattern + ")(?![a-z0-9])";
}

// Takes such words out, and says whether there were any.
bool take_words(std::string& name, const char* pattern) {
  g_autoptr(GRegex) regex =
      g_regex_new(whole_words(pattern).c_str(), G_REGEX_RAW, GRegexMatchFlags{}, nullptr);
  const std::string before = name;
  name = take_string(
      g_regex_replace_literal(regex, before.c_str(), -1, 0, " ", GRegexMatchFlags{}, nullptr));
  return name != before;
}

}  // namespace

NameWords::NameWords(const std::string& path) {
  std::string name = lower_case(std::filesystem::path(path).stem());
  says_rf = take_words(name, R"(\d+(\.\d+)? ?(msps|mhz)|rf)");
  // The last of these is a rate in hertz, which a dot sets off.
  take_words(
      name,
      R"(\d+(\.\d+)? ?k?(sps|hz)|\d+[- ]?bit|\dch|[usrf](8|16|24|32)(le)?|le|(?<=\.)\d{7,8})");
  says_linear = take_words(name, "linear|baseband");
  // The MISRC's second converter takes the hi-fi.
  says_sound = take_words(name, "hi[-_ ]?fi|audio|afm|rfb") || says_linear;
  take_words(name, "video|rfa|cvbs");
  std::ranges::replace_if(
      name, [](char letter) { return letter == '-' || letter == '_' || letter == '.'; }, ' ');
  std::istringstream words(name);
  for (std::string word; words >> word;) own.push_back(word);
}

std::vector<std::string> companions_of(const std::string& path) {
  namespace fs = std::filesystem;
  const auto rank = [](const std::string& file) {
    return std::ranges::find(kCompanionExtensions, extension_of(file)) -
           kCompanionExtensions.begin();
  };
  std::vector<std::string> found;
  for (const std::string& name : names_through_links(path)) {
    const NameWords capture(name);
    const fs::path folder = fs::path(name).parent_path();
    std::error_code error;
    for (fs::directory_iterator entry(folder.empty() ? "." : folder, error), end;
         !error && entry != end; entry.increment(error)) {
      const std::string file = folder / entry->path().filename();
      if (rank(file) == std::ssize(kCompanionExtensions)) continue;
      std::error_code unreadable;
      const NameWords words(file);
      if (words.says_sound && words.own == capture.own && entry->is_regular_file(unreadable) &&
          !is_same_file(file, path))
        found.push_back(file);
    }
    if (!found.empty()) break;
  }
  std::ranges::sort(found, {},
                    [&](const std::string& file) { return std::pair(stem_of(file), rank(file)); });
  const auto is_copy = [](const std::string& a, const std::string& b) {
    return stem_of(a) == stem_of(b);
  };
  found.erase(std::unique(found.begin(), found.end(), is_copy), found.end());
  return found;
}

}  // namespace atv::recording
