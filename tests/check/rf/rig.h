// SPDX-License-Identifier: LGPL-2.1-or-later
// tvmod and tvdemod, with the test instruments' types in and out.
#pragma once

#include <optional>
#include <span>

#include "rf/signals.h"
#include "support/bench.h"
#include "support/harness.h"
#include "support/suite.h"

namespace atv::test {

std::string samples_caps(const std::string& format, double rate_hz, int channels);
// Every line alike.
RasterImage raster_of(const RasterFormat& format, const Line& line);

struct Programme {
  RasterFormat format = kPal;
  Line line = test_line(2e6);
  int frames = 1;
  std::vector<Waveform> sound;  // One for each channel.
  double sound_rate_hz = 48000;
};
Waveform sine(double hz, double dbfs);

// What tvmod makes of it. An error fails the test, unless it has a place to go.
Iq modulate(const std::string& options, const Programme& programme, double rate_hz,
            std::string* error = nullptr);

class Tuner {
 public:
  explicit Tuner(const std::string& options = "");
  ~Tuner();
  Tuner(const Tuner&) = delete;
  Tuner& operator=(const Tuner&) = delete;

  // As floats, in buffers without timestamps. Stops at a refusal.
  GstFlowReturn push(const Iq& iq);
  GstFlowReturn push_bytes(std::span<const std::byte> bytes, std::size_t piece = 1 << 18);
  // Ends the stream, and fills in the three traces.
  void finish();
  // Both, and expects no error.
  void receive(const Iq& iq);

  // From the stats.
  std::string text(const char* field) const;
  double number(const char* field) const;
  // "locked mono unlocked": each element message since the last call.
  std::string events();

  // Between two times, the picture must be test_line(), within a share of sync-to-white.
  void check_picture(double line_rate_hz, double from_s, double to_s, double tolerance) const;

  Harness harness;
  Trace video{}, left{}, right{};
  std::vector<BufferPtr> video_buffers, sound_buffers;

 private:
  GstHarness* sound_;
};

}  // namespace atv::test
