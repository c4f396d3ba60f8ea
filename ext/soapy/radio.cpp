// SPDX-License-Identifier: LGPL-2.1-or-later
#include "soapy/radio.h"

#include <SoapySDR/Device.h>
#include <SoapySDR/Errors.h>

#include <algorithm>
#include <cmath>
#include <sstream>

namespace atv {
namespace {

constexpr long kTimeoutUs = 100'000;
// A synthesiser's steps leave less than this, which a receiver's line lock follows.
constexpr double kRateTolerance = 1e-3;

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
  return take_ranges(list, count);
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
  return true_rate_hz;
}

void Radio::start() {
  if (running_) return;
  if (const int status = SoapySDRDevice_activateStream(device_.get(), stream_, 0, 0, 0)) {
    throw RadioError(std::string("the device cannot start streaming: ") +
                     SoapySDR_errToStr(status));
  }
  running_ = true;
}

void Radio::stop() noexcept {
  if (!running_) return;
  running_ = false;
  if (direction_ == SOAPY_SDR_TX) {
    constexpr float kSilence[2]{};
    const void* samples = kSilence;
    int flags = SOAPY_SDR_END_BURST;
    SoapySDRDevice_writeStream(device_.get(), stream_, &samples, 0, &flags, 0, kTimeoutUs);
  }
  SoapySDRDevice_deactivateStream(device_.get(), stream_, 0, 0);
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
  int flags = 0;
  long long time_ns = 0;
  Transfer transfer = outcome(SoapySDRDevice_readStream(device_.get(), stream_, &samples, count,
                                                        &flags, &time_ns, kTimeoutUs));
  if (transfer.samples > 0 && (flags & SOAPY_SDR_HAS_TIME) != 0) transfer.time_ns = time_ns;
  return transfer;
}

Radio::Transfer Radio::write(const void* samples, std::size_t count) {
  start();
  int flags = 0;
  Transfer transfer = outcome(
      SoapySDRDevice_writeStream(device_.get(), stream_, &samples, count, &flags, 0, kTimeoutUs));

  // Most drivers tell of an underflow only when asked.
  std::size_t channels = 0;
  long long time_ns = 0;
  transfer.lost_samples |=
      SoapySDRDevice_readStreamStatus(device_.get(), stream_, &channels, &flags, &time_ns, 0) ==
      SOAPY_SDR_UNDERFLOW;
  return transfer;
}

}  // namespace atv
