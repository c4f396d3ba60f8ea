// SPDX-License-Identifier: LGPL-2.1-or-later
// One channel of a SoapySDR device, in one direction.
#pragma once

#include <chrono>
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
  void finish() noexcept;
  // At once.
  void stop() noexcept;

 private:
  using Clock = std::chrono::steady_clock;
  using Seconds = std::chrono::duration<double>;

  struct Unmake {
    void operator()(SoapySDRDevice* device) const;
  };

  void set_gain(std::optional<double> gain_db);
  void set_antenna(const std::string& name);
  void start();
  void close_stream() noexcept;
  Transfer outcome(int result) const;
  bool jumps_in_time(const Transfer& transfer);
  Transfer take_held(void* samples, std::size_t count);
  void follow_queue(std::size_t samples_written);
  void fill_last_block() noexcept;
  void end_burst() noexcept;
  void deactivate() noexcept;

  int direction_;
  std::size_t channel_;
  std::unique_ptr<SoapySDRDevice, Unmake> device_;
  SoapySDRStream* stream_ = nullptr;
  bool running_ = false;
  std::optional<Tuning> tuning_;
  double rate_hz_ = 0;
  std::size_t sample_bytes_ = 0;

  // Since the stream was started.
  struct Run {
    std::optional<std::int64_t> next_time_ns;
    // Samples that came after a jump in time, and wait while the loss is reported.
    std::vector<std::byte> held;
    std::int64_t held_time_ns = 0;

    std::uint64_t samples_written = 0;
    Clock::time_point last_write;
    Seconds queued{}, most_queued{};
  } run_;
};

}  // namespace atv
