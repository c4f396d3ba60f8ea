// SPDX-License-Identifier: LGPL-2.1-or-later
// What a .tbc file's metadata says of the whole recording.
#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <variant>

#include "core/files/field_record.h"
#include "core/files/file.h"
#include "core/standards/standard.h"

namespace atv {

constexpr std::int64_t field_bytes(const RasterFormat& format) {
  return std::int64_t{field_samples(format)} * 2;
}

// Whether a 525-line black level is nearer to 7.5 IRE than to blanking.
constexpr bool is_setup(double black_ire) { return black_ire > 7.5 / 2; }

// The metadata's name for a raster's standard.
std::string_view system_name(const RasterFormat& format);

enum class Sampling {
  kFromSync,     // As in a raster.
  kFromBlanking  // Locked to the subcarrier, each row starting where the picture before it ends.
};

// With this many samples before it, a PAL frame of a .cvbs file starts where kFromBlanking expects.
inline constexpr int kCvbsLeadSamples = 10;

// How a .cvbs file's words give the raster's codes.
struct WordCoding {
  bool is_signed = false;
  int scale = 1, offset = 0;

  bool operator==(const WordCoding&) const = default;
};

struct VideoParameters {
  RasterFormat format = kNtsc;
  Sampling sampling = Sampling::kFromSync;
  double white = 0;
  double blanking = 0;
  std::optional<double> black;
  bool widescreen = false;
  bool from_tape = false;  // vhs-decode says that it wrote the file.
  std::optional<std::int64_t> stated_fields;
  // A .cvbs file has whole frames of so many samples, from 0H. With 0, its fields are padded.
  int frame_samples = 0;
  WordCoding coding;
  int samples_between_fields = 0;  // In such a frame.

  std::int64_t frame_bytes() const {
    return frame_samples != 0 ? 2 * frame_samples : 2 * field_bytes(format);
  }
};

// vhs-decode leaves the samples at the usual levels, but by default states black as 0.9 and white
// as 1.1 times theirs, so that ld-chroma-decoder does not clip. If the levels are of that kind,
// with any margin, this gives them their true values and returns the margin.
std::optional<double> restore_widened_levels(VideoParameters& video);

struct CaptureItem {
  std::string_view column;  // Of the table `capture`.
  const char* json_name;    // In `videoParameters`.
  ItemType type = ItemType::kInteger;
};

inline constexpr auto kCaptureItems = std::to_array<CaptureItem>({
    {"system", "system", ItemType::kText},
    {"number_of_sequential_fields", "numberOfSequentialFields"},
    {"field_width", "fieldWidth"},
    {"field_height", "fieldHeight"},
    {"video_sample_rate", "sampleRate", ItemType::kReal},
    {"active_video_start", "activeVideoStart"},
    {"active_video_end", "activeVideoEnd"},
    {"colour_burst_start", "colourBurstStart"},
    {"colour_burst_end", "colourBurstEnd"},
    {"white_16b_ire", "white16bIre"},
    {"black_16b_ire", "black16bIre"},
    {"blanking_16b_ire", "blanking16bIre"},
    {"is_subcarrier_locked", "isSubcarrierLocked", ItemType::kFlag},
    {"is_widescreen", "isWidescreen", ItemType::kFlag},
    {"is_mapped", "isMapped", ItemType::kFlag},
});

using ParameterValue = std::variant<double, std::string>;
// By their JSON names. A boolean is 0 or 1.
using RawParameters = std::map<std::string, ParameterValue, std::less<>>;

// Among the parameters that are written: the .pcm file's rate, or 0 without one.
inline constexpr const char* kPcmRateParameter = "pcmSampleRate";

// Empty unless it is a finite number, or text that holds one.
std::optional<double> as_number(const ParameterValue& value);

// Throws BadFile if they describe no raster.
VideoParameters interpret_parameters(const RawParameters& raw, const std::string& path,
                                     Warnings& warnings);

}  // namespace atv
