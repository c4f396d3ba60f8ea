// SPDX-License-Identifier: LGPL-2.1-or-later
// Lines a file up with the hi-fi of the same programme, by their correlation.
#include <array>
#include <bit>
#include <cmath>
#include <numeric>

#include "auto/recording/alignment/evidence.h"
#include "core/dsp/fft.h"
#include "core/dsp/iq_kernels.h"
#include "core/dsp/stream_resampler.h"

namespace atv::recording {
namespace {

struct Look {
  double rate_hz, seconds, least_likeness;
};

// A long look tells one bang from another. A short one and a low rate bear more drift, and a high
// rate serves sound that has nothing low.
constexpr double kShortLookSeconds = 0.4, kLeastLikeness = 0.45;
constexpr std::array<Look, 4> kLooks{{{6000, 2, 0.7},
                                      {6000, kShortLookSeconds, kLeastLikeness},
                                      {2000, kShortLookSeconds, 0.6},
                                      {20000, 2, 0.7}}};
// A peak of this share of the best is a rival. Those that are very near are only the next cycles of
// a note, and those that are far are repeats.
constexpr double kRivalShare = 0.85;
constexpr double kNearestRivalSeconds = 0.012, kFarthestRivalSeconds = 0.1;
constexpr double kLeastSearchSeconds = 0.3;
constexpr double kAgreementSeconds = 0.003;
constexpr int kPlacesTried = 8;

// With the bass turned down, since a deck shifts its phase. It fills only half of the band, so
// that the peaks of a correlation do not fall between samples.
std::vector<float> compared_sound(SoundExcerpts& sound, double rate_hz, double from_s,
                                  double length_s, int left_out) {
  constexpr double kLobes = 6;
  const double step = sound.rate_hz() / rate_hz;
  StreamResampler resampler(Resampler(resampling_kernel(2 * step, kLobes, 5), 4), step);
  const std::span<const float> low =
      resampler.push(sound.read(from_s, length_s + 8 * kLobes / rate_hz, -1, left_out));
  std::vector<float> result(static_cast<std::size_t>(length_s * rate_hz));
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

// The clear peak that is nearest to the middle.
std::optional<double> clear_peak(std::span<const double> likeness, const Look& look) {
  const double best = std::ranges::max(likeness);
  if (best < look.least_likeness) return std::nullopt;
  const int middle = static_cast<int>(likeness.size() / 2);
  std::vector<int> rivals;
  for (int n = 1; n + 1 < std::ssize(likeness); ++n) {
    if (likeness[n] >= kRivalShare * best) rivals.push_back(n);
  }
  if (rivals.empty()) return std::nullopt;
  const int nearest = std::ranges::min(rivals, {}, [&](int n) { return std::abs(n - middle); });
  const auto seconds_from = [&](int a, int b) { return std::abs(a - b) / look.rate_hz; };
  std::erase_if(rivals, [&](int n) { return seconds_from(n, nearest) > kFarthestRivalSeconds; });
  const int peak = std::ranges::max(rivals, {}, [&](int n) { return likeness[n]; });
  if (std::ranges::any_of(rivals,
                          [&](int n) { return seconds_from(n, peak) > kNearestRivalSeconds; }))
    return std::nullopt;
  const double bend = 2 * likeness[peak] - likeness[peak - 1] - likeness[peak + 1];
  return peak + (bend > 0 ? (likeness[peak + 1] - likeness[peak - 1]) / (2 * bend) : 0);
}

class Comparer {
 public:
  Comparer(SoundExcerpts& file, int head_switch_channel, SoundExcerpts& hifi,
           const TimeMap& hifi_map)
      : file_(file),
        head_switch_channel_(head_switch_channel),
        hifi_(hifi),
        hifi_map_(hifi_map),
        from_s_(std::max(hifi_map.recording_time(0), 0.0)),
        length_s_(hifi_map.recording_time(hifi.seconds()) - from_s_) {}

  std::optional<Anchor> first_anchor(Look look) {
    if (length_s_ < kShortLookSeconds / 4) return std::nullopt;
    look.seconds = std::min(look.seconds, length_s_);
    const int places =
        std::min(kPlacesTried, static_cast<int>(std::ceil(length_s_ / look.seconds)));
    for (int place = 0; place < places; ++place) {
      const double at_s =
          from_s_ + look.seconds / 2 + (length_s_ - look.seconds) * (place + 0.5) / places;
      const auto first =
          measure(look, {at_s, 0}, std::min(kLongestLeadSeconds, std::max(at_s, file_.seconds())));
      if (!first) continue;
      // Two pieces of music may share a chord, but not the next one too.
      const auto agrees = [&](double later_s) {
        const auto other = measure(look, {at_s + later_s, first->lead_s}, 0);
        return other && std::abs(other->lead_s - first->lead_s) < kAgreementSeconds;
      };
      if (look.seconds > kShortLookSeconds || agrees(look.seconds) || agrees(-look.seconds))
        return first;
    }
    return std::nullopt;
  }

  std::vector<Anchor> follow(Look look, Anchor first) {
    look.seconds = std::min(kShortLookSeconds, length_s_);
    look.least_likeness = kLeastLikeness;
    const double from_s = std::max(from_s_, -first.lead_s) + look.seconds / 2;
    const double to_s =
        std::min(from_s_ + length_s_, file_.seconds() - first.lead_s) - look.seconds / 2;
    // Drift blurs a long look.
    first = measure(look, first, 0).value_or(first);
    return follow_lead(first, from_s, to_s, std::bind_front(&Comparer::measure, this, look));
  }

 private:
  std::optional<Anchor> measure(const Look& look, const Anchor& expected, double doubt_s) {
    const double reach_s = std::ceil(std::max(doubt_s, kLeastSearchSeconds) * 10) / 10;
    const double half_s = look.seconds / 2;
    const auto peak = clear_peak(
        likenesses(
            compared_sound(hifi_, look.rate_hz, hifi_map_.file_time(expected.at_s) - half_s,
                           look.seconds, -1),
            compared_sound(file_, look.rate_hz, expected.at_s + expected.lead_s - half_s - reach_s,
                           look.seconds + 2 * reach_s, head_switch_channel_)),
        look);
    if (!peak) return std::nullopt;
    return Anchor{expected.at_s, expected.lead_s + *peak / look.rate_hz - reach_s};
  }

  SoundExcerpts& file_;
  int head_switch_channel_;
  SoundExcerpts& hifi_;
  const TimeMap& hifi_map_;
  double from_s_, length_s_;  // Of the hi-fi, in the recording.
};

}  // namespace

std::vector<Anchor> align_by_likeness(SoundExcerpts& file, int head_switch_channel,
                                      SoundExcerpts& hifi, const TimeMap& hifi_map) {
  Comparer comparer(file, head_switch_channel, hifi, hifi_map);
  for (const Look& look : kLooks) {
    if (const auto first = comparer.first_anchor(look)) return comparer.follow(look, *first);
  }
  return {};
}

}  // namespace atv::recording
