// SPDX-License-Identifier: LGPL-2.1-or-later
// A SoapySDR driver with no hardware: driver=analogtvtest. Its arguments stage faults.
//
//   air=FILE       What it transmits goes there as floats, and what it receives comes from there.
//                  Without one, it receives a count: I is its low 15 bits, and Q the rest.
//   log=FILE       A line for each setting.
//   lose=N         At sample N, an overflow loses 5000 samples, or an underflow is reported.
//   stall=N        From sample N, every call times out.
//   fail=N         From sample N, every call fails.
//   clock=true     Received samples carry the device's time.
//   rate-error=X   It runs at 1 + X times the rate that was asked for.
//   receive-only=true
//   paced=true     It receives no faster than its rate.
//   like=hackrf    It lists whole megahertz, sends whole blocks only, and logs how many samples
//                  were still queued when it was deactivated.
//   like=lime      An overflow shows only in the device's time.
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>
#include <algorithm>
#include <chrono>
#include <cmath>
#include <fstream>
#include <limits>
#include <thread>
#include <utility>

namespace {

constexpr long long kNever = std::numeric_limits<long long>::max();
constexpr long long kLostSamples = 5000;
// Short and odd, as real transfers seldom match the caller's buffers.
constexpr std::size_t kMostSamples = 4099;
constexpr long long kBlockSamples = 1000;

class TestRadio : public SoapySDR::Device {
 public:
  explicit TestRadio(SoapySDR::Kwargs arguments)
      : arguments_(std::move(arguments)),
        lose_at_(sample_of("lose")),
        stall_at_(sample_of("stall")),
        fail_at_(sample_of("fail")),
        log_(argument("log")) {}

  std::size_t getNumChannels(int direction) const override {
    return direction == SOAPY_SDR_TX && !argument("receive-only").empty() ? 0 : 1;
  }

  std::vector<std::string> listAntennas(int, std::size_t) const override { return {"LOW", "HIGH"}; }
  void setAntenna(int, std::size_t, const std::string& name) override { note("antenna", name); }
  bool hasGainMode(int, std::size_t) const override { return true; }
  void setGainMode(int, std::size_t, bool automatic) override { note("automatic", automatic); }
  SoapySDR::Range getGainRange(int, std::size_t) const override { return {-10, 60}; }
  void setGain(int, std::size_t, double db) override { note("gain", db); }
  void setBandwidth(int, std::size_t, double hz) override { note("bandwidth", hz / 1e6); }

  SoapySDR::RangeList getFrequencyRange(int, std::size_t) const override { return {{1e6, 6e9}}; }
  void setFrequency(int, std::size_t, double hz, const SoapySDR::Kwargs&) override {
    note("frequency", hz / 1e6);
  }

  SoapySDR::RangeList getSampleRateRange(int, std::size_t) const override {
    if (argument("like") != "hackrf") return {{250e3, 3.2e6}, {10e6, 10e6}, {14e6, 20e6}};
    SoapySDR::RangeList listed;
    for (int mhz = 1; mhz <= 20; ++mhz) listed.emplace_back(mhz * 1e6, mhz * 1e6);
    return listed;
  }
  void setSampleRate(int, std::size_t, double hz) override {
    rate_hz_ = hz * (1 + std::strtod(argument("rate-error").c_str(), nullptr));
    note("rate", hz / 1e6);
  }
  double getSampleRate(int, std::size_t) const override { return rate_hz_; }

  std::vector<std::string> getStreamFormats(int, std::size_t) const override {
    return {SOAPY_SDR_CF32, SOAPY_SDR_CS12, SOAPY_SDR_CS16};
  }
  std::string getNativeStreamFormat(int, std::size_t, double& full_scale) const override {
    full_scale = 32768;
    return SOAPY_SDR_CS16;
  }

  SoapySDR::Stream* setupStream(int direction, const std::string& format,
                                const std::vector<std::size_t>&, const SoapySDR::Kwargs&) override {
    floats_ = format == SOAPY_SDR_CF32;
    air_.open(argument("air"),
              std::ios::binary | (direction == SOAPY_SDR_TX ? std::ios::out : std::ios::in));
    return reinterpret_cast<SoapySDR::Stream*>(this);
  }
  void closeStream(SoapySDR::Stream*) override { air_.close(); }
  int activateStream(SoapySDR::Stream*, int, long long, std::size_t) override {
    started_ = std::chrono::steady_clock::now();
    return set_running(true);
  }
  int deactivateStream(SoapySDR::Stream*, int, long long) override {
    if (argument("like") == "hackrf")
      note("unsent", sample_ - std::min(sample_ - sample_ % kBlockSamples, samples_due()));
    return set_running(false);
  }
  std::size_t getStreamMTU(SoapySDR::Stream*) const override { return kBlockSamples; }

