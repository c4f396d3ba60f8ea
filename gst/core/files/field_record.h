// SPDX-License-Identifier: LGPL-2.1-or-later
// What a .tbc file's metadata says of one field, with its names in JSON and in the database.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "core/standards/standard.h"

namespace atv {

// Both fields are stored with the lines of the longer.
constexpr int field_rows(const RasterFormat& format) { return (format.lines() + 1) / 2; }
constexpr int field_samples(const RasterFormat& format) {
  return field_rows(format) * format.width;
}

// As the file gives it: any of these may lie outside the field.
struct Dropout {
  int line;  // From 1.
  int start_column;
  int end_column;  // The first good one.

  bool operator==(const Dropout&) const = default;
};

// A stretch of a frame's time, where the whole frame is 0 to 1.
struct FrameShare {
  double first, end;
};

// Of the first field or the second.
constexpr FrameShare share_of(const Dropout& dropout, int parity, const RasterFormat& format) {
  const double row = static_cast<double>(dropout.line) - 1 + parity * field_rows(format);
  return {(row + 1.0 * dropout.start_column / format.width) / format.lines(),
          (row + 1.0 * dropout.end_column / format.width) / format.lines()};
}

enum class ItemType { kInteger, kReal, kFlag, kText };

struct FieldItem {
  std::string_view table;
  std::string_view column;
  std::string_view json_object;  // Within the field's own; empty for that one.
  std::string_view json_name;    // Neighbours that share a name are the elements of an array.
  ItemType type = ItemType::kInteger;
};

// ld-decode's schema, version 1. Items of one table, and of one JSON object, stand together.
inline constexpr auto kFieldItems = std::to_array<FieldItem>({
    {"field_record", "is_first_field", "", "isFirstField", ItemType::kFlag},
    {"field_record", "field_phase_id", "", "fieldPhaseID"},
    {"field_record", "median_burst_ire", "", "medianBurstIRE", ItemType::kReal},
    {"field_record", "sync_conf", "", "syncConf"},
    {"field_record", "audio_samples", "", "audioSamples"},
    {"field_record", "efm_t_values", "", "efmTValues"},
    {"field_record", "decode_faults", "", "decodeFaults"},
    {"field_record", "disk_loc", "", "diskLoc", ItemType::kReal},
    {"field_record", "file_loc", "", "fileLoc"},
    {"field_record", "pad", "", "pad", ItemType::kFlag},
    {"field_record", "ntsc_is_fm_code_data_valid", "ntsc", "isFmCodeDataValid", ItemType::kFlag},
    {"field_record", "ntsc_fm_code_data", "ntsc", "fmCodeData"},
    {"field_record", "ntsc_field_flag", "ntsc", "fieldFlag", ItemType::kFlag},
    {"field_record", "ntsc_is_video_id_data_valid", "ntsc", "isVideoIdDataValid", ItemType::kFlag},
    {"field_record", "ntsc_video_id_data", "ntsc", "videoIdData"},
    {"field_record", "ntsc_white_flag", "ntsc", "whiteFlag", ItemType::kFlag},
    {"vits_metrics", "w_snr", "vitsMetrics", "wSNR", ItemType::kReal},
    {"vits_metrics", "b_psnr", "vitsMetrics", "bPSNR", ItemType::kReal},
    {"vbi", "vbi0", "vbi", "vbiData"},
    {"vbi", "vbi1", "vbi", "vbiData"},
    {"vbi", "vbi2", "vbi", "vbiData"},
    {"vitc", "vitc0", "vitc", "vitcData"},
    {"vitc", "vitc1", "vitc", "vitcData"},
    {"vitc", "vitc2", "vitc", "vitcData"},
    {"vitc", "vitc3", "vitc", "vitcData"},
    {"vitc", "vitc4", "vitc", "vitcData"},
    {"vitc", "vitc5", "vitc", "vitcData"},
    {"vitc", "vitc6", "vitc", "vitcData"},
    {"vitc", "vitc7", "vitc", "vitcData"},
    {"closed_caption", "data0", "cc", "data0"},
    {"closed_caption", "data1", "cc", "data1"},
});

// The index in kFieldItems. A column that is not there does not compile.
consteval std::size_t field_item(std::string_view column) {
  std::size_t index = 0;
  while (kFieldItems.at(index).column != column) ++index;
  return index;
}

// Indices in kFieldItems, from `first` up to but not including `end`.
struct ItemRange {
  std::size_t first, end;
};

// The items from `first` on that agree in one of their names.
constexpr ItemRange items_sharing(std::string_view FieldItem::*name, std::size_t first) {
  std::size_t end = first;
  while (end < kFieldItems.size() && kFieldItems[end].*name == kFieldItems[first].*name) ++end;
  return {first, end};
}

using FieldValues = std::array<std::optional<double>, kFieldItems.size()>;

struct FieldRecord {
  FieldValues values;
  std::vector<Dropout> dropouts;
  std::vector<std::uint8_t> efm_runs;  // For an .efm file.
};

using PcmSample = std::array<std::int16_t, 2>;  // Left and right.
inline constexpr double kUsualPcmRateHz = 44100;

inline std::int16_t pcm_code(float level) {
  return static_cast<std::int16_t>(std::lrint(std::clamp(32768 * level, -32768.0F, 32767.0F)));
}

// How many samples of sound the fields before this one have.
constexpr std::int64_t pcm_samples_before(std::int64_t field, const RasterFormat& format,
                                          double rate_hz) {
  return static_cast<std::int64_t>(static_cast<double>(field) * rate_hz *
                                   static_cast<double>(format.frame_rate.den) /
                                   (2 * static_cast<double>(format.frame_rate.num)));
}

// Of a disc's error correction.
struct ErrorCounts {
  std::int64_t corrected = 0, lost = 0;

  ErrorCounts& operator+=(const ErrorCounts& more) {
    corrected += more.corrected;
    lost += more.lost;
    return *this;
  }
};

// What goes with one raster.
struct FrameRecords {
  // How far the stated black level lies above blanking, where that is neither of the usual two.
  std::optional<double> black_ire;
  std::array<FieldRecord, 2> fields;
  std::vector<PcmSample> sound;  // For a .pcm file. It may be empty.
  double sound_rate_hz = kUsualPcmRateHz;
  ErrorCounts digital_errors, ac3_errors;
};

}  // namespace atv
