// SPDX-License-Identifier: LGPL-2.1-or-later
// Measures the samples and rasters that pass inside analogtvsrc, and changes none of them.
#pragma once

#include <mutex>

#include "analogtv/converter_meter.h"
#include "analogtv/recording.h"
#include "base/sample_stream.h"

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

// Shows each raster to a cvbsmeter of its own.
class NoiseTap {
 public:
  explicit NoiseTap(const Recording& recording);
  ~NoiseTap() { gst_element_set_state(pipeline_.get(), GST_STATE_NULL); }

  // The meter reports a frame when it is given the next, so that one carries the reading.
  static std::optional<double> snr_db_before(GstBuffer* frame);

 private:
  void see(GstPadProbeInfo& passing);

  ObjectPtr<GstElement> pipeline_;
  ObjectPtr<GstPad> input_;
  ObjectPtr<GstBus> bus_;
};

// Of the samples that last came through a pad. Empty for anything but raw sound or samples.
std::optional<SampleStream> samples_at(GstPad* pad);

}  // namespace atv::command