  int readStream(SoapySDR::Stream*, void* const* buffers, std::size_t wanted, int& flags,
                 long long& time_ns, long timeout_us) override {
    if (const int fault = fault_now(timeout_us)) return fault;
    if (sample_ == lose_at_) {
      sample_ += kLostSamples;
      if (argument("like") != "lime") return SOAPY_SDR_OVERFLOW;
    }
    while (!argument("paced").empty() && samples_due() < sample_)
      std::this_thread::sleep_for(std::chrono::milliseconds(5));
    flags = argument("clock").empty() ? 0 : SOAPY_SDR_HAS_TIME;
    time_ns = 7'000'000'000 + std::llround(sample_ * 1e9 / rate_hz_);

    const int count = transfer_size(wanted);
    for (int n = 0; n < count; ++n, ++sample_) {
      float pair[2]{(sample_ & 0x7fff) / 32768.0F, (sample_ >> 15 & 0x7fff) / 32768.0F};
      if (air_.is_open() && !air_.read(reinterpret_cast<char*>(pair), sizeof pair))
        pair[0] = pair[1] = 0;
      for (int part = 0; part < 2; ++part) {
        if (floats_) {
          static_cast<float*>(buffers[0])[2 * n + part] = pair[part];
        } else {
          static_cast<short*>(buffers[0])[2 * n + part] =
              static_cast<short>(std::clamp(pair[part] * 32768, -32768.0F, 32767.0F));
        }
      }
    }
    return count;
  }

  int writeStream(SoapySDR::Stream*, const void* const* buffers, std::size_t offered, int& flags,
                  long long, long timeout_us) override {
    if ((flags & SOAPY_SDR_END_BURST) != 0) note("end", sample_);
    if (const int fault = fault_now(timeout_us)) return fault;
    if (!floats_) return SOAPY_SDR_NOT_SUPPORTED;
    const int count = transfer_size(offered);
    air_.write(static_cast<const char*>(buffers[0]),
               static_cast<std::streamsize>(count * 2 * sizeof(float)));
    sample_ += count;
    return count;
  }

  int readStreamStatus(SoapySDR::Stream*, std::size_t&, int&, long long&, long) override {
    if (sample_ < lose_at_) return SOAPY_SDR_TIMEOUT;
    lose_at_ = kNever;
    return SOAPY_SDR_UNDERFLOW;
  }

 private:
  std::string argument(const std::string& name) const {
    const auto found = arguments_.find(name);
    return found != arguments_.end() ? found->second : "";
  }
  long long sample_of(const std::string& name) const {
    return argument(name).empty() ? kNever : std::stoll(argument(name));
  }
  void note(const char* name, const auto& value) { log_ << name << ' ' << value << std::endl; }

  long long samples_due() const {
    const std::chrono::duration<double> time = std::chrono::steady_clock::now() - started_;
    return std::llround(time.count() * rate_hz_);
  }

  int set_running(bool running) {
    running_ = running;
    note("running", running);
    return 0;
  }

  int fault_now(long timeout_us) const {
    if (!running_ || sample_ >= fail_at_) return SOAPY_SDR_STREAM_ERROR;
    if (sample_ < stall_at_) return 0;
    std::this_thread::sleep_for(std::chrono::microseconds(timeout_us));
    return SOAPY_SDR_TIMEOUT;
  }

  // Stops short at the next staged fault.
  int transfer_size(std::size_t wanted) const {
    auto count = static_cast<long long>(std::min(wanted, kMostSamples));
    for (const long long fault : {lose_at_, stall_at_, fail_at_}) {
      if (fault > sample_) count = std::min(count, fault - sample_);
    }
    return static_cast<int>(count);
  }

  SoapySDR::Kwargs arguments_;
  long long lose_at_, stall_at_, fail_at_;
  std::ofstream log_;
  std::fstream air_;
  std::chrono::steady_clock::time_point started_;
  double rate_hz_ = 0;
  long long sample_ = 0;
  bool floats_ = false, running_ = false;
};

SoapySDR::KwargsList find(const SoapySDR::Kwargs& arguments) {
  if (!arguments.contains("driver")) return {};
  return {arguments};
}

SoapySDR::Device* make(const SoapySDR::Kwargs& arguments) { return new TestRadio(arguments); }

const SoapySDR::Registry kRegistry("analogtvtest", find, make, SOAPY_SDR_ABI_VERSION);

}  // namespace
