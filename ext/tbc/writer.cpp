// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tbc/writer.h"

#include <array>
#include <charconv>
#include <cmath>
#include <filesystem>
#include <system_error>

#include "tbc/parameters.h"

namespace atv {
namespace {

// Padded with spaces, so that it can be written again in place.
constexpr std::size_t kHeaderBytes = 640;
constexpr std::string_view kRecordsOpening = "\n\"fields\":[";
constexpr std::string_view kClosing = "\n]}\n";

// The picture's columns as ld-decode gives them, by which its tools crop.
struct ActiveColumns {
  double start, end, of_width;
};

constexpr ActiveColumns kActive525{134, 894, 910};
constexpr ActiveColumns kActive625{185, 1107, 1135};

// Appends members to a JSON object, whatever the locale, without allocating once `text` has grown.
class Members {
 public:
  explicit Members(std::string& text) : text_(text) {}

  void number(std::string_view name, double value) {
    std::array<char, 64> digits{};
    const auto end = std::to_chars(digits.begin(), digits.end(), value, std::chars_format::fixed);
    add(name).append(digits.data(), end.ptr);
  }
  void flag(std::string_view name, bool value) { add(name) += value ? "true" : "false"; }
  void word(std::string_view name, std::string_view value) {
    add(name).append("\"").append(value).append("\"");
  }

 private:
  std::string& add(std::string_view name) {
    return text_.append(text_.ends_with('{') ? "\"" : ",\"").append(name).append("\":");
  }

  std::string& text_;
};

void add_columns(Members& members, const RasterFormat& format) {
  const bool is_525 = format.lines() == kNtsc.lines();
  const ActiveColumns& active = is_525 ? kActive525 : kActive625;
  members.number("activeVideoStart", std::round(active.start * format.width / active.of_width));
  members.number("activeVideoEnd", std::round(active.end * format.width / active.of_width));

  // Without colour, where a burst would be.
  const RasterFormat& coloured = colour_format_for(format);
  const double start_us = coloured.colour->burst_start_us;
  const double length_us = coloured.colour->burst_cycles * 1e6 / coloured.subcarrier_hz();
  members.number("colourBurstStart", std::round(format.column_at(start_us)));
  members.number("colourBurstEnd", std::round(format.column_at(start_us + length_us)));
}

}  // namespace

TbcWriter::TbcWriter(const std::string& path)
    : samples_(path, File::Access::kReplace), metadata_(path + ".json", File::Access::kReplace) {
  // Readers would prefer it, and it describes what has just been replaced.
  std::error_code error;
  std::filesystem::remove(path + ".db", error);
  if (error) throw std::system_error(error, "cannot remove the outdated " + path + ".db");
}

void TbcWriter::start(const RasterFormat& format) {
  format_ = format;
  phase_meter_.emplace(format);
  stored_ = RasterImage(format.width, 2 * field_rows(format));
  write_header({});
  records_end_ = kHeaderBytes;
  text_ = kRecordsOpening;
  write_records();
}

void TbcWriter::write_header(const RecordingTraits& traits) {
  const RasterFormat& format = *format_;
  const Levels& levels = format.levels();
  text_ =
      R"({"pcmAudioParameters":{"bits":16,"isLittleEndian":true,"isSigned":true,"sampleRate":0},)"
      "\n\"videoParameters\":{";
  Members members(text_);
  members.word("system", system_name(format));
  members.number("numberOfSequentialFields", 2 * static_cast<double>(frames_));
  members.number("fieldWidth", format.width);
  members.number("fieldHeight", field_rows(format));
  // ld-decode's tools take the subcarrier to be a quarter of this, also in line-locked PAL.
  members.number("sampleRate",
                 format.colour != nullptr ? 4 * format.subcarrier_hz() : format.sample_rate_hz());
  add_columns(members, format);
  members.number("white16bIre", levels.white);
  members.number("black16bIre", traits.setup ? levels.black : levels.blanking);
  members.number("blanking16bIre", levels.blanking);
  members.flag("isSubcarrierLocked", false);
  members.flag("isWidescreen", traits.widescreen);
  members.flag("isMapped", false);
  text_ += "},";
  text_.resize(kHeaderBytes, ' ');
  metadata_.write_at(0, std::as_bytes(std::span(text_)));
}

// Puts `text_` in the place of the closing brackets, and them after it, in one write.
void TbcWriter::write_records() {
  const std::int64_t length = std::ssize(text_);
  text_ += kClosing;
  metadata_.write_at(records_end_, std::as_bytes(std::span(text_)));
  records_end_ += length;
}

void TbcWriter::append_record(ConstRasterView raster, int parity) {
  const std::int64_t field = 2 * frames_ + parity;
  const FieldPhase phase = phase_meter_->measure(raster, parity);
  text_ += field == 0 ? "\n{" : ",\n{";
  Members members(text_);
  members.number("seqNo", static_cast<double>(field + 1));
  members.flag("isFirstField", parity == 0);
  members.number("fieldPhaseID", phase.id);
  members.number("medianBurstIRE", std::round(100 * phase.burst_ire) / 100);
  members.number("syncConf", 100);
  members.number("audioSamples", 0);
  text_ += "}";
}

void TbcWriter::write(ConstRasterView raster, const RecordingTraits& traits) {
  // The second field's padding is the line that follows it: the next frame's first.
  const RasterView stored = stored_.view();
  copy_raster(raster, stored);
  std::ranges::copy(raster.row(0), stored.row(raster.height).begin());
  const auto bytes = std::as_bytes(std::span(stored.data, stored.width * stored.height));

  try {
    samples_.write_at(frames_ * std::ssize(bytes), bytes);
    text_.clear();
    append_record(raster, 0);
    append_record(raster, 1);
    write_records();
  } catch (const std::system_error&) {
    samples_.try_truncate(frames_ * std::ssize(bytes));
    metadata_.try_truncate(records_end_ + std::ssize(kClosing));
    text_.clear();
    write_records();
    throw;
  }
  ++frames_;
  write_header(traits);
}

void TbcWriter::flush_to_disk() {
  samples_.flush_to_disk();
  metadata_.flush_to_disk();
}

}  // namespace atv
