// SPDX-License-Identifier: LGPL-2.1-or-later
// Takes sound out of the syncs of a raster.
#pragma once

#include <array>
#include <optional>
#include <vector>

#include "core/sound/sound_track.h"
#include "sis/compandor.h"
#include "sis/nicam.h"
#include "sis/protection.h"
#include "sis/pulse_writer.h"
#include "sis/receiver.h"

namespace atv::sis {

struct DecoderOptions {
  Compandor compandor = Compandor::kAuto;  // Mono only.
  bool emphasis = true;
};

// What one frame brought.
struct FrameReport {
  std::optional<Reception> reception;  // Empty without pulses.
  Compandor compandor = Compandor::kALaw;
  int bad_lines = 0;
  int held_samples = 0;
  int parity_errors = 0;
  int mutes = 0;
  bool muted = true;  // At the frame's end.
};

// Takes any samples, and never throws for what they hold.
class Decoder {
 public:
  explicit Decoder(const RasterFormat& format);

  // How long before the end of the frames so far the sound that can be read at this rate ends.
  static std::int64_t delay_ns(double rate_hz);

  FrameReport decode(ConstRasterView raster, const DecoderOptions& options);
  // For the raster that was just decoded, if it had pulses.
  void restore_syncs(RasterView raster) noexcept { writer_.remove(receiver_.survey(), raster); }
  // Makes the sound readable to the end of the last frame. Only reset() may follow.
  void finish(const DecoderOptions& options);

  // Times count from the start of the last frame, at the standard's frame rate, and must keep
  // within that frame and the delay before it.
  void read(std::span<float> out, double first_ns, double step_ns, double rate_hz, Channel channel);

  void reset() noexcept;

 private:
  // One system's sound. It runs while that system is received, and on until it has faded out.
  struct Path {
    Path(double rate, int channels) : rate_hz(rate), protection(channels, Protection(rate)) {}

    double rate_hz;
    std::vector<Protection> protection;  // For each channel.
    SoundTrack track;
    bool running = false;
  };

  void start(Path& path, int lag_samples);
  float protect(Path& path, int channel, float sample, bool trusted, bool emphasis) noexcept;
  void end_frame(Path& path, bool received);
  void decode_mono(bool received, const DecoderOptions& options);
  void decode_dual(bool received, const DecoderOptions& options);
  void next_frame(std::optional<System> received, const DecoderOptions& options);
  std::int64_t frame_start_ns(std::int64_t frame) const;

  RasterFormat format_;
  Receiver receiver_;
  PulseWriter writer_;
  PilotDetector pilot_detector_;
  Expander expander_;
  NicamReader nicam_;
  Path mono_, dual_;
  std::vector<ReceivedLine> lines_;
  std::vector<NicamSample> nicam_samples_;
  std::vector<Stereo> sound_;
  bool pilot_found_ = false;
  std::int64_t frames_ = 0;
  FrameReport report_;
};

}  // namespace atv::sis
