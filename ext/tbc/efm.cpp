// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tbc/efm.h"

#include <cmath>

namespace atv {
namespace {

// Several times what a field can hold.
constexpr std::int64_t kMostRunsInField = 1 << 17;
// ld-decode's metadata may be a little behind its other files if it was stopped.
constexpr double kMostCountError = 0.01;
// Enough for the interleaving before a frame, and for the decoder's look ahead after it.
constexpr int kFieldsBefore = 2, kFieldsAfter = 2;

}  // namespace

EfmReader::EfmReader(const std::string& path, Metadata& metadata)
    : file_(path, File::Access::kRead),
      metadata_(metadata),
      size_(file_.size()),
      field_s_(0.5 / metadata.video().format.frame_rate.value()) {
  while (kPageFields * (std::ssize(page_starts_) - 1) < metadata.listed_fields())
    read_page(std::ssize(page_starts_) - 1);
  has_counts_ = std::abs(page_starts_.back().offset - size_) <=
                std::llround(kMostCountError * static_cast<double>(size_));
  if (!has_counts_) page_starts_.resize(1);
}

std::int64_t EfmReader::stated_count(std::int64_t field) {
  FieldValues values;
  try {
    metadata_.read_values(field, values);
  } catch (const BadFile&) {
    // The reader of the frames warns of it.
    return 0;
  }
  const double count = values[field_item("efm_t_values")].value_or(0);
  return count > 0 && count <= kMostRunsInField ? std::llround(count) : 0;
}

EfmReader::Place EfmReader::end_of(std::int64_t field, Place start) {
  if (has_counts_) return {start.offset + stated_count(field)};
  const std::int64_t end_bits =
      std::llround(static_cast<double>(field + 1) * field_s_ * kEfmBitRateHz);
  std::vector<std::uint8_t> runs(
      std::clamp<std::int64_t>((end_bits - start.bits) / kShortestRun + 1, 0,
                               std::min(size_ - start.offset, kMostRunsInField)));
  file_.read_at(start.offset, std::as_writable_bytes(std::span(runs)));
  for (auto run = runs.begin(); run != runs.end() && start.bits < end_bits; ++run, ++start.offset)
    start.bits += *run;
  return start;
}

// Needs its start, and finds that of the next.
EfmReader::Page EfmReader::read_page(std::int64_t number) {
  Page page{page_starts_[number]};
  for (int n = 0; n < kPageFields; ++n) page[n + 1] = end_of(number * kPageFields + n, page[n]);
  if (number + 1 == std::ssize(page_starts_)) page_starts_.push_back(page.back());
  return page;
}

std::vector<std::uint8_t> EfmReader::runs_of(std::int64_t field) {
  const std::int64_t number = field / kPageFields;
  while (std::ssize(page_starts_) <= number) read_page(std::ssize(page_starts_) - 1);
  if (!pages_.contains(number)) {
    std::erase_if(pages_, [&](const auto& page) { return std::abs(page.first - number) > 1; });
    pages_[number] = read_page(number);
  }
  const Place* place = &pages_[number][field % kPageFields];
  std::vector<std::uint8_t> runs(place[1].offset - place[0].offset);
  runs.resize(file_.read_at(place->offset, std::as_writable_bytes(std::span(runs))));
  return runs;
}

DigitalSound EfmReader::sound_of(std::int64_t field) {
  const auto time_s = [this](std::int64_t of) { return static_cast<double>(of) * field_s_; };
  if (!decoder_ || field < next_read_ || field > next_pushed_) {
    decoder_.emplace();
    next_pushed_ = std::max<std::int64_t>(field - kFieldsBefore, 0);
  }
  next_read_ = field + 2;
  for (; next_pushed_ < next_read_ + kFieldsAfter; ++next_pushed_) {
    const std::vector<std::uint8_t> runs = runs_of(next_pushed_);
    decoder_->push(runs, time_s(next_pushed_), time_s(next_pushed_ + 1));
    if (runs.empty()) decoder_->finish();
  }
  DigitalSound sound = decoder_->read(time_s(field), time_s(next_read_));
  sound.start_s -= time_s(field);
  sound.end_s -= time_s(field);
  return sound;
}

void EfmWriter::write(FrameRecords& records) {
  for (FieldRecord& field : records.fields) {
    file_.write_at(bytes_, std::as_bytes(std::span(field.efm_runs)));
    bytes_ += std::ssize(field.efm_runs);
    field.values[field_item("efm_t_values")] = field.efm_runs.size();
  }
}

}  // namespace atv
