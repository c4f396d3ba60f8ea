// SPDX-License-Identifier: LGPL-2.1-or-later
// Lines a file up by a channel that holds the deck's head switch, which comes just before each
// field.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "auto/recording/alignment/evidence.h"

namespace atv::recording {
namespace {

// It is 3.5 lines on 525 lines, and 6.5 on 625.
constexpr double kSwitchBeforeFrameSeconds = 0.0003;
constexpr double kEdgeSeconds = 0.0001;
constexpr double kShortestFieldSeconds = 0.016, kLongestFieldSeconds = 0.021;
constexpr double kFirstLookSeconds = 2, kLaterLookSeconds = 0.15;
constexpr std::size_t kFewestFramesOfWow = 15;
constexpr double kLargestMisfitSeconds = 0.0002;
// Less than the first is not worth resampling, and more than the second is no converter's clock.
constexpr double kLeastDriftSeconds = 0.0015, kMostCrystalDrift = 300e-6;
constexpr double kShortestDriftingSeconds = kLeastDriftSeconds / kMostCrystalDrift;

// When the channel steps, either way. A sound card's high-pass leaves the steps and not the levels.
std::vector<double> edges_in(SoundExcerpts& file, int channel, double from_s, double length_s) {
  const std::vector<float> wave = file.read(from_s, length_s, channel);
  const int reach = static_cast<int>(kEdgeSeconds * file.rate_hz()) + 1;
  const auto end = static_cast<int>(wave.size()) - 3 * reach;
  const auto step_at = [&](int n) { return std::abs(wave[n + reach] - wave[n - reach]); };
  float largest = 0;
  for (int n = reach; n < end; ++n) largest = std::max(largest, step_at(n));

  std::vector<double> edges_s;
  for (int n = 2 * reach; n < end && largest > 1e-3F; ++n) {
    if (step_at(n) < 0.6F * largest) continue;
    // The area under the edge says where it lies between the samples.
    const std::span<const float> edge = std::span(wave).subspan(n - reach, 4 * reach + 1);
    const double rise = edge.back() - edge.front();
    const double area = std::reduce(edge.begin(), edge.end(), 0.0) -
                        edge.front() * static_cast<double>(edge.size());
    if (std::abs(rise) > 0.4 * largest)
      edges_s.push_back(from_s + (n + 3 * reach + 0.5 - area / rise) / file.rate_hz());
    n += 4 * reach;
  }
  return edges_s;
}

struct Fit {
  Anchor anchor;
  double misfit_s;  // Rms, about a straight line.
};

// Pairs each frame with the edge that lies nearest at this lead.
Fit fit_edges(std::span<const double> frames_s, std::span<const double> edges_s, double lead_s) {
  const auto count = static_cast<double>(frames_s.size());
  const double middle_s = std::reduce(frames_s.begin(), frames_s.end()) / count;
  double sum = 0, squares = 0, products = 0, spread = 1e-12, last_s = 0;
  for (const double frame_s : frames_s) {
    const double wanted_s = frame_s - kSwitchBeforeFrameSeconds + lead_s;
    auto edge = std::ranges::lower_bound(edges_s, wanted_s + last_s);
    if (edge == edges_s.end() ||
        (edge != edges_s.begin() && edge[-1] + edge[0] > 2 * (wanted_s + last_s)))
      --edge;
    last_s = *edge - wanted_s;
    sum += last_s;
    squares += last_s * last_s;
    products += last_s * (frame_s - middle_s);
    spread += (frame_s - middle_s) * (frame_s - middle_s);
  }
  const double left = squares - sum * sum / count - products * products / spread;
  // A file that ends among the frames pairs them all with its last edge, along a steep line.
  const bool is_steep = std::abs(products / spread) > 0.01;
  return {{middle_s, lead_s + sum / count},
          is_steep ? HUGE_VAL : std::sqrt(std::max(left, 0.0) / count)};
}

// Rms, about a steady rate.
double wow_of(std::span<const double> frames_s) {
  std::vector<double> steady_s(frames_s.size());
  for (std::size_t n = 0; n < steady_s.size(); ++n)
    steady_s[n] = std::lerp(frames_s.front(), frames_s.back(),
                            static_cast<double>(n) / static_cast<double>(steady_s.size() - 1));
  const double wow_s = fit_edges(frames_s, steady_s, kSwitchBeforeFrameSeconds).misfit_s;
  // More than that is a gap.
  return wow_s < kShortestFieldSeconds / 8 ? wow_s : 0;
}

using EdgeReader = std::function<std::vector<double>(double from_s, double to_s)>;

std::optional<Anchor> lead_of_edges(const Anchor& expected, const EdgeReader& edges,
                                    PictureExcerpts& picture) {
  const double from_s = expected.at_s - kLaterLookSeconds / 2, to_s = from_s + kLaterLookSeconds;
  const std::vector<double> edges_s = edges(from_s + expected.lead_s - kLongestFieldSeconds,
                                            to_s + expected.lead_s + kLongestFieldSeconds);
  if (edges_s.empty()) return std::nullopt;
  const std::vector<double> frames_s = picture.frame_starts(from_s, to_s);
  if (frames_s.size() < 3) return std::nullopt;
  const Fit fit = fit_edges(frames_s, edges_s, expected.lead_s);
  return fit.misfit_s < kLargestMisfitSeconds ? std::optional(fit.anchor) : std::nullopt;
}

std::vector<Anchor> follow_edges(const Anchor& first, const EdgeReader& edges, double file_s,
                                 PictureExcerpts& picture, double first_frame_s) {
  return follow_lead(
      first, std::max(first_frame_s, -first.lead_s) + kLaterLookSeconds,
      std::min(picture.seconds(), file_s - first.lead_s) - kLaterLookSeconds,
      [&](const Anchor& expected, double) { return lead_of_edges(expected, edges, picture); });
}

std::optional<Anchor> first_anchor(SoundExcerpts& file, int channel, PictureExcerpts& picture,
                                   double from_s, const TimeMap& guess) {
  std::vector<double> frames_s = picture.frame_starts(from_s, from_s + kFirstLookSeconds);
  const std::vector<double> edges_s =
      edges_in(file, channel, guess.file_time(from_s) - kLongestLeadSeconds,
               kFirstLookSeconds + 2 * kLongestLeadSeconds);
  if (edges_s.empty()) return std::nullopt;
  const auto lies_outside = [&](double frame_s) {
    return guess.file_time(frame_s) < edges_s.front() + kLongestFieldSeconds ||
           guess.file_time(frame_s) > edges_s.back() - kLongestFieldSeconds;
  };
  std::erase_if(frames_s, lies_outside);
  if (frames_s.size() < 3) return std::nullopt;

  // The file may lack some of the frames at other leads, so each is judged on those that it has.
  std::vector<Fit> fits;
  for (const double edge_s : edges_s) {
    for (const bool is_first : {true, false}) {
      const double lead_s =
          edge_s + kSwitchBeforeFrameSeconds - (is_first ? frames_s.front() : frames_s.back());
      const auto first = std::ranges::lower_bound(frames_s, edges_s.front() - lead_s - 0.002);
      const auto end = std::ranges::upper_bound(frames_s, edges_s.back() - lead_s + 0.002);
      if (3 * (end - first) >= 2 * std::ssize(frames_s) && (is_first || first != frames_s.begin()))
        fits.push_back(fit_edges({first, end}, edges_s, lead_s));
    }
  }
  if (fits.empty()) return std::nullopt;
  const double least_s = std::ranges::min(fits, {}, &Fit::misfit_s).misfit_s;
  if (least_s > kLargestMisfitSeconds) return std::nullopt;
  // Wow tells the fields apart only if the best fit explains most of it. A few frames fit by
  // chance.
  const bool shows_wow = frames_s.size() >= kFewestFramesOfWow && least_s < 0.4 * wow_of(frames_s);
  const double allowed_s = shows_wow ? 1.6 * least_s + 1e-6 : kLargestMisfitSeconds;
  std::erase_if(fits, [&](const Fit& fit) { return fit.misfit_s > allowed_s; });
  return std::ranges::min(fits, {},
                          [&](const Fit& fit) {
                            return std::abs(fit.anchor.at_s + fit.anchor.lead_s -
                                            guess.file_time(fit.anchor.at_s));
                          })
      .anchor;
}

}  // namespace

int find_head_switch_channel(SoundExcerpts& file) {
  constexpr double kLookSeconds = 0.4;
  for (const double share : {0.5, 0.1, 0.9}) {
    const double from_s = share * std::max(file.seconds() - kLookSeconds, 0.0);
    for (int channel = file.channels() - 1; channel > 0; --channel) {
      const std::vector<double> edges_s =
          edges_in(file, channel, from_s, std::min(kLookSeconds, file.seconds()));
      std::size_t fields = 0;
      for (std::size_t n = 1; n < edges_s.size(); ++n) {
        const double length_s = edges_s[n] - edges_s[n - 1];
        fields += length_s > kShortestFieldSeconds && length_s < kLongestFieldSeconds ? 1 : 0;
      }
      if (fields >= 6 && fields + 2 >= edges_s.size()) return channel;
    }
  }
  return -1;
}

std::vector<Anchor> align_by_head_switch(SoundExcerpts& file, int channel, PictureExcerpts& picture,
                                         double first_frame_s, const TimeMap& guess) {
  std::optional<Anchor> first;
  for (const double later_s : {0.0, 2.0, 12.0}) {
    if (!first && first_frame_s + later_s < picture.seconds())
      first = first_anchor(file, channel, picture, first_frame_s + later_s, guess);
  }
  if (!first) return {};
  const auto edges = [&](double from_s, double to_s) {
    return edges_in(file, channel, from_s, to_s - from_s);
  };
  return follow_edges(*first, edges, file.seconds(), picture, first_frame_s);
}

std::vector<Anchor> drift_by_hifi_heads(SoundExcerpts& hifi, PictureExcerpts& picture,
                                        double first_frame_s, const Anchor& known) {
  if (hifi.seconds() < kShortestDriftingSeconds) return {};
  const EdgeReader clicks = std::bind_front(&SoundExcerpts::clicks, &hifi);
  std::optional<Anchor> first;
  for (double at_s = std::max(first_frame_s, -known.lead_s) + kLaterLookSeconds; !first;
       at_s *= 2) {
    if (at_s > picture.seconds()) return {};
    first = lead_of_edges({at_s, known.lead_s}, clicks, picture);
  }
  std::vector<Anchor> anchors =
      follow_edges(*first, clicks, hifi.seconds(), picture, first_frame_s);
  const TimeMap map(anchors);
  const double drift = std::abs(map.drift());
  if (drift > kMostCrystalDrift || drift * hifi.seconds() < kLeastDriftSeconds) return {};
  const double place_in_field_s = map.file_time(known.at_s) - known.at_s - known.lead_s;
  for (Anchor& anchor : anchors) anchor.lead_s -= place_in_field_s;
  return anchors;
}

}  // namespace atv::recording
