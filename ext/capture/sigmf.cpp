// SPDX-License-Identifier: LGPL-2.1-or-later
// SigMF 1.2: samples with JSON beside them, or both in a tar archive.
#include <algorithm>
#include <charconv>
#include <cmath>
#include <filesystem>
#include <map>

#include "capture/contents.h"
#include "core/figures.h"
#include "core/files/json_scanner.h"
#include "core/files/names.h"

namespace atv {
namespace {

constexpr std::string_view kMetaEnding = ".sigmf-meta";
constexpr std::string_view kDataEnding = ".sigmf-data";
constexpr std::size_t kMaxHeaders = 65536;
constexpr std::int64_t kTarBlockBytes = 512;
constexpr double kLargestCount = 1e15;

// The text of an object's members in the namespace "core".
class CoreMembers {
 public:
  CoreMembers() = default;
  CoreMembers(JsonScanner& scanner, const std::string& path) : path_(path) {
    constexpr std::size_t kMaxMembers = 256;
    constexpr std::size_t kLongest = 1024;
    std::string name;
    std::string text;
    scanner.enter('{');
    while (scanner.next_member(name)) {
      if (!name.starts_with("core:") || name.size() > kLongest || members_.size() == kMaxMembers) {
        scanner.skip_value();
        continue;
      }
      scanner.copy_text(text);
      if (text != "null") members_[name] = text.substr(0, kLongest);
    }
  }

  std::optional<std::string> word(const std::string& name) const {
    const auto found = members_.find("core:" + name);
    if (found == members_.end()) return std::nullopt;
    return found->second;
  }

  std::optional<double> number(const std::string& name) const {
    const auto text = word(name);
    if (!text) return std::nullopt;
    const auto value = parse_number(*text);
    if (!value || std::abs(*value) > kLargestCount)
      throw BadFile(path_, "core:" + name + " is " + printable(*text) + ", not a usable number");
    return value;
  }

  // The samples can be read without it, so a bad one only brings a warning.
  std::optional<double> hertz(const std::string& name, std::string& fault) const {
    try {
      return number(name);
    } catch (const BadFile& error) {
      fault = std::string(error.what()) + ", and is ignored";
      return std::nullopt;
    }
  }

  std::int64_t count(const std::string& name, std::int64_t usual = 0) const {
    const auto value = number(name);
    if (value < 0 && value) throw BadFile(path_, "core:" + name + " is negative");
    return value ? std::llround(*value) : usual;
  }

