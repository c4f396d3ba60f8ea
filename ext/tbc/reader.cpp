// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tbc/reader.h"

#include <cmath>

#include "core/standards/levels.h"
#include "tbc/chroma.h"

namespace atv {
namespace {

// How many fields at the start are asked for their vertical syncs.
constexpr std::int64_t kFieldsExamined = 16;

std::int64_t field_bytes(const RasterFormat& format) {
  return std::int64_t{field_samples(format)} * 2;
}

// The database comes first, since tools that know both kinds keep only that up to date.
std::vector<std::string> metadata_paths_for(const std::string& path) {
  std::vector<std::string> paths{path + ".db", path + ".json"};
  if (path.ends_with(".tbcy")) {
    const std::string plain = path.substr(0, path.size() - 1);
    paths.insert(paths.end(), {plain + ".db", plain + ".json"});
  }
  return paths;
}

}  // namespace

std::string chroma_path_for(const std::string& path) {
  if (path.ends_with(".tbcy")) return path.substr(0, path.size() - 1) + "c";
  return (path.ends_with(".tbc") ? path.substr(0, path.size() - 4) : path) + "_chroma.tbc";
}

TbcReader::TbcReader(const ReaderOptions& options) : samples_(options.path, File::Access::kRead) {
  if (samples_.size() == 0) throw BadFile(options.path, "the file is empty");
  choose_metadata(options);
  video_ = metadata_->video();
  if (whole_fields(format()) < 2) {
    throw BadFile(options.path, "its " + std::to_string(samples_.size()) +
                                    " bytes are less than one frame of " +
                                    std::string(format().name));
  }

  stored_.resize(2 * field_samples(format()));
  check_counts();
  pair_fields();
  check_blanking();
  if (options.add_chroma) open_chroma();
  aligner_.emplace(video_);
  concealer_.emplace(format());
}

std::int64_t TbcReader::whole_fields(const RasterFormat& format) const {
  return samples_.size() / field_bytes(format);
}

// Takes the first file that lists every field, or else the one that lists most.
void TbcReader::choose_metadata(const ReaderOptions& options) {
  const bool named = !options.metadata_path.empty();
  const auto paths = named ? std::vector{options.metadata_path} : metadata_paths_for(options.path);
  std::string faults;
  for (const std::string& path : paths) {
    if (!named && !file_exists(path)) continue;
    try {
      auto found = Metadata::open(path);
      if (!metadata_ || found->listed_fields() > metadata_->listed_fields())
        metadata_ = std::move(found);
      if (metadata_->listed_fields() >= whole_fields(metadata_->video().format)) break;
    } catch (const std::runtime_error& error) {
      faults += (faults.empty() ? "" : "; ") + std::string(error.what());
    }
  }

  if (!metadata_ && !faults.empty()) throw BadFile(options.path, "unusable metadata: " + faults);
  if (!metadata_) {
    const bool is_chroma = options.path.ends_with("_chroma.tbc") || options.path.ends_with(".tbcc");
    throw BadFile(options.path,
                  "no metadata: neither " + paths[1] + " nor " + paths[0] + " exists" +
                      (is_chroma ? "; open the luminance file, which brings this one in" : ""));
  }
  warnings_ = metadata_->warnings();
  if (!faults.empty()) warnings_.push_back(faults + "; using " + metadata_->path());
}

void TbcReader::check_counts() {
  const std::int64_t stored = whole_fields(format());
  const std::int64_t listed = metadata_->listed_fields();
  if (samples_.size() % field_bytes(format()) != 0) {
    warnings_.push_back(samples_.path() + ": the file ends inside a field, which is left out");
  }
  if (listed != stored || video_.stated_fields.value_or(stored) != stored) {
    warnings_.push_back(metadata_->path() + ": it counts " +
                        std::to_string(listed != stored ? listed : *video_.stated_fields) +
                        " fields, but " + samples_.path() + " holds " + std::to_string(stored) +
                        ", which are all read");
  }
}

std::optional<bool> TbcReader::looks_first(std::int64_t field) {
  load_fields(field, 1);
  return starts_like_first_field(format(), stored_field(0));
}

void TbcReader::pair_fields() {
  const std::int64_t fields = whole_fields(format());
  FieldParities parities = metadata_->parities();
  index_ = {parities, fields};

  if (index_.frames() > 0) {
    // A console's fields all look alike, so only two contradictions outweigh the metadata.
    const std::int64_t first = index_.first_field_of(0);
    if (looks_first(first) == false && looks_first(first + 1) == true) {
      warnings_.push_back(metadata_->path() +
                          ": the syncs contradict its order of fields, and win");
      parities.invert();
    }
  } else {
    warnings_.push_back(metadata_->path() + ": it pairs no fields; going by their syncs");
    parities = {};
    for (std::int64_t field = 0; field < std::min(fields, kFieldsExamined); ++field) {
      if (const auto is_first = looks_first(field); is_first && parities.runs().empty()) {
        parities.add(field, *is_first);
      }
    }
    if (parities.runs().empty()) parities.add(0, true);
  }

  index_ = {parities, fields};
  if (index_.frames() == 0)
    throw BadFile(samples_.path(), "no first field is followed by a second");
  if (index_.lone_fields() > 0) {
    warnings_.push_back(metadata_->path() + ": fields without a partner are left out (" +
                        std::to_string(index_.lone_fields()) + " of them)");
  }
}

// ld-json-converter fills in a missing blanking level with the black level, setup or not.
void TbcReader::check_blanking() {
  const double usual = format().levels().blanking;
  if (video_.black != video_.blanking || video_.blanking == usual) return;

  // With the raster's own levels, nothing is scaled and the porch is measured as it is stored.
  VideoParameters unscaled = video_;
  unscaled.white = format().levels().white;
  unscaled.blanking = usual;
  RasterImage raster(format().width, format().lines());
  load_fields(index_.first_field_of(0), 2);
  Aligner(unscaled).align(stored_, raster.view());

  const double porch = PorchMeter(format()).frame_level(raster.view());
  if (std::abs(porch - usual) >= std::abs(porch - video_.blanking) || video_.white <= usual + 1)
    return;
  warnings_.push_back(metadata_->path() +
                      ": its blanking level repeats the black level and does not fit the signal, "
                      "so it is ignored");
  video_.blanking = usual;
}

void TbcReader::open_chroma() {
  const std::string path = chroma_path_for(samples_.path());
  if (!file_exists(path)) {
    if (path.ends_with(".tbcc")) warnings_.push_back(path + " is missing, so there is no colour");
    return;
  }
  chroma_.emplace(path, File::Access::kRead);
  stored_chroma_.resize(stored_.size());
  if (chroma_->size() < whole_fields(format()) * field_bytes(format())) {
    warnings_.push_back(path + ": it is shorter than " + samples_.path() +
                        ", so the colour ends early");
  }
}

std::optional<bool> TbcReader::has_setup() const {
  if (format().lines() != kNtsc.lines() || !video_.black) return std::nullopt;
  constexpr double kHalfOfSetup = 0.075 / 2;
  return (*video_.black - video_.blanking) / (video_.white - video_.blanking) > kHalfOfSetup;
}

void TbcReader::load_fields(std::int64_t first, int count) {
  const std::int64_t offset = first * field_bytes(format());
  const auto bytes =
      std::as_writable_bytes(std::span(stored_).first(count * field_samples(format())));
  if (samples_.read_at(offset, bytes) < bytes.size()) {
    throw BadFile(samples_.path(), "the file was cut short while it was being read");
  }
  if (!chroma_) return;

  const std::span chroma(stored_chroma_);
  const std::size_t found =
      chroma_->read_at(offset, std::as_writable_bytes(chroma).first(bytes.size()));
  add_chroma(chroma.first(found / 2), stored_);
}

RasterView TbcReader::stored_field(int parity) {
  return {&stored_[parity * field_samples(format())], format().width, format().width,
          field_rows(format())};
}

void TbcReader::conceal(std::int64_t field, int parity) {
  try {
    metadata_->read_dropouts(field, dropouts_);
    concealer_->conceal(dropouts_, parity, stored_field(parity));
  } catch (const BadFile& error) {
    if (std::exchange(warned_of_dropouts_, true)) return;
    warnings_.push_back(std::string(error.what()) + "; such dropouts are not concealed");
  }
}

void TbcReader::read(std::int64_t frame, bool conceal_dropouts, RasterView raster) {
  const std::int64_t first = index_.first_field_of(frame);
  load_fields(first, 2);
  for (int parity = 0; conceal_dropouts && parity < 2; ++parity) conceal(first + parity, parity);
  aligner_->align(stored_, raster);
}

}  // namespace atv
