// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/sound/locked_sound.h"

#include <algorithm>
#include <cmath>

namespace atv {
namespace {

constexpr std::int64_t kMostLockedErrorNs = 1'000'000;
// So much of a hole is stored at each of its ends, where a frame may lie across them.
constexpr std::int64_t kStoredSilenceNs = 100'000'000;

}  // namespace

void LockedSound::add(std::span<const Stereo> samples, std::int64_t start_ns, std::int64_t end_ns) {
  const auto append = [this](std::span<const Stereo> more, std::int64_t from_ns,
                             std::int64_t to_ns) {
    if (more.empty() || to_ns <= from_ns) return;
    const std::int64_t first = pieces_.empty() ? 0 : pieces_.back().first + pieces_.back().count;
    pieces_.push_back({from_ns, to_ns, first, std::ssize(more)});
    samples_.insert(samples_.end(), more.begin(), more.end());
  };
  const std::int64_t last_end_ns = pieces_.empty() ? start_ns : pieces_.back().end_ns;
  if (start_ns - last_end_ns > kMostLockedErrorNs) {
    const std::int64_t each_ns = std::min((start_ns - last_end_ns) / 2, kStoredSilenceNs);
    // At the pace of the sound that follows, so that this comes in on time.
    const std::int64_t length_ns = std::max<std::int64_t>(end_ns - start_ns, 1);
    const std::vector<Stereo> silence(
        std::min<std::int64_t>((2 * each_ns * std::ssize(samples) / length_ns + 1) / 2, rate_hz_));
    append(silence, last_end_ns, last_end_ns + each_ns);
    append(silence, start_ns - each_ns, start_ns);
  }
  append(samples, start_ns, end_ns);
}

void LockedSound::discard_before(std::int64_t time_ns) {
  for (; pieces_.size() > 1 && pieces_.front().end_ns < time_ns; pieces_.pop_front())
    samples_.erase(samples_.begin(), samples_.begin() + pieces_.front().count);
}

std::optional<double> LockedSound::position_at(double time_ns) const {
  if (pieces_.empty()) return std::nullopt;
  auto piece = pieces_.begin();
  while (std::next(piece) != pieces_.end() &&
         static_cast<double>(std::next(piece)->start_ns) <= time_ns)
    ++piece;
  if (time_ns > static_cast<double>(piece->end_ns + kMostLockedErrorNs)) return std::nullopt;
  return static_cast<double>(piece->first) +
         (time_ns - static_cast<double>(piece->start_ns)) * static_cast<double>(piece->count) /
             static_cast<double>(piece->end_ns - piece->start_ns);
}

void LockedSound::follow(const FileFrame& frame) {
  // Frames do not start on samples. Allowing for that makes the files of ranges join.
  const double lag_s = static_cast<double>(frame.samples_before(rate_hz_)) / rate_hz_ -
                       static_cast<double>(frame.number) / frame.rate.value();
  const auto wanted = position_at(static_cast<double>(frame.time.start_ns) + lag_s * kNsPerSecond);
  const bool keeps_step = wanted && first_ &&
                          std::abs(*wanted - static_cast<double>(*first_ + count_)) <
                              kMostLockedErrorNs * (rate_hz_ / kNsPerSecond);
  first_ = keeps_step ? std::optional(*first_ + count_)
           : wanted   ? std::optional<std::int64_t>(std::llround(*wanted))
                      : std::nullopt;
  count_ = frame.samples_before(rate_hz_, 1) - frame.samples_before(rate_hz_);
  frame_start_ns_ = frame.time.start_ns;
}

std::vector<Stereo> LockedSound::samples_from(std::int64_t first, std::int64_t count) const {
  std::vector<Stereo> found(count);
  const std::int64_t offset = first - pieces_.front().first;
  for (std::int64_t n = std::max<std::int64_t>(-offset, 0);
       n < std::min(count, std::ssize(samples_) - offset); ++n)
    found[n] = samples_[offset + n];
  return found;
}

void LockedSound::read(const FileFrame& frame, int rate_hz, int channels, std::vector<float>& out) {
  if (frame_start_ns_ != frame.time.start_ns) follow(frame);
  std::vector<float> channel(frame.samples_before(rate_hz, 1) - frame.samples_before(rate_hz));
  out.assign(channel.size() * channels, 0.0F);
  if (!first_) return;

  // A lossy codec has a rate of its own.
  const Band band{static_cast<double>(rate_hz)};
  const std::int64_t reach =
      rate_hz == rate_hz_ ? 0 : SoundTrack::reach_ns(rate_hz_, band) * rate_hz_ / 1'000'000'000 + 2;
  resampled_.clear();
  resampled_.start_run(0, rate_hz_);
  resampled_.append(samples_from(*first_ - reach, count_ + 2 * reach));
  const double first_s = static_cast<double>(frame.samples_before(rate_hz)) / rate_hz -
                         static_cast<double>(frame.samples_before(rate_hz_) - reach) / rate_hz_;
  for (int side = 0; side < std::min(channels, 2); ++side) {
    std::ranges::fill(channel, 0.0F);
    resampled_.add_samples_to(channel, {0, first_s * kNsPerSecond, kNsPerSecond / rate_hz}, band,
                              side == 0 ? Channel::kLeft : Channel::kRight);
    for (std::size_t n = 0; n < channel.size(); ++n) out[n * channels + side] = channel[n];
  }
}

}  // namespace atv
