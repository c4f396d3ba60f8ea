// SPDX-License-Identifier: LGPL-2.1-or-later
// Lines a file up with the hi-fi of the same programme, by their correlation.
#include <bit>
#include <cmath>
#include <numeric>

#include "auto/recording/alignment/evidence.h"
#include "core/dsp/fft.h"
#include "core/dsp/iq_kernels.h"
#include "core/dsp/stream_resampler.h"

namespace atv::recording {
namespace {

// A linear track has little treble, and drift would smear it.
constexpr double kComparedRateHz = 4000;
constexpr double kComparedSeconds = 0.4;
constexpr double kLeastLikeness = 0.45;
// A peak of this share of the best is a rival. Those that are very near are only the next cycles of
// a note, and those that are far are repeats.
constexpr double kRivalShare = 0.85;
constexpr double kNearestRivalSeconds = 0.012, kFarthestRivalSeconds = 0.1;
constexpr double kLeastSearchSeconds = 0.3;
constexpr int kPlacesTried = 12;

// With the bass turned down, since a deck shifts its phase.
std::vector<float> compared_sound(SoundExcerpts& sound, double from_s, double length_s,
                                  int left_out) {
  constexpr double kLobes = 6;
  const double step = sound.rate_hz() / kComparedRateHz;
  StreamResampler resampler(Resampler(resampling_kernel(step, kLobes, 5), 3), step);
  const std::span<const float> low =
      resampler.push(sound.read(from_s, length_s + 4 * kLobes / kComparedRateHz, -1, left_out));
  std::vector<float> result(static_cast<std::size_t>(length_s * kComparedRateHz));
  for (std::size_t n = 0; n < result.size() && n + 1 < low.size(); ++n)
    result[n] = low[n + 1] - low[n];
  return result;
}

// For each place of `part` within `whole`, their correlation without its sign: 0 to 1.
std::vector<double> likenesses(std::span<const float> part, std::span<const float> whole) {
  const std::size_t size = std::bit_ceil(whole.size());
  Fft fft(static_cast<int>(size));
  IqBuffer samples(size), of_part(size), of_whole(size);
  std::ranges::copy(part, samples.view().i.begin());
  fft.forward(samples.view(), of_part.view());
  std::ranges::copy(whole, samples.view().i.begin());
  fft.forward(samples.view(), of_whole.view());
  multiply_conjugate(of_whole.view(), of_part.view(), of_whole.view());
  fft.inverse(of_whole.view(), samples.view());

  std::vector<double> energies{0};
  for (const double sample : whole) energies.push_back(energies.back() + sample * sample);
  const double own = std::transform_reduce(part.begin(), part.end(), part.begin(), 0.0);
  // Rounding errors must not pass for likeness where it is silent.
  const double least = 1e-6 * energies.back() + 1e-20;
  std::vector<double> result(whole.size() - part.size());
  for (std::size_t n = 0; n < result.size(); ++n) {
    result[n] = std::abs(samples.view().i[n]) / static_cast<double>(size) /
                std::sqrt((own + 1e-20) * (energies[n + part.size()] - energies[n] + least));
  }
  return result;
}

// The clear peak that is nearest to the middle, in samples after it.
std::optional<double> clear_peak(std::span<const double> likeness) {
  const double best = std::ranges::max(likeness);
  if (best < kLeastLikeness) return std::nullopt;
  const int middle = static_cast<int>(likeness.size() / 2);
  std::vector<int> rivals;
  for (int n = 1; n + 1 < std::ssize(likeness); ++n) {
    if (likeness[n] >= kRivalShare * best) rivals.push_back(n);
  }
  if (rivals.empty()) return std::nullopt;
  const int nearest = std::ranges::min(rivals, {}, [&](int n) { return std::abs(n - middle); });
  const auto seconds_from = [](int a, int b) { return std::abs(a - b) / kComparedRateHz; };
  std::erase_if(rivals, [&](int n) { return seconds_from(n, nearest) > kFarthestRivalSeconds; });
  const int peak = std::ranges::max(rivals, {}, [&](int n) { return likeness[n]; });
  if (std::ranges::any_of(rivals,
                          [&](int n) { return seconds_from(n, peak) > kNearestRivalSeconds; }))
    return std::nullopt;
  const double bend = 2 * likeness[peak] - likeness[peak - 1] - likeness[peak + 1];
  return peak - middle + (bend > 0 ? (likeness[peak + 1] - likeness[peak - 1]) / (2 * bend) : 0);
}

}  // namespace

std::vector<Anchor> align_by_likeness(SoundExcerpts& file, int head_switch_channel,
                                      SoundExcerpts& hifi, const TimeMap& hifi_map) {
  const LeadMeter measure = [&](const Anchor& expected, double doubt_s) -> std::optional<Anchor> {
    const double reach_s = std::ceil(std::max(doubt_s, kLeastSearchSeconds) * 10) / 10;
    const double from_s = expected.at_s - kComparedSeconds / 2;
    const auto peak = clear_peak(
        likenesses(compared_sound(hifi, hifi_map.file_time(expected.at_s) - kComparedSeconds / 2,
                                  kComparedSeconds, -1),
                   compared_sound(file, from_s + expected.lead_s - reach_s,
                                  kComparedSeconds + 2 * reach_s, head_switch_channel)));
    if (!peak) return std::nullopt;
    return Anchor{expected.at_s, expected.lead_s + *peak / kComparedRateHz};
  };

  const double from_s = std::max(hifi_map.recording_time(0), 0.0) + kComparedSeconds / 2;
  const double to_s =
      std::max(hifi_map.recording_time(hifi.seconds()) - kComparedSeconds / 2, from_s);
  const int places =
      std::min(kPlacesTried, 1 + static_cast<int>((to_s - from_s) / kComparedSeconds));
  for (int place = 0; place < places; ++place) {
    const auto first =
        measure({std::lerp(from_s, to_s, (place + 0.5) / places), 0}, kLongestLeadSeconds);
    if (!first) continue;
    // Two pieces of music may share a chord, but not the next one too.
    const auto agrees = [&](double later_s) {
      const double at_s = std::clamp(first->at_s + later_s, from_s, to_s);
      const auto other = measure({at_s, first->lead_s}, 0);
      return other && std::abs(other->lead_s - first->lead_s) < 0.003 &&
             (at_s != first->at_s || from_s == to_s);
    };
    if (agrees(kComparedSeconds) || agrees(-kComparedSeconds))
      return follow_lead(*first, std::max(from_s, kComparedSeconds / 2 - first->lead_s),
                         std::min(to_s, file.seconds() - first->lead_s - kComparedSeconds / 2),
                         measure);
  }
  return {};
}

}  // namespace atv::recording
