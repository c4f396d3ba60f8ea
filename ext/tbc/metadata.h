// SPDX-License-Identifier: LGPL-2.1-or-later
// A .tbc file's metadata, JSON or SQLite. It is read through once and then left on the disk.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "core/files/field_record.h"
#include "core/files/file.h"
#include "tbc/pairing.h"
#include "tbc/parameters.h"

namespace atv {

inline constexpr std::int64_t kMaxMetadataBytes = std::int64_t{2} << 30;
// Records past this many are not read: 38 hours of NTSC.
inline constexpr std::int64_t kMaxListedFields = std::int64_t{1} << 23;
inline constexpr std::size_t kMaxDropoutsInField = 65536;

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
  // Of the .pcm file, if it is stated.
  std::optional<double> pcm_rate_hz() const { return pcm_rate_hz_; }
  const FieldParities& parities() const { return parities_; }
  // One more than the index of the last field that has a record.
  std::int64_t listed_fields() const { return listed_fields_; }
  // From opening and preparing it.
  const Warnings& warnings() const { return warnings_; }

  // In a database from tbcsink: the checksum of the JSON file that says the same.
  virtual std::optional<std::int64_t> json_checksum() const { return std::nullopt; }

  // Does now the slow work that the first read would otherwise do.
  virtual void prepare_records() {}
  // Fields count from 0, and are read fastest in order. Throws BadFile if the list is unreadable,
  // after which other fields can still be read.
  virtual void read_dropouts(std::int64_t field, std::vector<Dropout>& dropouts) = 0;
  // Values that are not numbers count as absent.
  virtual void read_values(std::int64_t field, FieldValues& values) = 0;

 protected:
  void set_parameters(const RawParameters& raw) {
    video_ = interpret_parameters(raw, path_, warnings_);
  }
  VideoParameters& own_video() { return video_; }
  void set_pcm_rate(std::optional<double> hz) { pcm_rate_hz_ = hz == 0 ? std::nullopt : hz; }
  // In rising order of `field`.
  void add_field(std::int64_t field, std::optional<bool> is_first, bool is_padding);
  void forget_fields();
  void warn(const std::string& text) { warnings_.emplace_back(path_ + ": " + text); }

 private:
  std::string path_;
  VideoParameters video_;
  std::optional<double> pcm_rate_hz_;
  FieldParities parities_;
  std::int64_t listed_fields_ = 0;
  Warnings warnings_;
};

std::unique_ptr<Metadata> open_json_metadata(const std::string& path);
std::unique_ptr<Metadata> open_sqlite_metadata(const std::string& path);
// The .meta file of these .cvbs samples.
std::unique_ptr<Metadata> open_cvbs_metadata(const std::string& path, const File& samples);
// What the samples themselves show, for a .cvbs file that has lost its .meta file.
std::unique_ptr<Metadata> guess_cvbs_metadata(const File& samples);

}  // namespace atv
