// SPDX-License-Identifier: LGPL-2.1-or-later
// What a .tbc file's metadata says of the whole recording.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <variant>

#include "core/standards/standard.h"
#include "tbc/file.h"

namespace atv {

// Both fields are stored with the lines of the longer.
constexpr int field_rows(const RasterFormat& format) { return (format.lines() + 1) / 2; }
constexpr int field_samples(const RasterFormat& format) {
  return field_rows(format) * format.width;
}

// The metadata's name for a raster's standard.
std::string_view system_name(const RasterFormat& format);

enum class Sampling {
  kFromSync,     // As in a raster.
  kFromBlanking  // Locked to the subcarrier, each row starting where the picture before it ends.
};

struct VideoParameters {
  RasterFormat format = kNtsc;
  Sampling sampling = Sampling::kFromSync;
  double white = 0;
  double blanking = 0;
  std::optional<double> black;
  bool widescreen = false;
  std::optional<std::int64_t> stated_fields;
};

// By their JSON names. A boolean is 0 or 1.
using RawParameters = std::map<std::string, std::variant<double, std::string>, std::less<>>;

// Reads a number, `true` or `false`.
std::optional<double> parse_number(std::string_view text);

// Throws BadFile if they describe no raster.
VideoParameters interpret_parameters(const RawParameters& raw, const std::string& path,
                                     Warnings& warnings);

}  // namespace atv
