// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tbc/pcm.h"

#include <algorithm>
#include <cmath>

namespace atv {
namespace {

constexpr std::int64_t kSampleBytes = sizeof(PcmSample);
// Sound that has strayed further than this from the picture is cut or padded.
constexpr std::int64_t kMostStraySamples = 8;

}  // namespace

std::vector<PcmSample> to_pcm(std::span<const float> levels) {
  std::vector<PcmSample> samples(levels.size() / 2);
  for (std::size_t n = 0; n < levels.size(); ++n) samples[n / 2][n % 2] = pcm_code(levels[n]);
  return samples;
}

PcmReader::PcmReader(const std::string& path, const RasterFormat& format, double rate_hz)
    : file_(path, File::Access::kRead), format_(format), rate_hz_(rate_hz) {}

int PcmReader::labelled_rate_hz() const { return static_cast<int>(std::lround(rate_hz_)); }

void PcmReader::load(std::int64_t first, std::span<PcmSample> samples) const {
  std::ranges::fill(samples, PcmSample{});
  const auto before_start = std::clamp<std::int64_t>(-first, 0, std::ssize(samples));
  file_.read_at(std::max<std::int64_t>(first, 0) * kSampleBytes,
                std::as_writable_bytes(samples.subspan(before_start)));
}

void PcmReader::read_frame(std::int64_t field, std::vector<PcmSample>& sound) const {
  const std::int64_t first = pcm_samples_before(field, format_, rate_hz_);
  sound.resize(pcm_samples_before(field + 2, format_, rate_hz_) - first);
  load(first, sound);
}

void PcmReader::read(std::int64_t field, std::span<float> out, double first_ns, double step_ns,
                     double out_rate_hz, Channel channel) {
  // Times are rounded to nanoseconds, which must not move a sample that starts with its frame.
  constexpr double kSlackSamples = 0.0025;
  const Band band{out_rate_hz};
  const bool resamples = out_rate_hz != rate_hz_;
  const double per_ns = rate_hz_ / kNsPerSecond;
  const double start =
      static_cast<double>(field) * rate_hz_ / (2 * format_.frame_rate.value()) + first_ns * per_ns;
  const double reach =
      resamples ? static_cast<double>(SoundTrack::reach_ns(rate_hz_, band)) * per_ns + 2 : 0;
  const double first = std::floor(start - reach + kSlackSamples);
  stored_.resize(
      static_cast<std::size_t>(static_cast<double>(out.size()) * step_ns * per_ns + 2 * reach) + 2);
  load(static_cast<std::int64_t>(first), stored_);
  levels_.clear();
  for (const auto& [left, right] : stored_) levels_.push_back({left / 32768.0F, right / 32768.0F});

  if (!resamples) {
    levels_.resize(out.size());
    std::ranges::transform(levels_, out.begin(), [&](const Stereo& level) {
      return channel == Channel::kMix ? (level[0] + level[1]) / 2
                                      : level[channel == Channel::kLeft ? 0 : 1];
    });
    return;
  }
  track_.clear();
  track_.start_run(0, rate_hz_);
  track_.append(levels_);
  std::ranges::fill(out, 0.0F);
  track_.add_to(out, {0, (start - first) / per_ns, step_ns}, band, channel);
}

PcmWriter::PcmWriter(const std::string& path, const RasterFormat& format, double rate_hz,
                     std::int64_t fields)
    : file_(path, File::Access::kReplace),
      format_(format),
      rate_hz_(rate_hz),
      end_(pcm_samples_before(fields, format, rate_hz)) {}

void PcmWriter::write(std::int64_t field, FrameRecords& records) {
  const std::int64_t due = pcm_samples_before(field + 2, format_, rate_hz_) - end_;
  if (records.sound_rate_hz != rate_hz_) records.sound.clear();
  if (std::abs(std::ssize(records.sound) - due) > kMostStraySamples) records.sound.resize(due);

  last_field_ = field;
  last_start_ = end_;
  file_.write_at(end_ * kSampleBytes, std::as_bytes(std::span(records.sound)));
  const std::int64_t count = std::ssize(records.sound);
  end_ += count;
  const std::int64_t second = count / 2;
  records.fields[0].values[field_item("audio_samples")] = count - second;
  records.fields[1].values[field_item("audio_samples")] = second;
}

void PcmWriter::take_back(std::int64_t field) noexcept {
  if (field != last_field_) return;
  end_ = last_start_;
  file_.try_truncate(end_ * kSampleBytes);
}

}  // namespace atv
