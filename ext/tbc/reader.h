// SPDX-License-Identifier: LGPL-2.1-or-later
// A .tbc file with its companions, as rasters in any order.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "tbc/aligner.h"
#include "tbc/concealer.h"
#include "tbc/file.h"
#include "tbc/metadata.h"

namespace atv {

struct ReaderOptions {
  std::string path;
  std::string metadata_path;  // Empty to look beside the samples.
  bool add_chroma = true;
};

// The chrominance file that would go with a file of samples.
std::string chroma_path_for(const std::string& path);

// Throws BadFile or std::system_error. One thread at a time.
class TbcReader {
 public:
  explicit TbcReader(const ReaderOptions& options);

  const RasterFormat& format() const { return video_.format; }
  std::int64_t frames() const { return index_.frames(); }
  bool is_widescreen() const { return video_.widescreen; }
  // Whether black lies above blanking. Empty unless the metadata of a 525-line file tells.
  std::optional<bool> has_setup() const;

  // The result depends on nothing that was read before.
  void read(std::int64_t frame, bool conceal_dropouts, RasterView raster);

  // Those since the last call.
  Warnings take_warnings() { return std::exchange(warnings_, {}); }

 private:
  void choose_metadata(const ReaderOptions& options);
  std::int64_t whole_fields(const RasterFormat& format) const;
  void check_counts();
  void pair_fields();
  std::optional<bool> looks_first(std::int64_t field);
  void check_blanking();
  void open_chroma();
  void load_fields(std::int64_t first, int count);
  RasterView stored_field(int parity);
  void conceal(std::int64_t field, int parity);

  File samples_;
  std::optional<File> chroma_;
  std::unique_ptr<Metadata> metadata_;
  VideoParameters video_;
  FrameIndex index_;
  Warnings warnings_;
  bool warned_of_dropouts_ = false;

  std::optional<Aligner> aligner_;
  std::optional<Concealer> concealer_;
  std::vector<std::uint16_t> stored_, stored_chroma_;  // Two fields.
  std::vector<Dropout> dropouts_;
};

}  // namespace atv
