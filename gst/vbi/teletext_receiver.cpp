// SPDX-License-Identifier: LGPL-2.1-or-later
#include "vbi/teletext_receiver.h"

#include <cmath>
#include <utility>

#include "core/dsp/kernels.h"
#include "core/dsp/row_kernels.h"

namespace atv::vbi {
namespace {

// From a studio to a worn tape, in bits. The middle one looks most like all of them.
constexpr std::array kGuessedBlurs{0.25, 0.5, 0.7, 0.9, 1.15};
constexpr int kMiddleGuess = 2;
constexpr int kLearningRounds = 5;
constexpr std::size_t kMostSearchedLines = 16;
constexpr int kLongestSearchInterval = 128;  // Frames.
constexpr double kMemory = 0.96;             // From one frame to the next.

constexpr float kLeastLikeness = 0.55F, kLeastLikenessToSearch = 0.7F;
constexpr float kLeastGain = 0.15F;
// Of 42. Random bytes reach it once in 2000 times.
constexpr int kOddEnoughForText = 32;
// The trellis can follow noise to about 0.29.
constexpr float kMostMisfitOfText = 0.4F, kMostMisfitOfData = 0.2F;

bool is_packet(const TeletextLine& line) {
  if (line.preamble_misfit > 0.12F + 1.6F * line.misfit) return false;
  if (line.odd_bytes >= kOddEnoughForText && line.misfit < kMostMisfitOfText)
    return row_of(line.packet).has_value();
  return line.misfit < kMostMisfitOfData && row_of(line.packet, 0).has_value();
}

Packet with_mended_address(Packet packet) {
  const int protected_bytes = row_of(packet) == 0 ? 10 : 2;
  for (std::uint8_t& byte : std::span(packet).first(protected_bytes)) {
    if (const auto value = unhamming(byte)) byte = kHamming[*value];
  }
  return packet;
}

LineFilter make_resampler(const RasterFormat& format) {
  const double step = format.width / (2.0 * kTeletextBitsPerLine);
  const Grid grid{kRowSamples, format.column_at(kTeletextFirstBitUs) - kRowLead * step, step};
  return {format.width, grid, resampling_kernel(step, 3, 3.5)};
}

}  // namespace

TeletextReceiver::TeletextReceiver(const RasterFormat& format)
    : format_(format),
      resampler_(make_resampler(format)),
      inputs_(format.width, kMostLines),
      rows_(kRowSamples, kMostLines),
      lines_(kMostLines) {
  for (const double blur : kGuessedBlurs) guesses_.push_back(blurred_channel(blur));
  for (auto* list : {&offered_, &found_, &suspects_}) list->reserve(kMostLines);
  reset();
}

void TeletextReceiver::reset() noexcept {
  known_ = {guesses_[0]};
  repeats_.reset();
  offered_.clear();
  frames_ = 0;
  frames_to_search_ = 0;
  search_interval_ = 1;
  searched_lines_ = 0;
}

void TeletextReceiver::add(int field, int number, std::span<const std::uint16_t> line,
                           double blanking_codes) noexcept {
  const double scale = 1 / format_.levels().white_codes();
  // Half of the preamble is ones, however blurred it is. Noise alone goes no further.
  const int first = format_.first_column_from(10), end = format_.first_column_from(15);
  if (scale * (mean_level(line.subspan(first, end - first)) - blanking_codes) <
      kLeastGain * kTeletextHeight / 2)
    return;

  const int index = static_cast<int>(offered_.size());
  to_floats(line, scale, -scale * blanking_codes, inputs_.row(index));
  lines_[index].field = field;
  lines_[index].number = number;
  lines_[index].row = rows_.row(index).data();
  offered_.push_back(&lines_[index]);
}

float TeletextReceiver::receive(const Knowledge& known, Lines lines) noexcept {
  found_.clear();
  for (TeletextLine* line : lines) {
    TeletextEstimator::locate(known.channel, *line);
    if (line->likeness < kLeastLikeness || line->gain < kLeastGain) continue;
    // The channel's own gain is the surer, unless this line plainly has another.
    if (known.misfit > 0 && std::abs(line->gain - 1) < 0.2F) line->gain = 1;
    line->stretch = known.stretch;
    found_.push_back(line);
  }
  estimator_.estimate(known.channel, found_);

  float merit = 0;
  for (const TeletextLine* line : found_) {
    if (is_packet(*line))
      merit += static_cast<float>(line->odd_bytes) / kPacketBytes - line->misfit / 2;
  }
  return merit;
}

bool TeletextReceiver::learn(Knowledge& known, Lines lines) noexcept {
  float stretch = 0, misfit = 0;
  for (TeletextLine* line : lines) {
    estimator_.refine(known.channel, *line);
    estimator_.teach(known.learner, *line);
    stretch += line->stretch / lines.size();
    misfit += line->misfit / lines.size();
  }
  const auto channel = known.learner.solve();
  if (!channel) return false;
  const float weight = lines.size() > 1 || known.misfit == 0 ? 1 : 0.1F;
  known.channel = *channel;
  known.stretch += weight * (stretch - known.stretch);
  known.misfit += weight * (misfit - known.misfit);
  return true;
}

// When lines that start like teletext are mostly not read, or read worse than they were.
bool TeletextReceiver::should_search() {
  const auto is_usual = [this](const TeletextLine* line) {
    return std::ranges::count(found_, line) > 0 && is_packet(*line) &&
           line->misfit < 0.03F + 1.3F * known_.misfit;
  };
  const std::size_t usual = std::ranges::count_if(found_, is_usual);
  if (frames_to_search_ > 0) --frames_to_search_;
  if (2 * usual >= offered_.size()) return false;

  suspects_.clear();
  TeletextLine trial;
  for (TeletextLine* line : offered_) {
    trial.row = line->row;
    TeletextEstimator::locate(guesses_[kMiddleGuess], trial);
    if (is_usual(line) || (trial.likeness > kLeastLikenessToSearch && trial.gain > kLeastGain))
      suspects_.push_back(line);
  }
  if (2 * usual >= suspects_.size()) return false;
  return frames_to_search_ == 0 || suspects_.size() > searched_lines_;
}

// From each guess, decides the bits and learns from them by turns. Parity tells which went best.
void TeletextReceiver::search() {
  searched_lines_ = std::max(searched_lines_, suspects_.size());
  const Lines lines = Lines(suspects_).first(std::min(suspects_.size(), kMostSearchedLines));
  const float old_merit = known_.misfit > 0 ? receive(known_, lines) : 0;
  float best_merit = old_merit;
  for (const Channel& guess : guesses_) {
    Knowledge trial{guess};
    float merit = receive(trial, lines);
    for (int round = 0; round < kLearningRounds; ++round) {
      if (merit > 0.5F * found_.size())
        std::erase_if(found_, [](const TeletextLine* line) { return !is_packet(*line); });
      trial.learner = {};
      if (found_.empty() || !learn(trial, found_)) break;
      const float before = std::exchange(merit, receive(trial, lines));
      if (merit > best_merit) {
        best_merit = merit;
        known_ = trial;
      }
      if (round > 0 && merit <= before) break;
    }
    if (best_merit > 0.93F * lines.size()) break;
  }

  const bool gained = best_merit > 1.1F * old_merit;
  search_interval_ = gained ? 1 : std::min(2 * search_interval_, kLongestSearchInterval);
  frames_to_search_ = search_interval_;
  if (gained) searched_lines_ = suspects_.size();
}

void TeletextReceiver::read(std::vector<PlacedPacket>& packets) {
  if (offered_.empty()) return;
  const int count = static_cast<int>(offered_.size());
  resampler_.apply(inputs_.rows(0, count), rows_.rows(0, count));

  receive(known_, offered_);
  if (should_search()) {
    search();
    receive(known_, offered_);
  }
  offered_.clear();

  std::erase_if(found_, [](const TeletextLine* line) { return !is_packet(*line); });
  repeats_.apply(known_.channel, estimator_, found_);
  for (const TeletextLine* line : found_)
    packets.push_back({line->field, line->number, with_mended_address(line->packet)});
  if (found_.empty()) return;
  known_.learner.fade(kMemory);
  learn(known_, Lines(found_).subspan(frames_++ % found_.size(), 1));
}

}  // namespace atv::vbi
