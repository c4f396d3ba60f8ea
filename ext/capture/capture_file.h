// SPDX-License-Identifier: LGPL-2.1-or-later
// A capture of any kind, as samples in any order.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>

#include "capture/file_name.h"
#include "capture/values.h"

namespace atv {

// The format, rate and channels each override what is found, unless it is empty or 0.
struct CaptureOptions {
  std::string path;
  std::string format;
  unsigned rate_hz = 0;
  unsigned channels = 0;
  bool reads_kilohertz = true;
  int threads = 0;
};

inline constexpr int kMaxCaptureChannels = 64;

struct CaptureInfo {
  std::string_view container;
  SampleFormat format;
  int channels = 1;
  int rate_hz = 0;
  std::string_view rate_source;  // "property", "header", "name" or "format".
  std::optional<double> centre_frequency_hz;
  std::int64_t samples = 0;
  std::vector<std::string> files;  // All that were read.

  int sample_bytes() const { return format.bytes * channels; }
};

// Throws BadFile or std::system_error. One thread at a time.
class CaptureFile {
 public:
  explicit CaptureFile(const CaptureOptions& options);

  const CaptureInfo& info() const { return info_; }
  // Fills `out` with whole samples, all of which must exist.
  void read(std::int64_t first, std::span<std::byte> out) {
    values_->read(first * info_.channels, out);
  }

  // Those since the last call.
  Warnings take_warnings() { return std::exchange(warnings_, {}); }

 private:
  void open_stored(const CaptureOptions& options, const NameFacts& name, Contents& contents);
  void take_rate_of_sound(unsigned stated_hz, const Contents& contents);
  void choose_rate(unsigned stated_hz, const NameFacts& name, const Contents& contents);
  void count_samples();
  [[noreturn]] void fail_for_want_of(const std::string& fact, const std::string& setting,
                                     const std::string& values = "") const;

  std::unique_ptr<File> file_;
  Warnings warnings_;
  std::unique_ptr<Values> values_;
  CaptureInfo info_;
};

}  // namespace atv
