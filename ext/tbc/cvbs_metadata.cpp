// SPDX-License-Identifier: LGPL-2.1-or-later
// The .meta and .dropouts.meta files of the CVBS File Format Specification, which succeeds .tbc.
#include <algorithm>
#include <cmath>

#include "core/files/names.h"
#include "tbc/cvbs_layout.h"
#include "tbc/metadata.h"
#include "tbc/sqlite.h"

namespace atv {
namespace {

constexpr int kKnownCvbsSchema = 11;

class CvbsMetadata : public Metadata {
 public:
  CvbsMetadata(const std::string& path, const File& samples) : Metadata(path) {
    const Database database(path, Database::Access::kRead);
    Query file = database.query("SELECT * FROM cvbs_file ORDER BY cvbs_file_id");
    if (!file.next_row()) throw BadFile(path, "the cvbs_file table is empty");
    read_presets(file, samples);
    if (const auto frames = file.integer(file.column("number_of_sequential_frames")))
      own_video().stated_fields = 2 * std::clamp<std::int64_t>(*frames, 0, kMaxListedFields);
    list_fields(samples);

    Query version = database.query("PRAGMA user_version");
    if (version.next_row() && version.integer(0) > kKnownCvbsSchema)
      warn("its schema is newer than version 11, and may be misread");
  }

  CvbsMetadata(const CvbsPresets& presets, const File& samples) : Metadata(samples.path()) {
    const CvbsStandard& standard = *presets.standard;
    own_video() = cvbs_parameters(
        standard, cvbs_coding_named(presets.encoding, standard.format).value(), samples);
    list_fields(samples);
    warn("it has no .meta file; its samples show " + std::string(standard.preset) + " in " +
         std::string(presets.encoding));
  }

  void prepare_records() override {
    const std::string stem = path().substr(0, path().rfind('.'));
    const auto found = find_companion(path(), stem + ".dropouts.meta");
    if (!found) return;
    try {
      runs_ = dropouts_.emplace(*found, Database::Access::kRead)
                  .query(
                      "SELECT sample_start, sample_count FROM dropout_run WHERE cvbs_file_id = ? "
                      "AND frame_id = ?");
    } catch (const BadFile& error) {
      warn(std::string(error.what()) + "; dropouts are not concealed");
    }
  }

  // Runs count a frame's samples, and may go on over several lines.
  void read_dropouts(std::int64_t field, std::vector<Dropout>& dropouts) override {
    dropouts.clear();
    if (!runs_) return;
    const RasterFormat& format = video().format;
    const double line = video().sampling == Sampling::kFromBlanking
                            ? static_cast<double>(video().frame_samples) / format.lines()
                            : format.width;
    const int first_row = static_cast<int>(field % 2) * field_rows(format);
    const auto number = [&](int column) {
      return std::clamp<double>(runs_->integer(column).value_or(0), 0, 2 * field_samples(format));
    };
    runs_->start({file_id_, field / 2});
    while (dropouts.size() < kMaxDropoutsInField && runs_->next_row()) {
      const double start =
          number(0) - static_cast<double>(field % 2 * video().samples_between_fields);
      const double end = start + number(1);
      for (int row = std::max(static_cast<int>(start / line), first_row);
           row < first_row + field_rows(format) && row * line < end; ++row) {
        // Where the reader stores the row.
        const double origin =
            video().sampling == Sampling::kFromSync ? row * line : row * line - kCvbsLeadSamples;
        const double shift =
            video().sampling == Sampling::kFromSync ? 0 : row * (line - format.width);
        dropouts.push_back(
            {row - first_row + 1, static_cast<int>(std::max(start - origin + shift, 0.0)),
             static_cast<int>(std::ceil(std::min<double>(end - origin + shift, format.width)))});
      }
    }
    runs_->stop();
  }

  void read_values(std::int64_t, FieldValues& values) override { values = {}; }

 private:
  void read_presets(const Query& file, const File& samples) {
    const auto text = [&](const char* column) {
      const auto value = file.value(file.column(column));
      const auto* found = value ? std::get_if<std::string>(&*value) : nullptr;
      return found != nullptr ? *found : "";
    };
    const std::string preset = text("preset"), encoding = text("sample_encoding_preset"),
                      state = text("signal_state_preset");
    if (encoding.starts_with("RAW_") || state.starts_with("NONSTANDARD_") ||
        state == "STANDARD_RAW") {
      throw BadFile(path(), {"the signal is " + printable(state) + " in " + printable(encoding) +
                                 ", so it must be read as a capture by capturesrc or analogtvsrc",
                             Cure(": set ", "format", " to s16")});
    }
    const auto* standard = std::ranges::find(kCvbsStandards, preset, &CvbsStandard::preset);
    if (standard == kCvbsStandards.end())
      throw BadFile(path(), "the preset \"" + printable(preset) + "\" is not NTSC, PAL or PAL_M");
    const auto coding = cvbs_coding_named(encoding, standard->format);
    if (!coding)
      throw BadFile(path(), "the sample encoding \"" + printable(encoding) + "\" is not known");
    if (!state.starts_with("STANDARD_"))
      throw BadFile(path(), "the signal state \"" + printable(state) + "\" is not known");

    const Levels& levels = standard->format.levels();
    VideoParameters& video = own_video();
    video = cvbs_parameters(*standard, *coding, samples);
    file_id_ = file.integer(file.column("cvbs_file_id")).value_or(1);
    const auto stated = file.integer(file.column("black_level"));
    if (!stated) return;
    // The specification has it in the file's own words, but some writers give the 10-bit value.
    for (const double black : {coding->scale * static_cast<double>(*stated) + coding->offset,
                               64 * static_cast<double>(*stated)}) {
      if (std::abs(black - levels.blanking) > levels.white_codes() / 5) continue;
      video.black = black;
      return;
    }
    warn("its black level cannot be right, and is ignored");
  }

  void list_fields(const File& samples) {
    add_field(0, true, false);
    if (const std::int64_t frames = samples.size() / video().frame_bytes())
      add_field(2 * frames - 1, false, false);
  }

  std::int64_t file_id_ = 1;
  std::optional<Database> dropouts_;
  std::optional<Query> runs_;
};

}  // namespace

std::unique_ptr<Metadata> open_cvbs_metadata(const std::string& path, const File& samples) {
  return std::make_unique<CvbsMetadata>(path, samples);
}

std::unique_ptr<Metadata> guess_cvbs_metadata(const File& samples) {
  if (const auto presets = guess_cvbs_presets(samples))
    return std::make_unique<CvbsMetadata>(*presets, samples);
  throw BadFile(samples.path(),
                "no metadata: " + stem_of(samples.path()) +
                    ".meta does not exist, in any letter case, and the samples fit no preset");
}

}  // namespace atv
