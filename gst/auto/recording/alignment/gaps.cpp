// SPDX-License-Identifier: LGPL-2.1-or-later
// Lines a file up by the places where its sound and the picture are both lost, as between two
// recordings on a tape.
#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "auto/recording/alignment/evidence.h"

namespace atv::recording {
namespace {

constexpr double kShortestGapSeconds = 0.06;
constexpr double kSilentShare = 0.03;  // Of the power just before.
constexpr double kLoudnessSeconds = 0.03;
// The longest few in each part of the file are looked for.
constexpr int kFileParts = 8;
constexpr std::size_t kGapsInPart = 2;
constexpr double kLengthToleranceSeconds = 0.005, kGapDriftTolerance = 0.003;
constexpr int kMostLooks = 3000;

struct Silence {
  double from_s, to_s;

  double length_s() const { return to_s - from_s; }
  double middle_s() const { return (from_s + to_s) / 2; }
};

// Finds sudden silences, to a millisecond.
class SilenceFinder {
 public:
  SilenceFinder(const SoundExcerpts& file, int left_out)
      : channels_(file.channels()),
        left_out_(left_out),
        rate_hz_(file.rate_hz()),
        cell_samples_(std::max(file.rate_hz() / 1000, 4)),
        file_s_(file.seconds()) {}

  void listen(double start_s, std::span<const float> values) {
    for (std::size_t n = 0; n < values.size() / channels_; ++n) {
      double sample = 0;
      for (int channel = 0; channel < channels_; ++channel)
        sample += channel == left_out_ ? 0 : values[n * channels_ + channel];
      sum_ += sample;
      squares_ += sample * sample;
      if (++count_ < cell_samples_) continue;
      end_cell(start_s + static_cast<double>(n + 1) / rate_hz_,
               (squares_ - sum_ * sum_ / count_) / count_);
      sum_ = squares_ = count_ = 0;
    }
  }

  void skip() {
    silent_since_s_.reset();
    loudness_ = 0;
  }

  // The longest first.
  std::vector<Silence> silences() const {
    std::vector<Silence> all;
    for (const auto& part : parts_) all.insert(all.end(), part.begin(), part.end());
    std::ranges::sort(all, std::greater(), &Silence::length_s);
    return all;
  }

 private:
  void end_cell(double end_s, double power) {
    const double cell_s = cell_samples_ / rate_hz_;
    if (power < kSilentShare * loudness_) {
      silent_since_s_ = silent_since_s_.value_or(end_s - cell_s);
      return;
    }
    loudness_ += (power - loudness_) * cell_s / kLoudnessSeconds;
    const Silence silence{std::exchange(silent_since_s_, std::nullopt).value_or(end_s),
                          end_s - cell_s};
    if (silence.length_s() < kShortestGapSeconds) return;
    auto& part = parts_[std::clamp(static_cast<int>(kFileParts * silence.from_s / file_s_), 0,
                                   kFileParts - 1)];
    part.push_back(silence);
    if (part.size() > kGapsInPart)
      part.erase(std::ranges::min_element(part, {}, &Silence::length_s));
  }

  int channels_, left_out_;
  double rate_hz_;
  int cell_samples_;
  double file_s_;
  double sum_ = 0, squares_ = 0, loudness_ = 0;
  int count_ = 0;
  std::optional<double> silent_since_s_;
  std::array<std::vector<Silence>, kFileParts> parts_;
};

class GapMatcher {
 public:
  explicit GapMatcher(PictureExcerpts& picture) : picture_(picture) {}

  // Looks to each side of where this lead would put the silence.
  std::optional<Anchor> match(const Silence& silence, double lead_s, double doubt_s) {
    const double step_s = 0.8 * silence.length_s();
    for (int look = 0; (look - 2) * step_s / 2 <= doubt_s && looks_ < kMostLooks; ++look) {
      const double at_s =
          silence.middle_s() - lead_s + (look % 2 == 0 ? look : -look - 1) * step_s / 2;
      if (at_s < 0 || at_s > picture_.seconds() || has_signal(at_s)) continue;
      const double tolerance_s = kLengthToleranceSeconds + kGapDriftTolerance * silence.length_s();
      const auto from_s = edge_from(at_s, -silence.length_s() - tolerance_s);
      const auto to_s = from_s ? edge_from(at_s, silence.length_s() + tolerance_s) : std::nullopt;
      if (!to_s || std::abs(*to_s - *from_s - silence.length_s()) > tolerance_s) continue;
      const double middle_s = (*from_s + *to_s) / 2;
      if (std::abs(silence.middle_s() - middle_s - lead_s) <= doubt_s)
        return Anchor{middle_s, silence.middle_s() - middle_s};
    }
    return std::nullopt;
  }

 private:
  bool has_signal(double at_s) {
    ++looks_;
    return at_s >= 0 && at_s < picture_.seconds() && picture_.has_signal(at_s);
  }

  // Where the signal is back, no farther than `reach_s` from a time that has none.
  std::optional<double> edge_from(double blank_s, double reach_s) {
    constexpr int kStrides = 4;
    double signal_s = blank_s + reach_s / kStrides;
    for (int stride = 1; !has_signal(signal_s); ++stride) {
      if (stride == kStrides) return std::nullopt;
      blank_s = std::exchange(signal_s, signal_s + reach_s / kStrides);
    }
    while (std::abs(signal_s - blank_s) > 0.0002) {
      const double middle_s = (signal_s + blank_s) / 2;
      (has_signal(middle_s) ? signal_s : blank_s) = middle_s;
    }
    return (signal_s + blank_s) / 2;
  }

  PictureExcerpts& picture_;
  int looks_ = 0;
};

}  // namespace

std::vector<Anchor> align_by_gaps(SoundExcerpts& file, int head_switch_channel,
                                  PictureExcerpts& picture, double most_s) {
  SilenceFinder finder(file, head_switch_channel);
  const SoundExcerpts::Listener listen = std::bind_front(&SilenceFinder::listen, &finder);
  file.play(0, file.seconds() > most_s ? most_s / 2 : file.seconds(), listen);
  finder.skip();
  if (file.seconds() > most_s) file.play(file.seconds() - most_s / 2, file.seconds(), listen);

  GapMatcher matcher(picture);
  std::vector<Anchor> anchors;
  for (const Silence& silence : finder.silences()) {
    const Anchor near = anchors.empty() ? Anchor{0, 0} : anchors.front();
    const double doubt_s =
        anchors.empty()
            ? kLongestLeadSeconds
            : std::min(kLengthToleranceSeconds +
                           kGapDriftTolerance * std::abs(silence.middle_s() - near.at_s),
                       kLongestLeadSeconds);
    if (const auto anchor = matcher.match(silence, near.lead_s, doubt_s))
      anchors.push_back(*anchor);
  }
  return anchors;
}

}  // namespace atv::recording
