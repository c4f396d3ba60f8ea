// SPDX-License-Identifier: LGPL-2.1-or-later
// Writes a .tbc file with its metadata, as JSON and as a database.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <utility>

#include "core/dsp/plane.h"
#include "core/standards/colour_identifier.h"
#include "tbc/efm.h"
#include "tbc/field_phase.h"
#include "tbc/json_writer.h"
#include "tbc/pcm.h"
#include "tbc/sqlite_writer.h"

namespace atv {

// What the samples do not tell. The metadata holds the latest.
struct RecordingTraits {
  bool setup = true;
  bool widescreen = false;
};

// Throws std::system_error. One thread at a time.
class TbcWriter {
 public:
  // Replaces any recording of that name.
  explicit TbcWriter(const std::string& path);

  // Once, before the first frame. Y/C rasters go to a pair of files.
  void start(const RasterFormat& format, bool yc);
  bool writes_pair() const { return chroma_.has_value(); }
  const std::optional<RasterFormat>& format() const { return format_; }

  // The samples and the JSON are whole after every frame, and the database follows about once a
  // second. If it fails, the files end with the frame before.
  void write(ConstRasterView raster, const RecordingTraits& traits, FrameRecords records);
  // These two bring the database up to date. Call one before the writer is destroyed.
  void finish_database();
  void flush_to_disk();

  // Those since the last call.
  Warnings take_warnings() { return std::exchange(warnings_, {}); }

 private:
  void store(ConstRasterView raster, File& file);
  void start_sound(const FrameRecords& records);
  void start_efm(const FrameRecords& records);
  void check_system(ConstRasterView raster);
  void describe_field(ConstRasterView raster, int parity, FieldRecord& record);
  void update_parameters(const RecordingTraits& traits, std::optional<double> black_ire);
  void update_database(std::invocable auto&& update);

  File samples_;
  std::optional<File> chroma_;
  std::optional<PcmWriter> sound_;
  std::optional<EfmWriter> efm_;
  JsonWriter json_;
  std::string database_path_;
  std::optional<SqliteWriter> database_;  // Empty too after it has failed.
  std::optional<RasterFormat> format_;
  std::optional<FieldPhaseMeter> phase_meter_;
  std::optional<ColourIdentifier> identifier_;  // Until it has found something to warn of.
  RawParameters parameters_;
  RasterImage stored_;
  std::int64_t frames_ = 0;
  std::int64_t committed_frames_ = -1;
  Warnings warnings_;
};

}  // namespace atv
