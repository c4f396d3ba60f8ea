// SPDX-License-Identifier: LGPL-2.1-or-later
// A .tbc file with its companions, as rasters in any order.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "core/dropouts/concealer.h"
#include "core/files/file.h"
#include "tbc/aligner.h"
#include "tbc/efm.h"
#include "tbc/metadata.h"
#include "tbc/pcm.h"

namespace atv {

enum class LevelSource { kAuto, kMetadata };

struct ReaderOptions {
  std::string path;
  std::string metadata_path;  // Empty to look beside the samples.
  bool add_chroma = true;
  LevelSource levels = LevelSource::kAuto;
};

// Throws BadFile or std::system_error. One thread at a time.
class TbcReader {
 public:
  explicit TbcReader(const ReaderOptions& options);

  const RasterFormat& format() const { return video_.format; }
  std::int64_t frames() const { return index_.frames(); }
  bool is_pair() const { return chroma_.has_value(); }
  bool is_widescreen() const { return video_.widescreen; }
  // Whether black lies above blanking. Empty unless the metadata of a 525-line file tells.
  std::optional<bool> has_setup() const;

  // Null without a .pcm file.
  PcmReader* sound() { return sound_ ? &*sound_ : nullptr; }
  // The same without an .efm file.
  EfmReader* efm() { return efm_ ? &*efm_ : nullptr; }
  std::int64_t first_field_of(std::int64_t frame) const { return index_.first_field_of(frame); }

  // Which files and levels it chose, for the log.
  std::string summary() const;

  // The result depends on nothing that was read before. The records list only those dropouts that
  // were not concealed, and last until the next call. Only a pair can fill a Y/C raster.
  const FrameRecords& read(std::int64_t frame, bool conceal_dropouts, RasterView raster);
  // For a stacker, which has better to put in their place.
  void list_concealed_dropouts(bool lists) { lists_concealed_ = lists; }

  // Those since the last call.
  Warnings take_warnings() { return std::exchange(warnings_, {}); }

 private:
  std::int64_t whole_fields() const { return fields_in(samples_); }
  std::int64_t fields_in(const File& file) const;
  void check_counts();
  void pair_fields();
  std::optional<bool> looks_first(std::int64_t field);
  void check_blanking();
  std::optional<double> black_ire() const;
  std::optional<double> unusual_black_ire() const;
  void open_chroma();
  void open_sound();
  void open_efm();
  bool looks_like_luminance_alone();
  std::size_t read_words(const File& file, std::int64_t first, int count,
                         std::span<std::uint16_t> words) const;
  void load_fields(std::int64_t first, int count, bool apart = false);
  RasterView field_in(std::span<std::uint16_t> stored, int parity) const;
  void conceal(std::span<const Dropout> dropouts, int parity, bool apart);
  void read_record(std::int64_t field, FieldRecord& record);

  File samples_;
  std::optional<File> chroma_;
  std::optional<PcmReader> sound_;
  std::unique_ptr<Metadata> metadata_;
  std::optional<EfmReader> efm_;
  VideoParameters video_;
  std::optional<double> restored_margin_;
  FrameIndex index_;
  Warnings warnings_;
  bool warned_of_records_ = false;

  std::optional<Aligner> aligner_, chroma_aligner_;
  std::optional<Concealer> concealer_;
  std::vector<std::uint16_t> stored_, stored_chroma_;  // Two fields.
  FrameRecords records_;
  bool lists_concealed_ = false;
};

}  // namespace atv
