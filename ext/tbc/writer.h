// SPDX-License-Identifier: LGPL-2.1-or-later
// Writes a .tbc file and its JSON metadata, which is whole and valid again after every frame.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "core/dsp/plane.h"
#include "core/standards/standard.h"
#include "tbc/field_phase.h"
#include "tbc/file.h"

namespace atv {

// What the samples do not tell. The metadata holds the latest.
struct RecordingTraits {
  bool setup = true;
  bool widescreen = false;
};

// Throws std::system_error. One thread at a time.
class TbcWriter {
 public:
  // Replaces any recording of that name, its SQLite metadata included.
  explicit TbcWriter(const std::string& path);

  // Once, before the first frame.
  void start(const RasterFormat& format);
  const std::optional<RasterFormat>& format() const { return format_; }

  // If it fails, both files end with the frame before.
  void write(ConstRasterView raster, const RecordingTraits& traits);
  void flush_to_disk();

 private:
  void write_header(const RecordingTraits& traits);
  void write_records();
  void append_record(ConstRasterView raster, int parity);

  File samples_, metadata_;
  std::optional<RasterFormat> format_;
  std::optional<FieldPhaseMeter> phase_meter_;
  RasterImage stored_;
  std::string text_;
  std::int64_t frames_ = 0;
  std::int64_t records_end_ = 0;  // In the metadata.
};

}  // namespace atv
