// SPDX-License-Identifier: LGPL-2.1-or-later
#include "analogtv/resuming.h"

extern "C" {
#include <libavformat/avformat.h>
}

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <filesystem>
#include <map>

#include "analogtv/failure.h"
#include "base/handles.h"
#include "core/files/file.h"
#include "core/files/names.h"

namespace atv::command {
namespace {

namespace fs = std::filesystem;

constexpr int kExcerpts = 64, kExcerptBytes = 16 << 10, kCheckDigits = 32;
// An unfinished file that is smaller, and cannot be read, was cut off in its header.
constexpr std::uintmax_t kMostHeaderBytes = 16 << 10;
constexpr std::uintmax_t kMostReportBytes = 64 << 20;

// A file that is named STEM[-NUMBER][.part[ATTEMPT]]ENDING.
struct Relative {
  std::string path, finished_path, ending;
  int number;
  std::uintmax_t bytes;

  bool is_unfinished() const { return path != finished_path; }
};

std::vector<Relative> relatives_of(const std::string& path) {
  const std::string stem = stem_of(path), name = fs::path(stem).filename();
  const std::unique_ptr<GRegex, decltype(&g_regex_unref)> pattern(
      g_regex_new(R"(^(-[1-9]\d{0,5})?(?:\.part\d*)?(\..+)$)", G_REGEX_RAW, GRegexMatchFlags{},
                  nullptr),
      g_regex_unref);
  std::vector<Relative> found;
  std::error_code error;
  for (const auto& entry : fs::directory_iterator(fs::absolute(path).parent_path(), error)) {
    const std::string other = entry.path().filename();
    if (!other.starts_with(name) || !entry.is_regular_file(error)) continue;
    const std::string rest = other.substr(name.size());
    g_autoptr(GMatchInfo) match = nullptr;
    if (!g_regex_match(pattern.get(), rest.c_str(), GRegexMatchFlags{}, &match)) continue;
    const std::string number = take_string(g_match_info_fetch(match, 1));
    const std::string ending = take_string(g_match_info_fetch(match, 2));
    found.push_back({stem + rest, std::string(stem).append(number).append(ending), ending,
                     number.empty() ? 1 : std::stoi(number.substr(1)), entry.file_size(error)});
  }
  return found;
}

std::string without_verify(std::string options) {
  constexpr std::string_view kVerify = " --verify";
  if (const auto place = options.find(kVerify); place != std::string::npos)
    options.erase(place, kVerify.size());
  return options;
}

// Empty if this decode could have made the file.
std::string objection_to(const Relative& file, const Provenance& provenance) {
  AVFormatContext* opened = avformat_alloc_context();
  opened->protocol_whitelist = av_strdup("file");
  opened->format_whitelist = av_strdup("matroska,mov");
  avformat_open_input(&opened, ("file:" + file.path).c_str(), nullptr, nullptr);
  const auto tag = [&](const char* name) -> std::string {
    const AVDictionaryEntry* entry =
        opened != nullptr ? av_dict_get(opened->metadata, name, nullptr, 0) : nullptr;
    return entry != nullptr ? entry->value : "";
  };
  const std::string check = tag("source_check"), options = tag("encoder_settings"),
                    maker = tag("encoded_by");
  avformat_close_input(&opened);

  if (check.empty())
    return file.is_unfinished() && file.bytes < kMostHeaderBytes
               ? ""
               : "it does not say which input it was made from";
  if (check != provenance.source_check) return "it was made from another input";
  if (without_verify(options) != without_verify(provenance.options))
    return "it was made with other options: " + printable(options);
  return maker == "analogtv " PACKAGE_VERSION ? "" : "it was made by " + printable(maker);
}

void remove_unless_in_use(const std::string& path) {
  const int descriptor = open(path.c_str(), O_WRONLY | O_CLOEXEC);
  if (descriptor < 0) return;
  if (flock(descriptor, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK) unlink(path.c_str());
  close(descriptor);
}

}  // namespace

std::string source_check_of(const Words& inputs) {
  std::vector<std::byte> taken;
  for (const std::string& path : inputs) {
    if (std::error_code ignored; path == "-" || !fs::is_regular_file(path, ignored)) return "";
    const File file(path, File::Access::kRead);
    const std::string size = std::to_string(file.size());
    for (const char digit : size) taken.push_back(static_cast<std::byte>(digit));
    const std::int64_t last = std::max<std::int64_t>(file.size() - kExcerptBytes, 0);
    for (int n = 0; n < kExcerpts; ++n) {
      taken.resize(taken.size() + kExcerptBytes);
      file.read_at(last * n / (kExcerpts - 1), std::span(taken).last(kExcerptBytes));
    }
  }
  return take_string(g_compute_checksum_for_data(
                         G_CHECKSUM_SHA256, reinterpret_cast<guchar*>(taken.data()), taken.size()))
      .substr(0, kCheckDigits);
}

Words find_earlier_files(const std::string& path, const Provenance& provenance) {
  std::map<int, Relative> longest;
  for (const Relative& file : relatives_of(path)) {
    if (file.ending != path.substr(stem_of(path).size())) continue;
    const std::string objection = objection_to(file, provenance);
    if (!objection.empty() && file.number == 1)
      throw Failure(file.path + " cannot be resumed, since " + objection +
                    "; --force starts again");
    if (!objection.empty()) continue;
    Relative& best = longest.try_emplace(file.number, file).first->second;
    if (file.bytes > best.bytes) best = file;
  }
  Words paths;
  for (const auto& [number, file] : longest) {
    if (longest.contains(1)) paths.push_back(file.path);
  }
  return paths;
}

bool is_report_on(const std::string& path, const std::string& source_check) {
  std::error_code ignored;
  gchar* text = nullptr;
  return fs::file_size(path, ignored) <= kMostReportBytes &&
         g_file_get_contents(path.c_str(), &text, nullptr, nullptr) &&
         take_string(text).find(source_check) != std::string::npos;
}

void remove_leftovers(const std::string& path, const Words& finished,
                      const Provenance& provenance) {
  for (const Relative& file : relatives_of(path)) {
    const bool is_main = file.ending == path.substr(stem_of(path).size());
    if (file.is_unfinished() && std::ranges::count(finished, file.finished_path) != 0 &&
        (!is_main || objection_to(file, provenance).empty()))
      remove_unless_in_use(file.path);
  }
}

}  // namespace atv::command
