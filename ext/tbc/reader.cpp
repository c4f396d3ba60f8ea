// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tbc/reader.h"

#include <cmath>

#include "core/figures.h"
#include "core/files/names.h"
#include "core/standards/levels.h"
#include "core/standards/secam_identification.h"
#include "core/standards/yc.h"
#include "tbc/chroma.h"
#include "tbc/companions.h"
#include "tbc/field_phase.h"

namespace atv {
namespace {

// How many fields at the start are asked for their vertical syncs.
constexpr std::int64_t kFieldsExamined = 16;
// How many frames, spread over the file, are searched for a burst.
constexpr int kFramesExamined = 5;
constexpr double kMostSoundErrorSeconds = 0.1;

}  // namespace

TbcReader::TbcReader(const ReaderOptions& options) : samples_(options.path, File::Access::kRead) {
  if (samples_.size() == 0) throw BadFile(options.path, "the file is empty");
  metadata_ = choose_metadata(samples_, options.metadata_path, warnings_);
  video_ = metadata_->video();
  if (whole_fields() < 2) {
    throw BadFile(options.path, "its " + std::to_string(samples_.size()) +
                                    " bytes are less than one frame of " +
                                    std::string(format().name));
  }

  stored_.resize(2 * field_samples(format()));
  check_counts();
  pair_fields();
  if (options.levels == LevelSource::kAuto) {
    restored_margin_ = restore_widened_levels(video_);
    check_blanking();
  }
  records_.black_ire = unusual_black_ire();
  aligner_.emplace(video_);
  if (options.add_chroma) open_chroma();
  open_sound();
  open_efm();
  concealer_.emplace(format());
}

std::string TbcReader::summary() const {
  const auto codes = [](double level) { return std::to_string(std::lround(level)); };
  std::string text = std::to_string(frames()) + " frames of " + std::string(format().name) +
                     "; metadata from " + metadata_->path() + "; chrominance from " +
                     (chroma_ ? chroma_->path() : "no other file") + "; blanking at " +
                     codes(video_.blanking) + ", white at " + codes(video_.white);
  if (restored_margin_) text += ", without a margin of " + codes(100 * *restored_margin_) + " %";
  return text;
}

std::int64_t TbcReader::fields_in(const File& file) const {
  const std::int64_t fields = 2 * file.size() / video_.frame_bytes();
  return video_.frame_samples != 0 ? fields / 2 * 2 : fields;
}

void TbcReader::check_counts() {
  const std::int64_t stored = whole_fields();
  const std::int64_t listed = metadata_->listed_fields();
  if (2 * samples_.size() != stored * video_.frame_bytes()) {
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
  return starts_like_first_field(format(), field_in(stored_, 0));
}

void TbcReader::pair_fields() {
  const std::int64_t fields = whole_fields();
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

// vhs-decode's luminance files have no burst. Nor has a monochrome recording, but then the
// metadata says that it was measured so.
bool TbcReader::looks_like_luminance_alone() {
  if (format().colour == nullptr || video_.frame_samples != 0) return false;
  FieldRecord record;
  read_record(index_.first_field_of(0), record);
  const auto stated_ire = record.values[field_item("median_burst_ire")];
  if (stated_ire && *stated_ire < kLeastBurstIre && !video_.from_tape && !restored_margin_)
    return false;

  RasterImage raster(format().width, format().lines());
  FieldPhaseMeter meter(format());
  for (int n = 0; n < kFramesExamined; ++n) {
    load_fields(index_.first_field_of(n * frames() / kFramesExamined), 2);
    aligner_->align(stored_, raster.view());
    if (meter.measure(raster.view(), 0).burst_ire >= kLeastBurstIre) return false;
  }
  return true;
}

void TbcReader::open_chroma() {
  const auto found = find_chroma(samples_.path());
  if (!found) {
    if (lower_case(samples_.path()).ends_with(".tbcy") ||
        lower_case(samples_.path()).ends_with(".cvbsy") || looks_like_luminance_alone()) {
      warnings_.emplace_back(
          usual_chroma_path(samples_.path()) + " is missing, so there is no colour",
          Cure("; ", "add-chroma", "=false does without it"));
    }
    return;
  }

  const std::string& path = *found;
  chroma_.emplace(path, File::Access::kRead);
  stored_chroma_.resize(stored_.size());
  chroma_aligner_.emplace(video_, true);
  if (fields_in(*chroma_) < whole_fields()) {
    warnings_.push_back(path + ": it is shorter than " + samples_.path() +
                        ", so the colour ends early");
  }
}

// Whatever is wrong with the sound, the picture can still be read.
void TbcReader::open_sound() {
  const auto path = find_pcm(samples_.path());
  if (!path) return;
  const double rate_hz = metadata_->pcm_rate_hz().value_or(kUsualPcmRateHz);
  try {
    if (!(rate_hz >= kMinSoundRate && rate_hz <= kMaxSoundRate))
      throw BadFile(metadata_->path(), "its rate of sound is " + figure(rate_hz, 6) + " Hz");
    sound_.emplace(*path, format(), rate_hz);
  } catch (const std::runtime_error& error) {
    warnings_.push_back(std::string(error.what()) + ", so there is no sound");
    return;
  }

  const double seconds = static_cast<double>(sound_->file().size()) / sizeof(PcmSample) / rate_hz;
  const double picture_seconds =
      static_cast<double>(whole_fields()) / (2 * format().frame_rate.value());
  // ld-decode leaves an empty one when it is told to leave the sound alone.
  if (seconds == 0) {
    sound_.reset();
  } else if (std::abs(seconds - picture_seconds) > kMostSoundErrorSeconds) {
    warnings_.push_back(*path + ": it lasts " + figure(seconds, 6) + " s, and the picture " +
                        figure(picture_seconds, 6) + " s, so the sound may be out of step");
  }
}

void TbcReader::open_efm() {
  const auto path = find_efm(samples_.path());
  try {
    if (path && File(*path, File::Access::kRead).size() > 0) efm_.emplace(*path, *metadata_);
  } catch (const std::runtime_error& error) {
    warnings_.push_back(std::string(error.what()) + ", so there is no digital sound");
  }
}

std::optional<double> TbcReader::black_ire() const {
  if (!video_.black) return std::nullopt;
  return 100 * (*video_.black - video_.blanking) / (video_.white - video_.blanking);
}

std::optional<double> TbcReader::unusual_black_ire() const {
  const auto ire = black_ire();
  if (!ire) return std::nullopt;
  const Levels& levels = format().levels();
  const double code = std::round(levels.blanking + *ire * levels.white_codes() / 100);
  return code == levels.black || code == levels.blanking ? std::nullopt : ire;
}

std::optional<bool> TbcReader::has_setup() const {
  const auto ire = black_ire();
  if (format().lines() != kNtsc.lines() || !ire) return std::nullopt;
  return is_setup(*ire);
}

// Gives the words of padded fields, as codes of a raster. Returns how many the file had.
std::size_t TbcReader::read_words(const File& file, std::int64_t first, int count,
                                  std::span<std::uint16_t> words) const {
  words = words.first(count * field_samples(format()));
  if (count == 2 && video_.samples_between_fields != 0) {
    return read_words(file, first, 1, words) +
           read_words(file, first + 1, 1, words.subspan(words.size() / 2));
  }
  const int before =
      static_cast<int>(first % 2) * (field_samples(format()) + video_.samples_between_fields);
  const std::int64_t offset = first / 2 * video_.frame_bytes() + 2 * before;
  std::span<std::uint16_t> stored = words;
  if (video_.frame_samples != 0) {
    const int lead = video_.sampling == Sampling::kFromBlanking ? kCvbsLeadSamples : 0;
    const int rest = video_.frame_samples - before;
    stored = words.subspan(lead, std::min<std::size_t>(rest, words.size() - lead));
  }
  const std::size_t found = file.read_at(offset, std::as_writable_bytes(stored)) / 2;
  if (const auto [is_signed, scale, zero] = video_.coding; is_signed) {
    for (std::uint16_t& word : stored)
      word = std::clamp(static_cast<std::int16_t>(word) * scale + zero, 0, 65535);
  }
  // The front porch that ends the frame stands for the one before it.
  std::fill(words.begin(), stored.begin(), stored[stored.size() - 2 * kCvbsLeadSamples]);
  std::fill(stored.end(), words.end(), stored.back());
  return found == stored.size() ? words.size() : found;
}

void TbcReader::load_fields(std::int64_t first, int count, bool apart) {
  if (std::cmp_less(read_words(samples_, first, count, stored_), count * field_samples(format()))) {
    throw BadFile(samples_.path(), "the file was cut short while it was being read");
  }
  if (!chroma_) return;

  const std::span chroma(stored_chroma_);
  const std::size_t found = read_words(*chroma_, first, count, chroma);
  if (apart) {
    std::ranges::fill(chroma.subspan(found), kYcZero);
  } else {
    add_chroma(chroma.first(found), stored_);
  }
}

RasterView TbcReader::field_in(std::span<std::uint16_t> stored, int parity) const {
  return {&stored[parity * field_samples(format())], format().width, format().width,
          field_rows(format())};
}

void TbcReader::read_record(std::int64_t field, FieldRecord& record) {
  if (efm_) record.efm_runs = efm_->runs_of(field);
  try {
    metadata_->read_dropouts(field, record.dropouts);
  } catch (const BadFile& error) {
    record.dropouts.clear();
    if (!std::exchange(warned_of_records_, true))
      warnings_.push_back(std::string(error.what()) + "; such dropouts are not concealed");
  }
  try {
    metadata_->read_values(field, record.values);
  } catch (const BadFile& error) {
    if (!std::exchange(warned_of_records_, true))
      warnings_.push_back(std::string(error.what()) + "; such records are not passed on");
  }
}

void TbcReader::conceal(std::span<const Dropout> dropouts, int parity, bool apart) {
  using Content = Concealer::Content;
  constexpr int kPorchesRead = 24;
  const ConstRasterView colour{(apart ? stored_chroma_ : stored_).data(), format().width,
                               format().width, format().lines()};
  const bool is_secam = format() == kPal && identify_secam(colour, parity, kPorchesRead);
  concealer_->conceal(dropouts, parity, field_in(stored_, parity),
                      apart ? Content::kLuminance : Content::kComposite, is_secam);
  if (apart)
    concealer_->conceal(dropouts, parity, field_in(stored_chroma_, parity), Content::kChrominance,
                        is_secam);
}

const FrameRecords& TbcReader::read(std::int64_t frame, bool conceal_dropouts, RasterView raster) {
  const std::int64_t first = index_.first_field_of(frame);
  const bool apart = is_yc(raster);
  load_fields(first, 2, apart);
  for (int parity = 0; parity < 2; ++parity) {
    std::vector<Dropout>& dropouts = records_.fields[parity].dropouts;
    read_record(first + parity, records_.fields[parity]);
    if (conceal_dropouts) {
      if (!dropouts.empty()) conceal(dropouts, parity, apart);
      if (!lists_concealed_) dropouts.clear();
    }
    for (Dropout& dropout : dropouts) {
      dropout.start_column = std::max(0, dropout.start_column - aligner_->shift_columns());
      dropout.end_column = std::max(0, dropout.end_column - aligner_->shift_columns());
    }
  }
  if (sound_) {
    sound_->read_frame(first, records_.sound);
    records_.sound_rate_hz = sound_->rate_hz();
  }
  aligner_->align(stored_, raster);
  if (apart) chroma_aligner_->align(stored_chroma_, chrominance_of(raster));
  return records_;
}

}  // namespace atv
