// SPDX-License-Identifier: LGPL-2.1-or-later
// Measures the samples and rasters that pass inside analogtvsrc, and changes none of them.
#pragma once

#include <mutex>

#include "analogtv/converter_meter.h"
#include "analogtv/recording.h"
#include "base/sample_stream.h"
#include "core/standards/levels.h"
#include "core/standards/noise_meter.h"

namespace atv::command {

// Each must be made before the recording plays, and outlive its playing.

class SampleTap {
 public:
  explicit SampleTap(const Recording& recording);

  // Once it has stopped. Null unless the recording is a capture.
  const ConverterMeter* meter() const { return meter_ ? &*meter_ : nullptr; }

 private:
  void see(GstPad* pad, GstBuffer* samples);

  bool is_complex_;
  std::mutex mutex_;  // One decoder may take over from another.
  std::optional<ConverterMeter> meter_;
};

// Notes each raster's noise on it, and its picture then has the note too.
class NoiseTap {
 public:
  explicit NoiseTap(const Recording& recording);

  // As cvbsmeter's snr-5mhz, but without hum.
  static std::optional<double> snr_db_of_frame(GstBuffer* frame);

 private:
  struct Meters {
    RasterFormat format;
    PorchMeter porch;
    NoiseMeter noise;
  };

  std::optional<double> measure(const GstCaps* caps, GstBuffer* buffer);

  std::optional<Meters> meters_;
  std::vector<std::uint16_t> line_;
};

// Of the samples that last came through a pad. Empty for anything but raw sound or samples.
std::optional<SampleStream> samples_at(GstPad* pad);

}  // namespace atv::command
