// SPDX-License-Identifier: LGPL-2.1-or-later
// A .tbc file's metadata, JSON or SQLite. It is read through once and then left on the disk.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "tbc/file.h"
#include "tbc/pairing.h"
#include "tbc/parameters.h"

namespace atv {

inline constexpr std::int64_t kMaxMetadataBytes = std::int64_t{2} << 30;
// Records past this many are not read: 38 hours of NTSC.
inline constexpr std::int64_t kMaxListedFields = std::int64_t{1} << 23;
inline constexpr std::size_t kMaxDropoutsInField = 65536;

// As the file gives it: any of these may lie outside the field.
struct Dropout {
  int line;  // From 1.
  int start_column;
  int end_column;  // The first good one.

  bool operator==(const Dropout&) const = default;
};

class Metadata {
 public:
  // Tells the kind by the content. Throws BadFile or std::system_error if nothing can be saved.
  static std::unique_ptr<Metadata> open(const std::string& path);

  explicit Metadata(std::string path) : path_(std::move(path)) {}
  virtual ~Metadata() = default;
  Metadata(const Metadata&) = delete;
  Metadata& operator=(const Metadata&) = delete;

  const std::string& path() const { return path_; }
  const VideoParameters& video() const { return video_; }
  const FieldParities& parities() const { return parities_; }
  // One more than the index of the last field that has a record.
  std::int64_t listed_fields() const { return listed_fields_; }
  // From opening it.
  const Warnings& warnings() const { return warnings_; }

  // Fields count from 0, and are read fastest in order. Throws BadFile if the list is unreadable,
  // after which other fields can still be read.
  virtual void read_dropouts(std::int64_t field, std::vector<Dropout>& dropouts) = 0;

 protected:
  void set_parameters(const RawParameters& raw) {
    video_ = interpret_parameters(raw, path_, warnings_);
  }
  // In rising order of `field`.
  void add_field(std::int64_t field, std::optional<bool> is_first, bool is_padding);
  void forget_fields();
  void warn(const std::string& text) { warnings_.push_back(path_ + ": " + text); }

 private:
  std::string path_;
  VideoParameters video_;
  FieldParities parities_;
  std::int64_t listed_fields_ = 0;
  Warnings warnings_;
};

std::unique_ptr<Metadata> open_json_metadata(const std::string& path);
std::unique_ptr<Metadata> open_sqlite_metadata(const std::string& path);

}  // namespace atv
