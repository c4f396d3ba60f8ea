// SPDX-License-Identifier: LGPL-2.1-or-later
#include "vbi/teletext_repeats.h"

#include <cmath>

namespace atv::vbi {
namespace {

constexpr float kLeastMisfit = 0.14F;     // With less, one copy is enough.
constexpr std::size_t kMostRows = 20000;  // 800 pages, in 9 MB.
constexpr int kMostCopies = 7;
constexpr int kMostDifferentBytes = 16;
constexpr int kLastTextRow = 25;
constexpr float kErrorScale = 100;

int different_bytes(const Packet& first, const Packet& second) {
  int count = 0;
  for (int n = 0; n < kPacketBytes; ++n) count += first[n] != second[n];
  return count;
}

// Whether a line's own samples speak plainly against the mean's bytes anywhere.
bool contradicts(const Channel& channel, const TeletextLine& line, const TeletextLine& mean) {
  if (line.packet == mean.packet) return false;
  const Steps own = channel.samples_for(line.bits), other = channel.samples_for(mean.bits);
  float extra = 0;
  for (int k = 0; k < kSteps; ++k) {
    const float own_error = line.samples[k] - own[k], other_error = line.samples[k] - other[k];
    extra += other_error * other_error - own_error * own_error;
    if (k + 1 < kSteps && own[k] != other[k]) continue;
    if (extra > 2 * line.misfit * line.misfit * kMostSurprise) return true;
    extra = 0;
  }
  return false;
}

}  // namespace

void TeletextRepeats::reset() noexcept {
  pages_ = {};
  rows_.clear();
}

TeletextRepeats::Row* TeletextRepeats::row_for(const TeletextLine& line) {
  const Packet& packet = line.packet;
  const int row = row_of(packet).value(), magazine = unhamming(packet[0]).value() & 7;
  if (row == 0)
    pages_[magazine] = 16 * unhamming(packet[3]).value_or(15) + unhamming(packet[2]).value_or(15);
  if (row == 0 || row > kLastTextRow || line.misfit < kLeastMisfit ||
      !std::ranges::all_of(packet, has_odd_parity))
    return nullptr;
  const int key = (magazine * 256 + pages_[magazine]) * 32 + row;
  return rows_.size() < kMostRows || rows_.contains(key) ? &rows_[key] : nullptr;
}

void TeletextRepeats::store(Row& row, int copies, const Channel& channel,
                            const TeletextLine& line) {
  const Steps expected = channel.samples_for(line.bits);
  row.copies = std::min(copies, kMostCopies);
  row.packet = line.packet;
  for (int k = 0; k < kSteps; ++k)
    row.errors[k] = static_cast<std::int8_t>(
        std::clamp(kErrorScale * (line.samples[k] - expected[k]), -127.0F, 127.0F));
}

void TeletextRepeats::apply(const Channel& channel, TeletextEstimator& estimator,
                            TeletextEstimator::Lines lines) {
  repeated_.clear();
  mean_lines_.clear();
  if (means_.size() < lines.size()) means_.resize(lines.size());
  for (TeletextLine* line : lines) {
    Row* row = row_for(*line);
    if (row == nullptr) continue;
    if (row->copies == 0 || different_bytes(row->packet, line->packet) > kMostDifferentBytes) {
      store(*row, 1, channel, *line);
      continue;
    }
    TeletextLine& mean = means_[repeated_.size()];
    const Steps earlier = channel.samples_for(line_bits(row->packet));
    const float weight = 1.0F / (row->copies + 1);
    for (int k = 0; k < kSteps; ++k)
      mean.samples[k] = weight * line->samples[k] +
                        (1 - weight) * (earlier[k] + row->errors[k] * (1 / kErrorScale));
    mean.packet = row->packet;
    mean.bits = line->bits;
    // Two that agree leave nothing to decide.
    if (row->packet != line->packet) mean_lines_.push_back(&mean);
    repeated_.emplace_back(line, row);
  }

  estimator.decide_text(channel, mean_lines_);
  for (std::size_t n = 0; n < repeated_.size(); ++n) {
    const auto [line, row] = repeated_[n];
    const TeletextLine& mean = means_[n];
    if (contradicts(channel, *line, mean) || row_of(mean.packet) != row_of(line->packet)) {
      store(*row, 1, channel, *line);
      continue;
    }
    store(*row, row->copies + 1, channel, mean);
    line->packet = mean.packet;
    line->bits = mean.bits;
  }
}

}  // namespace atv::vbi