 private:
  std::string path_;
  std::map<std::string, std::string> members_;
};

// Bytes that are not samples, and stand before a given sample.
struct Header {
  std::int64_t sample, bytes;
};

struct Description {
  CoreMembers global;
  std::vector<Header> headers;
  std::optional<double> frequency_hz;
  std::string frequency_fault;
  bool is_retuned = false;
};

void read_captures(JsonScanner& scanner, const std::string& path, Description& description) {
  scanner.enter('[');
  while (scanner.next_element()) {
    const CoreMembers capture(scanner, path);
    if (const auto hz = capture.hertz("frequency", description.frequency_fault)) {
      if (!description.frequency_hz) description.frequency_hz = hz;
      description.is_retuned = description.is_retuned || hz != description.frequency_hz;
    }
    if (capture.count("header_bytes") == 0) continue;
    if (description.headers.size() == kMaxHeaders) scanner.fail("too many captures have headers");
    description.headers.push_back({capture.count("sample_start"), capture.count("header_bytes")});
  }
}

Description read_description(const std::string& path, std::int64_t offset) {
  JsonScanner scanner(path, offset);
  Description description;
  std::string name;
  scanner.enter('{');
  while (scanner.next_member(name)) {
    if (name == "global") {
      description.global = {scanner, path};
    } else if (name == "captures" && scanner.peek() == '[') {
      read_captures(scanner, path, description);
    } else {
      scanner.skip_value();
    }
  }
  return description;
}

// The dataset without the captures' headers and its own trailer.
std::vector<Extent> sample_extents(const Description& description, Extent dataset,
                                   std::int64_t sample_bytes) {
  const std::int64_t end =
      dataset.offset + dataset.bytes - description.global.count("trailing_bytes");
  std::vector<Extent> extents;
  std::int64_t offset = dataset.offset;
  std::int64_t sample = description.global.count("offset");
  for (const Header& header : description.headers) {
    const std::int64_t samples = std::max<std::int64_t>(header.sample - sample, 0);
    if (offset >= end || samples > (end - offset) / sample_bytes) break;
    extents.push_back({offset, samples * sample_bytes});
    offset += samples * sample_bytes + header.bytes;
    sample += samples;
  }
  if (offset < end) extents.push_back({offset, end - offset});
  return extents;
}

Contents interpret(const Description& description, const std::string& path, Extent dataset,
                   Warnings& warnings) {
  const CoreMembers& global = description.global;
  std::string rate_fault;
  Contents contents{.container = "sigmf",
                    .encoding = encoding_named(global.word("datatype").value_or("")),
                    .rate_hz = global.hertz("sample_rate", rate_fault),
                    .centre_frequency_hz = description.frequency_hz};
  std::int64_t sample_bytes = 1;
  if (contents.encoding) {
    const auto streams = std::clamp<std::int64_t>(global.count("num_channels", 1), 1, 1 << 20);
    contents.channels = static_cast<int>(streams) * (contents.encoding->is_complex ? 2 : 1);
    sample_bytes = std::int64_t{*contents.channels} * contents.encoding->format.bytes;
  }
  contents.extents = sample_extents(description, dataset, sample_bytes);
  for (const std::string& fault : {rate_fault, description.frequency_fault}) {
    if (!fault.empty()) warnings.push_back(fault);
  }
  if (description.is_retuned)
    warnings.push_back(path + ": the radio was retuned; only its first frequency is reported");
  return contents;
}

// In octal; or, from 8 GiB on, in binary after a byte of 0x80.
std::int64_t tar_size(std::string_view field) {
  std::int64_t size = 0;
  if (field.starts_with('\x80')) {
    for (const unsigned char byte : field.substr(5)) size = size << 8 | byte;
  } else {
    field.remove_prefix(std::min(field.find_first_not_of(' '), field.size()));
    std::from_chars(field.data(), field.data() + field.size(), size, 8);
  }
  return std::max<std::int64_t>(size, 0);
}

std::optional<std::string> pax_value(const std::string& records, const std::string& key) {
  const std::size_t found = records.find(" " + key + "=");
  if (found == std::string::npos) return std::nullopt;
  const std::size_t start = found + key.size() + 2;
  return records.substr(start, records.find('\n', start) - start);
}

// The first member whose name, in lower case, ends so. That name is left in `name`.
std::optional<Extent> find_in_tar(const File& file, std::string_view ending, std::string& name) {
  constexpr std::size_t kMaxExtensionBytes = 8192;
  std::string extension;  // What a pax or GNU header says of the next member.
  for (std::int64_t offset = 0;;) {
    const std::string header = read_bytes(file, offset, kTarBlockBytes);
    if (std::ssize(header) < kTarBlockBytes || header.compare(257, 5, "ustar") != 0)
      return std::nullopt;

    Extent member{offset + kTarBlockBytes, tar_size(std::string_view(header).substr(124, 12))};
    if (const auto size = parse_number(pax_value(extension, "size").value_or("")))
      member.bytes = std::llround(std::clamp(*size, 0.0, kLargestCount));
    name = lower_case(pax_value(extension, "path").value_or(header.substr(0, 100)));
    name.resize(std::min(name.size(), name.find('\0')));

    const char type = header[156];
    extension.clear();
    if (type == 'x' || type == 'L') {
      extension =
          (type == 'L' ? " path=" : "") +
          read_bytes(file, member.offset, std::min<std::size_t>(member.bytes, kMaxExtensionBytes));
    } else if (name.ends_with(ending) && !name.starts_with("._") &&
               name.find("/._") == std::string::npos) {  // Those hold macOS's attributes.
      return member;
    }
    offset = member.offset + (member.bytes + kTarBlockBytes - 1) / kTarBlockBytes * kTarBlockBytes;
  }
}

Contents read_archive(const File& file, Warnings& warnings) {
  std::string name;
  const auto meta = find_in_tar(file, kMetaEnding, name);
  if (!meta) throw BadFile(file.path(), "it is not a whole tar archive with a .sigmf-meta file");
  const std::string data_name =
      name.substr(0, name.size() - kMetaEnding.size()) + std::string(kDataEnding);
  auto dataset = find_in_tar(file, data_name, name);
  if (!dataset) throw BadFile(file.path(), "the archive lacks " + printable(data_name));

  if (dataset->bytes > file.size() - dataset->offset) {
    dataset->bytes = file.size() - dataset->offset;
    warnings.push_back(file.path() + ": the archive is cut short");
  }
  return interpret(read_description(file.path(), meta->offset), file.path(), *dataset, warnings);
}

std::optional<std::string> find_with_ending(const std::string& path, std::string_view ending) {
  for (const std::string& name : names_through_links(path)) {
    const auto wanted = std::filesystem::path(name).replace_extension(ending);
    if (auto found = find_companion(name, wanted)) return found;
  }
  return std::nullopt;
}

Contents read_from_meta(const std::string& path, Warnings& warnings) {
  const Description description = read_description(path, 0);
  auto samples_path = find_with_ending(path, kDataEnding);
  // The specification allows only a file in the same folder.
  const auto named = description.global.word("dataset");
  if (named) {
    const auto beside = std::filesystem::path(names_through_links(path).back())
                            .replace_filename(std::filesystem::path(*named).filename());
    if (file_exists(beside) || !samples_path) samples_path = beside;
  }

  const File samples(
      samples_path.value_or(std::filesystem::path(path).replace_extension(kDataEnding)),
      File::Access::kRead);
  Contents contents = interpret(description, path, {0, samples.size()}, warnings);
  contents.samples_path = samples.path();
  return contents;
}

}  // namespace

std::optional<Contents> read_sigmf(const File& file, Warnings& warnings) {
  const std::string name = lower_case(file.path());
  if (name.ends_with(".sigmf")) return read_archive(file, warnings);
  if (name.ends_with(kMetaEnding)) return read_from_meta(file.path(), warnings);

  const bool is_dataset = name.ends_with(kDataEnding);
  const auto meta = find_with_ending(file.path(), kMetaEnding);
  if (!meta) {
    if (is_dataset) warnings.push_back(file.path() + ": there is no .sigmf-meta file beside it");
    return std::nullopt;
  }

  // Beside a file of another kind, it may describe a converted copy instead.
  const Description description = read_description(*meta, 0);
  if (!is_dataset && find_with_ending(*meta, kDataEnding)) return std::nullopt;
  Contents contents = interpret(description, *meta, {0, file.size()}, warnings);
  contents.metadata_path = *meta;
  return contents;
}

}  // namespace atv
