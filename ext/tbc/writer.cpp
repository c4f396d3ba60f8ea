// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tbc/writer.h"

#include <cmath>
#include <system_error>

#include "core/standards/yc.h"
#include "tbc/companions.h"

namespace atv {
namespace {

// A commit costs about as much as writing a frame.
constexpr std::int64_t kFramesPerCommit = 32;
constexpr int kLastCommitWaitMs = 5000;
// Larger numbers are not exact in a double.
constexpr double kLargestValue = 9e15;

// The picture's columns as ld-decode gives them, by which its tools crop.
struct ActiveColumns {
  double start, end, of_width;
};

constexpr ActiveColumns kActive525{134, 894, 910};
constexpr ActiveColumns kActive625{185, 1107, 1135};

// Those that depend on the raster alone.
RawParameters fixed_parameters(const RasterFormat& format) {
  const ActiveColumns& active = format.lines() == kNtsc.lines() ? kActive525 : kActive625;
  // Without colour, where a burst would be.
  const RasterFormat& coloured = colour_format_for(format);
  const double burst_start_us = coloured.colour->burst_start_us;
  const double burst_us = coloured.colour->burst_cycles * 1e6 / coloured.subcarrier_hz();
  // ld-decode's tools take the subcarrier to be a quarter of this, also in line-locked PAL.
  const double rate_hz =
      format.colour != nullptr ? 4 * format.subcarrier_hz() : format.sample_rate_hz();

  return {{"system", std::string(system_name(format))},
          {"fieldWidth", static_cast<double>(format.width)},
          {"fieldHeight", static_cast<double>(field_rows(format))},
          {"sampleRate", rate_hz},
          {"activeVideoStart", std::round(active.start * format.width / active.of_width)},
          {"activeVideoEnd", std::round(active.end * format.width / active.of_width)},
          {"colourBurstStart", std::round(format.column_at(burst_start_us))},
          {"colourBurstEnd", std::round(format.column_at(burst_start_us + burst_us))},
          {"white16bIre", static_cast<double>(format.levels().white)},
          {"blanking16bIre", static_cast<double>(format.levels().blanking)},
          {"isSubcarrierLocked", 0.0},
          {"isMapped", 0.0}};
}

// A black level from the source's metadata holds unless it contradicts `setup`.
double black_level(const RasterFormat& format, bool setup, std::optional<double> black_ire) {
  const Levels& levels = format.levels();
  const bool is_525 = format.lines() == kNtsc.lines();
  if (black_ire && std::abs(*black_ire) < 100 && (!is_525 || is_setup(*black_ire) == setup))
    return std::max(0.0, std::round(levels.blanking + *black_ire * levels.white_codes() / 100));
  return setup ? levels.black : levels.blanking;
}

}  // namespace

TbcWriter::TbcWriter(const std::string& path)
    : samples_(path, File::Access::kReplace), json_(path + ".json"), database_path_(path + ".db") {
  remove_database(database_path_);
}

// The JSON says all that the database does, so the recording goes on without one that fails.
void TbcWriter::update_database(std::invocable auto&& update) {
  try {
    update();
  } catch (const BadFile& error) {
    database_.reset();
    remove_database(database_path_);
    warnings_.push_back(std::string(error.what()) +
                        "; it is removed, and ld-json-converter can make one from the JSON");
  }
}

void TbcWriter::start(const RasterFormat& format, bool yc) {
  const auto old_chroma = find_chroma(samples_.path());
  if (yc) {
    chroma_.emplace(usual_chroma_path(samples_.path()), File::Access::kReplace);
  } else if (old_chroma) {
    warnings_.push_back(*old_chroma + " exists, and readers will add it to the new file");
  }
  format_ = format;
  identifier_.emplace(format);
  phase_meter_.emplace(format);
  stored_ = RasterImage(format.width, 2 * field_rows(format));
  parameters_ = fixed_parameters(format);
  update_parameters({}, std::nullopt);
  update_database([this] { database_.emplace(database_path_); });
}

void TbcWriter::update_parameters(const RecordingTraits& traits, std::optional<double> black_ire) {
  parameters_["numberOfSequentialFields"] = 2 * static_cast<double>(frames_);
  parameters_["black16bIre"] = black_level(*format_, traits.setup, black_ire);
  parameters_["isWidescreen"] = traits.widescreen ? 1.0 : 0.0;
  parameters_[kPcmRateParameter] = sound_ ? sound_->rate_hz() : 0.0;
  json_.write_parameters(parameters_);
}

// What can be measured is measured again.
void TbcWriter::describe_field(ConstRasterView raster, int parity, FieldRecord& record) {
  FieldValues& values = record.values;
  for (auto& value : values) {
    if (value && !(std::abs(*value) < kLargestValue)) value.reset();
  }

  const FieldPhase phase = phase_meter_->measure(raster, parity);
  values[field_item("is_first_field")] = parity == 0 ? 1 : 0;
  values[field_item("field_phase_id")] = phase.id;
  values[field_item("median_burst_ire")] = std::round(100 * phase.burst_ire) / 100;
  values[field_item("sync_conf")] = values[field_item("sync_conf")].value_or(100);
  values[field_item("audio_samples")] = 0;
  values[field_item("efm_t_values")].reset();
}

void TbcWriter::store(ConstRasterView raster, File& file) {
  // The second field's padding is the line that follows it: the next frame's first.
  const RasterView stored = stored_.view();
  copy_raster(raster, stored);
  std::ranges::copy(raster.row(0), stored.row(raster.height).begin());
  file.write_at(2 * frames_ * field_bytes(*format_),
                std::as_bytes(std::span(stored.data, stored.width * stored.height)));
}

// ld-decode's tools refuse a system that they do not know, so the metadata names the raster's.
void TbcWriter::check_system(ConstRasterView raster) {
  if (!identifier_) return;
  const ColourSystem& system = identifier_->follow(raster);
  if (!system.is_guest() || identifier_->is_guessing()) return;
  warnings_.push_back("the signal is " + std::string(system.name) +
                      ", but the metadata can only say " + std::string(system_name(*format_)) +
                      ": cvbsdec will decode the file, and ld-chroma-decoder will not");
  identifier_.reset();
}

void TbcWriter::start_sound(const FrameRecords& records) {
  if (sound_) return;
  const std::string path = usual_pcm_path(samples_.path());
  if (!records.sound.empty()) {
    sound_.emplace(path, *format_, records.sound_rate_hz, 2 * frames_);
  } else if (frames_ == 0 && file_exists(path)) {
    warnings_.push_back(path + " exists, and readers will take it for the new file's sound");
  }
}

void TbcWriter::start_efm(const FrameRecords& records) {
  if (efm_) return;
  const std::string path = usual_efm_path(samples_.path());
  if (!records.fields[0].efm_runs.empty() || !records.fields[1].efm_runs.empty()) {
    efm_.emplace(path);
  } else if (frames_ == 0 && file_exists(path)) {
    warnings_.push_back(path +
                        " exists, and readers will take it for the new file's digital sound");
  }
}

void TbcWriter::write(ConstRasterView raster, const RecordingTraits& traits, FrameRecords records) {
  check_system(raster);
  start_sound(records);
  start_efm(records);
  for (int parity = 0; parity < 2; ++parity)
    describe_field(chrominance_of(raster), parity, records.fields[parity]);

  const std::int64_t first_field = 2 * frames_;
  try {
    // First, so that a recording that is killed has colour for all its luminance.
    if (chroma_) store(chrominance_of(raster), *chroma_);
    if (sound_) sound_->write(first_field, records);
    if (efm_) efm_->write(records);
    store(luminance_of(raster), samples_);
    json_.append(first_field, records.fields);
  } catch (const std::system_error&) {
    samples_.try_truncate(first_field * field_bytes(*format_));
    if (chroma_) chroma_->try_truncate(first_field * field_bytes(*format_));
    if (sound_) sound_->take_back(first_field);
    if (efm_) efm_->take_back();
    throw;
  }
  if (efm_) efm_->keep();
  ++frames_;
  update_parameters(traits, records.black_ire);

  if (!database_) return;
  update_database([&] {
    for (int parity = 0; parity < 2; ++parity)
      database_->append(first_field + parity, records.fields[parity]);
    // A reader must not hold up the recording.
    if (frames_ % kFramesPerCommit == 1 && database_->commit(parameters_, json_.checksum(), 0))
      committed_frames_ = frames_;
  });
}

void TbcWriter::finish_database() {
  if (!database_ || committed_frames_ == frames_) return;
  update_database([this] {
    if (!database_->commit(parameters_, json_.checksum(), kLastCommitWaitMs))
      throw BadFile(database_path_, "another program keeps it locked");
    committed_frames_ = frames_;
  });
}

void TbcWriter::flush_to_disk() {
  finish_database();
  samples_.flush_to_disk();
  if (chroma_) chroma_->flush_to_disk();
  if (sound_) sound_->flush_to_disk();
  if (efm_) efm_->flush_to_disk();
  json_.flush_to_disk();
  if (database_) update_database([this] { database_->flush_to_disk(); });
}

}  // namespace atv
