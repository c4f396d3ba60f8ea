// SPDX-License-Identifier: LGPL-2.1-or-later
#include "auto/recording/alignment/line_up.h"

#include <cmath>

#include "auto/recording/alignment/excerpts.h"

namespace atv::recording {
namespace {

// RF takes far longer to decode than ordinary sound.
constexpr double kLongestHifiSearchSeconds = 60;
// Hi-fi is laid up to three fields ahead of its picture, so their gaps may differ by that much
// though the captures are in step.
constexpr double kHifiAheadSeconds = 0.06;

// The files that the user named. Failing those the ordinary ones, and failing those the hi-fi.
void apply_offset(std::vector<SoundSource>& sources, gint64 offset_ns) {
  const double offset_s = std::clamp(static_cast<double>(offset_ns) / GST_SECOND, -1e7, 1e7);
  const auto rank = [](const SoundSource& source) {
    return !source.is_file()                     ? 0
           : source.is_named                     ? 3
           : source.origin == SoundOrigin::kFile ? 2
                                                 : 1;
  };
  int best = 1;
  for (const SoundSource& source : sources) best = std::max(best, rank(source));
  for (SoundSource& source : sources) {
    if (rank(source) != best) continue;
    source.map = TimeMap({{0, -offset_s}});
    source.aligned_by = "offset";
  }
}

class Aligner {
 public:
  Aligner(const Input& input, const Settings& settings, const Identity& identity)
      : settings_(settings), identity_(identity) {
    if (identity.findings.is_capture() && !input.pipe())
      picture_.emplace(input, settings, identity);
  }

  void place_hifi(SoundSource& source) {
    // Two converters on one clock that start and stop together.
    if (!picture_ ||
        std::abs(GST_CLOCK_DIFF(source.duration, identity_.findings.duration)) < GST_MSECOND / 2.0)
      return;
    FileExcerpts file(source, settings_);
    const std::vector<Anchor> anchors =
        align_by_gaps(file, -1, *picture_, kLongestHifiSearchSeconds);
    const auto is_in_step = [](const Anchor& anchor) {
      return std::abs(anchor.lead_s) < kHifiAheadSeconds;
    };
    const bool has_gaps = (!source.is_companion || !std::ranges::all_of(anchors, is_in_step)) &&
                          take(source, anchors, "gaps");
    const Anchor known = has_gaps ? anchors.front() : Anchor{0, 0};
    take(source, drift_by_hifi_heads(file, *picture_, first_frame_s(), known),
         has_gaps ? "gaps" : "hifi-heads");
  }

  void place_file(SoundSource& source, const SoundSource* hifi) {
    FileExcerpts file(source, settings_);
    const int switch_channel = source.head_switch_channel;
    if (hifi != nullptr) {
      FileExcerpts best(*hifi, settings_);
      if (take(source, align_by_likeness(file, switch_channel, best, hifi->map), "likeness"))
        return;
    }
    if (!picture_) return;
    take(source, align_by_gaps(file, switch_channel, *picture_, HUGE_VAL), "gaps");
    if (switch_channel < 0) return;
    take(source, align_by_head_switch(file, switch_channel, *picture_, first_frame_s(), source.map),
         "head-switch");
  }

 private:
  double first_frame_s() const {
    return static_cast<double>(identity_.first_known_frame) / GST_SECOND;
  }

  static bool take(SoundSource& source, const std::vector<Anchor>& anchors, const char* method) {
    if (anchors.empty()) return false;
    source.map = TimeMap(anchors);
    source.aligned_by = method;
    return true;
  }

  const Settings& settings_;
  const Identity& identity_;
  std::optional<CaptureExcerpts> picture_;
};

}  // namespace

void line_up(std::vector<SoundSource>& sources, const Input& input, const Settings& settings,
             const Identity& identity) {
  if (settings.sound_offset_ns != Settings::kNoOffset)
    apply_offset(sources, settings.sound_offset_ns);
  // What our own encoder writes beside a signal is in step with it.
  const auto needs_placing = [](const SoundSource& source) {
    return (source.is_named || source.is_companion) && source.aligned_by.empty() &&
           !source.is_awaited;
  };
  if (std::ranges::none_of(sources, needs_placing)) return;

  Aligner aligner(input, settings, identity);
  const SoundSource* hifi = nullptr;
  for (SoundSource& source : sources) {
    if (source.origin != SoundOrigin::kHifi || source.is_awaited) continue;
    if (needs_placing(source)) aligner.place_hifi(source);
    if (hifi == nullptr) hifi = &source;
  }
  for (SoundSource& source : sources) {
    if (source.origin == SoundOrigin::kFile && needs_placing(source))
      aligner.place_file(source, hifi);
  }
}

}  // namespace atv::recording
