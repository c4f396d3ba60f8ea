// SPDX-License-Identifier: LGPL-2.1-or-later
// The .meta and .dropouts.meta files of the CVBS File Format Specification, which succeeds .tbc.
#include <algorithm>
#include <cmath>

#include "core/files/names.h"
#include "tbc/metadata.h"
#include "tbc/sqlite.h"

namespace atv {
namespace {

constexpr int kKnownCvbsSchema = 11;

struct CvbsStandard {
  std::string_view preset;
  RasterFormat format;
  int frame_samples;
};

constexpr std::array kCvbsStandards{CvbsStandard{"NTSC", kNtsc, 477750},
                                    CvbsStandard{"PAL", kPal, 709379},
                                    CvbsStandard{"PAL_M", kPalM, 477225}};

// A raster's codes are the 10-bit values times 64.
std::optional<WordCoding> coding_named(std::string_view preset, const RasterFormat& format) {
  if (preset == "CVBS_U10_4FSC") return WordCoding{true, 64, 0};
  if (preset == "CVBS_U16_4FSC") return WordCoding{};
  if (preset == "CVBS_TPG21_4FSC") return WordCoding{true, 1, 508 * 64};
  if (preset == "CVBS_S16_4FSC") return WordCoding{true, 2, format.levels().blanking};
  return std::nullopt;
}

class CvbsMetadata : public Metadata {
 public:
  CvbsMetadata(const std::string& path, std::int64_t samples_bytes) : Metadata(path) {
    const Database database(path, Database::Access::kRead);
    Query file = database.query("SELECT * FROM cvbs_file ORDER BY cvbs_file_id");
    if (!file.next_row()) throw BadFile(path, "the cvbs_file table is empty");
    read_presets(file);
    read_extent(file, samples_bytes);
    add_field(0, true, false);
    if (const std::int64_t frames = samples_bytes / video().frame_bytes())
      add_field(2 * frames - 1, false, false);

    Query version = database.query("PRAGMA user_version");
    if (version.next_row() && version.integer(0) > kKnownCvbsSchema)
      warn("its schema is newer than version 11, and may be misread");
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
    const double line = video().frame_samples != 0
                            ? static_cast<double>(video().frame_samples) / format.lines()
                            : format.width;
    const int first_row = static_cast<int>(field % 2) * field_rows(format);
    const auto number = [&](int column) {
      return std::clamp<double>(runs_->integer(column).value_or(0), 0, 2 * field_samples(format));
    };
    runs_->start({file_id_, field / 2});
    while (dropouts.size() < kMaxDropoutsInField && runs_->next_row()) {
      const double start = number(0), end = start + number(1);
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
  void read_presets(const Query& file) {
    const auto text = [&](const char* column) {
      const auto value = file.value(file.column(column));
      const auto* found = value ? std::get_if<std::string>(&*value) : nullptr;
      return found != nullptr ? *found : "";
    };
    const std::string preset = text("preset"), encoding = text("sample_encoding_preset"),
                      state = text("signal_state_preset");
    if (encoding.starts_with("RAW_") || state.starts_with("NONSTANDARD_") ||
        state == "STANDARD_RAW") {
      throw BadFile(path(), "the signal is " + printable(state) + " in " + printable(encoding) +
                                ", so it must be read as a capture: set format to s16, with "
                                "capturesrc or analogtvsrc");
    }
    const auto* standard = std::ranges::find(kCvbsStandards, preset, &CvbsStandard::preset);
    if (standard == kCvbsStandards.end())
      throw BadFile(path(), "the preset \"" + printable(preset) + "\" is not NTSC, PAL or PAL_M");
    const auto coding = coding_named(encoding, standard->format);
    if (!coding)
      throw BadFile(path(), "the sample encoding \"" + printable(encoding) + "\" is not known");
    if (!state.starts_with("STANDARD_"))
      throw BadFile(path(), "the signal state \"" + printable(state) + "\" is not known");

    const Levels& levels = standard->format.levels();
    VideoParameters& video = own_video();
    video = {.format = standard->format,
             .white = static_cast<double>(levels.white),
             .blanking = static_cast<double>(levels.blanking),
             .black = levels.black,
             .frame_samples = standard->frame_samples,
             .coding = *coding};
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

  void read_extent(const Query& file, std::int64_t bytes) {
    VideoParameters& video = own_video();
    const auto frames = file.integer(file.column("number_of_sequential_frames"));
    if (frames) video.stated_fields = 2 * std::clamp<std::int64_t>(*frames, 0, kMaxListedFields);
    // Some writers keep the padded fields of a .tbc file.
    if (bytes % video.frame_bytes() != 0 && bytes % (2 * field_bytes(video.format)) == 0)
      video.frame_samples = 0;
    if (video.format == kPal && video.frame_samples != 0) video.sampling = Sampling::kFromBlanking;
  }

  std::int64_t file_id_ = 1;
  std::optional<Database> dropouts_;
  std::optional<Query> runs_;
};

}  // namespace

std::unique_ptr<Metadata> open_cvbs_metadata(const std::string& path, std::int64_t samples_bytes) {
  return std::make_unique<CvbsMetadata>(path, samples_bytes);
}

}  // namespace atv
