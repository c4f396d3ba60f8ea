// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/files/names.h"

#include <algorithm>
#include <filesystem>

#include "core/files/file.h"

namespace atv {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t kMaxLinks = 40;  // As in Linux.

// The names in a file's folder that are its own but for letter case, in order.
std::vector<std::string> spellings_of(const fs::path& path) {
  const std::string wanted = lower_case(path.filename());
  std::vector<std::string> names;
  std::error_code error;
  for (fs::directory_iterator entry(path.has_parent_path() ? path.parent_path() : ".", error);
       !error && entry != fs::directory_iterator(); entry.increment(error)) {
    std::string name = entry->path().filename();
    if (lower_case(name) == wanted) names.push_back(std::move(name));
  }
  std::ranges::sort(names);
  return names;
}

std::string tbc_stem(const std::string& samples_path) {
  const std::string name = lower_case(samples_path);
  return name.ends_with(".tbc") || name.ends_with(".tbcy") ? stem_of(samples_path) : samples_path;
}

}  // namespace

std::string lower_case(std::string text) {
  for (char& character : text) {
    if (character >= 'A' && character <= 'Z') character += 'a' - 'A';
  }
  return text;
}

std::vector<std::string> names_through_links(const std::string& path) {
  std::vector<std::string> names{path};
  while (names.size() <= kMaxLinks) {
    std::error_code not_a_link;
    const fs::path target = fs::read_symlink(names.back(), not_a_link);
    if (not_a_link) break;
    names.push_back(fs::path(names.back()).parent_path() / target);
  }
  return names;
}

std::optional<std::string> find_companion(const std::string& owner, const std::string& wanted) {
  if (file_exists(wanted)) return wanted;

  const std::string stem = fs::path(owner).stem();
  for (const std::string& name : spellings_of(wanted)) {
    std::string path = fs::path(wanted).replace_filename(name);
    if (file_exists(path) && (name.starts_with(stem) || spellings_of(owner).size() <= 1))
      return path;
  }
  return std::nullopt;
}

bool is_same_file(const std::string& path, const std::string& other) {
  std::error_code ignored;
  return fs::equivalent(path, other, ignored);
}

std::string extension_of(const std::string& path) {
  const std::string ending = lower_case(fs::path(path).extension());
  return ending.empty() ? ending : ending.substr(1);
}

std::string stem_of(const std::string& path) { return fs::path(path).replace_extension().string(); }

std::string usual_chroma_path(const std::string& samples_path) {
  const std::string name = lower_case(samples_path);
  if (name.ends_with(".tbcy") || name.ends_with(".cvbsy") || name.ends_with(".y"))
    return samples_path.substr(0, name.size() - 1) + "c";
  return (name.ends_with(".tbc") ? stem_of(samples_path) : samples_path) + "_chroma.tbc";
}

std::string usual_pcm_path(const std::string& samples_path) {
  return tbc_stem(samples_path) + ".pcm";
}

std::string usual_efm_path(const std::string& samples_path) {
  return tbc_stem(samples_path) + ".efm";
}

std::string usual_ac3_path(const std::string& samples_path) {
  return tbc_stem(samples_path) + ".ac3.mka";
}

std::vector<std::string> files_beside_archive(const std::string& path) {
  constexpr int kMostLateTracks = 16;
  std::vector<std::string> paths{".scc",     ".sc2",     ".cc1.srt", ".cc2.srt",
                                 ".cc3.srt", ".cc4.srt", ".t42"};
  for (int track = 1; track <= kMostLateTracks; ++track) {
    for (const char* kind : {".flac", ".wav", ".mka"})
      paths.push_back(".sound" + std::to_string(track) + kind);
  }
  for (std::string& ending : paths) ending.insert(0, stem_of(path));
  std::erase_if(paths, [](const std::string& beside) { return !file_exists(beside); });
  return paths;
}

std::string sound_path_beside(const std::string& signal_path, int track) {
  return signal_path + ".sound" + std::to_string(track) + ".wav";
}

}  // namespace atv
