// SPDX-License-Identifier: LGPL-2.1-or-later
// One channel of a SoapySDR device, in one direction.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "core/error.h"

struct SoapySDRDevice;
struct SoapySDRStream;

namespace atv {

// The text is for the user.
using RadioError = Located<std::runtime_error>;

struct Tuning {
  double frequency_hz = 0;  // 0 leaves it to the device, as does an empty gain or antenna.
  std::optional<double> gain_db;
  std::string antenna;
  double bandwidth_hz = 0;

  bool operator==(const Tuning&) const = default;
};

// Through SoapySDR's C interface, since our C++ run time is not the library's. Values are checked
// against the device's ranges first, as drivers may clamp them silently. Failures throw a
// RadioError. One thread at a time.
class Radio {
 public:
  enum class Direction { kReceive, kTransmit };

  struct Range {
    double low, high;
  };

  struct Transfer {
    std::size_t samples = 0;              // None after a time-out.
    bool lost_samples = false;            // An overflow or an underflow came first.
    std::optional<std::int64_t> time_ns;  // Of the first sample, by the device's own clock.
  };

  // `arguments` are SoapySDR's, such as "driver=hackrf"; with none, the first device found.
  Radio(const std::string& arguments, Direction direction, unsigned channel);
  ~Radio() { close_stream(); }
  Radio(const Radio&) = delete;
  Radio& operator=(const Radio&) = delete;

  std::vector<Range> rates_hz() const;
  // SoapySDR's names, such as "CS16". The device's own comes first.
  std::vector<std::string> formats() const;

  // Sets what has changed since the last call.
  void tune(const Tuning& wanted);
  // Gives the rate that the device really runs at.
  double open_stream(const std::string& format, double rate_hz);

  // Each waits at most 0.1 s, and starts the stream if it is stopped.
  Transfer read(void* samples, std::size_t count);
  Transfer write(const void* samples, std::size_t count);
  // Lets a transmitter send what it holds, and then go off the air.
  void stop() noexcept;

 private:
  struct Unmake {
    void operator()(SoapySDRDevice* device) const;
  };

  void set_gain(std::optional<double> gain_db);
  void set_antenna(const std::string& name);
  void start();
  void close_stream() noexcept;
  Transfer outcome(int result) const;

  int direction_;
  std::size_t channel_;
  std::unique_ptr<SoapySDRDevice, Unmake> device_;
  SoapySDRStream* stream_ = nullptr;
  bool running_ = false;
  std::optional<Tuning> tuning_;
};

}  // namespace atv
