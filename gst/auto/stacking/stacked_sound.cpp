// SPDX-License-Identifier: LGPL-2.1-or-later
#include "auto/stacking/stacked_sound.h"

#include <cmath>
#include <numeric>
#include <utility>

namespace atv::stacking {
namespace {

// A frame of AC-3 may be decoded this long after its place.
constexpr double kAc3LagSeconds = 0.1;

}  // namespace

void StackedDigital::add_lead_in(std::span<const std::uint8_t> runs, double end_s) {
  efm_.push(runs, end_s - std::accumulate(runs.begin(), runs.end(), 0.0) / kEfmBitRateHz, end_s);
}

void StackedDigital::add(const FrameRecords& records, std::vector<Ac3Frame> ac3,
                         const RasterFormat& format, double start_s, double end_s) {
  const auto time_at = [&](double share) { return std::lerp(start_s, end_s, share); };
  for (int parity = 0; parity < 2; ++parity) {
    const FieldRecord& field = records.fields[parity];
    for (const Dropout& dropout : field.dropouts) {
      const FrameShare share = share_of(dropout, parity, format);
      if (share.first >= 0 && share.end <= 1)
        efm_.mark_dropout(time_at(share.first), time_at(share.end));
    }
    efm_.push(field.efm_runs, time_at(parity / 2.0), time_at((parity + 1) / 2.0));
    if (field.efm_runs.empty()) efm_.finish();
  }
  for (Ac3Frame& frame : ac3) {
    const double from_s = time_at(frame.start_s);
    ac3_.insert(std::ranges::upper_bound(ac3_, from_s, {}, &Ac3Frame::start_s),
                {std::move(frame.bytes), from_s, time_at(frame.end_s)});
  }
  has_ended_ = false;
}

void StackedDigital::finish() {
  efm_.finish();
  has_ended_ = true;
}

Ac3Sound StackedDigital::read_ac3(double until_s) {
  Ac3Sound sound{.known_until_s = until_s};
  auto frame = ac3_.begin();
  for (; frame != ac3_.end() && frame->start_s < until_s; ++frame) {
    const auto missed = std::llround(
        (frame->start_s - ac3_given_until_s_.value_or(frame->start_s)) / kAc3FrameSeconds);
    // Another capture has given this one already.
    if (missed < 0) continue;
    sound.errors.lost += missed;
    frame->follows_last = ac3_given_until_s_ && missed == 0;
    ac3_given_until_s_ = frame->end_s;
    sound.frames.push_back(std::move(*frame));
  }
  ac3_.erase(ac3_.begin(), frame);
  return sound;
}

DigitalTracks StackedDigital::read(double start_s, double end_s) {
  return {efm_.read(start_s, end_s), read_ac3(has_ended_ ? end_s : end_s - kAc3LagSeconds)};
}

void StackedFm::add(std::span<const Stereo> samples, Rational frame_rate) {
  const double rate_hz = static_cast<double>(samples.size()) * frame_rate.value();
  if (std::exchange(rate_hz_, rate_hz) != rate_hz && !samples.empty())
    track_.start_run(std::llround(added_ns_), rate_hz);
  if (!samples.empty()) track_.append(samples);
  added_ns_ += kNsPerSecond / frame_rate.value();
}

void StackedFm::read(std::span<float> out, double first_ns, double step_ns, double rate_hz,
                     Channel channel) {
  constexpr double kWidestRateHz = 48000;
  std::ranges::fill(out, 0.0F);
  const double origin_ns = std::round(passed_ns_);
  track_.add_to(out, {std::llround(origin_ns), passed_ns_ - origin_ns + first_ns, step_ns},
                {std::min(rate_hz, kWidestRateHz)}, channel);
}

void StackedFm::pass_frame(Rational frame_rate) {
  constexpr double kKeptNs = 2e8;
  passed_ns_ += kNsPerSecond / frame_rate.value();
  track_.discard_before(std::llround(passed_ns_ - kKeptNs));
}

}  // namespace atv::stacking
