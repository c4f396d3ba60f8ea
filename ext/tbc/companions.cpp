// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tbc/companions.h"

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <vector>

#include "core/files/names.h"
#include "tbc/json_writer.h"

namespace atv {
namespace {

// The same recording's two kinds of metadata. Either may be absent.
struct Sidecars {
  std::optional<std::string> database, json;
};

bool is_cvbs(const std::string& path) {
  const std::string ending = lower_case(std::filesystem::path(path).extension());
  return ending.starts_with(".cvbs") || ending == ".composite" || ending == ".y";
}

// What stands before .db or .json, the most exact first.
std::vector<std::string> metadata_stems(const std::string& path) {
  std::vector<std::string> stems{path};
  if (lower_case(path).ends_with(".tbcy")) stems.push_back(path.substr(0, path.size() - 1));
  if (stem_of(path) != path) stems.push_back(stem_of(path));
  return stems;
}

std::vector<Sidecars> find_sidecars(const std::string& samples_path) {
  std::vector<Sidecars> found;
  for (const std::string& path : names_through_links(samples_path)) {
    for (const std::string& stem : metadata_stems(path)) {
      Sidecars pair{find_companion(path, stem + ".db"), find_companion(path, stem + ".json")};
      if (pair.database || pair.json) found.push_back(std::move(pair));
    }
  }
  return found;
}

[[noreturn]] void fail_without_metadata(const std::string& path) {
  const std::string name = lower_case(path);
  const bool is_chroma = name.ends_with("_chroma.tbc") || name.ends_with(".tbcc");
  const std::string cause = "no metadata: neither " + path + ".json nor " + path +
                            ".db exists, nor " + stem_of(path) + ".json or .db, in any letter case";
  if (is_chroma) throw BadFile(path, cause + "; open the luminance file, which brings this one in");
  throw BadFile(path, {cause, Cure("; ", "metadata-location", " names another file")});
}

bool is_newer(const std::string& path, const std::string& other) {
  std::error_code ignored;
  return std::filesystem::last_write_time(path, ignored) >
         std::filesystem::last_write_time(other, ignored);
}

// The database holds whole numbers where the JSON has fractions.
bool describe_same_signal(const VideoParameters& a, const VideoParameters& b) {
  return a.format == b.format && a.widescreen == b.widescreen && std::abs(a.white - b.white) <= 1 &&
         std::abs(a.black.value_or(0) - b.black.value_or(0)) <= 1;
}

std::optional<std::string> find_beside(const std::string& samples_path,
                                       std::string (*usual_path)(const std::string&)) {
  for (const std::string& path : names_through_links(samples_path)) {
    if (auto found = find_companion(path, usual_path(path))) return found;
  }
  return std::nullopt;
}

class Chooser {
 public:
  Chooser(const File& samples, Warnings& warnings) : samples_(samples), warnings_(warnings) {}

  // Null if the file cannot be used.
  std::unique_ptr<Metadata> try_open(const std::string& path) {
    try {
      return Metadata::open(path);
    } catch (const std::runtime_error& error) {
      faults_ += (faults_.empty() ? "" : "; ") + std::string(error.what());
      return nullptr;
    }
  }

  // The database comes first, since tools that know both kinds keep only that up to date.
  std::unique_ptr<Metadata> choose(const Sidecars& files) {
    auto database = files.database ? try_open(*files.database) : nullptr;
    if (!files.json) return database;
    if (!database) return try_open(*files.json);

    const auto checksum = database->json_checksum();
    if (checksum && json_differs(*files.json, *checksum)) {
      auto json = try_open(*files.json);
      if (json) return json;
      faults_ += "; to ignore the changes to it, set metadata-location to " + database->path();
      fail();
    }

    if (database->listed_fields() < samples_.size() / field_bytes(database->video().format)) {
      auto json = try_open(*files.json);
      if (json && json->listed_fields() > database->listed_fields()) return json;
    }
    if (!checksum && is_newer(*files.json, database->path())) compare(*database, *files.json);
    return database;
  }

  std::unique_ptr<Metadata> settle(std::unique_ptr<Metadata> chosen) {
    if (!chosen) fail();
    chosen->prepare_records();
    warnings_.insert(warnings_.end(), chosen->warnings().begin(), chosen->warnings().end());
    if (!faults_.empty()) warnings_.push_back(faults_ + "; using " + chosen->path());
    return chosen;
  }

 private:
  [[noreturn]] void fail() const {
    throw BadFile(samples_.path(), "unusable metadata: " + faults_);
  }

  // tbcsink's database knows the JSON that was written with it. Another has been edited since, or
  // is ahead after a recording was cut off. Unlike the files' times, this survives copying.
  static bool json_differs(const std::string& path, std::int64_t checksum) {
    return File(path, File::Access::kRead).size() > kMaxMetadataBytes ||
           checksum_of_json(path) != checksum;
  }

  // Of another program's two files, either may have been edited: say so, rather than guess.
  void compare(const Metadata& database, const std::string& json_path) {
    Chooser silent(samples_, warnings_);
    const auto json = silent.try_open(json_path);
    if (!json || describe_same_signal(json->video(), database.video())) return;
    warnings_.push_back(json_path + " is newer than " + database.path() +
                        " and disagrees with it; the database is used unless metadata-location " +
                        "names the JSON");
  }

  const File& samples_;
  Warnings& warnings_;
  std::string faults_;
};

}  // namespace

std::optional<std::string> find_chroma(const std::string& samples_path) {
  return find_beside(samples_path, usual_chroma_path);
}

std::optional<std::string> find_pcm(const std::string& samples_path) {
  return find_beside(samples_path, usual_pcm_path);
}

std::optional<std::string> find_efm(const std::string& samples_path) {
  return find_beside(samples_path, usual_efm_path);
}

std::vector<std::string> files_of_recording(const std::string& samples_path) {
  std::vector found{find_chroma(samples_path), find_pcm(samples_path), find_efm(samples_path)};
  for (const Sidecars& pair : find_sidecars(samples_path))
    found.insert(found.end(), {pair.database, pair.json});
  for (const std::string& path : names_through_links(samples_path)) {
    for (const char* ending : {".meta", ".dropouts.meta"})
      found.push_back(find_companion(path, stem_of(path) + ending));
  }
  std::vector files{samples_path};
  for (const auto& path : found) {
    if (path) files.push_back(*path);
  }
  return files;
}

std::unique_ptr<Metadata> choose_metadata(const File& samples, const std::string& named_path,
                                          Warnings& warnings) {
  Chooser chooser(samples, warnings);
  if (lower_case(named_path).ends_with(".meta"))
    return chooser.settle(open_cvbs_metadata(named_path, samples));
  if (!named_path.empty()) return chooser.settle(chooser.try_open(named_path));

  const auto candidates = find_sidecars(samples.path());
  if (candidates.empty() || is_cvbs(samples.path())) {
    const auto meta = find_beside(samples.path(),
                                  [](const std::string& path) { return stem_of(path) + ".meta"; });
    if (meta) return chooser.settle(open_cvbs_metadata(*meta, samples));
  }
  if (candidates.empty() && is_cvbs(samples.path()))
    return chooser.settle(guess_cvbs_metadata(samples));
  if (candidates.empty()) fail_without_metadata(samples.path());
  std::unique_ptr<Metadata> chosen;
  for (auto files = candidates.begin(); !chosen && files != candidates.end(); ++files)
    chosen = chooser.choose(*files);
  return chooser.settle(std::move(chosen));
}

}  // namespace atv
