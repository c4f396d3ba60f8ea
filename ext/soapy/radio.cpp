// SPDX-License-Identifier: LGPL-2.1-or-later
#include "soapy/radio.h"

#include <SoapySDR/Device.h>
#include <SoapySDR/Errors.h>
#include <SoapySDR/Formats.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <sstream>
#include <thread>
#include <utility>

namespace atv {
namespace {

constexpr long kTimeoutUs = 100'000;
// A synthesiser's steps leave less than this, which a receiver's line lock follows.
constexpr double kRateTolerance = 1e-3;
// Drivers round their times, to a tick of the sample clock or to a microsecond.
constexpr double kTimeToleranceSamples = 1.5, kTimeToleranceNs = 1000;
// A HackRF's queue lasts 2 s at its lowest rate.
constexpr std::chrono::duration<double> kLongestQueue(2.5);

std::string number_text(double value) {
  std::ostringstream text;
  text.precision(12);
  text << value;
  return text.str();
}

void check(int status, const std::string& action, SourcePlace place = SourcePlace::here()) {
  if (status == 0) return;
  throw RadioError("the device cannot " + action + ": " + SoapySDRDevice_lastError(), place);
}

std::vector<std::string> take_strings(char** list, std::size_t count) {
  std::vector<std::string> strings(list, list + count);
  SoapySDRStrings_clear(&list, count);
  return strings;
}

std::vector<Radio::Range> take_ranges(SoapySDRRange* list, std::size_t count) {
  std::vector<Radio::Range> ranges;
  ranges.reserve(count);
  for (std::size_t n = 0; n < count; ++n) ranges.push_back({list[n].minimum, list[n].maximum});
  SoapySDR_free(list);
  return ranges;
}

// HackRF's driver lists every whole megahertz as a sample of what its synthesiser can do.
bool is_every_megahertz(const std::vector<Radio::Range>& ranges) {
  constexpr std::size_t kLeastSteps = 4;
  for (std::size_t n = 0; n < ranges.size(); ++n) {
    const double step_hz = ranges[0].low + 1e6 * static_cast<double>(n);
    if (ranges[n].low != step_hz || ranges[n].high != step_hz) return false;
  }
  return ranges.size() >= kLeastSteps;
}

// A driver that states no range is left to judge for itself.
void check_within(double value, const std::vector<Radio::Range>& ranges, const std::string& name,
                  const std::string& unit) {
  std::string allowed;
  for (const auto& [low, high] : ranges) {
    if (low <= value && value <= high) return;
    allowed += (allowed.empty() ? "" : ", ") + number_text(low) +
               (high > low ? " to " + number_text(high) : "");
  }
  if (ranges.empty()) return;
  throw RadioError(name + " is " + number_text(value) + ", but the device takes " + allowed + unit);
}

SoapySDRDevice* open_device(const std::string& arguments) {
  std::size_t found = 0;
  SoapySDRKwargs* matches = SoapySDRDevice_enumerateStrArgs(arguments.c_str(), &found);
  SoapySDRKwargsList_clear(matches, found);
  if (found == 0) {
    throw RadioError("no SoapySDR device " +
                     (arguments.empty() ? "was found" : "matches \"" + arguments + "\"") +
                     ": is its driver installed? SoapySDRUtil --find lists the devices");
  }
  SoapySDRDevice* device = SoapySDRDevice_makeStrArgs(arguments.c_str());
  check(device == nullptr ? -1 : 0, "be opened");
  return device;
}

}  // namespace

void Radio::Unmake::operator()(SoapySDRDevice* device) const { SoapySDRDevice_unmake(device); }

Radio::Radio(const std::string& arguments, Direction direction, unsigned channel)
    : direction_(direction == Direction::kReceive ? SOAPY_SDR_RX : SOAPY_SDR_TX),
      channel_(channel),
      device_(open_device(arguments)) {
  const std::size_t channels = SoapySDRDevice_getNumChannels(device_.get(), direction_);
  if (channel_ < channels) return;
  const std::string verb = direction == Direction::kReceive ? "receive" : "transmit";
  throw RadioError(channels == 0
                       ? "the device cannot " + verb
                       : "channel is " + std::to_string(channel) + ", but the device can " + verb +
                             " on 0 to " + std::to_string(channels - 1));
}

std::vector<Radio::Range> Radio::rates_hz() const {
  std::size_t count = 0;
  SoapySDRRange* list =
      SoapySDRDevice_getSampleRateRange(device_.get(), direction_, channel_, &count);
  const std::vector<Range> ranges = take_ranges(list, count);
  return is_every_megahertz(ranges) ? std::vector{Range{ranges.front().low, ranges.back().high}}
                                    : ranges;
}

std::vector<std::string> Radio::formats() const {
  std::size_t count = 0;
  char** list = SoapySDRDevice_getStreamFormats(device_.get(), direction_, channel_, &count);
  std::vector<std::string> formats = take_strings(list, count);

  double full_scale = 0;
  char* native =
      SoapySDRDevice_getNativeStreamFormat(device_.get(), direction_, channel_, &full_scale);
  if (native != nullptr) {
    const auto own = std::ranges::find(formats, native);
    if (own != formats.end()) std::rotate(formats.begin(), own, own + 1);
  }
  SoapySDR_free(native);
  return formats;
}

void Radio::set_gain(std::optional<double> gain_db) {
  SoapySDRDevice* device = device_.get();
  if (direction_ == SOAPY_SDR_RX && SoapySDRDevice_hasGainMode(device, direction_, channel_)) {
    check(SoapySDRDevice_setGainMode(device, direction_, channel_, !gain_db), "set its gain mode");
  }
  if (!gain_db) return;
  const SoapySDRRange range = SoapySDRDevice_getGainRange(device, direction_, channel_);
  if (range.maximum > range.minimum) {
    check_within(*gain_db, {{range.minimum, range.maximum}}, "gain", " dB");
  }
  check(SoapySDRDevice_setGain(device, direction_, channel_, *gain_db), "set its gain");
}

void Radio::set_antenna(const std::string& name) {
  std::size_t count = 0;
  char** list = SoapySDRDevice_listAntennas(device_.get(), direction_, channel_, &count);
  const std::vector<std::string> antennas = take_strings(list, count);
  if (std::ranges::find(antennas, name) == antennas.end()) {
    std::string names;
    for (const std::string& antenna : antennas) names += (names.empty() ? "" : ", ") + antenna;
    throw RadioError("antenna is " + name + ", but the device has " +
                     (names.empty() ? "no choice" : names));
  }
  check(SoapySDRDevice_setAntenna(device_.get(), direction_, channel_, name.c_str()),
        "choose its antenna");
}

void Radio::tune(const Tuning& wanted) {
  SoapySDRDevice* device = device_.get();
  const auto changed = [&](auto Tuning::*member) {
    return !tuning_ || (*tuning_).*member != wanted.*member;
  };

  if (changed(&Tuning::antenna) && !wanted.antenna.empty()) set_antenna(wanted.antenna);
  if (changed(&Tuning::frequency_hz) && wanted.frequency_hz > 0) {
    std::size_t count = 0;
    SoapySDRRange* list = SoapySDRDevice_getFrequencyRange(device, direction_, channel_, &count);
    check_within(wanted.frequency_hz, take_ranges(list, count), "frequency", " Hz");
    check(SoapySDRDevice_setFrequency(device, direction_, channel_, wanted.frequency_hz, nullptr),
          "tune to " + number_text(wanted.frequency_hz) + " Hz");
  }
  if (changed(&Tuning::bandwidth_hz) && wanted.bandwidth_hz > 0) {
    check(SoapySDRDevice_setBandwidth(device, direction_, channel_, wanted.bandwidth_hz),
          "set its bandwidth");
  }
  if (changed(&Tuning::gain_db)) set_gain(wanted.gain_db);
  tuning_ = wanted;
}

double Radio::open_stream(const std::string& format, double rate_hz) {
  close_stream();
  SoapySDRDevice* device = device_.get();
  check_within(rate_hz, rates_hz(), "the sample rate", " Hz");
  check(SoapySDRDevice_setSampleRate(device, direction_, channel_, rate_hz), "set its sample rate");
  const double true_rate_hz = SoapySDRDevice_getSampleRate(device, direction_, channel_);
  if (!(std::abs(true_rate_hz / rate_hz - 1) <= kRateTolerance)) {
    throw RadioError("asked for " + number_text(rate_hz) +
                     " samples a second, the device runs at " + number_text(true_rate_hz) +
                     ": ask for that rate");
  }

  // Many drivers set their filter with the rate.
  if (tuning_) tuning_->bandwidth_hz = 0;
  stream_ = SoapySDRDevice_setupStream(device, direction_, format.c_str(), &channel_, 1, nullptr);
  check(stream_ == nullptr ? -1 : 0, "stream " + format);
  sample_bytes_ = SoapySDR_formatToSize(format.c_str());
  return rate_hz_ = true_rate_hz;
}

void Radio::start() {
  if (running_) return;
  if (const int status = SoapySDRDevice_activateStream(device_.get(), stream_, 0, 0, 0)) {
    throw RadioError(std::string("the device cannot start streaming: ") +
                     SoapySDR_errToStr(status));
  }
  running_ = true;
  run_ = {};
}

// A driver may send only whole blocks.
void Radio::fill_last_block() noexcept {
  static constexpr std::array<float, 8192> kSilence{};
  const std::size_t block =
      std::max<std::size_t>(SoapySDRDevice_getStreamMTU(device_.get(), stream_), 1);
  while (const std::size_t begun = run_.samples_written % block) {
    const void* samples = kSilence.data();
    int flags = 0;
    const int taken = SoapySDRDevice_writeStream(
        device_.get(), stream_, &samples, std::min(block - begun, sizeof kSilence / sample_bytes_),
        &flags, 0, kTimeoutUs);
    if (taken <= 0) return;
    follow_queue(taken);
  }
}

void Radio::end_burst() noexcept {
  constexpr float kSilence[2]{};
  const void* samples = kSilence;
  int flags = SOAPY_SDR_END_BURST;
  SoapySDRDevice_writeStream(device_.get(), stream_, &samples, 0, &flags, 0, kTimeoutUs);
}

void Radio::deactivate() noexcept {
  running_ = false;
  SoapySDRDevice_deactivateStream(device_.get(), stream_, 0, 0);
}

void Radio::finish() noexcept {
  if (!running_) return;
  fill_last_block();
  end_burst();
  // HackRF's driver drops its queue when it is deactivated. The reckoning of the queue drifts with
  // the device's clock, so this waits as long as the fullest one would take.
  std::this_thread::sleep_for(run_.most_queued);
  deactivate();
}

void Radio::stop() noexcept {
  if (!running_) return;
  if (direction_ == SOAPY_SDR_TX) end_burst();
  deactivate();
}

void Radio::close_stream() noexcept {
  stop();
  if (stream_ != nullptr) SoapySDRDevice_closeStream(device_.get(), stream_);
  stream_ = nullptr;
}

Radio::Transfer Radio::outcome(int result) const {
  switch (result) {
    case SOAPY_SDR_TIMEOUT:
      return {};
    case SOAPY_SDR_OVERFLOW:
    case SOAPY_SDR_UNDERFLOW:
    case SOAPY_SDR_CORRUPTION:
      return {.lost_samples = true};
    default:
      if (result >= 0) return {.samples = static_cast<std::size_t>(result)};
      throw RadioError(std::string("the device has stopped streaming: ") +
                       SoapySDR_errToStr(result));
  }
}

Radio::Transfer Radio::read(void* samples, std::size_t count) {
  start();
  if (!run_.held.empty()) return take_held(samples, count);
  int flags = 0;
  long long time_ns = 0;
  Transfer transfer = outcome(SoapySDRDevice_readStream(device_.get(), stream_, &samples, count,
                                                        &flags, &time_ns, kTimeoutUs));
  if (transfer.samples > 0 && (flags & SOAPY_SDR_HAS_TIME) != 0) transfer.time_ns = time_ns;
  if (!jumps_in_time(transfer)) return transfer;

  const auto* bytes = static_cast<const std::byte*>(samples);
  run_.held.assign(bytes, bytes + transfer.samples * sample_bytes_);
  run_.held_time_ns = time_ns;
  return {.lost_samples = true};
}

// LimeSDR's driver reports no overflow, so this is the only sign of one.
bool Radio::jumps_in_time(const Transfer& transfer) {
  if (transfer.samples == 0 && !transfer.lost_samples) return false;
  const auto expected_ns = std::exchange(run_.next_time_ns, std::nullopt);
  if (!transfer.time_ns) return false;
  const double sample_ns = 1e9 / rate_hz_;
  run_.next_time_ns =
      *transfer.time_ns + std::llround(static_cast<double>(transfer.samples) * sample_ns);
  return expected_ns && static_cast<double>(std::abs(*transfer.time_ns - *expected_ns)) >
                            std::max(kTimeToleranceSamples * sample_ns, kTimeToleranceNs);
}

Radio::Transfer Radio::take_held(void* samples, std::size_t count) {
  const Transfer transfer{.samples = std::min(count, run_.held.size() / sample_bytes_),
                          .time_ns = run_.held_time_ns};
  const std::size_t bytes = transfer.samples * sample_bytes_;
  std::memcpy(samples, run_.held.data(), bytes);
  run_.held.erase(run_.held.begin(), run_.held.begin() + static_cast<std::ptrdiff_t>(bytes));
  run_.held_time_ns += std::llround(static_cast<double>(transfer.samples) * 1e9 / rate_hz_);
  return transfer;
}

// No driver tells how much it holds, so that is reckoned from what it took and the time since.
void Radio::follow_queue(std::size_t samples_written) {
  const Clock::time_point now = Clock::now();
  const Seconds left = run_.queued - (now - std::exchange(run_.last_write, now));
  run_.queued =
      std::max(left, Seconds()) + Seconds(static_cast<double>(samples_written) / rate_hz_);
  run_.most_queued = std::min(std::max(run_.most_queued, run_.queued), kLongestQueue);
  run_.samples_written += samples_written;
}

Radio::Transfer Radio::write(const void* samples, std::size_t count) {
  start();
  int flags = 0;
  Transfer transfer = outcome(
      SoapySDRDevice_writeStream(device_.get(), stream_, &samples, count, &flags, 0, kTimeoutUs));
  follow_queue(transfer.samples);

  // Most drivers tell of an underflow only when asked.
  std::size_t channels = 0;
  long long time_ns = 0;
  transfer.lost_samples |=
      SoapySDRDevice_readStreamStatus(device_.get(), stream_, &channels, &flags, &time_ns, 0) ==
      SOAPY_SDR_UNDERFLOW;
  return transfer;
}

}  // namespace atv
